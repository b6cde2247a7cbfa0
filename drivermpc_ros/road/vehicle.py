"""A vehicle on its route."""

from __future__ import annotations

from dataclasses import dataclass

from drivermpc_ros.config.body import CAR_LENGTH, CAR_WIDTH
from drivermpc_ros.road.route import Route

LEAVING_DISTANCE = 40.0
"""A vehicle this far along its exit lane has left the junction."""


@dataclass(frozen=True)
class Vehicle:
    """What a vehicle knows of itself. Without a `priority`, the vehicles agree on one."""

    id: int
    route: Route
    set_speed: float
    priority: int | None = None
    length: float = CAR_LENGTH
    width: float = CAR_WIDTH

    def is_through(self, position: float) -> bool:
        """Its tail is out of the junction."""
        return position >= self.route.exit_line + self.length / 2

    def has_left(self, position: float) -> bool:
        return position >= self.route.exit_line + LEAVING_DISTANCE
