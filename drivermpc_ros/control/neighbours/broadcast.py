"""The position interval that `adaptive` broadcasts, for each way in which its vehicle may be driven."""

from __future__ import annotations

import numpy as np

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.control.neighbours.intervals import moving_interval, spread_share
from drivermpc_ros.control.neighbours.situation import Situation
from drivermpc_ros.messages import Array
from drivermpc_ros.model.compiled import kernel
from drivermpc_ros.model.stopping import BRAKING_POINT, ROLLING_SPEED

_ENDS = np.array([[-1.0], [1.0]])
_STEADY = 0.3
"""A smaller acceleration, in m/s², is the wavering of a driver who holds the speed."""
_SPEED_ERROR_TIME = 1.5
"""Seconds for which an error in the measured speed goes uncorrected."""
_DRIFT_TIME = 10.0
"""`replanning_drift` is the mean rate over this many seconds. It grows with the square of time."""


class Broadcast:
    def __init__(self, settings: Settings, top_speed: float) -> None:
        self._settings, self._top_speed = settings, top_speed
        self._times = settings.mpc.period * np.arange(settings.mpc.horizon + 1.0)
        self._drift = _ENDS * (0.05 + settings.adaptive.replanning_drift * self._times**2 / _DRIFT_TIME)
        self._speed_error = _ENDS * np.minimum(self._times, _SPEED_ERROR_TIME)
        self._reopening = _ENDS * (spread_share(settings) ** -0.5 - 1.0) / 2

    def guided(self, now: Situation, bounded: Array, misses: Array) -> Array:
        """More of the samples' spread than the bounds saw, the recent misses, and room for later plans."""
        interval = _widened(bounded, misses, self._drift, self._reopening)
        return interval + now.state.speed_sigma * self._speed_error if now.state.speed_sigma else interval

    def ignoring(self, now: Situation) -> Array:
        """The driver holds the speed, or goes on changing it as now."""
        change = now.acceleration if abs(now.acceleration) > _STEADY else 0.0
        top = max(self._top_speed, now.speed + 2.0 * change)
        interval = moving_interval(
            now.state.position, now.speed, min(change, 0.0), max(change, 0.0), top, self._times
        )
        return interval + self._drift + _ENDS * now.state.position_margin

    def stopping(self, now: Situation, target: float, unaware: float) -> Array:
        """The driver stops at `target`, but may go on as before for `unaware` seconds more."""
        position, speed, hardest = now.state.position, now.speed, -self._settings.limits.min_acceleration
        needed = speed * speed / (2 * max(target - position, 0.1))
        braking = min(max(BRAKING_POINT, needed, -now.acceleration), hardest)
        coasting = speed + max(now.acceleration, 0.0) * unaware
        top, rising = max(coasting, ROLLING_SPEED), max(now.acceleration, 1.0)
        interval = moving_interval(position, speed, -braking, rising, top, self._times)
        farthest = position + coasting * unaware + coasting * coasting / (2 * hardest)
        np.minimum(interval[1], max(target, farthest, interval[0, -1]), out=interval[1])
        return interval + _ENDS * (now.state.position_margin + 0.05)

    def by_sight(self, now: Situation) -> Array:
        """A driver on their own may ease off or drive away."""
        slowest = min(now.acceleration, -0.5 if now.speed > ROLLING_SPEED else 0.0)
        fastest = self._settings.adaptive.acceleration
        interval = moving_interval(
            now.state.position, now.speed, slowest, fastest, self._top_speed, self._times
        )
        return interval + _ENDS * now.state.position_margin


@kernel
def _widened(bounded: Array, misses: Array, drift: Array, reopening: Array) -> Array:
    interval = np.empty(bounded.shape)
    for end in range(2):
        for n in range(bounded.shape[1]):
            length = bounded[1, n] - bounded[0, n]
            interval[end, n] = bounded[end, n] + misses[end, n] + drift[end, n] + reopening[end, n] * length
    return interval
