"""The set speed along a route, and the time that the route takes at it."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from drivermpc_ros.config.settings import Limits
from drivermpc_ros.messages import Array
from drivermpc_ros.road.route import HEADING_CHORD, Route

POSITIONS, SPEEDS, TIMES = range(3)
"""The rows of a profile's `table`, which is how kernels take it."""

_GRID = 0.5
_CURVATURE_SPAN = 2.0
_SLOWEST_CURVE = 3.5
"""A kink in a map's polyline is no reason to crawl."""
_PICK_UP = 1.5
"""Acceleration out of a curve, in m/s²."""
_FAR = 1e6
_SAME_SPEED = 0.01


class SpeedProfile:
    """The driver's set speed, lowered so that curves are taken at the lateral acceleration limit."""

    def __init__(self, route: Route, set_speed: float, limits: Limits) -> None:
        run_out = set_speed**2 / (2 * min(limits.curve_braking, _PICK_UP)) + 10.0
        s = np.arange(route.positions[0] - run_out, route.positions[-1] + run_out, _GRID)
        curvature = _curvature(route, s)
        squared = np.maximum(limits.lateral_acceleration / np.maximum(curvature, 1e-9), _SLOWEST_CURVE**2)
        squared = np.minimum(squared, set_speed**2)
        before, after = 2 * limits.curve_braking * s, 2 * _PICK_UP * s
        squared = np.minimum.accumulate((squared + before)[::-1])[::-1] - before
        squared = np.minimum.accumulate(squared - after) + after
        self.curved = bool(squared.min() < (set_speed - _SAME_SPEED) ** 2)
        if not self.curved:
            s, squared = s[:1], np.array([set_speed**2])
        self.positions: Array = np.concatenate([[s[0] - _FAR], s, [s[-1] + _FAR]])
        self.speeds: Array = np.concatenate([[set_speed], np.sqrt(squared), [set_speed]])
        spans = 2 * np.diff(self.positions) / (self.speeds[1:] + self.speeds[:-1])
        times = np.concatenate([[0.0], np.cumsum(spans)])
        self.times: Array = times - np.interp(0.0, self.positions, times)
        self.table = np.array([self.positions, self.speeds, self.times])
        self.positions, self.speeds, self.times = self.table

    def speed(self, position: ArrayLike) -> Array:
        return np.interp(np.asarray(position), self.positions, self.speeds)

    def time(self, position: ArrayLike) -> Array:
        """When a vehicle on the profile is at a position, counted from position zero."""
        return np.interp(np.asarray(position), self.positions, self.times)

    def position(self, time: ArrayLike) -> Array:
        """The inverse of `time`."""
        return np.interp(np.asarray(time), self.times, self.positions)


def _curvature(route: Route, positions: Array) -> Array:
    """By how much the heading turns in a metre, at positions that are `_GRID` apart.

    The span and the heading's chord are whole numbers of `_GRID`, so one row of points serves for all.
    """
    span, chord = round(_CURVATURE_SPAN / _GRID), round(HEADING_CHORD / _GRID)
    x, y = route.point(positions[0] + _GRID * np.arange(-span - chord, len(positions) + span + chord))
    heading = np.arctan2(y[2 * chord :] - y[: -2 * chord], x[2 * chord :] - x[: -2 * chord])
    turned = np.abs(heading[2 * span :] - heading[: -2 * span])
    return np.minimum(turned, 2 * np.pi - turned) / (2 * _CURVATURE_SPAN)


@lru_cache(maxsize=512)
def speed_profile(route: Route, set_speed: float, limits: Limits) -> SpeedProfile:
    return SpeedProfile(route, set_speed, limits)


def arrival_speed(route: Route, distance: float) -> float:
    """The speed limit, or less where a vehicle this far from the junction is in a bend or braking for one."""
    allowed = float(speed_profile(route, route.speed_limit, Limits()).speed(-distance))
    return route.speed_limit if allowed > route.speed_limit - _SAME_SPEED else round(allowed, 2)
