"""The right of way and the stop lines in the regulatory elements of a Lanelet2 map."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import shapely

from drivermpc_ros.road.route import Route
from drivermpc_ros.road.rules import Kind, Rules, derived_rules

_STOP_SIGNS = ("de206", "stop_sign", "usR1-1")

Taken = Mapping[Route, Sequence[Any]]
"""The lanelets of each route, from that of its entry to that of its exit."""


def rules_of(taken: Taken) -> Rules:
    """Pairs that no element orders, such as a left turn and the oncoming lane, follow from the shape."""
    routes, elements = list(taken), list(_elements(taken))
    kinds = {_subtype(element) for _, element in elements}
    if "traffic_light" in kinds:
        return Rules(source="the map, whose junction has signals")
    if "all_way_stop" in kinds:
        return derived_rules(routes, "all_way_stop", "the map")

    def on(lanelets: Sequence[Any]) -> list[Route]:
        named = {lanelet.id for lanelet in lanelets}
        return [route for route, chain in taken.items() if any(each.id in named for each in chain[:-1])]

    given = {
        (waits, goes)
        for _, element in elements
        if hasattr(element, "yieldLanelets")
        for waits in on(element.yieldLanelets())
        for goes in on(element.rightOfWayLanelets())
        if waits.origin != goes.origin
    }
    if not given:
        return Rules(source="the map, which names none")
    named = frozenset((waits.name, goes.name) for waits, goes in given)
    # An arm of the major road has a way on which nobody is waited for, and which others wait for.
    free = {goes for _, goes in given} - {waits for waits, _ in given}
    major = {route.origin for route in free if route.turn == "straight"} or {route.origin for route in free}
    by_side: tuple[Kind, ...] = ("right_before_left", "left_before_right")
    fits = [rules for kind in by_side if named <= (rules := derived_rules(routes, kind, "the map")).yields]
    derived = fits[0] if fits else derived_rules(routes, "major", "the map", major)
    stops = {route.origin for route, element in elements if _is_stop_sign(element)}
    yields = named | {pair for pair in derived.yields if pair[::-1] not in named}
    return replace(derived, yields=frozenset(yields), stop_signs=frozenset(stops))


def painted_lines(taken: Taken, centre: complex) -> dict[str, float]:
    """By entry lane: the first line of one of its elements that lies across it."""
    found: dict[str, float] = {}
    for route, element in _elements(taken):
        for line in element.parameters["ref_line"] if "ref_line" in element.roles else ():
            points = [(point.x - centre.real, point.y - centre.imag) for point in line]
            crossed = shapely.LineString(route.points) & shapely.LineString(points) if points[1:] else None
            for x, y in shapely.get_coordinates(crossed):
                if (position := route.project(x, y)[0]) < route.exit_line:
                    found[route.entry] = min(found.get(route.entry, position), position)
    return found


def _elements(taken: Taken) -> Iterator[tuple[Route, Any]]:
    for route, chain in taken.items():
        for lanelet in chain[:-1]:
            yield from ((route, element) for element in lanelet.regulatoryElements)


def _subtype(primitive: Any) -> str:
    return str(primitive.attributes["subtype"]) if "subtype" in primitive.attributes else ""


def _is_stop_sign(element: Any) -> bool:
    signs = element.trafficSigns() if _subtype(element) == "traffic_sign" else ()
    return any(_subtype(sign) in _STOP_SIGNS for sign in signs)
