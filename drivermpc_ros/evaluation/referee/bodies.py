"""Whether rotated rectangles overlap, at the samples and between them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import ArrayLike

from drivermpc_ros.evaluation.referee.summary import Pair
from drivermpc_ros.messages import Array
from drivermpc_ros.record import Track, Walk

Box = Sequence[Array] | Array
"""x, y, heading, half length and half width, each an array."""

_RATE = 64
_CHUNK = 32
"""Samples under one bounding box. Only bodies whose boxes meet are compared."""
_WINDOW = 64 * _CHUNK
"""Samples held at once, which bounds the memory of a long run."""
_BETWEEN = np.linspace(0.0, 1.0, 257)
"""Where a close interval is searched: under a millimetre apart at 50 km/h."""
_BULGE = 0.05
"""More than a turning body's corner can leave the box of two successive samples."""
_TOUCH = 1e-9


def box(x: ArrayLike, y: ArrayLike, heading: ArrayLike, length: float, width: float) -> Array:
    rows = np.empty((5, *np.broadcast(x, y, heading).shape))
    rows[0], rows[1], rows[2], rows[3], rows[4] = x, y, heading, length / 2, width / 2
    return rows


def separation(a: Box, b: Box) -> Array:
    """The widest gap along the four axes of two rectangles.

    By the separating axis theorem it is negative exactly when they overlap; it never exceeds their distance.
    """
    dx, dy, turn = b[0] - a[0], b[1] - a[1], b[2] - a[2]
    aligned, crossed = np.abs(np.cos(turn)), np.abs(np.sin(turn))
    gaps = []
    for own, other in ((a, b), (b, a)):
        cos, sin = np.cos(own[2]), np.sin(own[2])
        gaps.append(np.abs(dx * cos + dy * sin) - own[3] - other[3] * aligned - other[4] * crossed)
        gaps.append(np.abs(dy * cos - dx * sin) - own[4] - other[3] * crossed - other[4] * aligned)
    return np.asarray(np.max(gaps, axis=0))


def distance(a: Array, b: Array) -> Array:
    """The exact one between two rectangles, which is 0 where they overlap."""
    return np.asarray(shapely.distance(_outlines(a), _outlines(b)))


def _outlines(bodies: Array) -> np.ndarray:
    x, y, heading, half_length, half_width = bodies[:, :, None]
    corners = half_length * np.array([1, 1, -1, -1]) + 1j * half_width * np.array([1, -1, -1, 1])
    points = x + 1j * y + corners * np.exp(1j * heading)
    return np.asarray(shapely.polygons(np.stack([points.real, points.imag], axis=-1)))


def first_contacts(tracks: Sequence[Track | Walk]) -> dict[Pair, float]:
    """For each pair whose bodies overlapped, when they first did. They are in order of id.

    Two pedestrians are no pair.
    """
    found: dict[Pair, float] = {}
    if len(tracks) < 2:
        return found
    starts, ends = np.array([(track.time[0], track.time[-1]) for track in tracks]).T
    last = int(np.ceil(ends.max() * _RATE))
    for first in range(int(starts.min() * _RATE), last + 1, _WINDOW):
        chunks = min(_WINDOW, last - first + _CHUNK) // _CHUNK
        time = (first + np.arange(chunks * _CHUNK + 1)) / _RATE
        present = np.flatnonzero((starts <= time[-1]) & (ends >= time[0]))
        if len(present) > 1:
            _search([tracks[i] for i in present.tolist()], time, found)
    return dict(sorted(found.items()))


def _id(body: Track | Walk) -> int:
    return body.id if isinstance(body, Walk) else body.vehicle.id


def _boxes(track: Track | Walk, time: Array) -> Array:
    """NaN while the body is not in the run."""
    if isinstance(track, Walk):
        x, y, heading = track.pose(time)
        return box(x, y, heading, track.length, track.width)
    low, high = np.searchsorted(track.time, [time[0], time[-1]])
    near = slice(max(low - 1, 0), high + 1)
    position = np.interp(time, track.time[near], track.position[near], left=np.nan, right=np.nan)
    return box(*track.vehicle.route.pose(position), track.vehicle.length, track.vehicle.width)


def _bounds(centre: Array, reach: Array) -> tuple[Array, Array]:
    """The extent along one axis of each vehicle in each chunk, the next chunk's first sample included."""

    def over_chunks(pick: np.ufunc, edge: Array) -> Array:
        inside = pick.reduce(edge[:, :-1].reshape(len(edge), -1, _CHUNK), axis=2)
        return np.asarray(pick(inside, edge[:, _CHUNK::_CHUNK]))

    return over_chunks(np.fmin, centre - reach - _BULGE), over_chunks(np.fmax, centre + reach + _BULGE)


def _search(tracks: Sequence[Track | Walk], time: Array, found: dict[Pair, float]) -> None:
    boxes = np.stack([_boxes(track, time) for track in tracks], axis=1)
    x, y, heading, half_length, half_width = boxes
    cos, sin = np.abs(np.cos(heading)), np.abs(np.sin(heading))
    one, two = np.triu_indices(len(tracks), 1)
    meet = np.array(True)
    for centre, along, across in ((x, cos, sin), (y, sin, cos)):
        low, high = _bounds(centre, half_length * along + half_width * across)
        meet = meet & (low[one] <= high[two]) & (low[two] <= high[one])
    for k in np.flatnonzero(meet.any(axis=1)):
        pair = _id(tracks[one[k]]), _id(tracks[two[k]])
        if pair not in found and isinstance(tracks[one[k]], Track):
            chunks = np.flatnonzero(meet[k])
            near = slice(chunks[0] * _CHUNK, (chunks[-1] + 1) * _CHUNK + 1)
            contact = _first_contact(boxes[:, one[k], near], boxes[:, two[k], near], time[near])
            if contact is not None:
                found[pair] = contact


def _first_contact(a: Array, b: Array, time: Array) -> float | None:
    gap = separation(a, b)
    step_a, step_b = np.diff(a), np.diff(b)
    motion = np.hypot(*(step_a[:2] - step_b[:2]))
    for body, step in ((a, step_a), (b, step_b)):
        step[2] = (step[2] + np.pi) % (2 * np.pi) - np.pi
        motion += np.abs(step[2]) * np.hypot(body[3, 0], body[4, 0])
    inside = np.flatnonzero(gap < -_TOUCH)
    until = inside[0] if len(inside) else len(motion)
    # The bodies cannot have met in an interval if they moved less than it takes to close and reopen the gap.
    for k in np.flatnonzero((gap[:-1] + gap[1:] < motion - 2 * _TOUCH)[:until]):
        between = (
            body[:, k, None] + step[:, k, None] * _BETWEEN for body, step in ((a, step_a), (b, step_b))
        )
        if len(hits := np.flatnonzero(separation(*between) < -_TOUCH)):
            return float(time[k] + _BETWEEN[hits[0]] / _RATE)
    return float(time[until]) if len(inside) else None
