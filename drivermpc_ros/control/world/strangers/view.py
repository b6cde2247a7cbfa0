"""Where somebody could be whom the sensors do not see.

Each lane is a row of cells. A cell may hold somebody if it is hidden now, and could be reached from one that
might have before. So road that has just been seen to be empty stays so while a shadow passes over it.
"""

from __future__ import annotations

from cmath import rect
from collections.abc import Sequence
from math import ceil, inf, isnan
from typing import NamedTuple

import numpy as np

from drivermpc_ros.control.own import Own
from drivermpc_ros.control.world.strangers.hazards import Passage
from drivermpc_ros.control.world.strangers.motion import Body
from drivermpc_ros.control.world.strangers.tracks import Track
from drivermpc_ros.messages import ObjectKind, Scan
from drivermpc_ros.model.compiled import Matrix, Vector, kernel
from drivermpc_ros.road.route import Route

_CELL, _LANE = 2.0, 300.0
"""Metres of a lane's cell, and of the lane. A car covers three cells, and shows if one of them does."""
_STEP, _PAVEMENT, _RUNNING = 0.5, 3.0, 2.0
"""The same for a crosswalk, with the pavement before it; and the m/s of one who hurries over it."""
_LOST = 0.1
"""Seconds by which an object that a scan lacks is older than it."""


class _Row(NamedTuple):
    """Cells at `positions`, in the direction of travel. `points` are x + iy."""

    positions: np.ndarray
    points: np.ndarray
    speed: float
    is_lane: bool


class View:
    """Remembers which cells may hold somebody."""

    def __init__(self, own: Own, lanes: Sequence[Route], passages: Sequence[Passage]) -> None:
        """Of each lane, one route is enough."""
        self._rows, self._stamp = list[_Row](), -inf
        for route in lanes:
            x, y = route.point(positions := route.stop_line - np.arange(_LANE, -1.0, -_CELL))
            top = own.settings.others.speed_factor * route.speed_limit
            self._rows.append(_Row(positions, x + 1j * y, top, True))
        for crosswalk, _, along in passages:
            for start in (-_PAVEMENT, crosswalk.length + _PAVEMENT):
                way = np.linspace(start, along, ceil(abs(along - start) / _STEP) + 1)
                points = np.array([crosswalk.at(each) for each in way.tolist()])
                self._rows.append(_Row(-np.abs(way - along), points, _RUNNING, False))
        self._points = np.concatenate([np.empty(0, complex), *(row.points for row in self._rows)])
        self._ends = np.cumsum([len(row.points) for row in self._rows])[:-1]
        self._possible = [np.ones(len(row.points), bool) for row in self._rows]
        walls = [
            (a, b) for each in own.junction.buildings for a, b in zip(each, (*each[1:], each[0]), strict=True)
        ]
        self._walls = np.array(walls, complex).reshape(-1, 2)

    def look(self, scan: Scan, eye: complex, tracks: Sequence[Track]) -> None:
        """`eye` is where the own vehicle was at the scan's stamp."""
        if not scan.stamp > self._stamp or not self._rows:
            return
        passed, self._stamp = min(scan.stamp - self._stamp, _LANE), scan.stamp
        seen = [track.body for track in tracks if not track.said.heard]
        present = [body for body in seen if body.stamp >= scan.stamp - _LOST]
        walls = np.vstack([self._walls, *(_diagonals(body, eye) for body in present if not scan.overhead)])
        ends = np.ascontiguousarray((walls - eye).view(float).reshape(-1, 4))
        hidden = _hidden((self._points - eye).view(float).reshape(-1, 2), ends, scan.range) > 0
        lost = [body.at(scan.stamp) for body in seen if body.stamp < scan.stamp - _LOST]
        for i, (row, dark) in enumerate(zip(self._rows, np.split(hidden, self._ends), strict=True)):
            could = self._possible[i].copy()
            for point in lost:
                could |= np.abs(row.points - point) < _CELL
            could[0], cells = True, np.arange(len(could))
            behind = cells - np.maximum.accumulate(np.where(could, cells, 0))
            if row.is_lane:
                dark = np.concatenate([[True], dark[:-2] & dark[1:-1] & dark[2:], [dark[-1] & dark[-2]]])
            reached = behind <= ceil(row.speed * passed / (_CELL if row.is_lane else _STEP))
            self._possible[i] = dark & reached

    def edges(self) -> tuple[list[float], list[float]]:
        """For each lane, the foremost position at which a car may be. And for each crosswalk, the least
        metres from the own path at which a pedestrian may be.
        """
        lanes, sides = list[float](), list[float]()
        for row, could in zip(self._rows, self._possible, strict=True):
            (lanes if row.is_lane else sides).append(float(row.positions[could][-1]) if could.any() else -inf)
        return lanes, [-max(pair) for pair in zip(sides[::2], sides[1::2], strict=True)]

    @property
    def stamp(self) -> float:
        return self._stamp


def _diagonals(body: Body, eye: complex) -> np.ndarray:
    """They cast the same shadow as the body. People hide nothing, nor does the own car as others see it."""
    if body.kind in (ObjectKind.PEDESTRIAN, ObjectKind.CYCLIST) or abs(body.centre - eye) < body.width:
        return np.empty((0, 2), complex)
    turned = rect(0.5, 0.0 if isnan(body.heading) else body.heading)
    corners = np.array([complex(body.length, body.width), complex(body.length, -body.width)]) * turned
    return np.column_stack([body.centre - corners, body.centre + corners])


@kernel
def _hidden(points: Matrix, walls: Matrix, reach: float) -> Vector:
    """1 for each point that is out of range or behind a wall, as seen from the origin."""
    hidden = np.zeros(len(points))
    for n in range(len(points)):
        x, y = points[n, 0], points[n, 1]
        hidden[n] = x * x + y * y > reach * reach
        for i in range(0 if hidden[n] else len(walls)):
            ax, ay, bx, by = walls[i, 0], walls[i, 1], walls[i, 2], walls[i, 3]
            between = (x * ay - y * ax) * (x * by - y * bx) <= 0
            if between and (ax * by - ay * bx) * ((ax - x) * (by - y) - (ay - y) * (bx - x)) < 0:
                hidden[n] = 1.0
                break
    return hidden
