"""Polylines whose points are complex numbers, with the junction's centre at zero."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray
from shapely import LineString

from drivermpc_ros.road.route import HEADING_CHORD

Line = NDArray[np.complex128]

SPACING = 0.3
"""Shapes are rounded to centimetres, so a shorter segment has no reliable direction."""
CHORD = 5.0
"""A line's direction at its end is taken over this many metres."""
_STEP = 0.5
_ROUNDING = 5.0
"""Metres over which a kink is spread. One of 25° then keeps two buses apart, and moves the lane by 0.9 m."""


def as_line(points: Iterable[Sequence[float]], centre: complex) -> Line:
    return np.array([complex(x, y) - centre for x, y in points], dtype=complex)


def as_shape(line: Line) -> LineString:
    return LineString(np.column_stack([line.real, line.imag]))


def along(line: Line) -> NDArray[np.float64]:
    """Each point's distance from the start."""
    return np.concatenate([[0.0], np.cumsum(np.abs(np.diff(line)))])


def thinned(line: Line) -> Line:
    """Without points that nearly repeat the one before."""
    kept = list(line[:1])
    for point in line[1:]:
        if abs(point - kept[-1]) >= SPACING:
            kept.append(point)
    return np.array(kept)


def point_at(line: Line, distance: float) -> complex:
    return complex(np.interp(distance, along(line), line))


def heading_at(line: Line, distance: float) -> complex:
    """The direction in which the line arrives there, as a unit vector."""
    return complex(
        np.exp(1j * np.angle(point_at(line, distance) - point_at(line, max(distance - CHORD, 0.0))))
    )


def stretch(line: Line, start: float, end: float) -> Line:
    """The part between two distances. It runs straight on where the line is shorter."""
    if (missing := end - along(line)[-1]) > 0:
        line = np.append(line, line[-1] + missing * heading_at(line, end - missing))
    distances = along(line)
    inside = line[(start < distances) & (distances < end)]
    return np.array([point_at(line, start), *inside, point_at(line, end)])


def rounded(line: Line) -> Line:
    """A map draws a bend as a kink, at which a long body would swing into the next lane. The ends stay."""
    distances = along(line)
    positions = np.linspace(0.0, distances[-1], int(distances[-1]) + 2)
    sigma = np.minimum(np.minimum(positions, distances[-1] - positions) / 3, _ROUNDING)
    spread = np.linspace(-3.0, 3.0, 31)
    weights = np.exp(-(spread**2) / 2)
    points = np.interp(positions[:, None] + np.outer(sigma, spread), distances, line) @ (
        weights / weights.sum()
    )
    kept = np.array(as_shape(points).simplify(0.01).coords)
    return np.asarray(kept[:, 0] + 1j * kept[:, 1])


def sharpest_curvature(line: Line) -> float:
    """In radians per metre, with the heading taken over a chord as a route takes it."""
    distances = along(line)
    points = np.interp(np.arange(0.0, distances[-1], _STEP), distances, line)
    span = round(2 * HEADING_CHORD / _STEP)
    chords = points[span:] - points[:-span]
    return float(np.abs(np.angle(chords[1:] * chords[:-1].conjugate())).max(initial=0.0)) / _STEP


def joining_curve(approach: Line, departure: Line) -> Line:
    """A cubic Bézier curve that joins two lanes at their headings. It is near a circle for a right angle."""
    start, end = approach[-1], departure[0]
    handle = 0.39 * abs(end - start)
    second = start + handle * np.exp(1j * np.angle(start - approach[-2]))
    third = end - handle * np.exp(1j * np.angle(departure[1] - end))
    t = np.linspace(0.0, 1.0, 17)
    return np.asarray((1 - t) ** 3 * start + 3 * t * (1 - t) * ((1 - t) * second + t * third) + t**3 * end)
