"""The speeds that bring a vehicle to its line at its slot."""

from __future__ import annotations

from math import inf

from drivermpc_ros.control.guard.envelope import speed_to_stop_in
from drivermpc_ros.control.own import Own
from drivermpc_ros.control.steps import Ego
from drivermpc_ros.model.compiled import kernel_part

_SETTLING = 0.9
"""Seconds after the driver's delay for which the present speed still holds: about half of their answer."""
_SLOWEST = 4.5
"""m/s. Any longer wait is left to the bounds, close to the line."""
_QUEUE = 150.0
"""Metres before the line within which a long wait is spent. Further out it would hold up those who come."""
_UPSTREAM = 1.0
"""m/s by which a vehicle slows before that."""
_GENTLEST = 0.5
"""m/s². The speed falls at least this fast, or a driver would not notice."""
_WITHIN = 1 / 3
"""The share of the time to the slot within which the speed is down."""
_PICK_UP = 1.5
"""m/s² at which the speed rises after the slot, as it does out of a curve."""

Pace = tuple[float, float, float, float, float]
"""From the first speed down to the second at that rate, which begins and ends after those seconds."""
UNPACED = inf, inf, 0.0, 0.0, 0.0


def pace_for(own: Own, ego: Ego, slot: float) -> Pace:
    left, set_speed = slot - ego.time, own.vehicle.set_speed
    unchanged = min(ego.estimate.delay + _SETTLING, left)
    room = own.line - ego.state.position - ego.state.position_margin - ego.speed * unchanged
    start, speed, begins = ego.speed, speed_to_stop_in(own.envelope, room, left - unchanged), 0.0
    if room > _QUEUE and speed < set_speed - _UPSTREAM:
        start = max(set_speed - _UPSTREAM, _SLOWEST)
        begins = min((room - _QUEUE) / start, left - unchanged)
        speed = speed_to_stop_in(own.envelope, _QUEUE, left - unchanged - begins)
        begins += unchanged
    speed = max(speed, _SLOWEST)
    easing = max((start - speed) / (_WITHIN * max(left - begins, _SETTLING)), _GENTLEST)
    return start, speed, easing, begins, left


@kernel_part
def paced_speed(pace: Pace, ahead: float) -> float:
    """The speed that is wanted `ahead` seconds from now."""
    start, held, easing, begins, slot = pace
    eased = start - easing * max(ahead + _SETTLING - begins, 0.0)
    return max(held, eased) + _PICK_UP * max(ahead - slot, 0.0)
