"""Whom `adaptive` avoids: priorities, overruled by what vehicles can still do."""

from __future__ import annotations

from drivermpc_ros.control.context import Context
from drivermpc_ros.control.corridors import trespass
from drivermpc_ros.control.encounters import (
    FREE,
    ONLY_AHEAD,
    ONLY_BEHIND,
    Encounter,
    Neighbour,
    Surroundings,
    nearest_leaders,
)
from drivermpc_ros.control.problem import AHEAD, BEHIND, Solution
from drivermpc_ros.control.tubes import aligned_tube
from drivermpc_ros.messages import Array, Intent

_UNYIELDING = (Intent.CANNOT_YIELD, Intent.UNGUIDED, Intent.LEFT)
_LATE_SWITCH = 100.0
"""How much dearer a change of order is once neither vehicle can stop."""


class RightOfWay:
    """Remembers the side chosen for each neighbour, so that the order does not flip for a small gain."""

    def __init__(self, context: Context, surroundings: Surroundings) -> None:
        self._context, self._surroundings = context, surroundings
        self._sides: dict[int, int] = {}

    def encounters(
        self,
        time: float,
        position: float,
        speed: float,
        reaction: float,
        neighbours: list[Neighbour],
        intent: Intent,
    ) -> list[Encounter]:
        """`intent` is the own: NORMAL while the vehicle can still stop at the line."""
        settings = self._context.settings
        beyond = round(settings.adaptive.look_ahead / settings.mpc.period)
        overdue = time - settings.supervisor.plan_timeout
        wanted = [(leader, ONLY_BEHIND) for leader in nearest_leaders(neighbours)]
        waiting: dict[tuple[str, float], Neighbour] = {}
        for neighbour in neighbours:
            theirs = neighbour.plan.intent
            if neighbour.follows and theirs == Intent.UNGUIDED and intent != Intent.LEFT:
                wanted.append((neighbour, ONLY_AHEAD))
            elif neighbour.leads or neighbour.follows or theirs == Intent.BY_SIGHT:
                continue
            elif intent == Intent.UNGUIDED:
                # The others avoid a driver who ignores the advice. Yielding as well would unsettle them.
                if theirs == Intent.UNGUIDED and neighbour.outranks:
                    wanted.append((neighbour, FREE))
            elif theirs == Intent.STOPPING:
                # It keeps its turn, or a stream of later vehicles could hold it for ever.
                if neighbour.outranks and intent == Intent.NORMAL and neighbour.plan.stamp >= overdue:
                    waiting[neighbour.plan.route, neighbour.plan.length] = neighbour
            elif neighbour.outranks or theirs in _UNYIELDING or neighbour.plan.stamp < overdue:
                wanted.append((neighbour, FREE))
        wanted += [(neighbour, ONLY_BEHIND) for neighbour in waiting.values()]
        encounters = []
        for neighbour, penalties in wanted:
            corridor = self._surroundings.by_bodies(neighbour, time, position, speed, reaction, beyond)
            if penalties == FREE:
                penalties = self._penalties(time, neighbour, corridor, intent)
            encounters.append(Encounter(neighbour, corridor, penalties))
        return encounters

    def remember(self, encounters: list[Encounter], solution: Solution | None) -> None:
        self._sides = {}
        if solution is not None:
            for encounter, side, shortfall in zip(
                encounters, solution.sides, solution.shortfalls, strict=True
            ):
                if shortfall > -1e3:  # Otherwise the conflict is still out of sight, and nothing was chosen.
                    self._sides[encounter.neighbour.plan.sender] = int(side)

    def _penalties(
        self, time: float, neighbour: Neighbour, corridor: Array, intent: Intent
    ) -> tuple[float, float]:
        context, mpc = self._context, self._context.settings.mpc
        cost, side = context.settings.adaptive.switch_cost, self._sides.get(neighbour.plan.sender)
        if intent == neighbour.plan.intent == Intent.CANNOT_YIELD and context.inbox.sent:
            # Each avoids the other, so they must agree. Both read the order from the same two plans.
            own = aligned_tube(
                context.inbox.sent[-1],
                context.vehicle.route,
                context.settings.limits,
                time + mpc.period,
                mpc.period,
                mpc.horizon,
            )
            behind, ahead = trespass(corridor, own)
            side = BEHIND if (behind, not neighbour.outranks) < (ahead, neighbour.outranks) else AHEAD
            cost *= _LATE_SWITCH
        return FREE if side is None else (0.0, cost) if side == BEHIND else (cost, 0.0)
