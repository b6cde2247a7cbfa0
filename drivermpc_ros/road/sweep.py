"""Which bodies along one route touch which along another. Compiled, since a control step may ask."""

from __future__ import annotations

from math import sqrt

import numpy as np

from drivermpc_ros.model.compiled import Matrix, Vector, kernel, kernel_part
from drivermpc_ros.road.route import HEADING_CHORD

GRID = 0.25
"""Metres between the bodies of a sweep. `HEADING_CHORD` is a whole number of them."""

_CHORD = round(HEADING_CHORD / GRID)
_GROUP = 12
"""Successive bodies under one bounding rectangle. Bodies are compared only where those rectangles touch."""
_TOUCH = 1e-9
"""Metres. Rectangles this close touch, so that rounding does not decide for those that just do."""


@kernel
def sweep(line: Matrix, positions: Vector, half_length: float, half_width: float) -> Matrix:
    """Rectangles on a `Route.line` at `positions`, which are `GRID` apart, and then one round each group.

    A row holds x, y, the heading's cosine and sine, half the length and half the width.
    """
    count = len(positions)
    points, k = np.empty((count + 2 * _CHORD, 2)), 0
    for i in range(len(points)):
        position = positions[0] + (i - _CHORD) * GRID
        while k < line.shape[1] - 2 and line[0, k + 1] <= position:
            k += 1
        near = k + 1 if k == 0 else k  # The first point is far away, and would cost digits.
        share = (position - line[0, near]) / (line[0, k + 1] - line[0, k])
        points[i, 0] = line[1, near] + share * (line[1, k + 1] - line[1, k])
        points[i, 1] = line[2, near] + share * (line[2, k + 1] - line[2, k])
    rows = np.empty((count + (count + _GROUP - 1) // _GROUP, 6))
    for i in range(count):
        dx, dy = points[i + 2 * _CHORD, 0] - points[i, 0], points[i + 2 * _CHORD, 1] - points[i, 1]
        scale = 1.0 / sqrt(dx * dx + dy * dy)
        rows[i, 0], rows[i, 1] = points[i + _CHORD, 0], points[i + _CHORD, 1]
        rows[i, 2], rows[i, 3], rows[i, 4], rows[i, 5] = dx * scale, dy * scale, half_length, half_width
    for first in range(0, count, _GROUP):
        end = min(first + _GROUP, count)
        middle, group = (first + end) // 2, count + first // _GROUP
        x, y, cos, sin = rows[middle, 0], rows[middle, 1], rows[middle, 2], rows[middle, 3]
        along = across = 0.0
        for i in range(first, end):
            dx, dy = rows[i, 0] - x, rows[i, 1] - y
            aligned, crossed = (
                abs(rows[i, 2] * cos + rows[i, 3] * sin),
                abs(rows[i, 3] * cos - rows[i, 2] * sin),
            )
            along = max(along, abs(dx * cos + dy * sin) + half_length * aligned + half_width * crossed)
            across = max(across, abs(dy * cos - dx * sin) + half_length * crossed + half_width * aligned)
        rows[group, 0], rows[group, 1], rows[group, 2], rows[group, 3] = x, y, cos, sin
        rows[group, 4], rows[group, 5] = along, across
    return rows


@kernel
def touched(own: Matrix, positions: Vector, other: Matrix, count: int, none: float) -> Matrix:
    """For each of the `count` bodies of the sweep `other`, the own positions next to those that touch it.

    Row 0 is the last position before them and row 1 the first after them, or ±`none` if none touches.
    """
    found, own_count = np.empty((2, count)), len(positions)
    for first in range(0, count, _GROUP):
        low, high = own_count, 0
        for start in range(0, own_count, _GROUP):
            if _touch(own, own_count + start // _GROUP, other, count + first // _GROUP):
                low, high = min(low, start), min(start + _GROUP, own_count)
        for j in range(first, min(first + _GROUP, count)):
            lowest, highest = low, high - 1
            while lowest <= highest and not _touch(own, lowest, other, j):
                lowest += 1
            while highest > lowest and not _touch(own, highest, other, j):
                highest -= 1
            found[0, j] = positions[lowest] - GRID if lowest <= highest else none
            found[1, j] = positions[highest] + GRID if lowest <= highest else -none
    return found


@kernel_part
def _touch(a: Matrix, i: int, b: Matrix, j: int) -> bool:
    """By the separating axis theorem: two rectangles touch unless there is a gap along a side of one."""
    dx, dy = b[j, 0] - a[i, 0], b[j, 1] - a[i, 1]
    aligned, crossed = abs(a[i, 2] * b[j, 2] + a[i, 3] * b[j, 3]), abs(a[i, 2] * b[j, 3] - a[i, 3] * b[j, 2])
    along_a = abs(dx * a[i, 2] + dy * a[i, 3]) - a[i, 4] - b[j, 4] * aligned - b[j, 5] * crossed
    across_a = abs(dy * a[i, 2] - dx * a[i, 3]) - a[i, 5] - b[j, 4] * crossed - b[j, 5] * aligned
    along_b = abs(dx * b[j, 2] + dy * b[j, 3]) - b[j, 4] - a[i, 4] * aligned - a[i, 5] * crossed
    across_b = abs(dy * b[j, 2] - dx * b[j, 3]) - b[j, 5] - a[i, 4] * crossed - a[i, 5] * aligned
    return not max(along_a, across_a, along_b, across_b) > _TOUCH
