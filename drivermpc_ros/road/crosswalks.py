"""Where people on foot cross the road."""

from __future__ import annotations

from cmath import rect
from collections.abc import Collection
from typing import NamedTuple

from drivermpc_ros.road.route import Route
from drivermpc_ros.road.rules import opposite_exit

_WIDTH = 3.0
_BEYOND_THE_LINE = 2.0
"""Metres from a stop line to the middle of a crosswalk that is added."""


class Crosswalk(NamedTuple):
    """From kerb to kerb, with points as x + iy."""

    start: complex
    end: complex
    width: float

    @property
    def length(self) -> float:
        return abs(self.end - self.start)

    def local(self, point: complex) -> complex:
        """Metres along it from its start, and to the left of its middle."""
        return (point - self.start) * self.length / (self.end - self.start)

    def at(self, along: float) -> complex:
        return self.start + along * (self.end - self.start) / self.length


def crosswalks_at_lines(routes: Collection[Route]) -> tuple[Crosswalk, ...]:
    """One over each road that leads in, just beyond its stop line."""
    found = []
    for arm in dict.fromkeys(route.origin for route in routes):
        lanes = [route for route in routes if route.origin == arm]
        first, forward = lanes[0], rect(1.0, lanes[0].approach_heading)
        middle = first.point_at(first.stop_line) + _BEYOND_THE_LINE * forward
        points = [route.point_at(route.stop_line) for route in lanes]
        if (exit := opposite_exit(first, routes)) is not None:
            points.append(exit.point_at(exit.exit_line))
        sides, half = [((point - middle) / forward).imag for point in points], first.lane_width / 2
        ends = (middle + 1j * forward * side for side in (min(sides) - half, max(sides) + half))
        found.append(Crosswalk(next(ends), next(ends), _WIDTH))
    return tuple(found)
