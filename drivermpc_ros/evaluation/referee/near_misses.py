"""Post-encroachment time and time to collision, the traffic engineer's measures of a near miss."""

from __future__ import annotations

from functools import lru_cache
from math import inf

import numpy as np

from drivermpc_ros.evaluation.referee.bodies import box, separation
from drivermpc_ros.evaluation.referee.gaps import Following, TrackPair
from drivermpc_ros.messages import Array
from drivermpc_ros.road.route import Route
from drivermpc_ros.road.vehicle import Vehicle

LONGEST_TIME_TO_COLLISION = 10.0
"""Constant speed says nothing about a collision that is further off."""

_COARSE, _FINE = 0.5, 0.1
_CRAWL = 1e-6

_Shape = tuple[Route, float, float]


@lru_cache(maxsize=4096)
def _overlaps(a: _Shape, b: _Shape) -> Array:
    """Rows of positions of `a`, and the first and last position of `b` at which the bodies then overlap."""

    def gaps(on_a: Array, on_b: Array) -> Array:
        return separation(box(*a[0].pose(on_a[:, None]), *a[1:]), box(*b[0].pose(on_b[None, :]), *b[1:]))

    on_a, on_b = (np.arange(r.stop_line - length, r.exit_line + length, _COARSE) for r, length, _ in (a, b))
    rows, columns = np.nonzero(gaps(on_a, on_b) < _COARSE)
    if not len(rows):
        return np.empty((3, 0))
    on_a, on_b = (
        np.arange(near.min() - _COARSE, near.max() + _COARSE, _FINE) for near in (on_a[rows], on_b[columns])
    )
    overlap = gaps(on_a, on_b) < 0
    first, last = on_b[overlap.argmax(axis=1)], on_b[::-1][overlap[:, ::-1].argmax(axis=1)]
    return np.array([on_a, first, last])[:, overlap.any(axis=1)]


def overlaps_of(a: Vehicle, b: Vehicle) -> Array:
    return _overlaps((a.route, a.length, a.width), (b.route, b.length, b.width))


def post_encroachment_time(both: TrackPair) -> float:
    """The shortest time from one body leaving a spot to the other reaching it. Infinite if there is none."""
    a, b = both.a, both.b
    on_a, first, last = overlaps = overlaps_of(a.vehicle, b.vehicle)
    if not overlaps.size:
        return inf
    times = np.abs(b.time_at([first, last]) - a.time_at(on_a))
    return float(np.fmin.reduce(times, axis=None, initial=inf))


def crossing_time_to_collision(both: TrackPair) -> float:
    """The shortest time in which the bodies would have met, had both kept their speeds along their routes."""
    a, b = both.a.vehicle, both.b.vehicle
    if not overlaps_of(a, b).size:
        return inf
    time = both.instants()
    one, two = zip(both.sample("position", time), both.sample("speed", time), strict=True)
    # Both ways round, since either may be standing in the other's way.
    return min(_time_to_hit(overlaps_of(a, b), *one, *two), _time_to_hit(overlaps_of(b, a), *two, *one))


def _time_to_hit(overlaps: Array, position: Array, speed: Array, other: Array, other_speed: Array) -> float:
    if not overlaps.size:
        return inf
    spots, first, last = overlaps
    speed = np.maximum(speed, _CRAWL)
    arrives = np.maximum(spots[0] - position, 0.0) / speed
    leaves = np.minimum((spots[-1] - position) / speed, LONGEST_TIME_TO_COLLISION)
    risky = (arrives <= leaves) & (other + other_speed * leaves >= first.min())
    risky &= other + other_speed * arrives <= last.max()
    ahead = (spots - position[risky, None]) / speed[risky, None]
    there = other[risky, None] + other_speed[risky, None] * ahead
    hits = (ahead >= 0) & (ahead <= LONGEST_TIME_TO_COLLISION) & (there >= first) & (there <= last)
    return float(ahead[hits].min(initial=inf))


def following_time_to_collision(following: Following) -> float:
    """The least of the bumper gap over the speed at which it closes."""
    closes = following.closing > _CRAWL
    shortest = float((np.maximum(following.gap[closes], 0.0) / following.closing[closes]).min(initial=inf))
    return shortest if shortest <= LONGEST_TIME_TO_COLLISION else inf
