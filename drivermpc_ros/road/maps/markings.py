"""What a SUMO network says of a junction's right of way, stop lines and crosswalks."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import permutations
from math import isfinite
from pathlib import Path
from typing import Any

from drivermpc_ros.road.crosswalks import Crosswalk
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.maps.elements import head, read_elements
from drivermpc_ros.road.route import Route
from drivermpc_ros.road.rules import Kind, Rules

_KINDS: dict[str, Kind] = {
    "priority": "major",
    "priority_stop": "major",
    "right_before_left": "right_before_left",
    "left_before_right": "left_before_right",
    "allway_stop": "all_way_stop",
}
"""By the node's type. Under any other, such as a signal, no rule can be counted on."""
_CONVERTED = re.compile(r"<(osm|opendrive|shapefile|vissim|visum|matsim|dlr-navteq)[\w-]* value=")
"""netconvert begins a network with its options, which name a file of another format."""
_MAJOR, _STOPS = "M", "sw"
"""The states of a connection that has priority, and of those with a stop sign."""


def with_markings(junction: Junction, path: Path, node: Any, ways: Mapping[Route, Any]) -> Junction:
    """`ways` gives each route's connection."""
    centre, found = complex(*node.getCoord()), read_elements(path, lambda: _Markings(node.getID()))
    painted = {}
    for route, way in ways.items():
        lane = way.getFromLane()
        if offset := found.offsets.get(lane.getID()) or found.offsets.get(lane.getEdge().getID()):
            end = complex(*lane.getShape()[-1]) - centre
            painted[route.entry] = route.project(end.real, end.imag)[0] - offset
    crosswalks = tuple(Crosswalk(a - centre, b - centre, width) for a, b, width in found.crosswalks)
    rules = _rules(node, ways, guessed=bool(_CONVERTED.search(head(path))))
    return replace(junction, rules=rules, painted_lines=painted, crosswalks=crosswalks)


def _rules(node: Any, ways: Mapping[Route, Any], guessed: bool) -> Rules:
    kind = _KINDS.get(node.getType(), "unknown")
    if kind == "unknown" or not node.hasFoes():
        return Rules(source=f"the map, whose junction is of the type {node.getType()!r}")
    pairs = permutations(ways, 2) if kind != "all_way_stop" else ()
    yields = frozenset((a.name, b.name) for a, b in pairs if node.forbids(ways[b], ways[a]))
    major, stops = (
        frozenset(route.origin for route, way in ways.items() if way.getState() in states)
        for states in ((_MAJOR,) * (kind == "major"), tuple(_STOPS))
    )
    return Rules(kind, yields, major, stops, "the map", guessed)


class _Markings:
    """The crosswalks of one node, and every lane's or edge's `stopOffset` for cars."""

    def __init__(self, node: str) -> None:
        self.crosswalks: list[tuple[complex, complex, float]] = []
        self.offsets: dict[str, float] = {}
        self._node, self._is_crosswalk, self._open = node, False, list[str]()

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name in ("edge", "lane"):
            self._open.append(attributes["id"])
        if name == "edge":
            is_here = attributes["id"][1:].rpartition("_")[0] == self._node
            self._is_crosswalk = is_here and attributes.get("function") == "crossing"
        elif name == "lane" and self._is_crosswalk:
            points = [complex(*map(float, point.split(",")[:2])) for point in attributes["shape"].split()]
            width = float(attributes.get("width", 4.0))
            if not isfinite(abs(points[-1] - points[0]) + width):
                raise ValueError(f"the crossing {attributes['id']!r} has no valid shape")
            self.crosswalks += [(points[0], points[-1], width)] * (points[0] != points[-1])
        elif name == "stopOffset" and self._open:
            classes, spared = attributes.get("vClasses", "all").split(), attributes.get("exceptions", "")
            if {"all", "passenger"}.intersection(classes) and "passenger" not in spared.split():
                self.offsets[self._open[-1]] = min(max(0.0, float(attributes["value"])), 100.0)

    def end(self, name: str) -> None:
        if name in ("edge", "lane"):
            self._open.pop()
