"""What each state of the supervisor says to the driver and to the other vehicles."""

from __future__ import annotations

from dataclasses import replace
from math import inf, nan

from drivermpc_ros.control.context import Context, Proposal
from drivermpc_ros.control.guard.verdict import Level, Verdict
from drivermpc_ros.control.mpc.planner import Result
from drivermpc_ros.control.neighbours.blockages import QUEUE_SET_BACK
from drivermpc_ros.control.neighbours.broadcast import Broadcast
from drivermpc_ros.control.neighbours.encounters import Surroundings
from drivermpc_ros.control.neighbours.situation import Situation
from drivermpc_ros.control.supervisor.contact import Cause
from drivermpc_ros.control.supervisor.guidance import Guidance
from drivermpc_ros.control.supervisor.stops import SLOW, Stop
from drivermpc_ros.messages import Action, Advice, Array, Intent, Mode, Reason

_SET_BACK = 10.0
"""Metres short of the guard's line at which an ordinary stop does not alarm the guard."""
_OVERRUN = 0.5
"""Metres past the last place to wait at which a vehicle is in the way."""


class Proposals:
    def __init__(
        self, context: Context, surroundings: Surroundings, guidance: Guidance, hold: float, line: float
    ) -> None:
        """`hold` is the last place to wait, and `line` the guard's."""
        self._context, self._surroundings, self._guidance, self._hold = context, surroundings, guidance, hold
        self._comfortable = context.settings.adaptive.braking
        self._broadcast = Broadcast(context.settings, guidance.planner.top_speed)
        self.line = min(hold, line - _SET_BACK)
        """Where the driver is asked to stop."""
        self.stop = Stop(-inf, -inf, nan, *Cause())
        """The present STOP, or the last."""

    def speed(
        self, now: Situation, mode: Mode, result: Result, planned: float, verdict: Verdict, lost: Cause
    ) -> Proposal:
        """`planned` is the speed that the plan has once the driver has answered."""
        numbers = self._guidance.numbers
        speed = numbers.clip(result.advice)
        band = numbers.band(speed, now.speed, planned)
        advice = Advice(now.time, Action.SPEED, mode, result.reason, speed, band=band)
        unknown = now.absences.by_sight or (now.absences.awaited if now.claimed else 0)
        if verdict.reason:  # The other vehicle brakes, and counts on this one to keep its speed.
            advice = replace(advice, speed=numbers.clip(now.speed), band=0.0)
            advice = self._naming(now, advice, Cause(verdict.reason, verdict.other))
        elif lost:
            advice = self._naming(now, advice, lost)
        elif mode == Mode.IGNORED:
            advice = self._surroundings.about(replace(advice, reason=Reason.ADVICE_IGNORED), result.about)
        elif unknown and result.reason == Reason.CLEAR:
            advice = self._naming(now, advice, Cause(Reason.NEIGHBOUR_SILENT, unknown))
        else:
            advice = self._surroundings.about(advice, result.about)
        return self.going_on(now, advice, result)

    def pacing(self, now: Situation, advice: Advice) -> Advice:
        """The way is not clear for a vehicle that waits for its slot, though no bound binds its plan."""
        before = [n for n in now.neighbours if n.plan.sender in now.place.before and not n.follows]
        if advice.reason != Reason.CLEAR or now.claimed or now.place.slot == -inf or not before:
            return advice
        last = max(before, key=lambda neighbour: (neighbour.plan.ticket, neighbour.plan.sender))
        reason = Reason.FOLLOW if last.leads else Reason.YIELD
        return self._surroundings.about(replace(advice, reason=reason), last)

    def going_on(self, now: Situation, advice: Advice, result: Result) -> Proposal:
        intent = Intent.NORMAL if now.braking <= self._comfortable else Intent.CANNOT_YIELD
        intent = Intent.LEFT if self._context.vehicle.has_left(now.state.position) else intent
        return Proposal(
            advice, intent, self._broadcast.guided(now, result.interval, self._guidance.misses.broadcast)
        )

    def stopping(self, now: Situation, mode: Mode, verdict: Verdict, cause: Cause, goes_on: bool) -> Proposal:
        """`goes_on` says that STOP was shown a step ago."""
        line = inf if now.claimed and now.room < inf else self.line
        halt = self._context.halt
        target = min(now.room - QUEUE_SET_BACK, line, halt.place) - now.state.position_margin
        about_silence = cause.reason in (Reason.RADIO_SILENT, Reason.NEIGHBOUR_SILENT)
        if verdict.level and verdict.other and not (about_silence and cause.other == verdict.other):
            cause = Cause(verdict.reason, verdict.other)
        cause = cause or Cause(Reason.NO_SAFE_WAY)
        self.stop = Stop(self.stop.since if goes_on else now.time, now.time, target, *cause)
        advice = Advice(
            now.time, Action.STOP, mode, cause.reason, 0.0, target, urgent=verdict.level == Level.BRAKE
        )
        intent, interval = self.stop_plan(now)
        if intent == Intent.STOPPING and (now.blocker or halt) and not now.claimed:
            intent = Intent.BLOCKED
        return Proposal(self._naming(now, advice, cause), intent, interval, stands=True)

    def stop_plan(self, now: Situation) -> tuple[Intent, Array]:
        """A vehicle that may overrun its line is in the way, and says so."""
        unaware = max(self.stop.since + now.reaction - now.time, 0.0)
        interval = self._broadcast.stopping(now, self.stop.target, unaware)
        return Intent.STOPPING if interval[1, -1] < self._hold + _OVERRUN else Intent.CANNOT_YIELD, interval

    def handing_over(self, now: Situation, cause: Cause) -> Proposal:
        """The driver is sent up to the last place to wait, since nobody can judge a gap from further back."""
        place = self._hold - now.state.position_margin
        advice = Advice(now.time, Action.TAKE_OVER, Mode.HANDED_OVER, cause.reason, nan, place)
        advice = self._naming(now, advice, cause)
        waits = now.speed < SLOW or now.braking < self._comfortable
        if waits and now.state.position - now.state.position_margin < self._hold + _OVERRUN:
            return Proposal(
                advice, Intent.BY_SIGHT, self._broadcast.stopping(now, self._hold, 0.0), stands=True
            )
        return Proposal(advice, Intent.UNGUIDED, self._broadcast.by_sight(now))

    def unsolved(self, now: Situation) -> Proposal:
        advice = Advice(now.time, Action.NONE, Mode.NO_ADVICE, Reason.SOLVER_FAILED)
        return Proposal(advice, Intent.UNGUIDED, self._broadcast.by_sight(now))

    def ignored(self, now: Situation, advice: Advice) -> Proposal:
        return Proposal(advice, Intent.UNGUIDED, self._broadcast.ignoring(now))

    def stalled(self, now: Situation, advice: Advice) -> Proposal:
        """It lets the others go first. With a claim it cannot, and they must go round it by sight."""
        interval = self._broadcast.stopping(now, now.state.position, 0.0)
        return Proposal(advice, Intent.UNGUIDED if now.claimed else Intent.BLOCKED, interval, stands=True)

    def _naming(self, now: Situation, advice: Advice, cause: Cause) -> Advice:
        named = next(
            (neighbour for neighbour in now.neighbours if neighbour.plan.sender == cause.other), None
        )
        return self._surroundings.about(replace(advice, reason=cause.reason, other=cause.other), named)
