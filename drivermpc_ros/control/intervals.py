"""Position intervals over time. An interval is an array [lower or upper end, step]."""

from __future__ import annotations

from math import inf

import numpy as np

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.control.road_user import Path
from drivermpc_ros.messages import Array
from drivermpc_ros.model.compiled import Matrix, Singles, Vector, kernel


def stage_times(settings: Settings) -> Array:
    """Seconds from now to each point of an interval: now, and the N stages."""
    return settings.mpc.period * np.arange(settings.mpc.horizon + 1.0)


def spread_share(settings: Settings) -> Array:
    """The share of the uncertainty at each of those points that later advice can no longer make up for."""
    return np.minimum(settings.adaptive.recourse_time / np.maximum(stage_times(settings), 1e-9), 1.0) ** 1.5


@kernel
def moving_interval(
    position: float, speed: float, slowest: float, fastest: float, top: float, times: Vector
) -> Matrix:
    """Between two constant accelerations, without reversing or passing the speed `top`."""
    interval = np.empty((2, len(times)))
    for end, acceleration in enumerate((slowest, fastest)):
        final = speed if acceleration == 0.0 else 0.0 if acceleration < 0.0 else max(top, speed)
        changing = 0.0 if acceleration == 0.0 else (final - speed) / acceleration
        for j in range(len(times)):
            t = min(times[j], changing)
            interval[end, j] = position + speed * t + 0.5 * acceleration * t * t + final * (times[j] - t)
    return interval


@kernel
def centre_and_spread(interval: Matrix, stride: int) -> tuple[Singles, Singles]:
    """Every `stride`-th point, in the form that a plan has."""
    count = (interval.shape[1] - 1) // stride + 1
    centre, spread = np.empty(count, np.float32), np.empty(count, np.float32)
    for j in range(count):
        low, high = interval[0, j * stride], interval[1, j * stride]
        centre[j], spread[j] = 0.5 * (low + high), max(high - low, 0.0)
    return centre, spread


def passing_time(path: Path, position: float) -> float:
    """When the middle of a prediction passes a position."""
    return path.bounds.stamp + _time_to_pass(path.centre, path.step, path.final_speed, position)


@kernel
def _time_to_pass(positions: Singles, step: float, pace: float, line: float) -> float:
    for j in range(1, len(positions)):
        if positions[j] > max(line, positions[j - 1]):
            return step * (j - (positions[j] - line) / (positions[j] - positions[j - 1]))
    return step * (len(positions) - 1) + (line - positions[-1]) / pace if pace > 0 else inf
