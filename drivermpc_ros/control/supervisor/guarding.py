"""Gives the guard its inputs, takes a place in its queue, and puts its words into the plan."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from math import inf

import numpy as np

from drivermpc_ros.control.context import Context, GuardWords
from drivermpc_ros.control.guard.envelope import Bounds, Envelope, driven_on, reach
from drivermpc_ros.control.guard.fallback import HANDED_OVER, fallback
from drivermpc_ros.control.guard.following import room_behind
from drivermpc_ros.control.guard.guard import Guard, own_bounds
from drivermpc_ros.control.guard.others import Other, read_other
from drivermpc_ros.control.guard.verdict import Verdict
from drivermpc_ros.control.neighbours.blockages import Blockages
from drivermpc_ros.control.neighbours.encounters import Neighbour, Surroundings
from drivermpc_ros.control.neighbours.intervals import passing_time, time_to_pass
from drivermpc_ros.control.neighbours.leaving import drives_on, has_gone
from drivermpc_ros.messages import Array, Claim, Cue, Fallback, State
from drivermpc_ros.road.conflicts import Size, first_conflict
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.route import Route

_BEYOND_ENVELOPE = 0.5
"""m/s². A vehicle that brakes this much harder than the envelope says promises nothing."""
_ECHO = 1.0
"""Seconds for which the display may still report a TAKE OVER that the controller has ended."""


class Guarding:
    def __init__(self, context: Context, surroundings: Surroundings, largest: Size, epoch: float) -> None:
        self._context, self._surroundings, self._largest, self._epoch = context, surroundings, largest, epoch
        own, self._envelope = context.vehicle, Envelope.of(context.settings)
        line = first_conflict(context.junction, own.route, (own.length, own.width), largest)
        self.guard = Guard(own.id, self._envelope, line, -inf, own.route.exit_line + own.length / 2)
        self.others: dict[int, Other] = {}
        self.blockages, self.blocker = Blockages(context), 0
        self._own: Bounds | None = None
        self._alarm_at = self._take_over_at = inf
        self._handed_over_at = -inf

    def catch_up(self, time: float) -> bool:
        """Adopt what the display has done by itself. True if it has told the driver to take over."""
        shown = self._context.display
        if time >= self._alarm_at - 1e-6:
            self.guard.adopt_alarm(self._alarm_at, foreseen=True)
        if shown.urgent:
            self.guard.adopt_alarm(shown.stamp, foreseen=False)
        by_itself = shown.cue == Cue.TAKE_OVER and shown.stamp > self._handed_over_at + _ECHO
        return by_itself or time >= self._take_over_at - 1e-6

    def see(self, time: float, state: State | None, neighbours: Sequence[Neighbour]) -> None:
        if state is not None:
            if self._own is None:  # A newcomer queues behind all who are there.
                self.guard.ticket = self._epoch + time
            self._own = own_bounds(state)
        # Without a state, a follower that passes the last known position has not become a leader.
        behind = {other.id for other in self.others.values() if state is None and not other.leads}
        self.others, junction, overdue = {}, self._context.junction, self._context.plans.overdue(time)
        for neighbour in neighbours:
            plan = neighbour.plan
            if conflict := self._surroundings.conflict(plan.route, plan.length, plan.width, bodies_only=True):
                line = _line_of(junction, neighbour.route, plan.length, plan.width, self._largest)
                heard, leads = plan.stamp >= overdue, neighbour.leads and plan.sender not in behind
                other = read_other(self._envelope, plan, conflict, line, leads, heard)
                if drives_on(plan, junction):
                    bounds = driven_on(other.bounds, time - self._envelope.period)
                    other = other._replace(bounds=bounds, gone=has_gone(plan, junction))
                self.others[plan.sender] = other
        self.blocker = self.blockages.blocker(neighbours, self.others)
        if self.blocker:
            self.others[self.blocker] = self.others[self.blocker]._replace(blocks=True)

    def check(self, time: float, unheard: int, going: bool) -> Verdict:
        assert self._own is not None
        verdict = self.guard.check(time, self._own, list(self.others.values()), unheard, going)
        return verdict if self._context.settings.guard.enabled else Verdict()

    def fallback(self, time: float, stopping: bool) -> Fallback | None:
        """What the display is to do if this step is the last. `stopping` says that it shows STOP."""
        assert self._own is not None
        settings = self._context.settings
        if not settings.guard.enabled:
            return None
        left = fallback(
            self._envelope, self.guard, time, self._own, stopping, settings.supervisor.plan_timeout
        )
        self._alarm_at, self._take_over_at = time + left.alarm, time + left.take_over
        return left

    def hand_over(self, time: float) -> Fallback:
        """The guard is silent while the driver goes by sight."""
        self.guard.verdict, self._handed_over_at = Verdict(), time
        self._alarm_at = self._take_over_at = inf
        return HANDED_OVER

    def room(self) -> float:
        """How far the reach may go behind the leaders."""
        leaders = (other for other in self.others.values() if other.leads)
        return min([inf, *(room_behind(self._envelope, leader) for leader in leaders)])

    def time_to_line(self, acceleration: float) -> float:
        """Seconds until the reach is at the line, as it is moving now."""
        own, envelope = self._own, self._envelope
        assert own is not None
        now = reach(envelope, own, own.stamp)
        front, fast = own.front + own.fast + acceleration / 2, max(own.fast + acceleration, 0.0)
        soon = Bounds(own.stamp, own.rear, front, own.slow, fast)
        return (self.guard.line - now) / max(reach(envelope, soon, own.stamp) - now, 0.1)

    def silent_blocker(self, time: float, pressing: bool, time_to_line: float) -> int:
        """A silent vehicle for which the guard will refuse the claim unless it is heard again, or 0.

        While a STOP would be `pressing`, any unusual gap between its plans counts as silence.
        """
        if self.guard.claimed or self._own is None:
            return 0
        overdue = self._context.plans.missed(time) if pressing else self._context.plans.overdue(time)
        claiming = driven_on(self._own, time + time_to_line), self._own._replace(stamp=inf)
        for other in self.others.values():
            if other.bounds.stamp < overdue and all(self.guard.is_in_the_way(own, other) for own in claiming):
                return other.id
        return 0

    def let_pass(self, time: float, interval: Array, stands: bool, scheduled: frozenset[int]) -> None:
        """Go behind each vehicle that has claimed, or plans to pass its line before the own one does.

        For the `scheduled` ones the `Queue` settles that. Under two rules, each might wait for the other.
        """
        guard, context = self.guard, self._context
        if guard.claimed:
            return
        overdue, own = context.plans.overdue(time), None
        for other in self.others.values():
            if other.ticket < guard.ticket or other.conflict.same_entry or other.bounds.stamp < overdue:
                continue
            if other.id in scheduled and not other.claimed:
                continue
            if own is None:
                middle = ((interval[0] + interval[1]) / 2).astype(np.float32)
                pace = 0.0 if stands else float(context.vehicle.set_speed)
                own = time + time_to_pass(middle, context.settings.mpc.period, pace, guard.line)
            if other.claimed or passing_time(context.plans.latest[other.id], other.line) < own:
                guard.queue_behind(other)

    def words(self, state: State, acceleration: float, promises: bool) -> GuardWords:
        guard, unwarned = self.guard, self._context.display.inaudible
        promises = promises and not unwarned and acceleration > -self._envelope.easing - _BEYOND_ENVELOPE
        steady = guard.steady if promises else 0.0
        # As they are after the message's single precision.
        rounded = np.array([max(state.speed, 0.0), state.speed_margin, steady], np.float32).tolist()
        claim = Claim.UNWARNED if unwarned else Claim.MADE if guard.claimed else Claim.NONE
        return GuardWords(claim, guard.ticket, *rounded)


@lru_cache(maxsize=256)
def _line_of(junction: Junction, route: Route, length: float, width: float, largest: Size) -> float:
    """Another vehicle's line. Its size comes in single precision, so it is rounded to what was meant."""
    return first_conflict(junction, route, (round(length, 2), round(width, 2)), largest)
