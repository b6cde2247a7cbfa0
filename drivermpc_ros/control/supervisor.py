"""The `adaptive` preset: decides between a speed, STOP and handing over to the driver."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import nan

import numpy as np

from drivermpc_ros.control.compliance import Compliance
from drivermpc_ros.control.context import Context, Outcome
from drivermpc_ros.control.encounters import Encounter, Neighbour, Surroundings, nearest_leaders
from drivermpc_ros.control.estimator import DriverEstimator
from drivermpc_ros.control.guidance import Guidance
from drivermpc_ros.control.planner import Result
from drivermpc_ros.control.prediction import SPEED
from drivermpc_ros.control.problem import BEHIND
from drivermpc_ros.control.right_of_way import RightOfWay
from drivermpc_ros.control.roll_call import Absences, Expected, RollCall
from drivermpc_ros.control.tubes import aligned_tube, exposure, moving_tube, stopping_tube
from drivermpc_ros.messages import Action, Advice, Array, DriverEstimate, Intent, Mode, Plan, Reason, State
from drivermpc_ros.model.stopping import BRAKING_POINT, braking_needed
from drivermpc_ros.road.conflicts import Size, hold_position

_STOP_POINT = 0.8
"""STOP is shown once stopping at the line takes this share of the comfortable braking."""
_LAST_RESORT = 1.5
"""Without knowledge of the others, STOP is worth this multiple of the comfortable braking."""
_UNSAFE = 1.5
"""A plan whose worst scenario enters a forbidden region by more than this, in metres, is no safe way."""
_CRAWL = 1.5
"""Drivers cannot hold a lower speed, in m/s: their offset makes them creep."""
_STANDING = 0.3
_LEAST_STOP = 1.0
"""STOP stays for at least this many seconds."""


@dataclass(slots=True)
class _Situation:
    """One step's facts. `braking` is the deceleration that stopping at the line would take."""

    time: float
    state: State
    speed: float
    reaction: float
    braking: float
    neighbours: list[Neighbour]
    absences: Absences


class Supervisor:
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
        self._estimator = DriverEstimator(settings, profile)
        self._surroundings = Surroundings(context, distance, exposure(settings)[1:])
        self._roll_call = RollCall(context, self._surroundings, expected)
        self._right_of_way = RightOfWay(context, self._surroundings)
        self._compliance = Compliance(settings)
        self._guidance = Guidance(context, self._estimator, rng)
        self.planner = self._guidance.planner
        self._times = settings.mpc.period * np.arange(settings.mpc.horizon + 1.0)
        self._drift = np.outer([-1.0, 1.0], 0.05 + settings.adaptive.replanning_drift * self._times**2 / 10.0)
        self._reopen = np.outer([-0.5, 0.5], exposure(settings) ** -0.5 - 1.0)
        self._wanted = nan
        self._stop_since: float | None = None
        self._handed_over: tuple[Reason, int] | None = None
        self._kept: Plan | None = None

    def decide(self, time: float, state: State) -> Outcome:
        belief, period = self._estimator, self._context.settings.mpc.period
        belief.update(time, state, self._context.shown)
        self._compliance.update(time, belief.speed, self._wanted)
        reaction = belief.long_delay + 2 * period
        coasting = belief.speed + max(belief.acceleration, 0.0) * reaction / 2
        to_line = self._line - state.position - state.position_margin
        neighbours = list(self._surroundings.neighbours(state.position))
        now = _Situation(
            time,
            state,
            belief.speed,
            reaction,
            braking_needed(coasting, to_line, reaction),
            neighbours,
            self._roll_call.take(time, neighbours),
        )
        outcome = self._choose(now)
        outcome.estimate = belief.estimate
        action = outcome.advice.action
        if action != Action.SPEED:
            self.planner.adopt(None)
        if action != Action.STOP:
            self._stop_since = None
        braking_due = action == Action.STOP and now.braking > BRAKING_POINT and belief.speed > 2 * _CRAWL
        self._wanted = outcome.advice.speed if action == Action.SPEED or braking_due else nan
        if self._compliance.ignored and outcome.tube is not None:
            held = moving_tube(state.position, belief.speed, 0.0, 0.0, 0.0, self._times) + self._drift
            outcome.tube = np.array(
                [np.minimum(outcome.tube[0], held[0]), np.maximum(outcome.tube[1], held[1])]
            )
            outcome.intent, outcome.stands = Intent.UNGUIDED, False
        return outcome

    def interrupt(self) -> None:
        """A step passed without advice."""
        self.planner.adopt(None)
        self._wanted, self._stop_since = nan, None

    def _choose(self, now: _Situation) -> Outcome:
        absences, comfortable = now.absences, self._context.settings.adaptive.braking
        stopping = self._stop_since is not None
        cause = Reason.RADIO_SILENT if absences.deaf else Reason.NEIGHBOUR_SILENT
        if not absences.deaf:
            self._kept = None
        if self._context.vehicle.is_through(now.state.position):
            self._handed_over = (cause, absences.in_exit) if absences.in_exit else None
        elif stopping and (absences.deaf or absences.by_sight or absences.in_lane):
            # Nobody who has slowed down is sent on while a driver by sight may take that for a gap.
            other = absences.in_lane or absences.by_sight
            if now.speed > _STANDING or (self._line - now.state.position > 2.0 and not absences.in_lane):
                return self._stop(now, cause, other)
            self._handed_over = (cause, other)
        if self._handed_over:
            return self._hand_over(now, *self._handed_over)
        if (absences.deaf or absences.unheard or absences.in_lane) and not self._kept:
            # Others count on a deaf vehicle's last plan, so it does not brake hard to leave it.
            if now.braking > comfortable * (
                1.0 if self._context.inbox.latest and absences.deaf else _LAST_RESORT
            ):
                if absences.in_lane:
                    self._handed_over = (cause, absences.in_lane)
                    return self._hand_over(now, *self._handed_over)
                self._kept = self._last_heard_plan() if absences.deaf else None
            elif absences.in_lane or now.braking > _STOP_POINT * comfortable or now.speed < 2 * _CRAWL:
                return self._stop(now, cause, absences.in_lane or absences.unheard)
        return self._advise(now)

    def _advise(self, now: _Situation) -> Outcome:
        """A speed if there is a safe way at one that a driver can hold, and STOP otherwise."""
        settings, position = self._context.settings, now.state.position
        stopping = self._stop_since is not None
        can_yield = now.braking <= settings.adaptive.braking or (stopping and position < self._line + 0.5)
        if self._stop_since is not None:
            for leader in nearest_leaders(now.neighbours):
                if leader.plan.set_speed == 0 and leader.position - position < 25.0:
                    return self._stop(now, Reason.FOLLOW, leader.plan.sender)
        intent = Intent.NORMAL if can_yield else Intent.CANNOT_YIELD
        intent = Intent.LEFT if self._context.vehicle.has_left(position) else intent
        neighbours = [] if now.absences.deaf else now.neighbours
        encounters = self._right_of_way.encounters(
            now.time,
            position,
            now.speed,
            self._estimator.long_delay,
            neighbours,
            Intent.UNGUIDED if self._compliance.ignored else intent,
        )
        result = self._solve(now, encounters, can_yield)
        if result is None:
            tube = self._by_sight_tube(now)
            return Outcome(
                Advice(now.time, Action.NONE, Mode.NO_ADVICE, Reason.SOLVER_FAILED), Intent.UNGUIDED, tube
            )
        other = result.binding.neighbour.plan.sender if result.binding else 0
        if self._must_stop(now, result, can_yield):
            self._right_of_way.remember(encounters, None)
            reason = Reason.FOLLOW if result.reason == Reason.FOLLOW else Reason.NO_SAFE_WAY
            outcome = self._stop(now, reason, other)
        else:
            self.planner.adopt(result)
            self._right_of_way.remember(encounters, result.solution)
            mode, reason = Mode.ADVISING, result.reason
            if self._compliance.ignored:
                mode, reason = Mode.IGNORED, Reason.ADVICE_IGNORED
            elif now.absences.deaf:
                mode, reason = Mode.KEEPING_PLAN, Reason.RADIO_SILENT
            elif not can_yield and not self._context.vehicle.is_through(position):
                mode = Mode.COMMITTED
            advice = Advice(now.time, Action.SPEED, mode, reason, result.advice)
            if result.binding:
                advice = self._surroundings.about(advice, result.binding.neighbour)
            outcome = Outcome(
                advice,
                Intent.CANNOT_YIELD if stopping and now.braking > settings.adaptive.braking else intent,
                self._interval(result.tube),
            )
        outcome.solves, outcome.violation, outcome.constrained = (
            result.solution.solves,
            result.violation,
            bool(other),
        )
        return outcome

    def _solve(self, now: _Situation, encounters: list[Encounter], can_yield: bool) -> Result | None:
        context, mpc = self._context, self._context.settings.mpc
        within = None
        if self._kept and not context.vehicle.is_through(now.state.position):
            first, route = now.time + mpc.period, context.vehicle.route
            within = aligned_tube(
                self._kept, route, context.settings.limits, first, mpc.period, mpc.horizon, 0.5
            )
        result = self._guidance.solve(now.time, now.state, encounters, within=within)
        urgent = (
            result is not None
            and result.violation > _UNSAFE
            and (not can_yield or result.reason == Reason.FOLLOW)
        )
        if (result is None or urgent) and self._stop_since is None:
            result = (
                self._guidance.solve(now.time, now.state, encounters, within=within, emergency=True) or result
            )
        return result

    def _must_stop(self, now: _Situation, result: Result, can_yield: bool) -> bool:
        settings, solution = self._context.settings, result.solution
        soon = min(round((now.reaction + 1.5) / settings.mpc.period), settings.mpc.horizon - 1)
        speed_soon = 0.5 * (solution.least[SPEED, soon] + solution.most[SPEED, soon])
        if self._stop_since is not None:
            gets_on = (
                result.tube[0, -1] > min(self._line, now.state.position + 25.0) + 5.0
                and speed_soon > _CRAWL + 0.5
            )
            return not (
                gets_on and result.violation < _UNSAFE / 3 and now.time >= self._stop_since + _LEAST_STOP
            )
        if result.binding is None:
            return False
        unsafe = result.violation > _UNSAFE and result.reason != Reason.FOLLOW
        return speed_soon < _CRAWL or (
            unsafe and can_yield and now.braking > _STOP_POINT * settings.adaptive.braking
        )

    def _stop(self, now: _Situation, reason: Reason, other: int) -> Outcome:
        if self._stop_since is None:
            self._stop_since = now.time
        settings, position, margin = self._context.settings, now.state.position, now.state.position_margin
        target = self._line - margin
        for leader in nearest_leaders(now.neighbours):
            if now.time - leader.plan.stamp <= settings.supervisor.plan_timeout:
                room = self._surroundings.by_bodies(leader, now.time, position, now.speed, 0.0)
                target = min(target, float(room[BEHIND, -1]) - margin)
        unaware = max(self._stop_since + now.reaction - now.time, 0.0)
        hardest = -settings.limits.min_acceleration
        tube = stopping_tube(
            position, now.speed, self._estimator.acceleration, target, unaware, hardest, self._times
        )
        intent = Intent.STOPPING if tube[1, -1] < self._line + 0.5 else Intent.CANNOT_YIELD
        mode = Mode.WAITING if now.speed < _STANDING else Mode.STOPPING
        advice = self._naming(now, Advice(now.time, Action.STOP, mode, reason, 0.0, target, other))
        return Outcome(advice, intent, tube + np.array([[-margin], [margin]]), stands=True)

    def _hand_over(self, now: _Situation, reason: Reason, other: int) -> Outcome:
        position = now.state.position
        advice = self._naming(
            now, Advice(now.time, Action.TAKE_OVER, Mode.HANDED_OVER, reason, nan, self._line, other)
        )
        if position < self._line + 0.5 and (
            now.speed < 2 * _CRAWL or now.braking < self._context.settings.adaptive.braking
        ):
            hardest = -self._context.settings.limits.min_acceleration
            tube = stopping_tube(
                position, now.speed, self._estimator.acceleration, self._line, 0.0, hardest, self._times
            )
            return Outcome(advice, Intent.BY_SIGHT, tube, stands=True)
        return Outcome(advice, Intent.UNGUIDED, self._by_sight_tube(now))

    def _interval(self, tube: Array) -> Array:
        """The interval to broadcast: more of the scenarios' spread than the bounds saw, and room to plan anew."""
        return tube + self._drift + self._reopen * (tube[1] - tube[0])

    def _by_sight_tube(self, now: _Situation) -> Array:
        """A driver on their own may brake gently or drive off."""
        slowest = min(self._estimator.acceleration, -0.5 if now.speed > 2 * _CRAWL else 0.0)
        fastest = self._context.settings.adaptive.acceleration
        return moving_tube(
            now.state.position, now.speed, slowest, fastest, self.planner.top_speed, self._times
        )

    def _naming(self, now: _Situation, advice: Advice) -> Advice:
        named = (neighbour for neighbour in now.neighbours if neighbour.plan.sender == advice.other)
        return self._surroundings.about(advice, neighbour) if (neighbour := next(named, None)) else advice

    def _last_heard_plan(self) -> Plan | None:
        """The own plan from when the radio last worked, which is the one that the others hold."""
        inbox = self._context.inbox
        heard = max((plan.stamp for plan in inbox.latest.values()), default=0.0)
        return min(inbox.sent, key=lambda plan: abs(plan.stamp - heard), default=None)
