"""Vehicles that stand, or are about to, where they leave the own one no way through the junction."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping, Sequence
from math import inf

import numpy as np

from drivermpc_ros.control.context import Context
from drivermpc_ros.control.guard.others import Other
from drivermpc_ros.control.neighbours.encounters import Neighbour
from drivermpc_ros.control.neighbours.leaving import stands
from drivermpc_ros.messages import Intent, Plan
from drivermpc_ros.road.conflicts import END_CLEARANCE
from drivermpc_ros.road.speeds import speed_profile

QUEUE_SET_BACK = 7.0
"""Metres short of the room behind a leader at which an ordinary stop does not alarm the guard."""
_STOPPING = 1.5
"""m/s². A vehicle that has claimed and brakes this hard is taken to stop, unless a bend explains it."""
_OVER = 0.7
"""Seconds over which that braking is measured: three plans."""
_BELOW = 1.0
"""m/s under a bend's speed, from which the bend explains no braking."""
_MOVED = 2.0
"""Metres, beyond its position's margin, after which a vehicle is no longer in one place."""
_STUCK = 30.0
"""Seconds in one place, since it last said that it waits for its turn, after which it is not waited for."""
_STUCK_IN_TURN = 120.0
"""Seconds in one place whatever it says. A turn takes that long in a queue."""


class _Watch:
    """One sender's recent speeds, and since when it has been where it is."""

    def __init__(self, plan: Plan) -> None:
        self.speeds: deque[tuple[float, float]] = deque()
        self.place, self.since = float(plan.centre[0]), plan.stamp
        self.in_turn, self.in_turn_at = False, -inf

    def take(self, other: Other, plan: Plan) -> None:
        self.in_turn = plan.intent in (Intent.NORMAL, Intent.STOPPING)
        self.in_turn_at = plan.stamp if self.in_turn else self.in_turn_at
        speeds, (stamp, rear, front, slow, fast, _) = self.speeds, other.bounds
        if not rear - _MOVED < self.place < front + _MOVED:
            self.place, self.since = (rear + front) / 2, stamp
        if not speeds or stamp > speeds[-1][0]:
            speeds.append((stamp, (slow + fast) / 2))
        while len(speeds) > 1 and speeds[1][0] <= stamp - _OVER:
            speeds.popleft()

    @property
    def braking(self) -> float:
        (then, before), (now, speed) = self.speeds[0], self.speeds[-1]
        return (before - speed) / (now - then) if now - then >= _OVER else 0.0


class Blockages:
    """It goes by what is likely. Whatever it misses, the guard still keeps the vehicle behind its leaders."""

    def __init__(self, context: Context) -> None:
        self._context, self._watches = context, dict[int, _Watch]()

    def blocker(self, neighbours: Sequence[Neighbour], others: Mapping[int, Other]) -> int:
        """Call at each step. Gives the vehicle for which the own one must wait outside the junction, or 0."""
        seen = [
            (neighbour, others[neighbour.plan.sender])
            for neighbour in neighbours
            if neighbour.plan.sender in others
        ]
        self._watches = {o.id: self._watches.get(o.id) or _Watch(n.plan) for n, o in seen}
        first = []
        for neighbour, other in seen:
            self._watches[other.id].take(other, neighbour.plan)
            if other.leads or (other.claimed and other.conflict.same_exit and not neighbour.follows):
                first.append((neighbour, other))
        own, tail, cause = self._context.vehicle, inf, 0
        # From the front of the exit's queue. `tail` is where that ends, in metres along the exit.
        for neighbour, other in sorted(first, key=lambda pair: pair[0].route.exit_line - pair[0].position):
            plan, rest = neighbour.plan, self._likely_rest(neighbour, other)
            if other.conflict.same_entry and _is_held_up(plan) and neighbour.position < other.line:
                return other.id
            if not (other.heard or other.gone) and other.conflict.same_exit:
                return other.id
            if not other.conflict.same_exit:
                room = np.interp(rest, other.conflict.other, other.conflict.behind) if rest < inf else inf
                if room < own.route.exit_line + own.length / 2 + QUEUE_SET_BACK:
                    return other.id
                continue
            along = rest - neighbour.route.exit_line + plan.length / 2
            cause = other.id if along < tail else cause
            tail = min(tail, along) - plan.length - 2 * END_CLEARANCE - QUEUE_SET_BACK
        return cause if tail < own.length else 0

    def forgive(self) -> None:
        """All vehicles are held, so the time that they have stood says nothing."""
        self._watches.clear()

    def is_stuck(self, time: float, vehicle: int) -> bool:
        """It has stood for so long that only the driver's eyes can find a way."""
        if (watch := self._watches.get(vehicle)) is None:
            return False
        is_out_of_turn = not watch.in_turn and time - max(watch.since, watch.in_turn_at) >= _STUCK
        return is_out_of_turn or time - watch.since >= _STUCK_IN_TURN

    def _likely_rest(self, neighbour: Neighbour, other: Other) -> float:
        """Infinite for one that drives on, or waits its turn before its line."""
        plan, watch = neighbour.plan, self._watches[other.id]
        position, speed, rest = float(plan.centre[0]), watch.speeds[-1][1], inf
        if stands(plan):
            rest = position
        elif other.stops:
            rest = float(plan.centre[-1])
        elif other.claimed and (braking := watch.braking) >= _STOPPING:
            profile = speed_profile(neighbour.route, round(plan.set_speed, 2), self._context.settings.limits)
            if speed < profile.speed(position) - _BELOW:
                rest = position + speed * speed / (2 * braking)
        return rest if rest > other.line else inf


def _is_held_up(plan: Plan) -> bool:
    """It does not wait for its turn, so nobody can tell when it will go."""
    return plan.intent in (Intent.BLOCKED, Intent.BY_SIGHT) or (
        plan.intent == Intent.UNGUIDED and stands(plan)
    )
