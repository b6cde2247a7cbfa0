"""The own priority. It decides under the paper's presets, and is a weight in the schedule of `adaptive`."""

from __future__ import annotations

from math import isnan

from drivermpc_ros.control.own import Own
from drivermpc_ros.control.steps import World
from drivermpc_ros.road.lanes import lead

_PLACE_IN_LANE = 2.0**-10
"""A follower's priority is at least this much after its leader's. It is exact beside a Unix time."""


def priority_of(own: Own, time: float, position: float, world: World, last: float) -> float:
    """The given one, or else the unhindered time of arrival; but never before a leader's.

    `last` is NaN at first. Priorities are numbers, so they hold no cycle.
    """
    vehicle, priority = own.vehicle, last
    if isnan(priority):
        arrival = own.epoch + time - float(own.profile.time(position))
        priority = arrival if vehicle.priority is None else float(vehicle.priority)
    for other in world.encounters:
        if other.conflict.same_entry and other.heard and other.user.priority + _PLACE_IN_LANE > priority:
            route, there = other.path.route, other.path.position
            if there < route.stop_line and lead(vehicle.route, position, route, there) > 0:
                priority = other.user.priority + _PLACE_IN_LANE
    return priority
