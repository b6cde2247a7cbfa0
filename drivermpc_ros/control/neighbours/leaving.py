"""When a sender's silence is no fault, since it is done with the junction."""

from __future__ import annotations

from drivermpc_ros.messages import STANDING, Claim, Intent, Plan
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.vehicle import LEAVING_DISTANCE

_LEAVING = 0.75 * LEAVING_DISTANCE
"""Metres along the exit. A vehicle that stops sending once it has left is last heard about here."""


def drives_on(plan: Plan, junction: Junction) -> bool:
    """Its sender is so far along its exit that it may stop sending, and is then taken to hold its speed."""
    return bool(plan.centre[0] - plan.spread[0] / 2 > junction.routes[plan.route].exit_line + _LEAVING)


def has_gone(plan: Plan, junction: Junction) -> bool:
    """If its sender stays silent, it may be forgotten. One that stands in an exit is still in the way."""
    between_laps = plan.intent == Intent.LEFT and plan.claim == Claim.UNKNOWN
    moves = plan.centre[1] - plan.centre[0] > STANDING * plan.step and not stands(plan)
    return between_laps or (drives_on(plan, junction) and bool(moves))


def stands(plan: Plan) -> bool:
    """Only a sender with a guard gives its speed."""
    return plan.claim != Claim.UNKNOWN and plan.speed < STANDING + plan.speed_margin
