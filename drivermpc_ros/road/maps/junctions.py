"""A junction from a map: a SUMO network, or a file that can be made one."""

from __future__ import annotations

import re
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

from drivermpc_ros.config.intersection import MAX_SPEED_LIMIT, MIN_SPEED_LIMIT
from drivermpc_ros.errors import InputError
from drivermpc_ros.messages import MAX_ROUTE_NAME
from drivermpc_ros.road.junction import Georeference, Junction
from drivermpc_ros.road.maps.arms import LARGEST_JUNCTION, REACH, SHORTEST_WAY, Arm, arms_of
from drivermpc_ros.road.maps.compass import compass_aliases
from drivermpc_ros.road.maps.conversion import as_network, is_lanelet_map
from drivermpc_ros.road.maps.elements import head, root_element
from drivermpc_ros.road.maps.lines import (
    CHORD,
    Line,
    along,
    as_line,
    joining_curve,
    point_at,
    sharpest_curvature,
    stretch,
    thinned,
)
from drivermpc_ros.road.maps.markings import with_markings
from drivermpc_ros.road.maps.network import inner_shape, read_surroundings, ways_through
from drivermpc_ros.road.maps.outline import TURNS
from drivermpc_ros.road.maps.surveyed import read_surveyed
from drivermpc_ros.road.route import Route

_BEARING_DISTANCE = 25.0
_U_TURN = np.radians(15.0)
_TIGHTEST_RADIUS = 2.0
"""In metres. No car turns nearly so tightly, so a way that does is drawn wrongly."""


def read_junction(path: Path, junction_id: str | None = None, speed_limit: float | None = None) -> Junction:
    """The routes that a car may take through a junction. Its signals are not read.

    Without `speed_limit`, a route has the lower of its two lanes' limits.
    """
    if not root_element(path) and re.search(r"\b(lanes|ways)\W*:", head(path), re.IGNORECASE):
        if junction_id is not None:
            raise InputError(f"{path}: a surveyed map has one junction, so leave `junction` out")
        return read_surveyed(path, speed_limit)
    if is_lanelet_map(path):
        from drivermpc_ros.road.maps.lanelets import read_lanelets

        return read_lanelets(path, junction_id, speed_limit)
    converted = as_network(path)
    try:
        network, node = read_surroundings(converted, junction_id, REACH)
    except InputError as error:
        raise InputError(str(error).replace(str(converted), str(path))) from None
    try:
        return _junction(converted, network, node, speed_limit)
    except InputError as error:
        raise InputError(f"{path}, junction {node.getID()!r}: {error}") from None
    except (LookupError, TypeError, ValueError) as error:  # sumolib resolves references only when asked.
        raise InputError(f"{path}, junction {node.getID()!r}: not a valid SUMO network: {error!r}") from None


def _junction(path: Path, network: Any, node: Any, speed_limit: float | None) -> Junction:
    ways = _one_way_per_exit(ways_through(node))
    entries, exits = [way.getFromLane() for way in ways], [way.getToLane() for way in ways]
    arms = arms_of(network, node, ways)
    lines = {lane: arm.line for lane, arm in arms.items()}
    centre = complex(*node.getCoord())
    ways = [way for way in ways if not _turns_back(lines[way.getFromLane()], lines[way.getToLane()])]
    if not ways:
        raise InputError("a car can only turn back here")
    routes = [_route(way, arms, as_line(inner_shape(network, way), centre), speed_limit) for way in ways]

    def bearings(lanes: list[Any]) -> dict[str, complex]:
        return {
            lane.getEdge().getID(): point_at(lines[lane], _BEARING_DISTANCE) - lines[lane][0]
            for lane in lanes
        }

    aliases = compass_aliases(bearings(entries), bearings(exits))
    junction = Junction({route.name: route for route in routes}, _georeference(network, centre), aliases)
    return with_markings(junction, path, node, dict(zip(routes, ways, strict=True)))


def _one_way_per_exit(ways: list[Any]) -> list[Any]:
    """From the kerb outward. Of a lane's ways into one road, the one that changes lane least."""
    chosen: dict[tuple[str, int, str], Any] = {}
    for way in sorted(ways, key=lambda way: abs(way.getToLane().getIndex() - way.getFromLane().getIndex())):
        chosen.setdefault((way.getFrom().getID(), way.getFromLane().getIndex(), way.getTo().getID()), way)
    return [chosen[key] for key in sorted(chosen)]


def _turns_back(entry: Line, exit: Line) -> bool:
    """SUMO calls a U-turn into the other half of a divided road a left turn."""
    return bool(abs(np.angle((entry[1] - entry[0]) / (exit[1] - exit[0]))) < _U_TURN)


def _route(way: Any, arms: dict[Any, Arm], drawn: Line, speed_limit: float | None) -> Route:
    entry, exit = way.getFromLane(), way.getToLane()
    approach, departure = arms[entry].line[::-1], arms[exit].line
    inner = _inner(arms[entry], arms[exit], drawn)
    if not all(lane.getSpeed() > 0 for lane in (entry, exit)):
        raise InputError(f"the way from {entry.getID()!r} to {exit.getID()!r} has no valid shape or speed")
    # Up to the exit lane's first point, which replaces a last point that nearly repeats it.
    inner = thinned(np.array([approach[-1], *inner]))
    inner = thinned(np.array([departure[0], *inner[::-1]]))[:0:-1]
    if not len(inner):
        inner, departure = approach[-1:], departure[1:]
    path = np.concatenate([approach, inner[1:], departure])
    mapped_limit = min(entry.getSpeed(), exit.getSpeed(), MAX_SPEED_LIMIT)
    return Route(
        _name(f"{entry.getID()}>{exit.getID()}"),
        np.column_stack([path.real, path.imag]),
        enters=len(approach) - 1,
        leaves=len(path) - len(arms[exit].line),
        entry=entry.getID(),
        exit=exit.getID(),
        origin=way.getFrom().getID(),
        destination=way.getTo().getID(),
        turn=TURNS[way.getDirection()],
        speed_limit=speed_limit or max(mapped_limit, MIN_SPEED_LIMIT),
        lane_width=entry.getWidth(),
    )


def _inner(entry: Arm, exit: Arm, drawn: Line) -> Line:
    """From the stop line to the exit lane: as the map draws it, unless that has a corner or doubles back."""
    if not (np.all(np.abs(drawn) < LARGEST_JUNCTION) and along(drawn)[-1] < LARGEST_JUNCTION):
        raise InputError("an internal lane has no valid shape")
    ends = [np.concatenate([arm.mouth[:-1], arm.line]) for arm in (entry, exit)]
    cut = SHORTEST_WAY / 2 if abs(ends[0][0] - ends[1][0]) < SHORTEST_WAY else 0.0
    approach, departure = (thinned(stretch(end, cut, cut + CHORD)) for end in ends)
    middles = [drawn] if len(drawn) and not cut else []
    middles.append(joining_curve(approach[::-1], departure))
    before, after = (arm.mouth[along(arm.mouth) > cut] for arm in (entry, exit))
    choices = [np.concatenate([before[::-1], middle, after]) for middle in middles]
    choices.append(joining_curve(entry.line[::-1], exit.line))

    def sharpness(inner: Line) -> float:
        path = np.concatenate([stretch(entry.line, 0.0, CHORD)[::-1], inner, stretch(exit.line, 0.0, CHORD)])
        return max(sharpest_curvature(path), 1 / _TIGHTEST_RADIUS)

    return min(choices, key=sharpness)  # The first of those that are gentle enough.


def _name(name: str) -> str:
    """A name that fits into a V2V plan, and is the same in every vehicle that has the map."""
    encoded = name.encode()
    if len(encoded) <= MAX_ROUTE_NAME:
        return name
    return f"{encoded[: MAX_ROUTE_NAME - 13].decode(errors='ignore')}~{sha256(encoded).hexdigest()[:12]}"


def _georeference(network: Any, centre: complex) -> Georeference | None:
    crs = network._location.get("projParameter", "!")  # sumolib offers it only as a pyproj object.
    if not crs.lower().startswith(
        ("+", "epsg:")
    ):  # "!" is no projection, and "-" one that PROJ does not know.
        return None
    east, north = network.getLocationOffset()[:2]
    return Georeference(crs, (centre.real - east, centre.imag - north))
