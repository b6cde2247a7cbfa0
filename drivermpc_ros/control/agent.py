"""One vehicle's controller, free of I/O and clocks."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import ceil, inf, isfinite, nan

import numpy as np
from numpy.typing import ArrayLike

from drivermpc_ros.config.scenario import NominalDriver
from drivermpc_ros.config.settings import Controller, Settings
from drivermpc_ros.control.context import Context, Halt, Proposal
from drivermpc_ros.control.driver.sampling import nominal_drivers, uniform_drivers
from drivermpc_ros.control.mpc.problem import Problem
from drivermpc_ros.control.neighbours.absences import Expected
from drivermpc_ros.control.neighbours.leaving import has_gone
from drivermpc_ros.control.neighbours.plans import PlanTable
from drivermpc_ros.control.paper import PaperPolicy
from drivermpc_ros.control.supervisor.adaptive import AdaptivePolicy
from drivermpc_ros.control.supervisor.plausibility import Plausibility
from drivermpc_ros.messages import (
    FIRST_SIGHTED,
    MAX_PLAN_POINTS,
    SPEED_CUES,
    Action,
    Array,
    Decision,
    Diagnostics,
    DriverEstimate,
    Health,
    Plan,
    Reason,
    Shown,
    State,
)
from drivermpc_ros.model.compiled import kernel
from drivermpc_ros.model.stability import check_feedback_gain
from drivermpc_ros.road.conflicts import Size
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.lanes import lead
from drivermpc_ros.road.speeds import speed_profile
from drivermpc_ros.road.vehicle import Vehicle

_FORGET_AFTER = 120.0
"""Seconds for which a silent vehicle still counts, if it has gone or was heard only by CAM."""
_FASTEST, _HARDEST = 100.0, 50.0
"""No car's speed or acceleration, so a state beyond them is a fault."""
_PLACE_IN_LANE = 2.0**-10
"""A follower's priority is at least this much after its leader's."""


class Agent:
    """Call `step` once every `settings.mpc.period`.

    `nominal_driver` is for `baseline`. The rest is for `adaptive`: `profile` starts the driver estimate,
    `expected` lists vehicles whose silence is a fault, and `largest` is the length and width of the largest
    vehicle that may come, for which a waiting one leaves room.

    Agreed priorities are times of arrival, so `epoch` says what the common clock reads at time zero.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        junction: Junction,
        settings: Settings | None = None,
        *,
        controller: Controller = "adaptive",
        safety_distance: float = 10.0,
        seed: int = 0,
        nominal_driver: NominalDriver | None = None,
        profile: DriverEstimate | None = None,
        expected: Sequence[Expected] = (),
        largest: Size = (Vehicle.length, Vehicle.width),
        epoch: float = 0.0,
    ) -> None:
        settings = settings or Settings()
        check_feedback_gain(settings)
        vehicle = replace(vehicle, set_speed=float(vehicle.set_speed))
        priority = nan if vehicle.priority is None else float(vehicle.priority)
        plans = PlanTable(vehicle.id, junction, settings)
        self._context = context = Context(
            vehicle, junction, settings, float(safety_distance), plans, priority
        )
        rng = np.random.default_rng([seed, vehicle.id])
        self._policy: AdaptivePolicy | PaperPolicy
        if controller == "adaptive":
            self._policy = AdaptivePolicy(context, rng, profile, expected, largest, epoch)
        elif controller == "paper":
            self._policy = PaperPolicy(context, lambda: uniform_drivers(settings, rng))
        elif controller == "baseline":
            nominal = nominal_drivers(settings, nominal_driver)
            self._policy = PaperPolicy(context, lambda: nominal)
        else:
            raise ValueError(f"controller must be baseline, paper or adaptive, not {controller!r}")
        self._plausibility = Plausibility() if controller == "adaptive" else None
        self._epoch, self._sequence = epoch, 0
        self._has_display = False

    @property
    def problem(self) -> Problem | None:
        """The last problem stated, for benchmarks and checks."""
        return self._policy.planner.problem

    def observe(self, stamps: ArrayLike, speeds: ArrayLike) -> None:
        """Store measured speeds from between the steps: one sample or many."""
        self._context.speeds.extend(stamps, speeds)

    def observe_display(self, shown: Shown) -> None:
        """Store what the driver really saw. Until this is first called, the advice is taken as shown."""
        self._has_display, self._context.display = True, shown
        self._context.shown.append(shown.stamp, shown.speed if shown.cue in SPEED_CUES else nan)

    def step(self, time: float, state: State | None, plans: Iterable[Plan] = ()) -> Decision:
        """Advice and plan at `time`, from the newest own state and the plans received since the last step."""
        context, time = self._context, float(time)
        context.plans.take(time, plans)
        fault = self._fault(time, state)
        if state is not None and not fault and self._plausibility is not None:
            state = self._plausibility.check(state)
        if state is None or fault:
            proposal = self._policy.without_state(time, fault or Reason.STATE_STALE)
            silent = self._review(time, inf)
        else:
            context.speeds.append(state.stamp, state.speed)
            state = _carried_to(time, state)
            if not isfinite(context.priority):  # First come, first served: the unhindered time of arrival.
                profile = speed_profile(
                    context.vehicle.route, context.vehicle.set_speed, context.settings.limits
                )
                context.priority = self._epoch + time - float(profile.time(state.position))
            silent = self._review(time, state.position)
            proposal = self._policy.decide(time, state)
        if not self._has_display:
            context.shown.append(
                time, proposal.advice.speed if proposal.advice.action == Action.SPEED else nan
            )
        diagnostics = Diagnostics(
            proposal.solves,
            proposal.violation,
            proposal.constrained,
            len(context.plans.latest),
            silent,
            context.plans.dropped,
            proposal.estimate,
        )
        return Decision(proposal.advice, self._plan(time, proposal), diagnostics)

    def _fault(self, time: float, state: State | None) -> Reason:
        """Why the state is of no use; UNKNOWN, which is false, when it is good."""
        if state is not None and state.health == Health.OFF_ROUTE:
            return Reason.OFF_ROUTE
        if state is None or state.health != Health.OK:
            return Reason.STATE_STALE
        settings = self._context.settings
        fresh = -settings.mpc.period <= time - state.stamp <= settings.supervisor.state_timeout
        finite = isfinite(state.position + state.speed + state.position_sigma + state.speed_sigma)
        possible = -1.0 < state.speed < _FASTEST and not abs(state.acceleration) > _HARDEST
        return Reason.UNKNOWN if fresh and finite and possible else Reason.STATE_STALE

    def _review(self, time: float, position: float) -> int:
        """Take a place behind every leader in the lane, forget vehicles that are gone, and count the silent.

        Priorities are numbers, so they hold no cycle, and none asks a vehicle to pass the one before it.
        """
        context, route, silent = self._context, self._context.vehicle.route, 0
        for plan in list(context.plans.latest.values()):
            other, age = context.junction.routes[plan.route], time - plan.stamp
            if age > context.settings.supervisor.plan_timeout:
                silent += bool(plan.centre[0] <= other.exit_line)
                if age > _FORGET_AFTER and (plan.sender >= FIRST_SIGHTED or has_gone(plan, context.junction)):
                    del context.plans.latest[plan.sender]
            elif (
                other.entry == route.entry
                and plan.centre[0] < other.stop_line
                and lead(route, position, other, float(plan.centre[0])) > 0
            ):
                context.priority = max(context.priority, plan.priority + _PLACE_IN_LANE)
        return silent

    def _plan(self, time: float, proposal: Proposal) -> Plan | None:
        if proposal.interval is None:
            return None
        context, vehicle = self._context, self._context.vehicle
        stride = ceil((proposal.interval.shape[1] - 1) / (MAX_PLAN_POINTS - 1))
        self._sequence += 1
        centre, spread = _centre_and_spread(proposal.interval, stride)
        plan = Plan(
            time,
            vehicle.id,
            self._sequence,
            vehicle.route.name,
            context.priority,
            vehicle.length,
            vehicle.width,
            proposal.intent,
            0.0 if proposal.stands else vehicle.set_speed,
            stride * context.settings.mpc.period,
            centre,
            spread,
            *proposal.guard,
        )
        context.plans.sent.append(plan)
        return plan


def order_halt(agent: Agent, halt: Halt) -> bool:
    """It holds from the next step on. False for a preset that cannot stop a car."""
    agent._context.halt = halt
    return isinstance(agent._policy, AdaptivePolicy)


def _carried_to(time: float, state: State) -> State:
    """Always in floats, since a kernel that meets a whole number is compiled anew, for seconds."""
    age = time - state.stamp
    change = state.acceleration * age if isfinite(state.acceleration) else 0.0
    position = state.position + (state.speed + change / 2) * age
    speed = max(state.speed + change, 0.0) if age else state.speed
    return State(
        time,
        float(position),
        float(speed),
        float(state.acceleration),
        float(state.position_sigma),
        float(state.speed_sigma),
        float(state.acceleration_sigma),
    )


@kernel
def _centre_and_spread(interval: Array, stride: int) -> tuple[np.ndarray, np.ndarray]:
    count = (interval.shape[1] - 1) // stride + 1
    centre, spread = np.empty(count, np.float32), np.empty(count, np.float32)
    for j in range(count):
        low, high = interval[0, j * stride], interval[1, j * stride]
        centre[j], spread[j] = 0.5 * (low + high), max(high - low, 0.0)
    return centre, spread
