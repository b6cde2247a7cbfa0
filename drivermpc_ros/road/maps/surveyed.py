"""A junction from the map that `drivermpc survey` writes."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from drivermpc_ros.config.reader import build
from drivermpc_ros.config.surveyed import SurveyedMap, Way
from drivermpc_ros.config.tree import read_tree
from drivermpc_ros.errors import InputError
from drivermpc_ros.road.junction import Georeference, Junction
from drivermpc_ros.road.maps.arms import carried_on
from drivermpc_ros.road.maps.compass import compass_aliases
from drivermpc_ros.road.maps.lines import CHORD, along, as_line, thinned
from drivermpc_ros.road.route import Route


def read_surveyed(path: Path, speed_limit: float | None = None) -> Junction:
    surveyed = build(tree := read_tree(path), SurveyedMap)
    try:
        return surveyed_junction(surveyed, speed_limit)
    except InputError as error:
        raise tree.at("lanes").error(error) from None


def surveyed_junction(surveyed: SurveyedMap, speed_limit: float | None = None) -> Junction:
    driven = {lane.name: thinned(as_line(lane.points, 0j)) for lane in surveyed.lanes}
    for name, line in driven.items():
        if along(line)[-1] < CHORD or abs(line[-1]) <= abs(line[0]):
            raise InputError(f"the lane {name!r} must lead away from the centre, for {CHORD:g} m or more")
    lines, roads = carried_on(driven), {lane.name: lane.road for lane in surveyed.lanes}

    def route(way: Way) -> Route:
        approach, departure = lines[way.entry][::-1], lines[way.exit]
        inner = thinned(np.array([approach[-1], *as_line(way.points, 0j)]))
        path = np.concatenate(
            [approach[:-1], thinned(np.array([departure[0], *inner[::-1]]))[:0:-1], departure]
        )
        return Route(
            f"{way.entry}>{way.exit}",
            np.column_stack([path.real, path.imag]),
            enters=len(approach) - 1,
            leaves=len(path) - len(departure),
            entry=way.entry,
            exit=way.exit,
            origin=roads[way.entry],
            destination=roads[way.exit],
            turn=way.turn,
            speed_limit=speed_limit or surveyed.speed_limit,
            lane_width=surveyed.lane_width,
        )

    routes = [route(way) for way in sorted(surveyed.ways, key=lambda way: list(roads).index(way.entry))]
    bearings = {roads[name]: complex(line[0]) for name, line in driven.items()}
    aliases = {word: names for word, names in compass_aliases(bearings, {}).items() if word not in bearings}
    return Junction({each.name: each for each in routes}, Georeference.of(surveyed.origin), aliases)
