"""A path through the junction, and the coordinate along it."""

from __future__ import annotations

from bisect import bisect_right
from cmath import phase
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from drivermpc_ros.messages import Array

HEADING_CHORD = 1.5
"""Heading is taken over a chord this far before and behind, which rounds the corners of map polylines."""

_FAR = 1e6


class Route:
    """A lane's centre line from an approach to an exit, straight beyond both ends.

    The path coordinate is zero where the approach, carried straight on from the stop line, is abeam the
    junction's centre: a vehicle `d` metres from the junction is at `-d` whichever way it turns.

    `entry` and `exit` name lanes, so routes that share a lane share the name. `enters` and `leaves` are
    the indices of the points at the stop line and at the start of the exit lane.
    """

    def __init__(
        self,
        name: str,
        points: ArrayLike,
        *,
        enters: int,
        leaves: int,
        entry: str,
        exit: str,
        origin: str,
        destination: str,
        turn: str,
        speed_limit: float,
        lane_width: float,
    ) -> None:
        self.name, self.entry, self.exit = name, entry, exit
        self.origin, self.destination, self.turn = origin, destination, turn
        self.speed_limit, self.lane_width = speed_limit, lane_width
        self.points: Array = np.asarray(points, dtype=float)
        steps = np.diff(self.points, axis=0)
        lengths = np.hypot(*steps.T)
        if enters < 1 or not np.all(lengths > 0):
            raise ValueError(f"route {name} needs an approach and no repeated points")
        directions = steps / lengths[:, None]
        along = np.concatenate([[0.0], np.cumsum(lengths)])
        self.stop_line = float(self.points[enters] @ directions[enters - 1])
        self.positions: Array = along - along[enters] + self.stop_line
        self.exit_line = float(self.positions[leaves])
        s = np.concatenate([[self.positions[0] - _FAR], self.positions, [self.positions[-1] + _FAR]])
        ends = self.points[0] - _FAR * directions[0], self.points[-1] + _FAR * directions[-1]
        self.line: Array = np.ascontiguousarray([s, *np.vstack([ends[0], self.points, ends[1]]).T])
        """Rows of position, x and y, with a point far beyond each end."""
        self._s, self._x, self._y = self.line
        self._points = self._x + 1j * self._y
        self._legs = np.diff(self._points)
        self._corners: tuple[list[float], list[complex]] = self._s.tolist(), self._points.tolist()

    def __repr__(self) -> str:
        return f"Route({self.name!r})"

    def point(self, position: ArrayLike) -> tuple[Array, Array]:
        """x east and y north of the junction's centre."""
        s = np.asarray(position, dtype=float)
        return np.interp(s, self._s, self._x), np.interp(s, self._s, self._y)

    def heading(self, position: ArrayLike) -> Array:
        """Radians anticlockwise from east."""
        s = np.asarray(position, dtype=float)
        chord = np.interp([s - HEADING_CHORD, s + HEADING_CHORD], self._s, self._points)
        return np.angle(chord[1] - chord[0])

    def pose(self, position: ArrayLike) -> tuple[Array, Array, Array]:
        """x, y and heading."""
        return *self.point(position), self.heading(position)

    def point_at(self, position: float) -> complex:
        """`point` as x + iy, for a single position. Without NumPy, that takes a tenth of the time."""
        s, points = self._corners
        i = bisect_right(s, position, 1, len(s) - 1)
        return points[i - 1] + (points[i] - points[i - 1]) * ((position - s[i - 1]) / (s[i] - s[i - 1]))

    def heading_at(self, position: float) -> float:
        """`heading`, for a single position."""
        return phase(self.point_at(position + HEADING_CHORD) - self.point_at(position - HEADING_CHORD))

    def project(self, x: float, y: float) -> tuple[float, float]:
        """The position nearest to a point, and the point's distance to the left of the route."""
        along = (complex(x, y) - self._points[:-1]) / self._legs  # In each leg's own frame and length.
        share = np.minimum(np.maximum(along.real, 0.0), 1.0)
        distance = np.abs((along - share) * self._legs)
        i = int(distance.argmin())
        position = self._s[i] + share[i] * (self._s[i + 1] - self._s[i])
        return float(position), float(np.copysign(distance[i], along[i].imag))

    @cached_property
    def approach_heading(self) -> float:
        return float(self.heading(self.stop_line - HEADING_CHORD))
