"""A junction from the map that `drivermpc survey` writes."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from drivermpc_ros.config.reader import build
from drivermpc_ros.config.surveyed import SurveyedMap
from drivermpc_ros.config.tree import read_tree
from drivermpc_ros.errors import InputError
from drivermpc_ros.road.junction import Georeference, Junction
from drivermpc_ros.road.maps.lines import as_line
from drivermpc_ros.road.maps.traced import Way, traced_junction
from drivermpc_ros.road.rules import Rules


def read_surveyed(path: Path, speed_limit: float | None = None) -> Junction:
    surveyed = build(tree := read_tree(path), SurveyedMap)
    try:
        return surveyed_junction(surveyed, speed_limit)
    except InputError as error:
        raise tree.at("lanes").error(error) from None


def surveyed_junction(surveyed: SurveyedMap, speed_limit: float | None = None) -> Junction:
    lanes = {lane.name: (lane.road, as_line(lane.points, 0j)) for lane in surveyed.lanes}
    limit, width = speed_limit or surveyed.speed_limit, surveyed.lane_width
    ways = [Way(w.entry, w.exit, w.turn, as_line(w.points, 0j), limit, width) for w in surveyed.ways]
    junction = traced_junction(lanes, ways, Georeference.of(surveyed.origin))
    return replace(junction, rules=Rules(source="the survey, which does not record it"))
