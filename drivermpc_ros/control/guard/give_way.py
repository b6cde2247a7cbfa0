"""Giving way to a vehicle without the system, by what it could do within `Own.others`.

It must be sure to be out first, or unable to come before the own vehicle is out. The second rests on the
own driver going on as advised, since no envelope makes a car speed up.
"""

from __future__ import annotations

from math import sqrt

from drivermpc_ros.control.guard.envelope import Bounds, Envelope, time_to_cover
from drivermpc_ros.control.guard.geometry import is_out_first
from drivermpc_ros.control.own import Own
from drivermpc_ros.control.road_user import Encounter, Right

LEAST_GAP = 0.0
"""Seconds between the own vehicle leaving and the earliest that the other can come, for a claim."""
_ANSWER, _PICK_UP = 0.5, 0.9
"""After so many seconds, most drivers speed up by at least so many m/s²."""
_FOLLOWING, _CLOSING = 1.0, 2.5
"""Seconds that one who comes up behind keeps, and the m/s² at which the difference of speeds then shrinks."""
_IN = 1.0
"""Metres by which the bumper is past the stop line when the others at an all-way stop take the car as in."""


def time_to_pass(own: Own, position: float, speed: float, end: float) -> float:
    """Until the own centre is at `end`: speeding up gently, but no faster than its curves allow."""
    way = end - position
    if way <= speed * _ANSWER:
        return max(way, 0.0) / max(speed, 1e-9)
    rising = _ANSWER + (sqrt(speed * speed + 2 * _PICK_UP * (way - speed * _ANSWER)) - speed) / _PICK_UP
    start, finish = own.profile.time([position, end]).tolist()
    return max(rising, float(finish - start))


def time_to_spare(own: Own, time: float, position: float, speed: float, other: Encounter) -> float:
    """From the own vehicle being out, if it is so placed at `time`, to the first that the other can come."""
    conflict, bounds, route = other.conflict, other.bounds, other.conflict.routes[1]
    top = max(own.settings.others.speed_factor * route.speed_limit, bounds.fast)
    # The edge of what can be seen stays where it is.
    since = bounds.stamp if not other.unseen else time - min(time - bounds.stamp, own.period)
    if other.right == Right.AFTER_ITS_STOP:
        way = route.stop_line - other.user.size[0] / 2 - bounds.front
        stopped = _time_to_come(other.envelope, bounds.fast, way, top) + min(
            bounds.fast / (2 * other.envelope.braking), max(way, 0.0)
        )
        end = own.vehicle.route.stop_line - own.vehicle.length / 2 + _IN
        return since + stopped - time - time_to_pass(own, position, speed, end)
    end = conflict.own_stretch[1]
    comes = since + _time_to_come(other.envelope, bounds.fast, conflict.enters - bounds.front, top)
    out = time + time_to_pass(own, position, speed, end)
    if conflict.same_exit:  # It must not have to brake hard behind the own vehicle.
        merging = min(
            sqrt(speed * speed + 2 * _PICK_UP * max(end - position, 0.0)), own.profile.speed(end).item()
        )
        out += _FOLLOWING + max(route.speed_limit - merging, 0.0) ** 2 / (2 * _CLOSING * route.speed_limit)
    return comes - out


def bars(own: Own, car: tuple[Envelope, Bounds], other: Encounter) -> bool:
    """The own `car` may not claim for it. One that must give way bars nothing: `last_resort` watches it."""
    if other.leads or other.right == Right.OURS:
        return False
    conflict, bounds = other.conflict, car[1]
    if is_out_first(other.car, conflict.other_stretch[1], car, conflict.begins):
        return False
    return time_to_spare(own, bounds.stamp, bounds.rear, bounds.slow, other) < LEAST_GAP


def _time_to_come(envelope: Envelope, speed: float, way: float, top: float) -> float:
    rising = (top * top - speed * speed) / (2 * envelope.acceleration)
    return time_to_cover(envelope, speed, min(way, rising)) + max(way - rising, 0.0) / top
