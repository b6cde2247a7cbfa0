"""Who should be heard and is not."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from drivermpc_ros.control.context import Context
from drivermpc_ros.control.neighbours.encounters import Neighbour, Surroundings
from drivermpc_ros.control.neighbours.leaving import has_gone, stands
from drivermpc_ros.messages import Claim, Intent, Plan
from drivermpc_ros.road.vehicle import Vehicle


@dataclass(frozen=True)
class Expected:
    """A vehicle that takes part, from `after` seconds past the controller's first step."""

    vehicle: Vehicle
    after: float = 0.0


@dataclass(slots=True)
class Absences:
    """Each vehicle is named by its id, and 0 means none."""

    deaf: bool = False
    """Someone should be heard, and nobody is."""
    unheard: int = 0
    """Never heard, on a conflicting route: it could be anywhere."""
    awaited: int = 0
    """The same, but perhaps not yet overdue."""
    in_lane: int = 0
    """Silent, and perhaps ahead in the own lane."""
    in_exit: int = 0
    """Silent, and bound for the own exit."""
    by_sight: int = 0
    """On a conflicting route, and may start from its line unannounced."""


class AbsenceMonitor:
    def __init__(self, context: Context, surroundings: Surroundings, expected: Sequence[Expected]) -> None:
        self._context, self._surroundings = context, surroundings
        self._unheard = [entry for entry in expected if entry.vehicle.id != context.vehicle.id]
        self._started: float | None = None

    def take(self, time: float, neighbours: Sequence[Neighbour], handed_over: bool = False) -> Absences:
        """While the own driver goes by sight, a silent vehicle from another lane may merge ahead unseen."""
        latest, routes = self._context.plans.latest, self._context.junction.routes
        overdue = self._context.plans.overdue(time)
        self._started = started = time if self._started is None else self._started
        absences = Absences()
        self._unheard = [entry for entry in self._unheard if entry.vehicle.id not in latest]
        missing = [entry.vehicle for entry in self._unheard if started + entry.after < overdue]
        for entry in self._unheard:
            vehicle = entry.vehicle
            if started + entry.after < time and self._surroundings.conflict(
                vehicle.route.name, vehicle.length, vehicle.width, bodies_only=True
            ):
                absences.awaited = vehicle.id
        for vehicle in missing:
            if conflict := self._surroundings.conflict(vehicle.route.name, vehicle.length, vehicle.width):
                absences.unheard = absences.by_sight = vehicle.id
                absences.in_lane = vehicle.id if conflict.same_entry else absences.in_lane
                absences.in_exit = vehicle.id if conflict.same_exit else absences.in_exit
        for neighbour in neighbours:
            plan = neighbour.plan
            silent = plan.stamp < overdue and not has_gone(plan, self._context.junction)
            if neighbour.conflict.same_entry:
                absences.in_lane = plan.sender if silent and neighbour.leads else absences.in_lane
            elif silent or _waits_by_sight(plan):
                absences.by_sight = plan.sender
            behind = neighbour.follows and (neighbour.conflict.same_entry or not handed_over)
            if silent and neighbour.conflict.same_exit and not behind:
                absences.in_exit = plan.sender
        equipped = self._context.plans.of_equipped()
        if all(plan.stamp < overdue for plan in equipped):
            absences.deaf = bool(missing) or any(p.centre[0] <= routes[p.route].exit_line for p in equipped)
        return absences


def _waits_by_sight(plan: Plan) -> bool:
    """One that has claimed goes first anyway. To hand over as well would send both off together."""
    stands_unguided = plan.intent == Intent.UNGUIDED and stands(plan) and plan.claim != Claim.MADE
    return plan.intent == Intent.BY_SIGHT or stands_unguided
