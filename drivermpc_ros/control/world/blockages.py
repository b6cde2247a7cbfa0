"""Vehicles that stand, or are about to, where they leave the own one no way through the junction."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from drivermpc_ros.control.own import SLOW, Own
from drivermpc_ros.control.road_user import Encounter, RoadUser
from drivermpc_ros.messages import Intent
from drivermpc_ros.road.conflicts import END_CLEARANCE
from drivermpc_ros.road.speeds import speed_profile

_QUEUE_GAP = 7.0
"""Metres short of the room behind a leader at which a vehicle in a queue is likely to stand."""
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
_IN_TURN = (Intent.NORMAL, Intent.STOPPING)
_HELD_UP = (Intent.BLOCKED, Intent.BY_SIGHT)


class Standstill(NamedTuple):
    """Where a vehicle is, since when, and when it last said that it waits for its turn."""

    place: float
    since: float
    in_turn_at: float


def standstills(encounters: Sequence[Encounter], before: dict[int, Standstill]) -> dict[int, Standstill]:
    """Of those that are slow or silent, one step on."""
    found = {}
    for other in encounters:
        if other.bounds.slow < SLOW or not other.heard:
            stamp, rear, front, *_ = other.bounds
            place, since, in_turn_at = before.get(other.id) or (inf, stamp, -inf)
            if not rear - _MOVED < place < front + _MOVED:
                place, since = (rear + front) / 2, stamp
            in_turn_at = other.user.stamp if other.user.intent in _IN_TURN else in_turn_at
            found[other.id] = Standstill(place, since, in_turn_at)
    return found


def is_stuck(time: float, user: RoadUser, standstill: Standstill) -> bool:
    out_of_turn = (
        user.intent not in _IN_TURN and time - max(standstill.since, standstill.in_turn_at) >= _STUCK
    )
    return out_of_turn or time - standstill.since >= _STUCK_IN_TURN


def blocker(own: Own, encounters: Sequence[Encounter], earlier: Mapping[int, Sequence[RoadUser]]) -> int:
    """The vehicle for which the own one must wait outside the junction, or 0. `earlier` is recent news.

    It goes by what is likely. Whatever it misses, the guard still keeps the vehicle behind its leaders.
    """
    first = [o for o in encounters if o.is_followed or (o.claimed and o.conflict.same_exit and not o.follows)]
    vehicle, tail, cause = own.vehicle, inf, 0
    # From the front of the exit's queue. `tail` is where that ends, in metres along the exit.
    for other in sorted(first, key=lambda other: other.path.route.exit_line - other.position):
        conflict, user, length = other.conflict, other.user, other.user.size[0]
        is_held_up = user.intent in _HELD_UP or (user.stands and user.intent == Intent.UNGUIDED)
        if conflict.same_entry and is_held_up and other.position < other.line:
            return other.id
        if conflict.same_exit and not (other.heard or other.gone):
            return other.id
        rest = _likely_rest(own, other, earlier.get(other.id, ()))
        if conflict.same_exit:
            along = rest - other.path.route.exit_line + length / 2
            cause = other.id if along < tail else cause
            tail = min(tail, along) - length - 2 * END_CLEARANCE - _QUEUE_GAP
        elif rest < inf:
            room = np.interp(rest, conflict.other, conflict.behind)
            if room < vehicle.route.exit_line + vehicle.length / 2 + _QUEUE_GAP:
                return other.id
    return cause if tail < vehicle.length else 0


def _likely_rest(own: Own, other: Encounter, earlier: Sequence[RoadUser]) -> float:
    """Infinite for one that drives on, or waits its turn before its line."""
    user, path, rest = other.user, other.path, inf
    if user.stands:
        rest = path.position
    elif user.stops:
        rest = path.centre.item(-1)
    elif other.claimed:
        then = next((old for old in reversed(earlier) if old.stamp <= user.stamp - _OVER), None)
        braking = (then.paths[0].speed - path.speed) / (user.stamp - then.stamp) if then else 0.0
        if braking >= _STOPPING:
            profile = speed_profile(path.route, round(path.final_speed, 2), own.settings.limits)
            if path.speed < profile.speed(path.position) - _BELOW:
                rest = path.position + path.speed**2 / (2 * braking)
    return rest if rest > other.line else inf
