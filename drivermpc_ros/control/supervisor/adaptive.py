"""The `adaptive` preset: decides between a speed, STOP and handing over to the driver."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import nan

import numpy as np

from drivermpc_ros.control.context import Context, Proposal
from drivermpc_ros.control.driver.compliance import Compliance
from drivermpc_ros.control.driver.estimator import DriverEstimator
from drivermpc_ros.control.mpc.planner import Result
from drivermpc_ros.control.mpc.prediction import SPEED
from drivermpc_ros.control.mpc.problem import BEHIND
from drivermpc_ros.control.neighbours.absences import AbsenceMonitor, Expected
from drivermpc_ros.control.neighbours.broadcast import Broadcast
from drivermpc_ros.control.neighbours.encounters import Encounter, Surroundings, nearest_leaders
from drivermpc_ros.control.neighbours.intervals import spread_share
from drivermpc_ros.control.neighbours.right_of_way import RightOfWay
from drivermpc_ros.control.neighbours.situation import Situation
from drivermpc_ros.control.supervisor.guidance import Guidance
from drivermpc_ros.messages import Action, Advice, Array, DriverEstimate, Intent, Mode, Plan, Reason, State
from drivermpc_ros.model.stopping import BRAKING_POINT, braking_needed, stop_demand
from drivermpc_ros.road.conflicts import Size, hold_position

_STOP_POINT = 0.8
"""STOP is shown once stopping at the line takes this share of the comfortable braking."""
_LAST_RESORT = 1.5
"""Without knowledge of the others, STOP is worth this multiple of the comfortable braking."""
_UNSAFE = 1.5
"""A plan whose worst sample enters a forbidden region by more than this, in metres, is no safe way."""
_SHARED = 2.5
"""A guided neighbour does its part once we cannot yield, which makes up for this multiple of that."""
_CRAWL = 1.5
"""Drivers cannot hold a lower speed, in m/s: their offset makes them creep."""
_SLOW = 6.0
"""Below this set speed, in m/s, less progress is asked of a plan, or none would ever do."""
_STANDING = 0.3
_AT_THE_LINE = 2.0
_QUEUE = 25.0
"""Behind a leader that stops within this distance, there is no speed worth advising."""


@dataclass(frozen=True, slots=True)
class _Stop:
    """A STOP that was shown from `since` to `until`."""

    since: float
    until: float
    target: float


class AdaptivePolicy:
    def __init__(
        self,
        context: Context,
        rng: np.random.Generator,
        profile: DriverEstimate | None,
        expected: Sequence[Expected],
        largest: Size,
    ) -> None:
        self._context = context
        settings, vehicle = context.settings, context.vehicle
        distance = context.safety_distance + settings.adaptive.gap_margin
        self._line = hold_position(
            context.junction, vehicle.route, (vehicle.length, vehicle.width), largest, distance
        )
        self._comfortable = settings.adaptive.braking
        self._estimator = DriverEstimator(settings, profile)
        self._surroundings = Surroundings(context, distance, spread_share(settings)[1:])
        self._absences = AbsenceMonitor(context, self._surroundings, expected)
        self._right_of_way = RightOfWay(context, self._surroundings)
        self._compliance = Compliance(settings.driver)
        self._guidance = Guidance(context, self._estimator, rng)
        self.planner = self._guidance.planner
        self._broadcast = Broadcast(settings, self.planner.top_speed)
        self._wanted, self._constrained = nan, False
        self._stopping: _Stop | None = None
        self._last_stop: _Stop | None = None
        self._handed_over: tuple[Reason, int] | None = None
        self._kept: Plan | None = None

    def decide(self, time: float, state: State) -> Proposal:
        belief = self._estimator
        belief.update(time, state, self._context.shown)
        self._compliance.update(
            time, belief.speed, self._wanted, self._constrained and belief.unresponsive > 0.5
        )
        reaction = belief.long_delay + 2 * self._context.settings.mpc.period
        coasting = belief.speed + max(belief.acceleration, 0.0) * reaction / 2
        braking = braking_needed(coasting, self._line - state.position - state.position_margin, reaction)
        neighbours = list(self._surroundings.neighbours(time, state.position))
        absences = self._absences.take(time, neighbours)
        now = Situation(
            time, state, belief.speed, belief.acceleration, reaction, braking, neighbours, absences
        )
        proposal = self._without_contact(now) or self._advise(now)
        proposal.estimate = belief.estimate
        action = proposal.advice.action
        if action != Action.SPEED:
            self.planner.adopt(None)
        if action != Action.STOP:
            self._stopping = None
        brakes = action == Action.STOP and braking > BRAKING_POINT and now.speed > 2 * _CRAWL
        self._wanted = proposal.advice.speed if action == Action.SPEED or brakes else nan
        self._constrained = proposal.advice.other != 0
        if self._compliance.ignored:
            proposal.intent, proposal.interval, proposal.stands = (
                Intent.UNGUIDED,
                self._broadcast.ignoring(now),
                False,
            )
        return proposal

    def interrupt(self) -> None:
        """A step passed without advice."""
        self.planner.adopt(None)
        self._wanted, self._stopping = nan, None

    def _without_contact(self, now: Situation) -> Proposal | None:
        """STOP or a handover, where a silent radio or a driver by sight leaves no speed to advise."""
        absent, position = now.absences, now.state.position
        cause = Reason.RADIO_SILENT if absent.deaf else Reason.NEIGHBOUR_SILENT
        if not absent.deaf:
            self._kept = None
        if self._context.vehicle.is_through(position):
            self._handed_over = (cause, absent.in_exit) if absent.in_exit else None
        elif self._handed_over or self._kept:
            pass
        elif self._stopping and (absent.deaf or absent.by_sight or absent.in_lane):
            # A driver by sight takes a vehicle that stops for one that stays, so it is not sent on.
            other = absent.in_lane or absent.by_sight
            short = position + now.state.position_margin < self._line - _AT_THE_LINE
            if now.speed > _STANDING or (short and not absent.in_lane):
                return self._stop(now, cause, other)
            self._handed_over = cause, other
        elif absent.deaf or absent.unheard or absent.in_lane:
            # Others count on a deaf vehicle's last plan, so it does not brake hard to leave that.
            known = absent.deaf and bool(self._context.plans.latest)
            if now.braking > self._comfortable * (1.0 if known else _LAST_RESORT):
                self._handed_over = (cause, absent.in_lane) if absent.in_lane else None
                self._kept = self._context.plans.last_heard_by_others() if absent.deaf else None
            elif absent.in_lane or now.braking > _STOP_POINT * self._comfortable or now.speed < 2 * _CRAWL:
                return self._stop(now, cause, absent.in_lane or absent.unheard)
        return self._hand_over(now, *self._handed_over) if self._handed_over else None

    def _advise(self, now: Situation) -> Proposal:
        """A speed if there is a safe way at one that a driver can hold, and STOP otherwise."""
        position, ignored = now.state.position, self._compliance.ignored
        can_yield = uncommitted = now.braking <= self._comfortable
        if self._stopping:
            for leader in nearest_leaders(now.neighbours):
                if leader.plan.set_speed == 0 and leader.position - position < _QUEUE:
                    return self._stop(now, Reason.FOLLOW, leader.plan.sender)
            can_yield = self._stop_plan(now, self._stopping)[0] == Intent.STOPPING
        encounters = self._right_of_way.encounters(now, can_yield, ignored, self._stopping is not None)
        result = self._solve(now, encounters, can_yield)
        if result is None:
            if self._stopping:
                return self._stop(now, Reason.NO_SAFE_WAY, 0)
            advice = Advice(now.time, Action.NONE, Mode.NO_ADVICE, Reason.SOLVER_FAILED)
            return Proposal(advice, Intent.UNGUIDED, self._broadcast.by_sight(now))
        if self._must_stop(now, result, can_yield):
            self._right_of_way.remember(encounters, None)
            reason = Reason.FOLLOW if result.reason == Reason.FOLLOW else Reason.NO_SAFE_WAY
            proposal = self._stop(now, reason, result.about.plan.sender if result.about else 0)
        else:
            self.planner.adopt(result)
            self._right_of_way.remember(encounters, result.solution)
            mode, reason = Mode.ADVISING, result.reason
            if ignored:
                mode, reason = Mode.IGNORED, Reason.ADVICE_IGNORED
            elif now.absences.deaf:
                mode, reason = Mode.KEEPING_PLAN if self._kept else mode, Reason.RADIO_SILENT
            elif not uncommitted and not self._context.vehicle.is_through(position):
                mode = Mode.COMMITTED
            advice = self._surroundings.about(
                Advice(now.time, Action.SPEED, mode, reason, result.advice), result.about
            )
            intent = Intent.NORMAL if uncommitted else Intent.CANNOT_YIELD
            intent = Intent.LEFT if self._context.vehicle.has_left(position) else intent
            proposal = Proposal(advice, intent, self._broadcast.guided(now, result.interval))
        proposal.solves, proposal.violation = result.solution.solves, result.violation
        proposal.constrained = result.binding is not None
        return proposal

    def _solve(self, now: Situation, encounters: list[Encounter], can_yield: bool) -> Result | None:
        settings, unadvised = self._context.settings, 0.0
        if (stop := self._last_stop) and now.time < stop.until + now.reaction:
            distance, lag = stop.target - now.state.position, settings.mpc.drivetrain_lag
            unadvised = stop_demand(now.speed, now.acceleration, distance, lag)
            unadvised = max(unadvised, settings.limits.min_acceleration, -now.speed / now.reaction)
        kept = None if self._context.vehicle.is_through(now.state.position) else self._kept
        result = self._guidance.solve(now, encounters, unadvised, kept)
        urgent = result is None or (
            result.binding is not None
            and result.violation > _UNSAFE
            and (result.binding.leads or not can_yield)
        )
        if urgent and not self._stopping:
            return self._guidance.solve(now, encounters, unadvised, kept, emergency=True) or result
        return result

    def _must_stop(self, now: Situation, result: Result, can_yield: bool) -> bool:
        mpc, solution = self._context.settings.mpc, result.solution
        soon = min(round((now.reaction + 1.5) / mpc.period), mpc.horizon - 1)
        speed_soon = 0.5 * (solution.least[SPEED, soon] + solution.most[SPEED, soon])
        pace = min(self._context.vehicle.set_speed / _SLOW, 1.0)
        if self._stopping:
            # STOP stays until the driver has acted on it. Before that, what is on its way is unknown.
            settled = now.time >= self._stopping.since + now.reaction
            gets_on = (
                result.interval[0, -1] > min(self._line, now.state.position + pace * _QUEUE) + pace * 5.0
            )
            moves = speed_soon > pace * (_CRAWL + 0.5)
            return not (settled and gets_on and moves and result.violation < _UNSAFE / 3)
        if result.binding is None:
            return False
        guided = (
            result.binding.plan.intent in (Intent.NORMAL, Intent.CANNOT_YIELD) and not now.absences.by_sight
        )
        unsafe = result.violation > _UNSAFE * (_SHARED if guided else 1.0) and not result.binding.leads
        # A STOP that cannot be met would only tell the others that the vehicle might end up anywhere.
        can_stop = now.braking <= _LAST_RESORT * self._comfortable or now.speed < 2 * _CRAWL
        return (speed_soon < pace * _CRAWL and can_stop) or (
            unsafe and can_yield and now.braking > _STOP_POINT * self._comfortable
        )

    def _stop(self, now: Situation, reason: Reason, other: int) -> Proposal:
        target = self._line
        for leader in nearest_leaders(now.neighbours):
            if now.time - leader.plan.stamp <= self._context.settings.supervisor.plan_timeout:
                room = self._surroundings.by_bodies(leader, now.time, now.state.position, now.speed, 0.0)
                target = min(target, float(room[BEHIND, -1]))
        since = self._stopping.since if self._stopping else now.time
        stop = self._last_stop = self._stopping = _Stop(since, now.time, target - now.state.position_margin)
        mode = Mode.WAITING if now.speed < _STANDING else Mode.STOPPING
        advice = self._naming(now, Advice(now.time, Action.STOP, mode, reason, 0.0, stop.target), other)
        return Proposal(advice, *self._stop_plan(now, stop), stands=True)

    def _stop_plan(self, now: Situation, stop: _Stop) -> tuple[Intent, Array]:
        """A vehicle that may overrun its line is in the way, and says so."""
        interval = self._broadcast.stopping(now, stop.target, max(stop.since + now.reaction - now.time, 0.0))
        return Intent.STOPPING if interval[1, -1] < self._line + 0.5 else Intent.CANNOT_YIELD, interval

    def _hand_over(self, now: Situation, reason: Reason, other: int) -> Proposal:
        advice = self._naming(
            now, Advice(now.time, Action.TAKE_OVER, Mode.HANDED_OVER, reason, nan, self._line), other
        )
        if now.state.position < self._line + 0.5 and (
            now.speed < 2 * _CRAWL or now.braking < self._comfortable
        ):
            return Proposal(
                advice, Intent.BY_SIGHT, self._broadcast.stopping(now, self._line, 0.0), stands=True
            )
        return Proposal(advice, Intent.UNGUIDED, self._broadcast.by_sight(now))

    def _naming(self, now: Situation, advice: Advice, other: int) -> Advice:
        named = next((neighbour for neighbour in now.neighbours if neighbour.plan.sender == other), None)
        return self._surroundings.about(advice, named) if named else replace(advice, other=other)
