"""Where another road user is expected, at the instants that the own problem asks about."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from drivermpc_ros.control.own import Own
from drivermpc_ros.control.road_user import Encounter
from drivermpc_ros.messages import Intent
from drivermpc_ros.model.compiled import Matrix, Singles, Vector, kernel_part
from drivermpc_ros.model.history import interpolate
from drivermpc_ros.road.speeds import POSITIONS, TIMES, speed_profile

WHOLE = np.ones(1)
"""The shares with which all of an interval counts."""
_STAYS = np.zeros((3, 0))
_GUIDED = (Intent.NORMAL, Intent.CANNOT_YIELD, Intent.LEFT)
_AGE_DRIFT = 0.4
"""m/s at which each end of a prediction moves out while it is late: about what a driver's speed wavers by."""
_DRIFT_DOUBLES = 3.0
"""Seconds ahead at which that widening is twice as much."""
_OLDEST = 3.0
"""Seconds of lateness that count. Beyond them the road user is silent, and taken not to yield."""


class Forecast(NamedTuple):
    """A prediction that is `late` by so many seconds, and the speed profile that is followed after its end.

    The profile is empty for a road user that stays there. Only `shares` of the interval's length count.
    """

    stamp: float
    step: float
    centre: Singles
    spread: Singles
    profile: Matrix
    late: float
    shares: Vector


def forecast_of(own: Own, other: Encounter, time: float, shares: Vector) -> Forecast:
    """The `shares` apply while later advice will correct the road user, as it does the own vehicle."""
    user, path, profile = other.user, other.path, _STAYS
    if not user.stops:
        profile = speed_profile(path.route, round(path.final_speed, 2), own.settings.limits).table
    age = time - user.stamp
    corrected = user.intent in _GUIDED and not user.stops and age < own.settings.supervisor.plan_timeout
    late = max(age - own.period, 0.0)
    return Forecast(
        user.stamp, path.step, path.centre, path.spread, profile, late, shares if corrected else WHOLE
    )


@kernel_part
def align(forecast: Forecast, time: float, period: float, count: int) -> Matrix:
    """The interval at `count` instants from `time`."""
    stamp, step, centre, spread, profile, late, shares = forecast
    positions, times = profile[POSITIONS], profile[TIMES]
    first, widening = time - stamp, _AGE_DRIFT * min(late, _OLDEST)
    interval, last = np.empty((2, count)), len(centre) - 1
    ended = interpolate(positions, times, centre[last]) if len(times) else 0.0
    for j in range(count):
        time = first + j * period
        i = min(max(int(time / step), 0), last - 1)
        share = time / step - i
        if share <= 1.0:
            middle = centre[i] + share * (centre[i + 1] - centre[i])
            length = spread[i] + max(share, 0.0) * (spread[i + 1] - spread[i])
        else:
            middle = interpolate(times, positions, ended + time - last * step) if len(times) else centre[last]
            length = spread[last]
        half = 0.5 * length * shares[min(j, len(shares) - 1)]
        half += widening * (1.0 + min(max(time, 0.0), last * step) / _DRIFT_DOUBLES)
        interval[0, j], interval[1, j] = middle - half, middle + half
    return interval
