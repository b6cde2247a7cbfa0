"""Whom the MPC avoids, and on which side."""

from __future__ import annotations

from math import inf

from drivermpc_ros.control.mpc.planner import Result
from drivermpc_ros.control.mpc.problem import BEHIND
from drivermpc_ros.control.order.schedule import Turn
from drivermpc_ros.control.own import Own
from drivermpc_ros.control.road_user import Encounter
from drivermpc_ros.control.steps import Passing, World
from drivermpc_ros.control.world.contacts import is_equipped
from drivermpc_ros.messages import Claim, Intent
from drivermpc_ros.road.route import Route

EITHER, ONLY_BEHIND, ONLY_AHEAD = (0.0, 0.0), (0.0, inf), (inf, 0.0)
"""The costs of a `Passing`."""
_UNYIELDING = (Intent.CANNOT_YIELD, Intent.UNGUIDED, Intent.LEFT)
_LETS_PASS = (Intent.BY_SIGHT, Intent.BLOCKED)


def passings(
    own: Own, world: World, turn: Turn, priority: float, ticket: float, claimed: bool, planned: Result | None
) -> tuple[Passing, ...]:
    """The nearest leader on each route comes first. For the others, the first rule that fits is taken."""
    leaders: dict[tuple[Route, bool], Encounter] = {}
    found = []
    for other in world.encounters:
        user = other.user
        if other.leads:
            if (
                other.position
                <= leaders.setdefault(kind := (other.path.route, other.is_followed), other).position
            ):
                leaders[kind] = other
        elif other.right:
            continue  # `first_gap` sees to it.
        elif other.follows:  # Anyone can forge a CAM, so none may push the vehicle on.
            if other.heard and user.intent == Intent.UNGUIDED and is_equipped(user):
                found.append(Passing(other, ONLY_AHEAD))
        elif other.heard and user.intent in _LETS_PASS:
            continue
        elif user.claim == Claim.MADE and not claimed:
            found.append(Passing(other, ONLY_BEHIND, other.id in turn.before))
        elif claimed and other.heard and other.warnable and not other.claimed:
            continue  # Its guard keeps it out.
        elif user.claim != Claim.MADE and other.id in turn.after:
            continue
        elif user.claim != Claim.MADE and other.id in turn.before:
            found.append(Passing(other, ONLY_BEHIND, True))
        elif (
            not other.heard
            or user.intent in _UNYIELDING
            or not _goes_before(own, other, priority, ticket, claimed)
        ):
            found.append(Passing(other, _switching_costs(own, other, planned), other.id in turn.before))
    return (*(Passing(other, ONLY_BEHIND, other.id in turn.before) for other in leaders.values()), *found)


def is_first_in_queue(own: Own, other: Encounter, ticket: float, claimed: bool) -> bool:
    """By the guard's order: claims, then tickets, then ids. False against a road user without a guard."""
    if other.user.claim == Claim.UNKNOWN:
        return False
    return claimed if claimed != other.claimed else (ticket, own.vehicle.id) < (other.ticket, other.id)


def _goes_before(own: Own, other: Encounter, priority: float, ticket: float, claimed: bool) -> bool:
    if other.user.claim == Claim.UNKNOWN:
        return (priority, own.vehicle.id) < (other.user.priority, other.id)
    return is_first_in_queue(own, other, ticket, claimed)


def _switching_costs(own: Own, other: Encounter, planned: Result | None) -> tuple[float, float]:
    """The MPC chooses, but leaves the side of its last plan only for a clear gain."""
    if planned is None or (side := planned.side_of(other)) is None:
        return EITHER
    cost = own.settings.adaptive.switch_cost
    return (0.0, cost) if side == BEHIND else (cost, 0.0)
