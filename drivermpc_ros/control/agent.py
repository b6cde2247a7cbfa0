"""One vehicle's controller, free of I/O and clocks. `Agent.step` goes through its stages in order."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from math import inf, nan
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from drivermpc_ros.config.scenario import NominalDriver
from drivermpc_ros.config.settings import PRESETS, Controller, Settings
from drivermpc_ros.control.broadcast import Broadcast, unguided
from drivermpc_ros.control.constraints.changes import kept_plan
from drivermpc_ros.control.constraints.stage import ConstraintStage
from drivermpc_ros.control.driver.sampling import BeliefSampler, nominal_drivers, uniform_drivers
from drivermpc_ros.control.ego.senses import Senses, fault_of
from drivermpc_ros.control.ego.stage import EgoStage
from drivermpc_ros.control.guard.stage import GuardStage
from drivermpc_ros.control.mpc.planner import Planner, Result
from drivermpc_ros.control.mpc.problem import Problem
from drivermpc_ros.control.order.stage import OrderStage
from drivermpc_ros.control.overruling import overruled
from drivermpc_ros.control.own import Own
from drivermpc_ros.control.paper import PaperController
from drivermpc_ros.control.road_user import RoadUser
from drivermpc_ros.control.steps import Command, Halt, Order
from drivermpc_ros.control.supervisor.requests import doubts_of
from drivermpc_ros.control.supervisor.stage import Supervisor
from drivermpc_ros.control.world.absences import Expected, Missing
from drivermpc_ros.control.world.contacts import Contacts
from drivermpc_ros.control.world.reading import read_plan
from drivermpc_ros.control.world.stage import WorldStage
from drivermpc_ros.messages import (
    Action,
    Advice,
    Cue,
    Decision,
    Diagnostics,
    DriverEstimate,
    Mode,
    Plan,
    Reason,
    Shown,
    State,
    TrackedObject,
)
from drivermpc_ros.model.stability import check_feedback_gain
from drivermpc_ros.road.conflicts import Size
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.vehicle import Vehicle


class LastStep(NamedTuple):
    """What one step leaves to the next. Beyond this, each stage's class says what it remembers."""

    order: Order = Order(priority=nan, ticket=-inf)
    claimed: bool = False
    told: Command = Command()
    planned: Result | None = None
    """The MPC's result, if the driver was given its speed."""
    sent: RoadUser | None = None
    """The own vehicle, as the others know it from its last plan."""


class Agent:
    """Call `step` once every `settings.mpc.period`.

    `nominal_driver` is for `baseline`. The rest is for `adaptive`: `profile` starts the driver estimate,
    `expected` lists vehicles whose silence is a fault, and `largest` is the length and width of the largest
    vehicle that may come, for which a waiting one leaves room.

    Agreed priorities are times of arrival, so `epoch` says what the common clock reads at time zero.

    Three attributes are internal. `contacts` is the table of road users, and `halt` an order to stop; on
    board, both are the pilot's. `problem` is the last one stated, for benchmarks and checks.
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
        if controller not in PRESETS:
            raise ValueError(f"controller must be baseline, paper or adaptive, not {controller!r}")
        settings = settings or Settings()
        check_feedback_gain(settings)
        distance = float(safety_distance) + settings.adaptive.gap_margin * (controller == "adaptive")
        self._own = own = Own.of(vehicle, junction, settings, distance, largest, epoch)
        self.contacts = Contacts(vehicle.id, junction, settings)
        self.halt: Halt | None = None
        self.problem: Problem | None = None
        self._senses, self._missing, self._strays = Senses(), Missing(vehicle.id, expected), False
        rng, nominal = np.random.default_rng([seed, vehicle.id]), nominal_drivers(settings, nominal_driver)
        self._paper: PaperController | None = None
        if controller == "adaptive":
            self._ego, self._planner = EgoStage(settings, self._senses, profile), Planner(settings.solver)
            self._sampler = BeliefSampler(settings, self._ego.belief, self._senses.advised, rng)
            self._build(GuardStage(own), LastStep())
        elif controller == "paper":
            self._paper = PaperController(own, self._senses, lambda: uniform_drivers(settings, rng))
        else:
            self._paper = PaperController(own, self._senses, lambda: nominal)

    def _build(self, guard: GuardStage, last: LastStep) -> None:
        """The stages that depend on the route."""
        own, self._guard, self._last = self._own, guard, last
        self._world, self._order = WorldStage(own), OrderStage(own)
        self._constraints, self._supervisor = ConstraintStage(own, self._sampler), Supervisor(own)
        self._broadcast = Broadcast(own)

    def observe(self, stamps: ArrayLike, speeds: ArrayLike) -> None:
        """Store measured speeds from between the steps: one sample or many. `adaptive` filters its own."""
        if self._paper is not None:
            self._senses.speeds.extend(stamps, speeds)

    def observe_display(self, shown: Shown) -> None:
        """Store what the driver really saw. Until this is first called, the advice is taken as shown."""
        self._senses.see(shown)

    def observe_missing(self, missing: Mapping[int, float]) -> None:
        """The cars that could be anywhere, by id, each with the time from which it is unheard.

        They count until the next call leaves them out. None is added during a claim or an urgent STOP.
        """
        self._missing.tell(missing)

    def change_route(self, vehicle: Vehicle, wrong_turn: bool = False) -> None:
        """Go on as `vehicle`, which is the own one on another route. What is known of the driver stays.

        It queues anew. After a `wrong_turn`, the others are told not to count on it until it is through.
        """
        was = self._own
        if vehicle.id != was.vehicle.id:
            raise ValueError(f"the controller of vehicle {was.vehicle.id} cannot go on as {vehicle.id}")
        self._own = own = Own.of(
            vehicle, was.junction, was.settings, was.safety_distance, was.largest, was.epoch
        )
        self._strays = wrong_turn
        if self._paper is not None:
            self._paper.take_route(own)
        else:
            self._ego.forget_position()
            order = Order(priority=nan, ticket=self._last.order.ticket)
            self._build(GuardStage(own, self._guard), LastStep(order, told=self._last.told))

    def step(
        self,
        time: float,
        state: State | None,
        plans: Iterable[Plan] = (),
        objects: Iterable[TrackedObject] = (),
    ) -> Decision:
        """Advice and plan at `time`, from the newest own state and the plans received since the last step.

        `objects` are the other road users that the sensors see. Give them as a `Scan`, so that road out of
        sight is not taken for free.
        """
        own, contacts, halt, time = self._own, self.contacts, self.halt, float(time)
        contacts.take(time, plans)
        contacts.tracks.see(time, objects)
        if self._paper is not None:
            return self._paper_step(self._paper, time, state)
        last_order, claimed, told, planned, sent = self._last

        ego = self._ego.sense(time, state, told, planned)
        if ego is None:
            reason = fault_of(time, state, own.settings) or Reason.STATE_STALE
            return self._sent(Advice(time, Action.NONE, Mode.NO_ADVICE, reason), None, None, None)
        world = self._world.see(ego, contacts, self._missing, told, claimed, halted=halt is not None)
        order = self._order.settle(ego, world, last_order, claimed, sent, planned)
        clearance = self._guard.check(ego, world, order.ticket, told)
        doubts = doubts_of(own, ego, world, order, clearance, halt, told, is_first=sent is None)
        result = kept_plan(planned, ego, world, order, clearance) if doubts.needs_plan else None
        if doubts.needs_plan and result is None:
            task = self._constraints.state(ego, world, order, clearance, doubts, told, planned)
            self.problem, result = task.problem, self._planner.solve(task, planned)
        command = self._supervisor.decide(ego, world, order, clearance, doubts, result, told)
        promise = self._guard.promise(ego, world, command)
        plan = None
        if not ego.fault:
            plan = self._broadcast.plan(ego, order, doubts, result, command, promise, contacts.next_sequence)
            plan = self._allowing_for_driver(plan, ego.state)
            sent = user if isinstance(user := read_plan(plan, own.junction), RoadUser) else sent

        planned = result if command.action == Action.SPEED else None
        self._last = LastStep(order, promise.claimed, command, planned, sent)
        estimate = None if ego.fault else ego.estimate
        return self._sent(command.advice(time, promise), plan, result, estimate)

    def _paper_step(self, paper: PaperController, time: float, state: State | None) -> Decision:
        """The paper's presets have no schedule, guard or supervisor."""
        advice, plan, result = paper.step(time, state, self.contacts)
        self.problem = paper.problem
        if state is not None and not fault_of(time, state, self._own.settings):
            if self.halt is not None:
                advice, plan = overruled(time, plan, self.halt, state.speed)
            plan = plan and self._allowing_for_driver(plan, state)
        return self._sent(advice, plan, result, None)

    def _allowing_for_driver(self, plan: Plan, state: State) -> Plan:
        """Nobody may count on the advice while the display is dead, or in the junction after a wrong turn."""
        shown = self._senses.shown
        strays = self._strays and not self._own.vehicle.is_through(state.position)
        return unguided(plan, state.speed) if strays or (shown.inaudible and shown.cue == Cue.NONE) else plan

    def _sent(
        self, advice: Advice, plan: Plan | None, result: Result | None, estimate: DriverEstimate | None
    ) -> Decision:
        contacts = self.contacts
        self._senses.assume(advice)
        if plan is not None:
            contacts.sent.append(plan)
        solves = result.solution.solves if result and not result.age else 0
        solved = (solves, result.violation, result.binding is not None) if result else (0, 0.0, False)
        strangers = sum(not track.is_twin for track in contacts.tracks.all)
        counts = len(contacts.users) + strangers, contacts.silent(advice.stamp), contacts.dropped
        return Decision(advice, plan, Diagnostics(*solved, *counts, estimate))
