"""Whom `adaptive` avoids: priorities, overruled by what vehicles can still do."""

from __future__ import annotations

from dataclasses import replace

from drivermpc_ros.control.context import Context
from drivermpc_ros.control.mpc.problem import AHEAD, BEHIND, Solution
from drivermpc_ros.control.neighbours.clearance import Clearance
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
from drivermpc_ros.messages import Array, Claim, Intent

_UNYIELDING = (Intent.CANNOT_YIELD, Intent.UNGUIDED, Intent.LEFT)
_LETS_PASS = (Intent.BY_SIGHT, Intent.BLOCKED)
_LATE_SWITCH, _LAST_SWITCH = 20.0, 100.0
"""How much dearer a change of order is once two vehicles avoid each other, and in the last seconds."""
_SETTLED = 2.0
"""Those seconds, before the reach is at the line."""
_OUT_OF_SIGHT = -1e3
"""A conflict with more room than this lies beyond the horizon, and no side was chosen yet."""

_Choice = tuple[Neighbour, tuple[float, float]]


class RightOfWay:
    """Remembers the side chosen for each neighbour, so that the order does not flip for a small gain."""

    def __init__(self, context: Context, surroundings: Surroundings, clearance: Clearance) -> None:
        self._context, self._surroundings, self._clearance = context, surroundings, clearance
        self._sides: dict[tuple[int, bool], int] = {}

    def encounters(self, now: Situation, can_yield: bool, stopping: bool) -> list[Encounter]:
        encounters = []
        for neighbour, penalties in self._to_avoid(now, can_yield, stopping):
            region = self._clearance.region(now, neighbour)
            if penalties == FREE:
                penalties = self._penalties(now, neighbour, region, can_yield)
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
        overdue = self._context.plans.overdue(now.time)
        choices: list[_Choice] = [(leader, ONLY_BEHIND) for leader in nearest_leaders(now.neighbours)]
        waiting: dict[tuple[str, float], Neighbour] = {}
        # A deaf vehicle keeps to its last plan or stops, unless a CAM brings news.
        for neighbour in (n for n in now.neighbours if not now.absences.deaf or n.plan.stamp >= overdue):
            plan, other = neighbour.plan, now.others.get(neighbour.plan.sender)
            silent, claimed = plan.stamp < overdue, plan.claim == Claim.MADE
            if neighbour.follows and plan.intent == Intent.UNGUIDED and not silent:
                choices.append((neighbour, ONLY_AHEAD))
            elif neighbour.leads or neighbour.follows or (plan.intent in _LETS_PASS and not silent):
                continue
            elif other is not None and claimed and not now.claimed:
                choices.append((neighbour, ONLY_BEHIND))
            elif now.claimed and plan.claim == Claim.NONE and plan.intent != Intent.UNGUIDED and not silent:
                continue  # Its guard keeps it out.
            elif not claimed and plan.sender in now.place.after:
                continue
            elif not claimed and plan.sender in now.place.before:
                choices.append((neighbour, ONLY_BEHIND))
            elif plan.intent == Intent.STOPPING and not silent:
                # It keeps its turn, or a stream of later vehicles could hold it for ever.
                if neighbour.outranks and can_yield:
                    waiting[plan.route, plan.length] = neighbour
            elif plan.set_speed == 0 and stopping and not can_yield:
                choices.append(self._past_the_line(now, neighbour))
            else:
                if plan.claim != Claim.UNKNOWN:
                    neighbour.outranks = not now.is_before(plan.sender)
                if neighbour.outranks or plan.intent in _UNYIELDING or silent:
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
        self, now: Situation, neighbour: Neighbour, region: Array, can_yield: bool
    ) -> tuple[float, float]:
        """What each side costs. Where two vehicles avoid each other, both must read the same order."""
        plan, cost = neighbour.plan, self._context.settings.adaptive.switch_cost
        side, close = self._sides.get(_identity(neighbour)), now.time_to_line < _SETTLED
        mutual = not can_yield if neighbour.outranks else plan.intent == Intent.CANNOT_YIELD
        mutual = mutual and plan.intent in (Intent.NORMAL, Intent.CANNOT_YIELD)
        if plan.set_speed > 0 and (mutual or close) and plan.intent != Intent.UNGUIDED:
            if (before := now.is_before(plan.sender)) is not None:
                side, cost = AHEAD if before else BEHIND, cost * (_LAST_SWITCH if close else _LATE_SWITCH)
            elif mutual and (planned := self._planned_side(now.time, region)) is not None:
                side, cost = planned, cost * _LATE_SWITCH
        return FREE if side is None else (0.0, cost) if side == BEHIND else (cost, 0.0)

    def _planned_side(self, time: float, region: Array) -> int | None:
        """The side that the last own plan is nearer to, which a sender without a guard reads too."""
        context, mpc = self._context, self._context.settings.mpc
        if not context.plans.sent or (own := context.plans.sent[-1]).set_speed == 0:
            return None
        route, limits = context.vehicle.route, context.settings.limits
        planned = aligned_interval(own, route, limits, time + mpc.period, mpc.period, mpc.horizon)
        behind, ahead = trespass(region[:2], planned)
        return None if behind == ahead == 0 else BEHIND if behind < ahead else AHEAD


def _identity(neighbour: Neighbour) -> tuple[int, bool]:
    """The order is chosen afresh when a driver turns out to be on their own."""
    return neighbour.plan.sender, neighbour.plan.intent == Intent.UNGUIDED
