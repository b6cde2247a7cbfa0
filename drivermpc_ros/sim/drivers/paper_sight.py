"""What the paper's driver sees through the windscreen: the vehicle ahead, and gaps at the junction."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import inf, sqrt

import numpy as np

from drivermpc_ros.messages import Truth
from drivermpc_ros.road.conflicts import (
    END_CLEARANCE,
    FAR,
    Conflict,
    Size,
    find_conflict,
    first_conflict,
    hold_position,
)
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.lanes import lead
from drivermpc_ros.road.vehicle import Vehicle

_CROSSING_ACCELERATION = 1.3
"""A cautious guess at the own pace across the junction, curves included, in m/s²."""
_OTHERS_ACCELERATION = 2.0
_SPARE_TIME = 2.0
_MERGE_TIME = 3.0
_MERGING = 10.0
"""A vehicle this close to the own exit, in metres, is taken for a leader."""


class Sight:
    def __init__(self, vehicle: Vehicle, junction: Junction, largest: Size, distance: float) -> None:
        self._vehicle, self._junction, self._distance = vehicle, junction, distance
        self.others: Sequence[Truth] = ()
        self.walker = inf
        """The own position at which the bumper would touch a pedestrian."""
        size = vehicle.length, vehicle.width
        self.line = hold_position(junction, vehicle.route, size, largest, distance)
        """Where the driver waits. Working it out now also loads the kernels, which the run must not do."""
        self.edge = max(self.line + 1.0, first_conflict(junction, vehicle.route, size, largest))
        """A driver who comes to rest before this, as after an urgent STOP, still looks before going on."""

    def leader(self, time: float, position: float) -> tuple[float, float]:
        """The own position at which the bumper would touch the vehicle ahead, and that vehicle's speed."""
        own, touch, speed = self._vehicle.route, self.walker - 2 * END_CLEARANCE, 0.0
        for other, conflict in self._conflicts():
            route = self._junction.routes[other.route]
            lets_pass = other.waiting and not conflict.same_entry
            ahead = lead(own, position, route, other.position, _MERGING) > 0.0 and not lets_pass
            there = other.position + other.speed * (time - other.stamp)
            if ahead and (room := float(np.interp(there, conflict.other, conflict.behind))) < min(
                touch, FAR / 20
            ):
                touch, speed = room, other.speed
        return touch + 2 * END_CLEARANCE, speed

    def is_clear(self, position: float) -> bool:
        """Nobody can reach the own path before it is crossed. Of those who wait, the lowest id goes."""
        own = self._vehicle
        for other, conflict in self._conflicts():
            route = self._junction.routes[other.route]
            passed = route.exit_line + other.length if conflict.same_exit else conflict.ends
            if conflict.same_entry or other.position > passed or self._is_queued(other):
                continue
            if other.waiting:
                if other.vehicle < own.id:
                    return False
                continue
            end = own.route.exit_line + own.length if conflict.same_exit else float(conflict.ahead[-1])
            crossing = sqrt(2 * max(end - position, 0.0) / _CROSSING_ACCELERATION) + _SPARE_TIME
            crossing += _MERGE_TIME * conflict.same_exit
            top = max(other.speed, 1.1 * route.speed_limit)
            rising = min((top - other.speed) / _OTHERS_ACCELERATION, crossing)
            reach = (
                other.position
                + top * crossing
                - (top - other.speed - _OTHERS_ACCELERATION * rising / 2) * rising
            )
            if np.interp(reach, conflict.other, conflict.ahead) > -FAR / 20:
                return False
        return True

    def _is_queued(self, vehicle: Truth) -> bool:
        """It stands behind another that stands before the junction."""
        routes = self._junction.routes
        return vehicle.speed < 1.0 and any(
            routes[other.route].entry == routes[vehicle.route].entry
            and vehicle.position < other.position < routes[other.route].stop_line
            and other.speed < 1.0
            for other in self.others
        )

    def _conflicts(self) -> Iterator[tuple[Truth, Conflict]]:
        own = self._vehicle
        for other in self.others:
            if other.vehicle != own.id:
                route, size = (
                    self._junction.routes[other.route],
                    (round(other.length, 2), round(other.width, 2)),
                )
                if conflict := find_conflict(own.route, (own.length, own.width), route, size, self._distance):
                    yield other, conflict
