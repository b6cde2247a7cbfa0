"""The speeds that bring a vehicle to its line at its slot."""

from __future__ import annotations

from math import inf

import numpy as np

from drivermpc_ros.control.guard.envelope import Envelope, speed_to_stop_in
from drivermpc_ros.control.neighbours.situation import Situation
from drivermpc_ros.messages import Array
from drivermpc_ros.model.compiled import kernel

_SETTLING = 0.9
"""Seconds after the driver's delay for which the present speed still holds."""
_EARLY_SHARE, _EARLY_MOST, _EARLY_UNTIL = 0.6, 1.5, 6.0
"""To lose time early, the speed is lower by that share of the drop, at most those m/s, until those s."""
_SLOWEST = 4.0
"""m/s. Any longer wait is left to the bounds, close to the line."""
_GENTLEST, _WITHIN = 0.5, 3.0
"""The speed falls at least at that rate in m/s², and so as to be down within 1/this of the time left."""
_PICK_UP = 1.5


def paced_speeds(now: Situation, envelope: Envelope, set_speed: float, delay: float, times: Array) -> Array:
    """The speed wanted at `times` from now: down to one that is held until the slot, and up from there."""
    if now.claimed or now.place.slot == -inf:
        return _paced(inf, inf, 0.0, 0.0, times)
    left = now.place.slot - now.time
    unchanged = min(delay + _SETTLING, left)
    room = now.line - now.state.position - now.state.position_margin - now.speed * unchanged
    speed = speed_to_stop_in(envelope, room, left - unchanged)
    speed -= min(_EARLY_SHARE * max(set_speed - speed, 0.0), _EARLY_MOST) * min(left / _EARLY_UNTIL, 1.0)
    speed = max(speed, _SLOWEST)
    easing = max(_WITHIN * (now.speed - speed) / max(left, _SETTLING), _GENTLEST)
    return _paced(now.speed, speed, easing, left, times)


@kernel
def _paced(start: float, held: float, easing: float, slot: float, times: Array) -> Array:
    speeds = np.empty(len(times))
    for n in range(len(times)):
        speeds[n] = max(held, start - easing * (times[n] + _SETTLING)) + _PICK_UP * max(times[n] - slot, 0.0)
    return speeds
