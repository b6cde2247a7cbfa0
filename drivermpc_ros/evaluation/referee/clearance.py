"""The least distance between two bodies."""

from __future__ import annotations

import numpy as np

from drivermpc_ros.evaluation.referee.bodies import box, distance, separation
from drivermpc_ros.evaluation.referee.gaps import TrackPair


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
    near = np.flatnonzero(least <= distance(a[:, first], b[:, first])[0] + 1e-9)
    exact = distance(a[:, near], b[:, near])
    return float(exact.min()), float(time[near[exact.argmin()]])
