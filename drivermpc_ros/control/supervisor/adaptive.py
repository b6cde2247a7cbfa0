"""The `adaptive` preset. Each step gathers facts, moves the state machine on, and answers by its state."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import inf, nan

import numpy as np

from drivermpc_ros.control.context import Context, Proposal
from drivermpc_ros.control.driver.compliance import Compliance
from drivermpc_ros.control.driver.estimator import DriverEstimator
from drivermpc_ros.control.guard.verdict import Level, Verdict
from drivermpc_ros.control.mpc.planner import Result
from drivermpc_ros.control.neighbours.absences import AbsenceMonitor, Expected
from drivermpc_ros.control.neighbours.clearance import Clearance
from drivermpc_ros.control.neighbours.encounters import Encounter, Surroundings, nearest_leaders
from drivermpc_ros.control.neighbours.intervals import spread_share
from drivermpc_ros.control.neighbours.lane_order import LaneOrder
from drivermpc_ros.control.neighbours.queue import Queue
from drivermpc_ros.control.neighbours.right_of_way import RightOfWay
from drivermpc_ros.control.neighbours.situation import Situation
from drivermpc_ros.control.supervisor.contact import Cause, Contact, assess
from drivermpc_ros.control.supervisor.guarding import Guarding
from drivermpc_ros.control.supervisor.guidance import Guidance
from drivermpc_ros.control.supervisor.machine import Facts, is_stopped, next_mode
from drivermpc_ros.control.supervisor.proposals import Proposals
from drivermpc_ros.control.supervisor.stops import QUEUE, SLOW, UNSAFE, StopRules
from drivermpc_ros.messages import STANDING, Action, Advice, DriverEstimate, Intent, Mode, Reason, State
from drivermpc_ros.model.stopping import BRAKING_POINT, braking_needed, stop_demand
from drivermpc_ros.road.conflicts import Size, hold_position

_AT_THE_LINE = 4.0
"""Metres."""
_STALLED = 10.0
"""Seconds after which a vehicle that is told to go, and stands, has broken down."""


class AdaptivePolicy:
    def __init__(
        self,
        context: Context,
        rng: np.random.Generator,
        profile: DriverEstimate | None,
        expected: Sequence[Expected],
        largest: Size,
        epoch: float,
    ) -> None:
        self._context = context
        settings, vehicle = context.settings, context.vehicle
        distance = context.safety_distance + settings.adaptive.gap_margin
        self._comfortable = settings.adaptive.braking
        self._lane_order = LaneOrder(context)
        self._estimator, self._compliance = DriverEstimator(settings, profile), Compliance(settings.driver)
        self._surroundings = Surroundings(context, distance, self._lane_order, spread_share(settings)[1:])
        self._absences = AbsenceMonitor(context, self._surroundings, expected)
        self._guarding = Guarding(context, self._surroundings, largest, epoch)
        self._queue = Queue(context, largest, epoch)
        self._clearance = Clearance(context, self._surroundings)
        self._right_of_way = RightOfWay(context, self._surroundings, self._clearance)
        self._guidance = Guidance(context, self._estimator, rng, self._clearance.lead)
        self.planner = self._guidance.planner
        hold = hold_position(
            context.junction, vehicle.route, (vehicle.length, vehicle.width), largest, distance
        )
        self._proposals = Proposals(
            context, self._surroundings, self._guidance, hold, self._guarding.guard.line
        )
        self._rules = StopRules(context, self._proposals.line)

        self._mode = Mode.NO_ADVICE
        self._now: Situation | None = None
        """As it was at the last good state."""
        self._handed_over_for = Cause()
        self._going = False
        """The last step wanted to drive on, even if the guard held it back."""
        self._wanted, self._constrained = nan, False
        """What the last advice asked for, and whether another vehicle depends on it."""
        self._sent_on_at = inf
        """When the standing vehicle was first told to go."""

    def decide(self, time: float, state: State) -> Proposal:
        first, given_up = self._now is None, self._catch_up(time)
        now, verdict = self._look(time, state)
        was_stopped, through = is_stopped(self._mode), self._context.vehicle.is_through(state.position)
        pressing = now.speed > SLOW and self._rules.is_due_without_contact(now)
        blocker = self._guarding.silent_blocker(time, pressing, now.time_to_line)
        contact = assess(now, blocker, was_stopped, through, self._comfortable)
        blocked = Cause(Reason.BLOCKED, now.blocker) if now.blocker and not now.claimed else Cause()
        stops_for = blocked if blocked and self._rules.is_due_for_blockage(now) else Cause()
        if halted := Cause(self._context.halt.reason):
            stops_for = halted
            self._guarding.blockages.forgive()
        waits_for = halted or contact.lost or _stopping_leader(now) or stops_for if was_stopped else Cause()
        stuck = self._stuck(now) if was_stopped and not through else Cause()
        can_yield = (
            self._proposals.stop_plan(now)[0] == Intent.STOPPING
            if was_stopped
            else now.braking <= self._comfortable
        )
        result, encounters = None, list[Encounter]()
        if verdict.level != Level.BRAKE and not waits_for and (self._mode != Mode.HANDED_OVER or through):
            result, encounters = self._solve(now, can_yield, through)

        facts = self._facts(now, verdict, contact, result, can_yield, through)
        # At its first step, it cannot have heard anybody yet.
        unready = first and facts.standing and not through and state.position > self._proposals.line - QUEUE
        facts = facts._replace(
            given_up=given_up,
            must_stop=facts.must_stop or unready or bool(stops_for),
            halted=bool(halted),
            on_their_own=(facts.on_their_own or bool(stuck)) and not halted,
        )
        self._mode = next_mode(self._mode, facts)
        self._going = facts.may_go or not is_stopped(self._mode)

        proposals = self._proposals
        if self._mode == Mode.HANDED_OVER:
            self._handed_over_for = contact.lost or stuck or self._handed_over_for
            proposal = proposals.handing_over(now, self._handed_over_for)
            if proposal.intent == Intent.UNGUIDED and state.position > proposals.line - QUEUE:
                self._guarding.guard.take_junction(list(now.others.values()))
        elif is_stopped(self._mode):
            cause = halted or waits_for or contact.lost or stops_for or _obstacle(result)
            proposal = proposals.stopping(now, self._mode, verdict, cause, was_stopped)
            # One that the guard still holds must say that it wants to go, or nobody would let it.
            if (
                result
                and not (contact.lost or stops_for)
                and (facts.may_go or self._rules.is_brief(now, result))
            ):
                proposal = proposals.going_on(now, proposal.advice, result)
        elif result is None:
            proposal = proposals.unsolved(now)
        else:
            planned = self._rules.speed_soon(now, result)
            proposal = proposals.speed(now, self._mode, result, planned, verdict, contact.lost)
        self._right_of_way.remember(encounters, result.solution if result and not proposal.stands else None)
        return self._finish(now, proposal, result, bool(contact.lost))

    def without_state(self, time: float, fault: Reason) -> Proposal:
        """No speed and no plan. The guard goes on from the last state, until it has stopped the vehicle."""
        self._adopt(time, None)
        self._wanted, last, guarding = nan, self._now, self._guarding
        blank = Advice(time, Action.NONE, Mode.NO_ADVICE, fault)
        if last is None:
            return Proposal(blank)
        was_stopped, facts = is_stopped(self._mode), Facts(blind=True, given_up=self._catch_up(time, fault))
        verdict, fallback = Verdict(), None
        if not (facts.given_up or self._mode == Mode.HANDED_OVER):
            guarding.see(time, None, list(self._surroundings.neighbours(time, last.state.position)))
            verdict = guarding.check(time, last.absences.awaited, self._going)
            fallback = guarding.fallback(time, was_stopped)
            facts = facts._replace(
                warned=verdict.level > Level.GO, must_stop=bool(fallback and not fallback.stop)
            )
        self._mode, last = next_mode(self._mode, facts), replace(last, time=time)
        if self._mode == Mode.HANDED_OVER:
            advice = self._proposals.handing_over(last, self._handed_over_for).advice
            return Proposal(replace(advice, fallback=guarding.hand_over(time)))
        if is_stopped(self._mode):
            stop = self._proposals.stop
            cause = Cause(stop.reason, stop.other) if was_stopped else Cause(fault)
            blank = self._proposals.stopping(last, self._mode, verdict, cause, was_stopped).advice
        return Proposal(replace(blank, fallback=fallback))

    def _catch_up(self, time: float, fault: Reason = Reason.CONTROLLER_SILENT) -> bool:
        """Whether the display has handed over by itself, or would now."""
        given_up = self._mode != Mode.HANDED_OVER and self._guarding.catch_up(time)
        self._handed_over_for = Cause(fault) if given_up else self._handed_over_for
        return given_up

    def _stuck(self, now: Situation) -> Cause:
        """The vehicle that the own one stands and waits for, if that is not going to move."""
        for other in (self._proposals.stop.other, now.blocker) if now.speed < STANDING else ():
            if self._guarding.blockages.is_stuck(now.time, other):
                return Cause(Reason.BLOCKED, other)
        return Cause()

    def _look(self, time: float, state: State) -> tuple[Situation, Verdict]:
        belief, guarding, guard = self._estimator, self._guarding, self._guarding.guard
        belief.update(time, state, self._context.shown)
        self._compliance.update(
            time, belief.speed, self._wanted, self._constrained and belief.unresponsive > 0.5
        )
        self._guidance.misses.check(time, state.position, state.position_margin)
        self._lane_order.move(time, state.position)
        neighbours = list(self._surroundings.neighbours(time, state.position))
        absences = self._absences.take(time, neighbours, self._mode == Mode.HANDED_OVER)
        guarding.see(time, state, neighbours)
        place = self._queue.place(time)
        guard.take_ticket(place.ticket)
        verdict = (
            Verdict()
            if self._mode == Mode.HANDED_OVER
            else guarding.check(time, absences.awaited, self._going)
        )

        reaction = belief.long_delay + 2 * self._context.settings.mpc.period
        coasting = belief.speed + max(belief.acceleration, 0.0) * reaction / 2
        line = guard.line if belief.speed < SLOW and not guard.claimed else self._proposals.line
        self._now = Situation(
            time,
            state,
            belief.speed,
            belief.acceleration,
            reaction,
            braking_needed(coasting, line - state.position - state.position_margin, reaction),
            self._guidance.misses.sizes[1],
            neighbours,
            absences,
            place,
            guarding.others,
            guard.line,
            guard.claimed,
            (guard.ticket, self._context.vehicle.id),
            guarding.room(),
            guarding.time_to_line(belief.acceleration),
            guarding.blocker,
        )
        return self._now, verdict

    def _solve(self, now: Situation, can_yield: bool, through: bool) -> tuple[Result | None, list[Encounter]]:
        settings, stopped, unadvised = self._context.settings, is_stopped(self._mode), 0.0
        self._clearance.prepare(now, self.planner.expected_speeds(now.speed))
        encounters = self._right_of_way.encounters(now, can_yield and not self._compliance.ignored, stopped)
        if now.time < (stop := self._proposals.stop).until + now.reaction:
            distance, lag = stop.target - now.state.position, settings.mpc.drivetrain_lag
            unadvised = stop_demand(now.speed, now.acceleration, distance, lag)
            unadvised = max(unadvised, settings.limits.min_acceleration, -now.speed / now.reaction)
        keeps_plan = now.absences.deaf and not (can_yield or through)
        kept = self._context.plans.last_heard_by_others() if keeps_plan else None
        result = self._guidance.solve(now, encounters, unadvised, kept)
        trapped = (
            result
            and result.binding
            and result.violation > UNSAFE
            and (result.binding.leads or not can_yield)
        )
        if (result is None or trapped) and not stopped:
            result = self._guidance.solve(now, encounters, unadvised, kept, emergency=True) or result
        return result, encounters

    def _facts(
        self,
        now: Situation,
        verdict: Verdict,
        contact: Contact,
        result: Result | None,
        can_yield: bool,
        through: bool,
    ) -> Facts:
        rules, stopped, standing = self._rules, is_stopped(self._mode), now.speed < STANDING
        lost, leader_silent = bool(contact.lost), bool(now.absences.in_lane)
        if stopped:
            arrived = now.state.position + now.state.position_margin >= self._proposals.line - _AT_THE_LINE
            on_their_own = lost and standing and (arrived or leader_silent)
        else:
            on_their_own = lost and (through or (leader_silent and not contact.can_stop))
        stops_for_contact = contact.can_stop and (leader_silent or rules.is_due_without_contact(now))
        return Facts(
            warned=verdict.level > Level.GO,
            standing=standing,
            on_their_own=on_their_own,
            through=through and not lost and result is not None,
            must_stop=stops_for_contact or bool(result and rules.must_stop(now, result, can_yield)),
            may_go=bool(stopped and result and rules.may_go(now, result, self._proposals.stop)),
            unsolved=result is None,
            ignored=self._compliance.ignored,
            committed=now.braking > self._comfortable and not through,
            deaf=now.absences.deaf,
        )

    def _finish(self, now: Situation, proposal: Proposal, result: Result | None, lost: bool) -> Proposal:
        """Remember what the driver was given, and add what every plan carries."""
        advice, handed_over = proposal.advice, self._mode == Mode.HANDED_OVER
        self._adopt(now.time, result if advice.action == Action.SPEED else None)
        brakes = advice.action == Action.STOP and now.braking > BRAKING_POINT and now.speed > SLOW
        self._wanted = advice.speed if advice.action == Action.SPEED or brakes or advice.urgent else nan
        self._constrained = advice.other != 0
        guarding, stands = self._guarding, now.speed < STANDING
        stops = advice.action == Action.STOP
        fallback = guarding.hand_over(now.time) if handed_over else guarding.fallback(now.time, stops)
        proposal.advice = advice = replace(self._proposals.pacing(now, advice), fallback=fallback)
        stalled = stands and now.time >= self._sent_on_at + _STALLED
        if not stalled:
            sent_on = stands and advice.action == Action.SPEED
            self._sent_on_at = min(self._sent_on_at, now.time) if sent_on else inf
        if stalled and not handed_over:
            proposal = self._proposals.stalled(now, advice)
        elif (self._compliance.ignored or self._context.display.inaudible) and not (handed_over or stands):
            proposal = self._proposals.ignored(now, advice)
        if result is not None:
            proposal.solves, proposal.violation = result.solution.solves, result.violation
            proposal.constrained = result.binding is not None
        assert proposal.interval is not None
        # Without contact it will not go, whatever the schedule says.
        scheduled = frozenset[int]() if lost else now.place.before | now.place.after
        self._guarding.let_pass(now.time, proposal.interval, proposal.stands, scheduled)
        proposal.guard = self._guarding.words(now.state, now.acceleration, promises=not handed_over)
        proposal.estimate = self._estimator.estimate
        return proposal

    def _adopt(self, time: float, result: Result | None) -> None:
        self.planner.adopt(result)
        if result is None:
            self._guidance.misses.forget()
        else:
            self._guidance.misses.expect(time, result.interval)


def _stopping_leader(now: Situation) -> Cause:
    """The leader that stops close ahead, if one does."""
    for leader in nearest_leaders(now.neighbours):
        if leader.plan.set_speed == 0 and leader.position - now.state.position < QUEUE:
            return Cause(Reason.FOLLOW, leader.plan.sender)
    return Cause()


def _obstacle(result: Result | None) -> Cause:
    if result is None or (other := result.binding or result.about) is None:
        return Cause()
    return Cause(Reason.FOLLOW if other.leads else Reason.NO_SAFE_WAY, other.plan.sender)
