"""From the requests to stop and the MPC's result to what the driver is told. No other place gives a STOP."""

from __future__ import annotations

from math import inf, nan

from drivermpc_ros.control.constraints.numbers import number_range
from drivermpc_ros.control.mpc.planner import Result
from drivermpc_ros.control.own import OVERRUN, SLOW, Own
from drivermpc_ros.control.steps import STOPPED, Clearance, Command, Doubts, Ego, Order, Request, World
from drivermpc_ros.control.supervisor.naming import named, side_of, side_of_id
from drivermpc_ros.control.supervisor.places import place_to_stop
from drivermpc_ros.control.supervisor.requests import may_go, obstacle, speed_soon, unsafe_plan
from drivermpc_ros.messages import STANDING, Action, Mode, Reason
from drivermpc_ros.model.stopping import BRAKING_POINT

_STALLED = 10.0
"""Seconds after which a vehicle that is told to go, and stands, has broken down. Nobody is that slow."""
_SECOND_CHANCE = 30.0
"""Seconds of STOP after which such a vehicle queues again, since it may have been mended."""
_SETTLED = 1.0
"""Seconds that a stopped vehicle must stand before a handover. One that creeps on keeps its guard."""
_NEEDED_CHANGE = 0.5
"""m/s. A plan that needs a larger change of speed is not kept by a driver who merely stays in the band."""
_NARROW_BAND = 0.4
"""m/s either side of the advice that then count as HOLD: just over one km/h."""


class Supervisor:
    """It remembers nothing: its state is the last command, `told`. docs/safety.md lists the modes."""

    def __init__(self, own: Own) -> None:
        self._own, self._numbers = own, number_range(own.vehicle)

    def decide(
        self,
        ego: Ego,
        world: World,
        order: Order,
        clearance: Clearance,
        doubts: Doubts,
        result: Result | None,
        told: Command,
    ) -> Command:
        own, requests, stopped = self._own, doubts.requests, told.mode in STOPPED
        standing = told.mode == Mode.WAITING if ego.fault else ego.speed < STANDING
        if cause := self._handover(ego, clearance, doubts, result, told, standing):
            return named(world, self._take_over(ego, world, doubts, cause, told))
        wants_to_go = stopped and result is not None and may_go(own, ego, result, told.stopped_at)
        if stopped or result is None:
            is_no_way = stopped and not wants_to_go
        else:
            is_no_way = unsafe_plan(own, ego, world, order, clearance, doubts.braking, result)
        if is_no_way or any(request.due for request in requests):
            requests = (*requests, obstacle(result))
            command = self._stop(ego, world, clearance, doubts, requests, told, standing, wants_to_go)
        elif result is None:
            command = Command(reason=ego.fault or Reason.SOLVER_FAILED, goes_on=told.goes_on or not ego.fault)
        else:
            command = self._speed(ego, world, order, clearance, doubts, result)
        command = named(world, command)
        return self._minding_stall(ego, command, told) if standing or ego.fault else command

    def _handover(
        self,
        ego: Ego,
        clearance: Clearance,
        doubts: Doubts,
        result: Result | None,
        told: Command,
        standing: bool,
    ) -> Request | None:
        """Why the driver goes by sight, if they do. That lasts until the junction is behind."""
        if told.mode == Mode.HANDED_OVER:
            if doubts.halted or (result is not None and not doubts.no_contact):
                return None
            return doubts.no_contact or Request(told.reason, told.other)
        if clearance.given_up:
            return doubts.no_contact or doubts.by_sight or Request(ego.fault or Reason.CONTROLLER_SILENT)
        if told.mode in STOPPED and ego.time < told.waiting_since + _SETTLED:
            return None
        return doubts.by_sight if standing or not clearance.verdict.level else None

    def _take_over(self, ego: Ego, world: World, doubts: Doubts, cause: Request, told: Command) -> Command:
        """The driver is sent up to the last place to wait, since nobody can judge a gap from further back."""
        own, state = self._own, ego.state
        can_wait = ego.speed < SLOW or doubts.braking < own.settings.adaptive.braking
        return Command(
            Action.TAKE_OVER,
            Mode.HANDED_OVER,
            cause.reason,
            place=own.hold - state.position_margin,
            other=cause.other,
            side=side_of_id(own, world, cause.other),
            goes_on=True,
            waits=can_wait and state.position - state.position_margin < own.hold + OVERRUN,
        )

    def _stop(
        self,
        ego: Ego,
        world: World,
        clearance: Clearance,
        doubts: Doubts,
        requests: tuple[Request, ...],
        told: Command,
        standing: bool,
        wants_to_go: bool,
    ) -> Command:
        """At the nearest place that is asked for, and with the first reason that is given."""
        own, claimed = self._own, clearance.claimed
        cause = next((request for request in requests if request.reason), Request(Reason.NO_SAFE_WAY))
        if doubts.no_contact and doubts.no_contact.other == cause.other != 0:
            cause = doubts.no_contact  # "No contact with" says more than "wait for" the same vehicle.
        urgent = any(request.urgent for request in requests)
        stopped_at = min(told.stopped_at, ego.time)
        brakes = urgent or (doubts.braking > BRAKING_POINT and ego.speed > SLOW)
        # One that hears nobody cannot let anybody go first.
        is_held_up = bool(world.blocker or doubts.halted or (doubts.no_contact and not world.absences.deaf))
        return Command(
            Action.STOP,
            Mode.WAITING if standing else Mode.STOPPING,
            cause.reason,
            0.0,
            place_to_stop(own, ego, clearance, min(request.place for request in requests), stopped_at),
            cause.other,
            side_of_id(own, world, cause.other),
            urgent,
            goes_on=told.goes_on if ego.fault else wants_to_go,
            waits=is_held_up and not claimed,
            watched=0.0 if brakes and not ego.fault else nan,
            binds=cause.other != 0,
            stopped_at=stopped_at,
            waiting_since=min(told.waiting_since, ego.time) if standing else inf,
        )

    def _speed(
        self, ego: Ego, world: World, order: Order, clearance: Clearance, doubts: Doubts, result: Result
    ) -> Command:
        own, absent, verdict, (lowest, highest) = self._own, world.absences, clearance.verdict, self._numbers
        mode = Mode.ADVISING
        if ego.ignores:
            mode = Mode.IGNORED
        elif doubts.committed:
            mode = Mode.KEEPING_PLAN if absent.deaf else Mode.COMMITTED
        # With a verdict's reason the other vehicle brakes, and counts on this one to keep its speed.
        speed = min(max(ego.speed if verdict.reason else result.advice, lowest), highest)
        change = speed_soon(own, ego, result) - ego.speed
        is_needed = abs(change) > _NEEDED_CHANGE and change * (speed - ego.speed) > 0 and not verdict.reason
        reason, other, about = result.reason, 0, result.about
        if verdict.reason:
            reason, other, about = verdict.reason, verdict.other, None
        elif doubts.no_contact:
            reason, other, about = doubts.no_contact.reason, doubts.no_contact.other, None
        elif ego.ignores:
            reason = Reason.ADVICE_IGNORED
        elif reason == Reason.CLEAR and (unknown := absent.by_sight or absent.awaited * clearance.claimed):
            reason, other = Reason.NEIGHBOUR_SILENT, unknown
        elif reason in (Reason.CLEAR, Reason.CURVE) and world.conditions.top_speed < inf:
            reason = world.conditions.slowed_for
        binds = bool(other or about)
        if reason == Reason.CLEAR and order.waits_for and not clearance.claimed:  # Though no bound binds.
            reason, about = Reason.FOLLOW if order.waits_for.leads else Reason.YIELD, order.waits_for
        other, side = (about.id, side_of(own, about)) if about else (other, side_of_id(own, world, other))
        band = _NARROW_BAND if is_needed else 0.0
        return Command(
            Action.SPEED, mode, reason, speed, nan, other, side, False, band, True, False, speed, binds
        )

    def _minding_stall(self, ego: Ego, command: Command, told: Command) -> Command:
        """A breakdown lasts until the vehicle moves, or has let the others go first for long."""
        is_due = told.sent_on_at + _STALLED <= ego.time < command.stopped_at + _SECOND_CHANCE
        stalled = ego.speed < STANDING and is_due
        if stalled or ego.fault:
            return command._replace(sent_on_at=told.sent_on_at, stalled=stalled)
        if command.action == Action.SPEED:
            return command._replace(sent_on_at=min(told.sent_on_at, ego.time))
        return command
