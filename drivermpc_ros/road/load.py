"""From a scenario's `intersection` to a junction."""

from __future__ import annotations

from functools import lru_cache

from drivermpc_ros.config.scenario import Intersection
from drivermpc_ros.road.junction import DEFAULT_SPEED_LIMIT, Georeference, Junction, built_in_junction


@lru_cache(maxsize=8)
def load_junction(spec: Intersection) -> Junction:
    """The same object for the same `spec`, so that its conflicts are worked out once in a process."""
    if spec.map is not None:
        from drivermpc_ros.road.maps.junctions import read_junction

        return read_junction(spec.map, spec.junction, spec.speed_limit)
    speed_limit = spec.speed_limit or DEFAULT_SPEED_LIMIT
    return built_in_junction(spec.lane_width, speed_limit, spec.arms, Georeference.of(spec.origin))
