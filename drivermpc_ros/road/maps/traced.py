"""A junction from the centre lines of its lanes and of the ways between them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from drivermpc_ros.errors import InputError
from drivermpc_ros.road.junction import Georeference, Junction
from drivermpc_ros.road.maps.arms import carried_on
from drivermpc_ros.road.maps.compass import compass_aliases
from drivermpc_ros.road.maps.lines import CHORD, Line, along, thinned
from drivermpc_ros.road.route import Route


class Way(NamedTuple):
    """From the lane `entry` along `line` into the lane `exit`."""

    entry: str
    exit: str
    turn: str
    line: Line
    speed_limit: float
    lane_width: float


def traced_junction(
    lanes: Mapping[str, tuple[str, Line]], ways: Iterable[Way], place: Georeference | None
) -> Junction:
    """`lanes` gives each lane's road, and its line from the junction outward. The kerb's lanes come first."""
    driven = {name: thinned(line) for name, (_, line) in lanes.items()}
    for name, line in driven.items():
        if along(line)[-1] < CHORD or abs(line[-1]) <= abs(line[0]):
            raise InputError(f"the lane {name!r} must lead away from the centre, for {CHORD:g} m or more")
    lines, roads = carried_on(driven), {name: road for name, (road, _) in lanes.items()}

    def route(way: Way) -> Route:
        approach, departure = lines[way.entry][::-1], lines[way.exit]
        inner = thinned(np.array([approach[-1], *way.line]))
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
            speed_limit=way.speed_limit,
            lane_width=way.lane_width,
        )

    routes = [route(way) for way in sorted(ways, key=lambda way: list(roads).index(way.entry))]
    bearings = {roads[name]: complex(line[0]) for name, line in driven.items()}
    origins = {each.origin for each in routes}
    inbound, outbound = (
        {road: bearing for road, bearing in bearings.items() if (road in origins) == leads_in}
        for leads_in in (True, False)
    )
    aliases = {word: on for word, on in compass_aliases(inbound, outbound).items() if word not in bearings}
    return Junction({each.name: each for each in routes}, place, aliases)
