"""The likeliest way of a stranger along one route. The order and the MPC plan by it, but not the guard."""

from __future__ import annotations

from functools import lru_cache
from math import inf, isnan, sqrt

import numpy as np

from drivermpc_ros.config.settings import Limits
from drivermpc_ros.control.guard.envelope import Bounds
from drivermpc_ros.control.road_user import Path
from drivermpc_ros.control.world.strangers.motion import Body
from drivermpc_ros.model.compiled import Matrix, Singles, kernel
from drivermpc_ros.model.history import interpolate
from drivermpc_ros.road.route import Route
from drivermpc_ros.road.speeds import POSITIONS, SPEEDS, SpeedProfile, speed_profile

STEP, POINTS = 0.5, 29
"""14 s: the default horizon, and the time for which a slow car may send no CAM."""
_BRAKING = 2.5
"""m/s² at which a driver slows for a line or a curve: later than we advise."""
_FIRMEST = 4.5
_PICK_UP = 1.5
_LOOKING = 3.0
"""m/s at which a driver who must give way passes the line, at the most."""
_KEEPS_ON = 2.0
"""Seconds for which braking goes on as it is measured."""
_CREEPING = 1.0
"""m/s. One that is waited for is taken to go on at least this fast, or the wait would have no end."""
_LIMITS = Limits(curve_braking=_BRAKING)


@lru_cache(maxsize=256)
def usual_profile(route: Route, speed: int) -> SpeedProfile:
    return speed_profile(route, max(float(speed), route.speed_limit), _LIMITS)


def likely_path(body: Body, route: Route, bounds: Bounds, leads: bool, slows: bool) -> Path:
    """One that `slows` does so for its line. A leader is never counted on to set off."""
    speed = (0.0 if leads else route.speed_limit) if isnan(body.speed) else body.speed
    position, profile = (bounds.rear + bounds.front) / 2, usual_profile(route, round(speed))
    line = route.stop_line - body.length / 2
    centre = _way(position, speed, body.acceleration, profile.table, line, _LOOKING if slows else inf, leads)
    spread = np.full(POINTS, bounds.front - bounds.rear, np.float32)
    return Path(route, position, speed, bounds, centre, spread, STEP, profile.speeds.item(0))


@kernel
def _way(
    position: float, speed: float, change: float, profile: Matrix, line: float, at_line: float, leads: bool
) -> Singles:
    way, cruise = np.empty(POINTS, np.float32), speed
    for j in range(POINTS):
        way[j], ahead = position, position + speed * STEP
        wanted, rising = interpolate(profile[POSITIONS], profile[SPEEDS], ahead), _PICK_UP
        if position < line:
            wanted = min(wanted, sqrt(at_line**2 + 2 * _BRAKING * max(line - ahead, 0.0)))
        if leads and (position < line or speed < _CREEPING):
            rising = min(max(change, 0.0), _PICK_UP)
        elif position < line and cruise > 2 * _LOOKING:
            wanted = min(wanted, cruise)
        acceleration = min(max((wanted - speed) / STEP, -_FIRMEST), rising)
        if change < -0.5 and j * STEP < _KEEPS_ON and (leads or speed > _LOOKING):
            acceleration = min(acceleration, change)
        later = max(speed + acceleration * STEP, 0.0 if leads else _CREEPING)
        position, speed = position + (speed + later) / 2 * STEP, later
    return way
