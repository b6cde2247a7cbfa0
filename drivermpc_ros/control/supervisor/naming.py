"""Where another road user comes from, seen from the driver's seat."""

from __future__ import annotations

from math import pi

from drivermpc_ros.control.own import Own
from drivermpc_ros.control.road_user import Encounter
from drivermpc_ros.control.steps import World
from drivermpc_ros.messages import Side

_SIDES = (Side.SAME, Side.RIGHT, Side.ONCOMING, Side.LEFT)


def side_of(own: Own, other: Encounter) -> Side:
    turned = (other.path.route.approach_heading - own.vehicle.route.approach_heading) / (pi / 2)
    return Side.SAME if other.leads or other.follows else _SIDES[round(turned) % 4]


def side_of_id(own: Own, world: World, number: int) -> Side:
    for other in world.encounters if number else ():
        if other.id == number:
            return side_of(own, other)
    return Side.UNKNOWN
