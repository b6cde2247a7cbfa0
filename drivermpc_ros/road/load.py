"""From a scenario's `intersection` to a junction."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

from drivermpc_ros.config.intersection import Intersection, MajorRoad
from drivermpc_ros.errors import InputError
from drivermpc_ros.road.crosswalks import crosswalks_at_lines
from drivermpc_ros.road.junction import DEFAULT_SPEED_LIMIT, Georeference, Junction, built_in_junction
from drivermpc_ros.road.rules import Rules, derived_rules


class RuleError(InputError):
    """The fault lies in `right_of_way`, and not in the map."""


@lru_cache(maxsize=8)
def load_junction(spec: Intersection) -> Junction:
    """The same object for the same `spec`, so that its conflicts are worked out once in a process."""
    if spec.map is not None:
        from drivermpc_ros.road.maps.junctions import read_junction

        junction = read_junction(spec.map, spec.junction, spec.speed_limit)
    else:
        place, limit = Georeference.of(spec.origin), spec.speed_limit or DEFAULT_SPEED_LIMIT
        junction = built_in_junction(spec.lane_width, limit, spec.arms, place, spec.left_hand)
    added = crosswalks_at_lines(junction.routes.values()) if spec.crosswalks else ()
    return replace(
        junction,
        rules=_rules(spec, junction),
        crosswalks=junction.crosswalks or added,
        buildings=tuple(tuple(complex(*corner) for corner in each.corners) for each in spec.buildings),
        rolling_stops=spec.rolling_stops,
    )


def _rules(spec: Intersection, junction: Junction) -> Rules:
    given, routes = spec.right_of_way, junction.routes.values()
    if not isinstance(given, MajorRoad):
        return junction.rules if given is None else derived_rules(routes, given, "`right_of_way`")
    try:
        major = {junction.routes_from(arm)[0].origin for arm in given.major}
    except InputError as error:
        raise RuleError(f"major: {error}") from None
    if major == {route.origin for route in routes}:
        raise RuleError("major: at least one arm must be left to give way")
    return derived_rules(routes, "major", "`right_of_way`", major, given.stop_signs)
