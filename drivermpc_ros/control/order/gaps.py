"""The first gap among the strangers that have the right of way."""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from drivermpc_ros.control.guard.envelope import least_distance, speed_to_stop_in, stopping_distance
from drivermpc_ros.control.guard.fallback import BEFORE_THE_ALARM
from drivermpc_ros.control.guard.give_way import LEAST_GAP, time_to_pass, time_to_spare
from drivermpc_ros.control.intervals import passing_time
from drivermpc_ros.control.order.sides import ONLY_BEHIND
from drivermpc_ros.control.order.trips import free_run
from drivermpc_ros.control.own import SLOWEST, Own
from drivermpc_ros.control.road_user import Encounter, Right
from drivermpc_ros.control.steps import Ego, Passing, World
from drivermpc_ros.control.world.strangers.traffic import LOST

_LATE = 0.7
"""Seconds by which a stranger may clear later than is likely, and be seen to do so only at the next step."""
_TO_ENTER = 2.0
"""Seconds that the own vehicle needs at the least, from its claim to the conflict."""
_SETTLED = 1.5, 5.0
"""Seconds before the claim. Between them, the gap that a plan must keep shrinks towards the guard's, so that
a small change does not bring a late STOP."""
_LAST_GAP = LEAST_GAP + 0.3
_SECOND_THOUGHTS = 0.7
"""Seconds more that it takes to go before one that was to be waited for."""
_ONE_MORE = 3.0
"""Seconds more that a stranger is left, if a vehicle with the system must get through ahead of it."""
_UNKNOWN = 20.0
"""Seconds of a wait whose end cannot be told: twice the horizon."""
_LOOKING = BEFORE_THE_ALARM + 0.5
"""Seconds before the claim from which hidden road counts. Until then the view may still open."""
_FOLLOWING = 1.0
"""Seconds before a leader passes its line, at which its follower can claim at the earliest."""
_HALTING = 7.0
"""Seconds that a halt at a stop sign adds."""


class Gap(NamedTuple):
    """The `slot` is a time, if the vehicle `waits_for` a stranger. `wait` is that of `Order`."""

    slot: float | None = None
    waits_for: Encounter | None = None
    wait: float = 0.0
    passings: tuple[Passing, ...] = ()


NO_GAP = Gap()


def first_gap(own: Own, ego: Ego, world: World, turn: float | None, claimed: bool, awaited: int) -> Gap:
    """No sooner than the slot of the own `turn`. The stranger `awaited` was waited for at the last step."""
    strangers = [other for other in world.encounters if other.right]
    if not (strangers or world.conditions.must_halt):
        return NO_GAP
    time, position = ego.time, ego.state.position
    behind = [o for o in strangers if o.claimed and not o.leads and _comes_first(own, ego, o)]
    if claimed or position > own.vehicle.route.exit_line:
        return Gap(passings=tuple(Passing(other, ONLY_BEHIND) for other in behind))
    free, pace = free_run(
        own.envelope, position + ego.state.position_margin, ego.speed, own.line, own.profile.table
    )
    held = [_held_until(time, other) for other in strangers if other.leads]
    earliest = max([time + free + _HALTING * world.conditions.must_halt, *held])
    rivals = [o for o in strangers if o.right != Right.OURS and not o.leads]

    def search(slot: float, rivals: list[Encounter], ahead: float = 0.0) -> tuple[float, list[Encounter]]:
        """Hidden road counts only for a claim that is near, and waits for nobody else."""

        def bars(other: Encounter) -> bool:
            more = ahead * other.queued + _SECOND_THOUGHTS * (other.id == awaited)
            return not _fits(own, ego, slot, pace, other, more)

        waited: list[Encounter] = []
        releases = sorted(((_release(time, other), other) for other in rivals), key=lambda rival: rival[0])
        while True:
            looks = slot <= time + _LOOKING and not waited
            left = (rival for rival in releases if rival[0] > slot and (looks or not rival[1].unseen))
            if (barring := next((rival for rival in left if bars(rival[1])), None)) is None:
                return slot, waited
            slot = barring[0]
            waited.append(barring[1])

    slot, waited = search(earliest, rivals)
    ready = slot
    if turn is not None and turn > slot:
        slot, waited = search(turn, rivals)
    # To hold up a vehicle with the system would hold up the stranger behind it. The schedule hears of that
    # wait, and lets both go first. If it does not, waiting for the stranger would be waiting for ever.
    rules, route = own.junction.rules, own.vehicle.route
    queued = [o for o in strangers if o.queued and not o.leads and rules.goes_first(o.path.route, route)]
    if queued and slot > time + _LOOKING:
        ready = search(earliest, [*(o for o in rivals if not o.queued), *queued], _ONE_MORE)[0]
    wait = ready - time if ready > time + free else 0.0
    behind += (other for other in waited if other.merges and not (other.claimed or other.unseen))
    passings = tuple(Passing(other, ONLY_BEHIND) for other in behind[-2:])
    if not waited:
        return Gap(wait=wait, passings=passings)
    return Gap(slot, waited[-1], wait, (Passing(waited[-1], ONLY_BEHIND, True, slot), *passings))


def _fits(own: Own, ego: Ego, slot: float, pace: float, other: Encounter, more: float) -> bool:
    """A claim at `slot` takes the vehicle across before the other. Unhindered, it would claim at `pace`."""
    left, room = slot - ego.time, own.line - ego.state.position - ego.state.position_margin
    speed = min(pace, max(speed_to_stop_in(own.envelope, room, left), SLOWEST))
    position = own.line - stopping_distance(own.envelope, speed) - 2 * ego.state.position_margin
    wanted = float(np.interp(left, _SETTLED, (_LAST_GAP, own.settings.others.time_gap)))
    spare = time_to_spare(
        own, slot, max(position, ego.state.position - ego.state.position_margin), speed, other
    )
    return spare >= wanted + more


def _release(time: float, other: Encounter) -> float:
    """When the guard is likely to find it sure to be out first."""
    if other.unseen or time - other.bounds.stamp > LOST:
        return time + _UNKNOWN
    path, out = other.path, other.conflict.other_stretch[1] + other.path.position - other.bounds.rear
    there = passing_time(path, out)
    speed = 4.0 / max(there - passing_time(path, out - 4.0), 0.05)
    return passing_time(path, out - least_distance(other.envelope, speed, _TO_ENTER)) + _LATE


def _held_until(time: float, leader: Encounter) -> float:
    """By a leader that has yet to pass its line, or by a hazard that leaves no way through."""
    path = leader.path
    if leader.right == Right.HAZARD:
        passes = passing_time(path, path.position + 1.0) if leader.blocks else -inf
    elif path.position < leader.line:
        passes = time + _UNKNOWN / 2 if leader.stops else passing_time(path, leader.line) - _FOLLOWING
    else:
        passes = -inf
    return min(passes, time + _UNKNOWN)


def _comes_first(own: Own, ego: Ego, other: Encounter) -> bool:
    conflict = other.conflict
    if ego.state.position > conflict.begins:
        return False
    out = ego.time + time_to_pass(own, ego.state.position, ego.speed, conflict.own_stretch[1])
    return other.bounds.front >= conflict.enters or passing_time(other.path, conflict.enters) < out
