"""The speeds that a person can be asked for, and how closely they must be held."""

from __future__ import annotations

from math import floor

import numpy as np

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.messages import Array
from drivermpc_ros.model.compiled import kernel
from drivermpc_ros.road.vehicle import Vehicle
from drivermpc_ros.units import KMH, SPEED_UNITS

SLOWEST = 10 * KMH
"""Nobody holds a lower speed. Where the plan needs less, the advice is STOP."""
_BELOW, _ABOVE = 5.0, 3.5
"""m/s. A number further from the speed draws no stronger answer, and only winds the advice up."""
_FALL, _RISE = 4.0, 2.0
"""m/s², the fastest that the number changes."""
_NEEDED_CHANGE, NARROW_BAND = 0.5, 0.4
"""m/s. While the plan needs more than that change of speed, only a speed this close to the advice will do."""


class Numbers:
    def __init__(self, settings: Settings, vehicle: Vehicle) -> None:
        limit = vehicle.route.speed_limit
        # Rounded to a whole number of either unit, it must still be within the limit.
        self.highest = min(
            limit, *((floor(limit / unit + 0.05) + 0.49) * unit for unit in SPEED_UNITS.values())
        )
        self.lowest = min(SLOWEST, vehicle.set_speed, self.highest)
        self._period = settings.mpc.period

    def bounds(self, speed: float, last: float | None, expected: Array, beyond: float = 0.0) -> Array:
        """The lowest and highest advice at each stage, (2, N), after the advice `last`.

        `expected` are the speeds that the vehicle is likely to have. `beyond` is added to the highest.
        """
        return _bounds(
            speed,
            np.nan if last is None else last,
            expected,
            self._period,
            self.lowest,
            self.highest + beyond,
        )

    def clip(self, advice: float) -> float:
        return min(max(advice, self.lowest), self.highest)

    def band(self, advice: float, speed: float, planned: float) -> float:
        """Narrow if the plan needs a change of speed, so that the word is HOLD only where holding will do."""
        change = planned - speed
        return NARROW_BAND if abs(change) > _NEEDED_CHANGE and change * (advice - speed) > 0 else 0.0


@kernel
def _bounds(
    speed: float, last: float, expected: Array, period: float, lowest: float, highest: float
) -> Array:
    bounds = np.empty((2, len(expected)))
    for n in range(len(expected)):
        for end, away in enumerate((-_BELOW, _ABOVE)):
            bound = (expected[n - 1] if n else speed) + away
            if not np.isnan(last):
                bound = min(max(bound, last - _FALL * (n + 1) * period), last + _RISE * (n + 1) * period)
            bounds[end, n] = min(max(bound, lowest), highest)
    return bounds
