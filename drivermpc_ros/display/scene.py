"""The junction as plain shapes, for everything that draws it: RViz, the live view and the report.

All of it is JSON as it stands, in metres from the junction's centre. `web/static/topview.js` draws it.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations
from math import inf, isfinite
from pathlib import Path
from typing import TypedDict

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.polygon import orient

from drivermpc_ros.messages import Array, Plan, TrackedObject
from drivermpc_ros.road.crosswalks import Crosswalk
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.route import Route
from drivermpc_ros.road.rules import keeps_left

TOP_VIEW_SCRIPT = Path(__file__).parent / "web" / "static" / "topview.js"
LOOK_AHEAD = (2.0, 4.0, 6.0)
"""Seconds ahead at which a plan's interval is drawn."""

_COLOURS = ("#2f8fdd", "#e69f00", "#00a67d", "#cc79a7", "#8c7ae6", "#56c4d9", "#a8a12e", "#b07a52")
"""Red is left out: it marks violations."""
UNADVISED_COLOUR, WALKER_COLOUR = "#9aa3ad", "#ffd23f"
_STRIPE = 0.5
"""Metres of a crosswalk's stripe, and of the gap beside it."""
_SWEPT_SHARE = 0.75
"""How much of its lane's width a vehicle sweeps."""

Line = list[list[float]]


class Lane(TypedDict):
    """A route's centre line, with the path coordinate of each point."""

    points: Line
    positions: list[float]
    width: float


class Road(TypedDict):
    """Everything that stands still. Zones are convex polygons, anticlockwise."""

    routes: dict[str, Lane]
    lane_lines: list[Line]
    stop_lines: list[Line]
    zones: list[Line]
    stripes: list[Line]
    """Of the crosswalks."""
    buildings: list[Line]


class Outline(TypedDict):
    """A road user that is on no route of ours, or whose route is not known."""

    id: int
    kind: str
    x: float
    y: float
    heading: float
    length: float
    width: float


def outline_of(body: TrackedObject) -> Outline:
    x, y, heading = (round(value, 2) if isfinite(value) else 0.0 for value in (body.x, body.y, body.heading))
    length, width = (round(value, 2) if 0 < value < inf else 1.0 for value in (body.length, body.width))
    return Outline(
        id=body.id, kind=body.kind.name.lower(), x=x, y=y, heading=heading, length=length, width=width
    )


def vehicle_colour(vehicle: int) -> str:
    return _COLOURS[(vehicle - 1) % len(_COLOURS)]


def road_shapes(junction: Junction, used: Iterable[Route] | None = None, reach: float = 400.0) -> Road:
    """The road out to `reach` metres, with the conflict zones between the `used` routes (default: all)."""
    routes = list(junction.routes.values())
    lanes = {}
    for route in routes:
        s = _stations(route, -reach, reach)
        lanes[route.name] = Lane(
            points=_line(_beside(route, s, 0.0)), positions=s.round(2).tolist(), width=route.lane_width
        )
    entries = {route.entry: route for route in routes}.values()
    inner = -0.5 if keeps_left(routes) else 0.5
    lane_lines = [
        _beside(route, _stations(route, -reach, route.stop_line)[::-1], inner * route.lane_width)
        for route in entries
    ]
    lane_lines += [
        _beside(route, _stations(route, route.exit_line, reach), route.lane_width / 2)
        for route in _exits_with_a_lane_to_the_left(routes)
    ]
    stop_lines = [
        np.vstack(
            [_beside(route, [junction.painted_line(route)], side * route.lane_width / 2) for side in (-1, 1)]
        )
        for route in entries
    ]
    return Road(
        routes=lanes,
        lane_lines=[_line(line) for line in lane_lines],
        stop_lines=[_line(line) for line in stop_lines],
        zones=_zones(routes if used is None else list(dict.fromkeys(used))),
        stripes=[stripe for crosswalk in junction.crosswalks for stripe in _stripes(crosswalk)],
        buildings=[[[corner.real, corner.imag] for corner in each] for each in junction.buildings],
    )


def predicted_intervals(plan: Plan, time: float) -> Line:
    """Where the plan puts its sender's centre at each `LOOK_AHEAD` after `time`, as [low, high]."""
    stamps = plan.stamp + plan.step * np.arange(len(plan.centre))
    ahead = [time + span for span in LOOK_AHEAD if len(stamps) and time + span <= stamps[-1]]
    if not ahead:
        return []
    centre, half = np.interp(ahead, stamps, plan.centre), np.interp(ahead, stamps, plan.spread) / 2
    ends = np.column_stack([centre - half, centre + half])
    return _line(ends) if np.isfinite(ends).all() else []


def stretch(route: Route, low: float, high: float) -> Array:
    """A route's centre line between two positions, one row a point."""
    return np.column_stack(route.point(_stations(route, low, high)))


def _beside(route: Route, positions: ArrayLike, left: float) -> Array:
    """Points `left` metres to the left of a route, one row each."""
    s = np.asarray(positions, dtype=float)
    (x, y), (x0, y0), (x1, y1) = route.point(s), route.point(s - 0.2), route.point(s + 0.2)
    heading = np.arctan2(y1 - y0, x1 - x0)
    return np.column_stack([x - left * np.sin(heading), y + left * np.cos(heading)])


def _stations(route: Route, low: float, high: float) -> Array:
    """Path coordinates of both ends of a stretch and of the route's corners within it."""
    inside = (route.positions > low + 0.05) & (route.positions < high - 0.05)
    return np.concatenate([[low], route.positions[inside], [high]])


def _exits_with_a_lane_to_the_left(routes: list[Route]) -> list[Route]:
    exits = list({route.exit: route for route in routes}.values())
    return [
        route
        for route in exits
        if any(
            other.destination == route.destination
            and route.project(*map(float, other.point(other.exit_line + 2.0)))[1] > route.lane_width / 2
            for other in exits
        )
    ]


def _stripes(crosswalk: Crosswalk) -> list[Line]:
    across = 0.5j * crosswalk.width * (crosswalk.end - crosswalk.start) / crosswalk.length
    stripes = []
    for start in np.arange(_STRIPE / 2, crosswalk.length - _STRIPE, 2 * _STRIPE).tolist():
        near, far = crosswalk.at(start), crosswalk.at(start + _STRIPE)
        stripes.append(
            _line(np.array([near - across, far - across, far + across, near + across])[:, None].view(float))
        )
    return stripes


def _zones(routes: list[Route]) -> list[Line]:
    """The ground inside the junction that routes from different lanes share."""
    strips = {
        route: shapely.LineString(stretch(route, route.stop_line - 0.1, route.exit_line + 0.1)).buffer(
            _SWEPT_SHARE * route.lane_width / 2, cap_style="flat"
        )
        for route in routes
    }
    shared = (strips[a] & strips[b] for a, b in combinations(routes, 2) if a.entry != b.entry)
    hulls = (part.convex_hull for area in shared for part in shapely.get_parts(area) if part.area > 0.2)
    return [_line(shapely.get_coordinates(orient(hull.simplify(0.05)))[:-1]) for hull in hulls]


def _line(points: Array) -> Line:
    line: Line = points.round(2).tolist()
    return line
