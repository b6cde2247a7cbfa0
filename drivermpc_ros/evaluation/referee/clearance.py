"""The least distance between two bodies."""

from __future__ import annotations

import numpy as np
import shapely

from drivermpc_ros.evaluation.referee.bodies import box, separation
from drivermpc_ros.evaluation.referee.gaps import TrackPair
from drivermpc_ros.messages import Array

_CORNERS = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])


def clearance(both: TrackPair) -> tuple[float, float]:
    """In metres, and when it was, over the first one's samples. Infinite if they share none."""
    if not len(time := both.instants()):
        return np.inf, both.start
    a, b = (
        box(*track.vehicle.route.pose(position), track.vehicle.length, track.vehicle.width)
        for track, position in zip((both.a, both.b), both.sample("position", time), strict=True)
    )
    least = separation(a, b)
    first = [least.argmin()]
    near = np.flatnonzero(least <= _distance(a[:, first], b[:, first])[0] + 1e-9)
    distance = _distance(a[:, near], b[:, near])
    return float(distance.min()), float(time[near[distance.argmin()]])


def _distance(a: Array, b: Array) -> Array:
    return np.asarray(shapely.distance(_outlines(a), _outlines(b)))


def _outlines(boxes: Array) -> Array:
    x, y, heading, half_length, half_width = boxes[:, :, None]
    corners = (
        x + 1j * y + (_CORNERS.real * half_length + 1j * _CORNERS.imag * half_width) * np.exp(1j * heading)
    )
    return np.asarray(shapely.polygons(np.stack([corners.real, corners.imag], axis=-1)))
