"""Whom `adaptive` avoids: priorities, overruled by what vehicles can still do."""

from __future__ import annotations

from dataclasses import replace

from drivermpc_ros.control.context import Context
from drivermpc_ros.control.mpc.problem import AHEAD, BEHIND, Solution
from drivermpc_ros.control.neighbours.encounters import (
    FREE,
    ONLY_AHEAD,
    ONLY_BEHIND,
    Encounter,
    Neighbour,
    Surroundings,
    nearest_leaders,
)
from drivermpc_ros.control.neighbours.intervals import aligned_interval
from drivermpc_ros.control.neighbours.regions import trespass
from drivermpc_ros.control.neighbours.situation import Situation
from drivermpc_ros.messages import Array, Intent

_UNYIELDING = (Intent.CANNOT_YIELD, Intent.UNGUIDED, Intent.LEFT)
_LATE_SWITCH = 20.0
"""How much dearer a change of order is once two vehicles avoid each other."""
_OUT_OF_SIGHT = -1e3
"""A conflict with more room than this lies beyond the horizon, and no side was chosen yet."""

_Choice = tuple[Neighbour, tuple[float, float]]


class RightOfWay:
    """Remembers the side chosen for each neighbour, so that the order does not flip for a small gain."""

    def __init__(self, context: Context, surroundings: Surroundings) -> None:
        self._context, self._surroundings = context, surroundings
        self._sides: dict[tuple[int, bool], int] = {}

    def encounters(self, now: Situation, can_yield: bool, ignored: bool, stopping: bool) -> list[Encounter]:
        settings = self._context.settings
        beyond = round(settings.adaptive.look_ahead / settings.mpc.period)
        delay = now.reaction - 2 * settings.mpc.period
        encounters = []
        for neighbour, penalties in self._to_avoid(now, can_yield and not ignored, stopping):
            region = self._surroundings.by_bodies(
                neighbour, now.time, now.state.position, now.speed, delay, beyond
            )
            if penalties == FREE and not ignored:  # Ignored advice just goes along with what the others do.
                penalties = self._penalties(now.time, neighbour, region, can_yield)
            encounters.append(Encounter(neighbour, region, penalties))
        return encounters

    def remember(self, encounters: list[Encounter], solution: Solution | None) -> None:
        self._sides = {}
        if solution is not None and encounters:
            for encounter, side, room in zip(
                encounters, solution.sides.tolist(), solution.shortfalls.tolist(), strict=True
            ):
                if room > _OUT_OF_SIGHT:
                    self._sides[_identity(encounter.neighbour)] = side

    def _to_avoid(self, now: Situation, can_yield: bool, stopping: bool) -> list[_Choice]:
        overdue = now.time - self._context.settings.supervisor.plan_timeout
        choices: list[_Choice] = [(leader, ONLY_BEHIND) for leader in nearest_leaders(now.neighbours)]
        waiting: dict[tuple[str, float], Neighbour] = {}
        for neighbour in [] if now.absences.deaf else now.neighbours:
            plan = neighbour.plan
            if neighbour.follows and plan.intent == Intent.UNGUIDED and plan.stamp >= overdue:
                choices.append((neighbour, ONLY_AHEAD))
            elif neighbour.leads or neighbour.follows or plan.intent == Intent.BY_SIGHT:
                continue
            elif plan.intent == Intent.STOPPING:
                # It keeps its turn, or a stream of later vehicles could hold it for ever.
                if neighbour.outranks and can_yield and plan.stamp >= overdue:
                    waiting[plan.route, plan.length] = neighbour
            elif plan.set_speed == 0 and stopping and not can_yield:
                choices.append(self._past_the_line(now, neighbour))
            elif neighbour.outranks or plan.intent in _UNYIELDING or plan.stamp < overdue:
                choices.append((neighbour, FREE))
        return choices + [(neighbour, ONLY_BEHIND) for neighbour in waiting.values()]

    def _past_the_line(self, now: Situation, neighbour: Neighbour) -> _Choice:
        """Both stop beyond their lines, where the safety distance is lost and only the bodies count.

        One that stands in the other's way goes first, and otherwise the priorities decide.
        """
        plan = neighbour.plan
        bodies = self._surroundings.conflict(plan.route, plan.length, plan.width, bodies_only=True)
        assert bodies is not None
        waits = neighbour.outranks and now.state.position < bodies.begins
        return replace(neighbour, conflict=bodies), ONLY_BEHIND if waits else FREE

    def _penalties(
        self, time: float, neighbour: Neighbour, region: Array, can_yield: bool
    ) -> tuple[float, float]:
        context, mpc, theirs = self._context, self._context.settings.mpc, neighbour.plan.intent
        cost, side = context.settings.adaptive.switch_cost, self._sides.get(_identity(neighbour))
        # Once the one without priority cannot yield, each avoids the other, so they must agree on the
        # order. Both read it from the same two plans.
        mutual = not can_yield if neighbour.outranks else theirs == Intent.CANNOT_YIELD
        guided = theirs in (Intent.NORMAL, Intent.CANNOT_YIELD) and neighbour.plan.set_speed > 0
        if mutual and guided and context.plans.sent and (own := context.plans.sent[-1]).set_speed > 0:
            route, limits = context.vehicle.route, context.settings.limits
            behind, ahead = trespass(
                region, aligned_interval(own, route, limits, time + mpc.period, mpc.period, mpc.horizon)
            )
            if behind or ahead:  # Otherwise the conflict is still out of sight.
                side, cost = BEHIND if behind < ahead else AHEAD, cost * _LATE_SWITCH
        return FREE if side is None else (0.0, cost) if side == BEHIND else (cost, 0.0)


def _identity(neighbour: Neighbour) -> tuple[int, bool]:
    """The order is chosen afresh when a driver turns out to be on their own."""
    return neighbour.plan.sender, neighbour.plan.intent == Intent.UNGUIDED
