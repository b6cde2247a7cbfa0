"""A virtual car: an emulated vehicle and driver, with the controller that a real car runs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import inf

from drivermpc_ros.config.car import Body, CarFile
from drivermpc_ros.config.plan import MOST_VIRTUAL
from drivermpc_ros.config.profile import load_profile
from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.display.readout import Readout
from drivermpc_ros.evaluation.day.trips import Sample
from drivermpc_ros.messages import Cue, Health, News, Plan, Shown, State, Truth
from drivermpc_ros.onboard.orders import VirtualCar
from drivermpc_ros.onboard.pilot import Pilot
from drivermpc_ros.onboard.refusal import Refusal
from drivermpc_ros.record import Setup
from drivermpc_ros.road.conflicts import Size
from drivermpc_ros.road.participants import largest_size
from drivermpc_ros.road.vehicle import Vehicle
from drivermpc_ros.sim.parts import make_plant
from drivermpc_ros.sim.plant import Plant
from drivermpc_ros.sim.sensors import Motion


class Virtual:
    """It is there all day. Between laps it says that it is away, so that no car goes on waiting for it."""

    def __init__(self, number: int, setup: Setup, real_car: int) -> None:
        self.id, self._setup = number, setup
        self._settings, (length, width) = setup.parameters.for_vehicle(number), largest_size(setup.scenario)
        file = CarFile(id=number, expected=(real_car,), largest=Body(length=length, width=width))
        self.pilot = Pilot(file, setup)
        self.plant: Plant | None = None
        self.shown = Shown(-inf, Cue.NONE)
        self._spec: AgentSpec | None = None
        self._plans: list[News] = []
        self._entered = -inf
        self._state = State(-inf, 0.0, 0.0, health=Health.STALE)
        self._readout = Readout(self._settings.display, setup.rounds)

    def enter(self, time: float, spec: AgentSpec, seed: int, real_car: Size) -> None:
        """`spec` has this car's id."""
        self.plant = make_plant(replace(self._setup, seed=seed), spec, time)
        self._spec, self._entered, self.shown = spec, time, Shown(time, Cue.NONE)
        self._measure(self.plant, self.plant.now())
        self._readout = Readout(self._settings.display, self._setup.rounds, self._setup.is_briefed(spec))
        navigator, known = self.pilot.navigator, self.pilot.navigator.car.largest
        largest = Body(length=max(known.length, real_car[0]), width=max(known.width, real_car[1]))
        body = spec.model_dump(include={"length", "width", "set_speed"})
        navigator.car = navigator.car.model_copy(update=body | {"largest": largest})
        self.pilot.change_driver("", load_profile(spec.profile) if spec.profile else None)

    def leave(self, time: float) -> None:
        self.plant = self._spec = None
        self.pilot.navigator.put(time, None)

    def hears(self, time: float) -> bool:
        fails_at = self._spec.radio_fails_at if self._spec else None
        return fails_at is None or time - self._entered < fails_at

    def hear(self, time: float, plans: Iterable[News], refused: Iterable[Plan | Refusal] = ()) -> None:
        self._plans += (plan for plan in plans if not (isinstance(plan, Plan) and plan.sender == self.id))
        self.pilot.company.distrust(time, refused)

    def drive(self, until: float, truths: Sequence[Truth]) -> None:
        if self.plant is not None:
            self.plant.look(truths)
            self._measure(self.plant, self.plant.advance(until))

    def step(self, time: float) -> Plan | None:
        """After `drive`. Returns the plan that goes on the air."""
        plans, self._plans, plant, spec = self._plans, [], self.plant, self._spec
        if plant is None or spec is None or not spec.is_advised:
            self.pilot.navigator.put(time, None)
            return self.pilot.step(time, State(time, 0.0, 0.0), plans).plan
        self.pilot.navigator.put(time, plant.vehicle.route)
        decision = self.pilot.step(time, self._state, plans)
        self.shown = self._readout.update(time, decision.advice, self._state.speed)
        plant.show(self.shown)
        self.pilot.observe_display(self.shown)
        return decision.plan if time - self._entered < spec.sends_until else None

    def cam(self, time: float) -> tuple[State, Vehicle] | None:
        """For a car that sends only CAMs. They have an id of their own, as a stranger's would."""
        if self.plant is None or self._spec is None or not self._spec.cam_only:
            return None
        now = self.plant.truth()
        state = State(time, now.position + now.speed * (time - now.stamp), now.speed, now.acceleration)
        sends = time - self._entered < self._spec.sends_until
        return (state, replace(self.plant.vehicle, id=self.id + MOST_VIRTUAL)) if sends else None

    def sample(self, epoch: float) -> Sample:
        assert self.plant is not None
        now, route, shown = self.plant.truth(), self.plant.vehicle.route, self.shown
        point, heading = route.point_at(now.position), route.heading_at(now.position)
        motion = point.real, point.imag, heading, now.position, now.speed
        return Sample(epoch + now.stamp, *motion, 0.0, shown.cue, shown.speed, shown.urgent)

    def seen(self) -> VirtualCar:
        assert self.plant is not None and self._spec is not None
        now = self.plant.truth()
        return VirtualCar(
            self.id, now.route, now.length, now.width, now.position, now.speed, not self._spec.equipped
        )

    def _measure(self, plant: Plant, motion: Motion) -> None:
        if len((readings := plant.sensor.measure(motion)).time):
            self.pilot.observe(readings.time, readings.speed)
            self._state = readings.state(len(readings.time) - 1)
