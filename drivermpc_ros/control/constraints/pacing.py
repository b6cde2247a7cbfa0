"""The speeds that bring a vehicle to its line at its slot."""

from __future__ import annotations

from math import inf

from drivermpc_ros.control.guard.envelope import speed_to_stop_in
from drivermpc_ros.control.own import Own
from drivermpc_ros.control.steps import Ego
from drivermpc_ros.model.compiled import kernel_part

_SETTLING = 0.9
"""Seconds after the driver's delay for which the present speed still holds: about half of their answer."""
_EARLY_SHARE = 0.6
"""To lose the time early, and come to the line at speed, the drop in speed is larger by this share."""
_EARLY_MOST = 1.5
"""m/s that this adds at most."""
_EARLY_UNTIL = 6.0
"""Seconds before the slot from which it fades, since there is no time left to speed up again."""
_SLOWEST = 4.0
"""m/s. Any longer wait is left to the bounds, close to the line."""
_GENTLEST = 0.5
"""m/s². The speed falls at least this fast, or a driver would not notice."""
_WITHIN = 1 / 3
"""The share of the time to the slot within which the speed is down."""
_PICK_UP = 1.5
"""m/s² at which the speed rises after the slot, as it does out of a curve."""

Pace = tuple[float, float, float, float]
"""From the first speed down to the second, at that rate, and up again after that many seconds."""
UNPACED = inf, inf, 0.0, 0.0


def pace_for(own: Own, ego: Ego, slot: float) -> Pace:
    left = slot - ego.time
    unchanged = min(ego.estimate.delay + _SETTLING, left)
    room = own.line - ego.state.position - ego.state.position_margin - ego.speed * unchanged
    speed = speed_to_stop_in(own.envelope, room, left - unchanged)
    early = min(_EARLY_SHARE * max(own.vehicle.set_speed - speed, 0.0), _EARLY_MOST)
    speed = max(speed - early * min(left / _EARLY_UNTIL, 1.0), _SLOWEST)
    return ego.speed, speed, max((ego.speed - speed) / (_WITHIN * max(left, _SETTLING)), _GENTLEST), left


@kernel_part
def paced_speed(pace: Pace, ahead: float) -> float:
    """The speed that is wanted `ahead` seconds from now."""
    start, held, easing, slot = pace
    return max(held, start - easing * (ahead + _SETTLING)) + _PICK_UP * max(ahead - slot, 0.0)
