"""The closed loop without ROS."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import count
from time import perf_counter
from typing import TYPE_CHECKING

import numpy as np

from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.control.factory import make_occupant
from drivermpc_ros.display.readout import Readout
from drivermpc_ros.messages import Plan
from drivermpc_ros.record import Record, Setup, Step, Track
from drivermpc_ros.sim.parts import make_antenna, make_plant, make_radio
from drivermpc_ros.sim.traffic import Gate

if TYPE_CHECKING:
    from drivermpc_ros.sim.air import Message

_LONGEST_WITH_PLANS = 600.0
"""Longer runs record no plans, which would take most of their memory."""


def simulate(setup: Setup, progress: Callable[[float], None] | None = None) -> Record:
    """Run a setup to its end. `progress` is given the run's time after each step."""
    period = setup.parameters.shared.mpc.period
    gate, tracks = Gate(setup), {}
    cars: list[_Car] = []
    for step in count():
        time = step * period
        truths = [car.plant.truth() for car in cars]
        if gate.finished(time, truths):
            break
        for car, truth in zip(list(cars), list(truths), strict=True):
            if gate.departs(truth.vehicle, truth.position):
                tracks[truth.vehicle] = car.track()
                cars.remove(car)
                truths.remove(truth)
        for spec in gate.admit(time, truths):
            cars.append(_Car(setup, spec, time))
            truths.append(cars[-1].plant.truth())
        plans = [plan for car in cars if (plan := car.control(time))]
        on_air = [car.on_air for car in cars if car.on_air is not None]
        for car in cars:
            for plan in car.antenna.receive(time, on_air) if car.antenna else plans:
                if plan.sender != car.spec.id:
                    car.radio.receive(plan)
            car.plant.look(truths)
            car.motions.append(car.plant.advance(time + period))
        if progress:
            progress(time + period)
    tracks.update((car.spec.id, car.track()) for car in cars)
    return Record(setup, dict(sorted(tracks.items())))


class _Car:
    """One vehicle's parts, and what they have done so far."""

    def __init__(self, setup: Setup, spec: AgentSpec, start: float) -> None:
        settings = setup.parameters.for_vehicle(spec.id)
        self.spec, self.plant, self.radio = spec, make_plant(setup, spec, start), make_radio(setup, spec)
        self.antenna = make_antenna(setup, spec)
        self.on_air: Message | None = None
        self.motions = [self.plant.now()]
        self._agent = make_occupant(setup, spec)
        self._readout = Readout(settings.display, rounds=setup.rounds)
        self._period, self._keeps_plans = settings.mpc.period, setup.scenario.duration <= _LONGEST_WITH_PLANS
        self._steps: list[Step] = []

    def control(self, time: float) -> Plan | None:
        """One control step. Returns the plan that goes on the air."""
        readings = self.plant.sensor.measure(self.motions[-1])
        self._agent.observe(readings.time, readings.speed)
        state, plans = readings.state(-1), self.radio.deliver(time)
        began = perf_counter()
        decision = self._agent.step(time, state, plans)
        seconds = perf_counter() - began
        shown = self._readout.update(time, decision.advice, state.speed)
        self.plant.show(shown)
        self._agent.observe_display(shown)
        kept = decision if self._keeps_plans else replace(decision, plan=None)
        self._steps.append(Step(kept, shown, seconds, seconds > self._period))
        self.on_air = self.antenna.send(time, decision.plan, state) if self.antenna else None
        return decision.plan if self.radio.works(time) else None

    def track(self) -> Track:
        time, position, speed, acceleration = (
            np.concatenate([getattr(motion, name) for motion in self.motions])
            for name in ("time", "position", "speed", "acceleration")
        )
        return Track(self.spec, self.plant.vehicle, time, position, speed, acceleration, self._steps)
