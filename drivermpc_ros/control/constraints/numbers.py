"""The speeds that a person can be asked for."""

from __future__ import annotations

from math import floor

import numpy as np

from drivermpc_ros.control.own import SLOWEST
from drivermpc_ros.model.compiled import Matrix, Vector, kernel_part
from drivermpc_ros.road.vehicle import Vehicle
from drivermpc_ros.units import SPEED_UNITS

_BELOW = 5.0
"""m/s under the speed. A lower number draws no stronger braking, and only winds the advice up."""
_ABOVE = 3.5
"""m/s over the speed, likewise. People speed up less firmly than they brake."""
_FALL = 4.0
"""m/s², the fastest that the number falls: ahead of the firmest braking that is planned."""
_RISE = 2.0
"""m/s², the fastest that it rises: ahead of the firmest acceleration."""


def number_range(vehicle: Vehicle) -> tuple[float, float]:
    """The lowest and highest advice. Rounded to a whole number of either unit, it is within the limit."""
    limit = vehicle.route.speed_limit
    highest = min(limit, *((floor(limit / unit + 0.05) + 0.49) * unit for unit in SPEED_UNITS.values()))
    return min(SLOWEST, vehicle.set_speed, highest), highest


@kernel_part
def number_bounds(
    speed: float, last: float, expected: Vector, period: float, lowest: float, highest: float
) -> Matrix:
    """The lowest and highest advice at each stage, (2, N), after the advice `last`, which may be NaN.

    `expected` are the speeds that the vehicle is likely to have.
    """
    bounds = np.empty((2, len(expected)))
    for n in range(len(expected)):
        for end, away in enumerate((-_BELOW, _ABOVE)):
            bound = (expected[n - 1] if n else speed) + away
            if not np.isnan(last):
                bound = min(max(bound, last - _FALL * (n + 1) * period), last + _RISE * (n + 1) * period)
            bounds[end, n] = min(max(bound, lowest), highest)
    return bounds
