"""When a car would reach the junction's centre without advice, and where to put one so that it does."""

from __future__ import annotations

from collections import deque
from math import isfinite

import numpy as np

from drivermpc_ros.config.plan import VirtualSpec
from drivermpc_ros.config.settings import Limits
from drivermpc_ros.onboard.orders import Presence
from drivermpc_ros.road.route import Route
from drivermpc_ros.road.speeds import SpeedProfile, speed_profile

_WINDOW = 1.0
"""Seconds over which the real car's speed and acceleration are fitted."""
_STEADY = 0.3
"""m/s². A car that changes its speed by less is taken to hold it."""
_SLOWEST = 2.0
"""m/s. A slower car is not yet on its way."""


class Approach:
    """Follows the real car on one approach. It holds its speed, or speeds up as now to its set speed.

    Either way it slows for a bend as the controller would have it.
    """

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._recent: deque[Presence] = deque()
        self._speed = self._acceleration = 0.0

    def take(self, now: Presence) -> None:
        recent = self._recent
        if recent and (
            recent[-1].crossing != now.crossing or not 0 < now.stamp - recent[-1].stamp <= _WINDOW
        ):
            recent.clear()
        if not isfinite(now.position + now.speed):
            return
        recent.append(now)
        while now.stamp - recent[0].stamp > _WINDOW + 1e-3:
            recent.popleft()
        self._speed, self._acceleration = now.speed, 0.0
        if len(recent) > 2:
            ages, speeds = np.array([(each.stamp - now.stamp, each.speed) for each in recent]).T
            self._acceleration, self._speed = np.polyfit(ages, speeds, 1).tolist()
        if self.is_steady:
            self._speed = float(np.mean([each.speed for each in recent]))

    @property
    def is_steady(self) -> bool:
        return len(self._recent) > 2 and abs(self._acceleration) < _STEADY

    def arrival(self, route: Route) -> float | None:
        """In the time of the presences' stamps."""
        if len(self._recent) < 3 or self._speed < _SLOWEST:
            return None
        now, speed, rate = self._recent[-1], self._speed, self._acceleration
        wanted = now.set_speed if now.set_speed > 0 else route.speed_limit
        attainable = float(np.sqrt(speed**2 + 2 * max(rate, 0.0) * max(-now.position, 0.0)))
        cruise = max(min(wanted, attainable), speed) if rate >= _STEADY else speed
        lost = (cruise - speed) ** 2 / (2 * rate * cruise) if cruise > speed else 0.0
        return now.stamp + lost - float(SpeedProfile(route, cruise, self._limits).time(now.position))


def start_of(car: VirtualSpec, route: Route, seconds: float, limits: Limits) -> tuple[float, float]:
    """The distance and the speed from which a virtual car takes that long to the centre."""
    speed = car.speed or car.set_speed or route.speed_limit
    if (car.cam_only and car.equipped) or car.driver.ignores_advice:  # Nothing slows it for a bend.
        return speed * seconds, speed
    profile = speed_profile(route, speed, limits)
    position = float(profile.position(-seconds))
    return -position, float(profile.speed(position))
