"""How the own body meets that of another road user."""

from __future__ import annotations

from typing import NamedTuple

from drivermpc_ros.control.own import Own
from drivermpc_ros.road.conflicts import Conflict, Size, find_conflict, first_conflict
from drivermpc_ros.road.route import Route

CLEAR_OF = 2.0
"""Metres past a conflict from which it is dropped. A noisy position does not bring it back from there."""


class Meeting(NamedTuple):
    """The conflict of the bodies alone, that with the safety distance, and the other's line."""

    bodies: Conflict
    spaced: Conflict
    line: float


class Meetings(dict[tuple[Route, Size], Meeting | None]):
    """By the other's route and size. None if the two cannot touch."""

    def __init__(self, own: Own) -> None:
        self._own = own

    def __missing__(self, other: tuple[Route, Size]) -> Meeting | None:
        own, vehicle = self._own, self._own.vehicle
        pair = vehicle.route, (vehicle.length, vehicle.width), *other
        bodies, spaced = find_conflict(*pair, 0.0), find_conflict(*pair, own.safety_distance)
        line = first_conflict(own.junction, *other, own.largest)
        self[other] = Meeting(bodies, spaced, line) if bodies and spaced else None
        return self[other]
