"""What another road user is, and where it comes from, seen from the driver's seat."""

from __future__ import annotations

from math import pi

from drivermpc_ros.control.own import Own
from drivermpc_ros.control.road_user import Encounter
from drivermpc_ros.control.steps import Command, World
from drivermpc_ros.messages import FIRST_SIGHTED, Reason, Side

_SIDES = (Side.SAME, Side.RIGHT, Side.ONCOMING, Side.LEFT)


def side_of(own: Own, other: Encounter) -> Side:
    turned = (other.path.route.approach_heading - own.vehicle.route.approach_heading) / (pi / 2)
    return Side.SAME if other.leads or other.follows else _SIDES[round(turned) % 4]


def side_of_id(own: Own, world: World, number: int) -> Side:
    for other in world.encounters if number else ():
        if other.id == number:
            return side_of(own, other)
    return Side.UNKNOWN


def named(world: World, command: Command) -> Command:
    """With the kind of the stranger that it is about."""
    for other in world.encounters if command.other >= FIRST_SIGHTED else ():
        if other.id == command.other:
            reason = Reason.VIEW_BLOCKED if other.unseen else command.reason
            return command._replace(
                reason=Reason.SENSOR_SILENT if world.conditions.blind else reason, kind=other.user.kind
            )
    return command
