"""Another car as the guard sees it: bounds from its last plan, and where the two bodies can meet."""

from __future__ import annotations

from math import inf
from typing import NamedTuple

from drivermpc_ros.control.guard.envelope import Bounds, Envelope, reach
from drivermpc_ros.messages import Claim, Intent, Plan
from drivermpc_ros.road.conflicts import Conflict


class Other(NamedTuple):
    """`line` is where its own first conflict begins.

    `leads` says that it is ahead in a lane that both use. `gives_way` says that its driver has taken over
    before the line, and waits for a gap. `stops` says that it is shown STOP.
    """

    id: int
    conflict: Conflict
    line: float
    bounds: Bounds
    ticket: float
    claimed: bool
    leads: bool
    gives_way: bool
    stops: bool


def read_other(
    envelope: Envelope, plan: Plan, conflict: Conflict, line: float, leads: bool, heard: bool
) -> Other:
    """A sender without a guard is never warned, and counts as having claimed once it could not stop."""
    centre, half = float(plan.centre[0]), float(plan.spread[0]) / 2
    if plan.claim == Claim.UNKNOWN:
        speed = max(float(plan.centre[1] - plan.centre[0]) / plan.step, 0.0)
        bounds = Bounds(plan.stamp, centre - half, centre + half, speed, speed, inf)
        ticket, claimed = inf, reach(envelope, bounds, plan.stamp + envelope.period) >= line
    else:
        slow, fast = max(plan.speed - plan.speed_margin, 0.0), plan.speed + plan.speed_margin
        bounds = Bounds(plan.stamp, centre - half, centre + half, slow, fast, plan.steady)
        ticket, claimed = plan.ticket, plan.claim == Claim.MADE
    gives_way = heard and plan.intent == Intent.BY_SIGHT and not claimed
    return Other(plan.sender, conflict, line, bounds, ticket, claimed, leads, gives_way, plan.set_speed == 0)
