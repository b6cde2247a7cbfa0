"""Violations as they happen, for the live pictures. It uses the referee's geometry, but gives no verdict."""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations
from math import inf

from drivermpc_ros.display.board import Board, Violation
from drivermpc_ros.evaluation.referee.bodies import box, separation
from drivermpc_ros.evaluation.referee.gaps import collision_points
from drivermpc_ros.road.vehicle import Vehicle

_TOLERANCE = 0.05
"""A shortfall that the printed gap would not show."""


class Watch:
    """Keeps a board's violations up to date."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self.time = -inf
        """The run time of the last update."""
        self._before: dict[int, float] = {}
        self._found: dict[tuple[int, int], Violation] = {}

    def update(self) -> None:
        board = self._board
        now = {sprite["id"]: sprite["position"] for sprite in board.sprites() if not sprite["stale"]}
        poses = {one: board.vehicles[one].vehicle.route.pose(position) for one, position in now.items()}
        found = {pair: replace(violation, ongoing=False) for pair, violation in self._found.items()}
        for pair in combinations(sorted(now), 2):
            a, b = (board.vehicles[one].vehicle for one in pair)
            (xa, ya, _), (xb, yb, _) = poses[a.id], poses[b.id]
            near = abs(xa - xb) + abs(ya - yb) < a.length + b.length + a.width + b.width
            collide = near and separation(*(box(*poses[v.id], v.length, v.width) for v in (a, b))) < 0
            gap = self._least_gap(a, b, now)
            if collide or gap < board.setup.scenario.safety_distance - _TOLERANCE:
                new = Violation(pair, float(xa + xb) / 2, float(ya + yb) / 2, None if collide else gap, True)
                found[pair] = min(replace(found.get(pair, new), ongoing=True), new, key=_severity)
        self.time, self._before, self._found = board.time, now, found
        board.violations = list(found.values())

    def _least_gap(self, a: Vehicle, b: Vehicle, now: dict[int, float]) -> float:
        """The paper's distance since the last update. It is least now, or where either passed the point."""
        least = inf
        for point in collision_points(a.route, b.route):
            moves = [
                (self._before.get(v.id, now[v.id]) - on, now[v.id] - on)
                for v, on in zip((a, b), point, strict=True)
            ]
            for share in (1.0, *(start / (start - end) for start, end in moves if start < 0 < end)):
                least = min(least, sum(abs(start + share * (end - start)) for start, end in moves))
        return least


def _severity(violation: Violation) -> float:
    return -inf if violation.gap is None else violation.gap
