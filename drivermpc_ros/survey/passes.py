"""From raw traces to the junction's centre, and to each drive through it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import pi, radians, tau

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import medfilt, savgol_filter

from drivermpc_ros.messages import Array
from drivermpc_ros.road.maps.lines import Line, along

RIM = 30.0
"""Metres from the centre at which a car is surely in a lane, and lanes are told apart."""
REACH = 350.0
STEP = 0.5
SAME_ROAD = radians(25.0)
_MERGED = 1.0
"""Metres within which successive positions become one, so that a standing car draws no knot."""
_HOLE, _HOLE_STEPS = 8.0, 2.5
"""A step that is longer than this many metres, and than this many of its neighbours, was not measured."""
_LONGEST_STEP = 40.0
_SPIKE = 2.0
"""A point is a reflection if the way over it is this many times as long as the way past it."""
_SMOOTHED = 15
"""Points in the window of a cubic, which follows the tightest turn to a centimetre."""
_THROUGH = 18.0
"""Metres from the centre within which a car has passed through the junction."""
_CELL, _CANDIDATES = 10.0, 24
_OUTWARD = np.cos(radians(50.0))
"""A road belongs to the junction for as long as it leads away from it at least so directly."""


@dataclass(frozen=True)
class Pass:
    """`approach` and `departure` both lead outward, from the point nearest to the centre."""

    approach: Line
    departure: Line

    @property
    def bearings(self) -> tuple[float, float]:
        return float(np.angle(at_radius(self.approach, RIM))), float(np.angle(at_radius(self.departure, RIM)))


def tidied(trace: Line) -> Iterator[Line]:
    """The pieces between the holes of a trace, smooth and with a point each `STEP`."""
    points = _merged(trace)
    steps = np.abs(np.diff(points))
    if len(points) > 3:
        is_spike = steps[:-1] + steps[1:] > _SPIKE * np.abs(points[2:] - points[:-2])
        points = _merged(points[~np.pad(is_spike, 1)])
        steps = np.abs(np.diff(points))
    if len(steps) < 5:
        return
    longest = np.clip(_HOLE_STEPS * medfilt(np.pad(steps, 2, "reflect"), 5)[2:-2], _HOLE, _LONGEST_STEP)
    for piece in np.split(points, np.flatnonzero(steps > longest) + 1):
        if len(piece) > 3 and (distances := along(piece))[-1] > RIM:
            yield smoothed(CubicSpline(distances, piece)(np.arange(0.0, distances[-1], STEP)), _SMOOTHED, 3)


def smoothed(line: Line, window: int, order: int) -> Line:
    window = min(window, len(line))
    real, imaginary = savgol_filter([line.real, line.imag], window, min(order, window - 1))
    return np.asarray(real + 1j * imaginary)


def at_radius(line: Line, radius: float | Array) -> Line:
    """Where a line that leads outward is that far from the centre. NaN beyond its end."""
    return np.asarray(np.interp(radius, np.maximum.accumulate(np.abs(line)), line, right=complex("nan")))


def passes_through(lines: Sequence[Line], centre: complex = 0j) -> list[Pass]:
    """Only those that come from beyond the `RIM` and leave beyond it, by another road."""
    found = []
    for line in (line - centre for line in lines):
        edges = np.flatnonzero(np.diff(np.abs(line) < RIM, prepend=False, append=False))
        for start, end in edges.reshape(-1, 2):
            nearest = start + int(np.abs(line[start:end]).argmin())
            if start and end < len(line) and abs(line[nearest]) < _THROUGH:
                each = Pass(_leading_out(line[nearest::-1]), _leading_out(line[nearest:]))
                is_whole = all(abs(side[-1]) > RIM for side in (each.approach, each.departure))
                if is_whole and angle_between(*each.bearings) > SAME_ROAD:
                    found.append(each)
    return found


def likely_centres(lines: Sequence[Line]) -> list[complex]:
    """The places with the most different ways through them. There are several only if they are equal."""
    if not lines:
        return []
    points = np.concatenate([line[1:] for line in lines])
    directions = np.round(np.angle(np.concatenate([np.diff(line) for line in lines])) * 8 / pi) % 16
    seen = np.unique(np.column_stack([np.round(points / _CELL), directions]), axis=0)[:, 0]
    shifts = np.array([x + 1j * y for x in (-1, 0, 1) for y in (-1, 0, 1)])
    cells, variety = np.unique(seen[:, None] + shifts, return_counts=True)
    places: list[complex] = []
    for cell in _CELL * cells[np.argsort(-variety, kind="stable")]:
        if len(places) == _CANDIDATES:
            break
        if all(abs(cell - place) > RIM / 2 for place in places):
            places.append(complex(cell))
    ways = {(centre := centred(lines, place)): _count_ways(passes_through(lines, centre)) for place in places}
    best: list[complex] = []
    for centre, count in ways.items():
        if count == max(ways.values()) > 1 and all(abs(centre - other) > RIM for other in best):
            best.append(centre)
    return best


def centred(lines: Sequence[Line], centre: complex) -> complex:
    """The point near `centre` at which the roads aim. Each lane counts once, however often it was driven."""
    for _ in range(3):
        passes = passes_through(lines, centre)
        rows, offsets = [0.01 * np.eye(2)], [np.zeros(2)]  # With parallel roads only, it stays where it is.
        for sides in ([each.approach for each in passes], [each.departure for each in passes]):
            outer = np.array([at_radius(side, RIM) for side in sides])
            inner = np.array([at_radius(side, (RIM + _THROUGH) / 2) for side in sides])
            for road in groups(np.angle(outer), SAME_ROAD):
                normal = 1j * np.exp(1j * np.angle((outer[road] - inner[road]).sum()))
                rows.append(np.array([[normal.real, normal.imag]]))
                offsets.append(np.array([(outer[road].mean() * normal.conjugate()).real]))
        centre += complex(*np.linalg.lstsq(np.vstack(rows), np.concatenate(offsets), rcond=None)[0])
    return centre


def groups(angles: Array, gap: float) -> list[list[int]]:
    """The indices of angles that lie together, with more than `gap` between two groups; anticlockwise."""
    order = np.argsort(angles)
    starts = np.flatnonzero(np.diff(angles[order], prepend=angles[order[-1:]] - tau) > gap)
    first = int(starts[0]) if len(starts) else 0
    return [part.tolist() for part in np.split(np.roll(order, -first), starts[1:] - first) if len(part)]


def angle_between(a: float, b: float) -> float:
    return abs((a - b + pi) % tau - pi)


def _count_ways(passes: list[Pass]) -> int:
    bearings = np.array([each.bearings for each in passes]).ravel()
    road = {index: n for n, group in enumerate(groups(bearings, SAME_ROAD)) for index in group}
    return len({(road[2 * i], road[2 * i + 1]) for i in range(len(passes))})


def _merged(trace: Line) -> Line:
    starts, first = [], complex("inf")
    for i, point in enumerate(trace.tolist()):
        if not abs(point - first) < _MERGED:
            starts.append(i)
            first = point
    return np.add.reduceat(trace, starts) / np.diff([*starts, len(trace)]) if starts else trace


def _leading_out(line: Line) -> Line:
    line, span = line[: round(2 * REACH / STEP)], round(5.0 / STEP)
    radii = np.abs(line)
    turns_away = (radii[span:] - radii[:-span] < _OUTWARD * span * STEP) & (radii[:-span] > RIM)
    ends = np.flatnonzero(turns_away | (radii[:-span] > REACH))
    return line[: ends[0]] if len(ends) else line
