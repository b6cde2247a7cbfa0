"""Who gives way to whom at a junction."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from math import pi, remainder, tau
from typing import Literal

from drivermpc_ros.config.intersection import Rule
from drivermpc_ros.road.route import Route

Kind = Rule | Literal["major", "unknown"]

_IN_LINE = pi / 6
"""Radians from straight ahead within which another arm is the oncoming one."""


@dataclass(frozen=True)
class Rules:
    """`yields` holds pairs of routes' names, the one that gives way first. The other two sets hold arms.

    Rules that a converter has only `guessed` give nobody a right to go first.
    """

    kind: Kind = "unknown"
    yields: frozenset[tuple[str, str]] = frozenset()
    major: frozenset[str] = frozenset()
    stop_signs: frozenset[str] = frozenset()
    source: str = ""
    guessed: bool = False

    def goes_first(self, route: Route, other: Route) -> bool:
        """A vehicle on `route` may count on one on `other` to give way."""
        names = route.name, other.name
        return not self.guessed and names[::-1] in self.yields and names not in self.yields

    def may_wait(self, route: Route) -> bool:
        """A vehicle on it has a stop sign, or must give way to somebody."""
        return route.origin in self.stop_signs or route.name in self._yielding

    @cached_property
    def _yielding(self) -> frozenset[str]:
        return frozenset(name for name, _ in self.yields)


def derived_rules(
    routes: Collection[Route], kind: Kind, source: str, major: Iterable[str] = (), stop_signs: bool = False
) -> Rules:
    """From the junction's shape. Among equals, the side comes first, and then turning across the oncoming."""
    arms, first = frozenset(route.origin for route in routes), frozenset(major)
    if kind in ("all_way_stop", "unknown"):
        return Rules(kind, stop_signs=arms if kind == "all_way_stop" else frozenset(), source=source)
    across = "right" if keeps_left(routes) else "left"

    def gives_way(own: Route, other: Route) -> bool:
        if (own.origin in first) != (other.origin in first):
            return other.origin in first
        if is_oncoming(own, other):
            return own.turn == across and other.turn != across
        turned = remainder(other.approach_heading - own.approach_heading, tau)
        return (turned > 0) == (kind != "left_before_right")

    pairs = (pair for pair in permutations(routes, 2) if pair[0].origin != pair[1].origin)
    yields = frozenset((own.name, other.name) for own, other in pairs if gives_way(own, other))
    return Rules(kind, yields, first, arms - first if stop_signs else frozenset(), source)


def is_oncoming(route: Route, other: Route) -> bool:
    return abs(remainder(other.approach_heading - route.approach_heading, tau)) > pi - _IN_LINE


def keeps_left(routes: Collection[Route]) -> bool:
    """By the side of the approaches on which the exits of the same roads lie."""
    sides = 0
    for entry in {route.entry: route for route in routes}.values():
        if (exit := opposite_exit(entry, routes)) is not None:
            point = exit.point_at(exit.exit_line)
            sides += 1 if entry.project(point.real, point.imag)[1] < 0 else -1
    return sides > 0


def opposite_exit(entry: Route, routes: Collection[Route]) -> Route | None:
    """A route that leaves by the road on which `entry` comes, in the farthest lane. None if it is one-way."""
    start = entry.point_at(entry.stop_line)
    exits = [
        route
        for route in routes
        if abs(remainder(route.heading_at(route.exit_line + 2.0) - entry.approach_heading, tau))
        > pi - _IN_LINE
    ]
    return max(exits, key=lambda route: abs(route.point_at(route.exit_line) - start), default=None)
