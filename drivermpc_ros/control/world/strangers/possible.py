"""Strangers for the controllers that know no right of way: each goes on as now, or slows for a turn."""

from __future__ import annotations

from math import ceil, inf, isnan

import numpy as np

from drivermpc_ros.config.settings import Limits
from drivermpc_ros.control.guard.envelope import Bounds
from drivermpc_ros.control.intervals import centre_and_spread, moving_interval
from drivermpc_ros.control.road_user import Path, RoadUser
from drivermpc_ros.control.world.contacts import Contacts
from drivermpc_ros.control.world.reading import LEAVING
from drivermpc_ros.control.world.strangers.motion import FASTEST, Body
from drivermpc_ros.control.world.strangers.placing import Known, Stranger, strangers_of
from drivermpc_ros.control.world.strangers.tracks import SLOW_ENOUGH
from drivermpc_ros.messages import LIKELY
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.route import Route
from drivermpc_ros.road.speeds import speed_profile

_STEP = 0.5
"""Seconds between two points of the prediction."""
_TIMES = _STEP * np.arange(25.0)
"""12 s: the default horizon, and the 1 s for which a slow car may send no CAM, twice."""
_MOST = 8
"""So many count, the nearest to the junction first, since each of their paths is a choice for the MPC."""
_SLOW = 4.0
"""m/s. A slower car may be about to pull away. No speed is taken to be further off than this, either."""
_PULLING_AWAY = 2.0
"""m/s², a brisk start."""
_WAVERING = 0.15
"""m/s² by which any car's acceleration may change."""
_CREEPING = 2.0
"""m/s. A car that moves at all is taken to go on at least this fast, or it would never be through."""
_SPEEDING = 1.0
"""m/s that a car above the speed limit may still gain."""
_KEEPS_ON = 2.0
"""Seconds for which such a car may go on speeding up as it does."""


def users_for(
    time: float, contacts: Contacts, junction: Junction, limits: Limits, *own: Known
) -> list[RoadUser]:
    """Those that are on a route."""
    if not contacts.tracks.all:
        return []
    heard = (Known.of(user) for user in contacts.equipped() if user.stamp >= contacts.overdue(time))
    strangers = strangers_of(time, contacts.tracks.all, junction, [*own, *heard])

    def remoteness(stranger: Stranger) -> tuple[bool, float]:
        return all(at > route.exit_line for route, at in stranger.places), abs(stranger.body.centre)

    nearest = sorted((stranger for stranger in strangers if stranger.places), key=remoteness)[:_MOST]
    return [_user(stranger, limits) for stranger in nearest]


def _user(stranger: Stranger, limits: Limits) -> RoadUser:
    car, stands = stranger.body, stranger.body.speed < SLOW_ENOUGH
    paths = tuple(_path(car, route, position, limits, stands) for route, position in stranger.places)
    drives_on = all(path.bounds.rear > path.route.exit_line + LEAVING for path in paths)
    return RoadUser(
        stranger.track.id,
        car.stamp,
        stranger.size,
        paths,
        stops=stands,
        stands=stands,
        drives_on=drives_on,
        gone=drives_on and not stands,
    )


def _path(car: Body, route: Route, position: float, limits: Limits, stands: bool) -> Path:
    (slow, fast), change = speed_range(car, route), car.acceleration
    rising = max(change + _WAVERING, _PULLING_AWAY if fast < _SLOW else _WAVERING)
    top = min(max(route.speed_limit, fast + _SPEEDING + _KEEPS_ON * max(change, 0.0)), FASTEST)
    low = moving_interval(position, slow, min(change, 0.0) - _WAVERING, 0.0, top, _TIMES)[0]
    high = moving_interval(position, fast, 0.0, rising, top, _TIMES)[1]
    profile = speed_profile(route, max(float(ceil(slow)), _CREEPING), limits)
    if profile.curved:
        low = np.minimum(low, profile.position(profile.time(position) + _TIMES))
    margin = LIKELY * car.sigma
    interval = np.array([low - margin, high + margin + fast * car.lateness])
    centre, spread = centre_and_spread(interval, 1)
    pace = max(float(centre[1] - centre[0]) / _STEP, 0.0)
    bounds = Bounds(car.stamp, interval.item(0, 0), interval.item(1, 0), pace, pace, inf)
    final_speed = 0.0 if stands else min(max(float(round(fast)), _CREEPING), FASTEST)
    return Path(route, centre.item(0), pace, bounds, centre, spread, _STEP, final_speed)


def speed_range(car: Body, route: Route) -> tuple[float, float]:
    """The least and the most."""
    if isnan(car.speed):
        return 0.0, route.speed_limit
    doubt = min(LIKELY * car.speed_sigma, _SLOW)
    return max(car.speed - doubt, 0.0), car.speed + doubt
