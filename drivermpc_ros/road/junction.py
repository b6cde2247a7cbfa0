"""A junction as its routes, and the built-in one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import permutations
from math import radians

import numpy as np

from drivermpc_ros.config.intersection import Origin
from drivermpc_ros.errors import InputError
from drivermpc_ros.road.crosswalks import Crosswalk
from drivermpc_ros.road.route import Route
from drivermpc_ros.road.rules import Rules

DEFAULT_SPEED_LIMIT = 13.9
KERB_RADIUS = 6.0
_ARM_LENGTH = 200.0
_QUARTERS = {"south": 0, "east": 1, "north": 2, "west": 3}
"""Quarter turns anticlockwise that carry the south arm onto each arm."""


@dataclass(frozen=True)
class Georeference:
    """Projected coordinates in `crs` are `centre` plus junction coordinates turned by `rotation` radians."""

    crs: str
    centre: tuple[float, float] = (0.0, 0.0)
    rotation: float = 0.0

    @staticmethod
    def of(origin: Origin | None) -> Georeference | None:
        if origin is None:
            return None
        crs = f"+proj=tmerc +lat_0={origin.latitude} +lon_0={origin.longitude} +datum=WGS84 +units=m"
        return Georeference(crs, rotation=radians(origin.rotation))


@dataclass(frozen=True, eq=False)
class Junction:
    """Routes by name, the rightmost lane's first. `aliases` gives the arms that a compass word means.

    `painted_lines` gives, by entry lane, the stop lines that lie before the junction's edge. A building is
    its corners, as x + iy. With `rolling_stops`, a stop sign does not make an advised car halt.
    """

    routes: dict[str, Route]
    georeference: Georeference | None = None
    aliases: dict[str, tuple[str, ...]] = field(default_factory=dict)
    rules: Rules = Rules()
    painted_lines: dict[str, float] = field(default_factory=dict)
    crosswalks: tuple[Crosswalk, ...] = ()
    buildings: tuple[tuple[complex, ...], ...] = ()
    rolling_stops: bool = False

    def painted_line(self, route: Route) -> float:
        return min(self.painted_lines.get(route.entry, route.stop_line), route.stop_line)

    def routes_from(self, origin: str) -> list[Route]:
        arms = self.aliases.get(origin, (origin,))
        routes = [route for route in self.routes.values() if route.origin in arms]
        if not routes:
            known = sorted({route.origin for route in self.routes.values()} | set(self.aliases))
            raise InputError(f"no road comes from {origin!r}; there are: {', '.join(known)}")
        if len(found := sorted({route.origin for route in routes})) > 1:
            raise InputError(f"several roads come from the {origin}; name one of: {', '.join(found)}")
        return routes

    def find_route(
        self, origin: str, turn: str | None = None, to: str | None = None, lane: int | None = None
    ) -> Route:
        """The route that a scenario's `from`, `turn`, `to` and `lane` mean."""
        offered = self.routes_from(origin)
        if lane is not None:
            lanes = list(dict.fromkeys(route.entry for route in offered))
            if lane >= len(lanes):
                raise InputError(f"{origin!r} has {len(lanes)} lane(s), counted from 0, so no lane {lane}")
            offered = [route for route in offered if route.entry == lanes[lane]]
        if turn is None and to is None:
            turn = "straight"
        for route in offered:
            if turn in (None, route.turn) and (
                to is None or route.destination in self.aliases.get(to, (to,))
            ):
                return route
        wanted = " ".join(filter(None, [turn, to and f"to {to!r}"]))
        ways = ", ".join(dict.fromkeys(f"{route.turn} (to {route.destination})" for route in offered))
        raise InputError(f"no route from {origin!r} goes {wanted}; there are: {ways}")


def built_in_junction(
    lane_width: float = 4.0,
    speed_limit: float = DEFAULT_SPEED_LIMIT,
    arms: Sequence[str] = tuple(_QUARTERS),
    georeference: Georeference | None = None,
    left_hand: bool = False,
) -> Junction:
    """Arms at right angles with one lane each way, and circular turns."""
    half, edge = lane_width / 2, lane_width + KERB_RADIUS
    angle = np.linspace(0.0, np.pi / 2, 25)
    from_south = {
        1: ("right", edge - 1j * edge - (edge - half) * np.exp(-1j * angle), 1),
        2: ("straight", np.array([half - 1j * edge, half + 1j * edge]), 1j),
        3: ("left", -edge - 1j * edge + (edge + half) * np.exp(1j * angle), -1),
    }
    if left_hand:
        from_south = {
            quarters: (from_south[quarters][0], -np.conj(inside), -np.conj(onward))
            for quarters, (_, inside, onward) in zip((3, 2, 1), from_south.values(), strict=True)
        }
    routes = {}
    for origin, destination in permutations(arms, 2):
        turn, inside, onward = from_south[(_QUARTERS[destination] - _QUARTERS[origin]) % 4]
        path = np.array([inside[0] - 1j * _ARM_LENGTH, *inside, inside[-1] + onward * _ARM_LENGTH])
        path = path * 1j ** _QUARTERS[origin]
        name = f"{origin}>{destination}"
        routes[name] = Route(
            name,
            np.column_stack([path.real, path.imag]),
            enters=1,
            leaves=len(inside),
            entry=f"{origin}_in",
            exit=f"{destination}_out",
            origin=origin,
            destination=destination,
            turn=turn,
            speed_limit=speed_limit,
            lane_width=lane_width,
        )
    return Junction(routes, georeference)
