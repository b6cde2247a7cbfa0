"""Another car as the guard sees it: bounds from its last plan, and where the two bodies can meet."""

from __future__ import annotations

from math import inf
from typing import NamedTuple

from drivermpc_ros.control.guard.envelope import Bounds, Envelope, reach
from drivermpc_ros.messages import Claim, Intent, Plan
from drivermpc_ros.road.conflicts import Conflict


class Other(NamedTuple):
    id: int
    conflict: Conflict
    line: float
    """Where its own first conflict begins."""
    bounds: Bounds
    ticket: float
    claimed: bool
    leads: bool
    """It is ahead in a lane that both use."""
    gives_way: bool
    """Its driver has taken over before the line, and waits for a gap."""
    stops: bool
    """It is shown STOP."""
    heard: bool = True
    """Its plan is not overdue."""
    warnable: bool = True
    """Its plan promises a guard, and a driver who would heed its alarm."""
    gone: bool = False
    """It is driving away from the junction, and no longer matters to a car that has lost its state."""
    blocks: bool = False
    """Behind it, the own car would come to rest in the junction."""

    @property
    def merges(self) -> bool:
        return self.conflict.same_exit and not self.conflict.same_entry


def bounds_of(plan: Plan) -> Bounds:
    centre, half = float(plan.centre[0]), float(plan.spread[0]) / 2
    if plan.claim == Claim.UNKNOWN:
        speed = max(float(plan.centre[1] - plan.centre[0]) / plan.step, 0.0)
        return Bounds(plan.stamp, centre - half, centre + half, speed, speed, inf)
    slow, fast = max(plan.speed - plan.speed_margin, 0.0), plan.speed + plan.speed_margin
    return Bounds(plan.stamp, centre - half, centre + half, slow, fast, plan.steady)


def read_other(
    envelope: Envelope, plan: Plan, conflict: Conflict, line: float, leads: bool, heard: bool
) -> Other:
    """A sender without a guard or an alarm counts as having claimed once it could not stop."""
    bounds, ticket = bounds_of(plan), inf if plan.claim == Claim.UNKNOWN else plan.ticket
    guarded = plan.claim in (Claim.NONE, Claim.MADE)
    by_sight = plan.intent == Intent.BY_SIGHT
    if guarded:
        claimed = plan.claim == Claim.MADE
    else:
        claimed = not by_sight and reach(envelope, bounds, plan.stamp + envelope.period) >= line
    gives_way, stops = heard and by_sight and not claimed, plan.set_speed == 0
    warnable = guarded and plan.intent != Intent.UNGUIDED
    return Other(
        plan.sender, conflict, line, bounds, ticket, claimed, leads, gives_way, stops, heard, warnable
    )
