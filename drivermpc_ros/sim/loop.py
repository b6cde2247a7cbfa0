"""The closed loop without ROS."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING

from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.control.factory import make_occupant
from drivermpc_ros.control.warm_up import warm_up
from drivermpc_ros.display.readout import Readout
from drivermpc_ros.messages import Decision, News, Plan, State
from drivermpc_ros.pauses import set_libraries_aside, time_without_pauses
from drivermpc_ros.record import Record, Setup, Step, Track
from drivermpc_ros.sim.parts import make_antenna, make_plant, make_radio, make_track
from drivermpc_ros.sim.traffic import Gate

if TYPE_CHECKING:
    from drivermpc_ros.sim.air import Message

_LONGEST_WITH_PLANS = 600.0
"""Longer runs record no plans, which would take most of their memory."""


def simulate(setup: Setup, progress: Callable[[float], None] | None = None) -> Record:
    """Run a setup to its end. `progress` is given the run's time after each step."""
    warm_up(setup.controller)
    set_libraries_aside()
    if setup.scenario.on_board is not None:
        from drivermpc_ros.sim.on_board.loop import simulate_on_board  # It loads the cryptography.

        return simulate_on_board(setup, progress)
    period = setup.parameters.shared.mpc.period
    gate, tracks = Gate(setup), {}
    cars: list[_Car] = []
    for step in count():
        time = step * period
        truths = [car.plant.truth() for car in cars]
        if gate.finished(time, truths):
            break
        for truth in [truth for truth in truths if gate.departs(truth.vehicle, truth.position)]:
            place = truths.index(truth)
            tracks[truths.pop(place).vehicle] = cars.pop(place).track()
        for spec in gate.admit(time, truths):
            cars.append(_Car(setup, spec, time))
            truths.append(cars[-1].plant.truth())
        plans = _control(cars, time)
        on_air = [car.on_air for car in cars if car.on_air is not None]
        for car in cars:
            car.radio.receive_others(car.antenna.receive(time, on_air) if car.antenna else plans)
            car.plant.look(truths)
            car.motions.append(car.plant.advance(time + period))
        if progress:
            progress(time + period)
    tracks.update((car.spec.id, car.track()) for car in cars)
    return Record(setup, dict(sorted(tracks.items())))


def _control(cars: list[_Car], time: float) -> list[Plan]:
    """One control step of every car. Returns the plans that go on the air.

    It goes stage by stage and not car by car, which keeps each stage's code in the processor's cache.
    """
    inputs = [(car, *car.sense(time)) for car in cars]
    results = [
        (car, state, time_without_pauses(car.agent.step, time, state, plans)) for car, state, plans in inputs
    ]
    return [plan for car, state, result in results if (plan := car.act(time, state, *result))]


class _Car:
    """One vehicle's parts, and what they have done so far."""

    def __init__(self, setup: Setup, spec: AgentSpec, start: float) -> None:
        settings = setup.parameters.for_vehicle(spec.id)
        self.spec, self.plant, self.radio = spec, make_plant(setup, spec, start), make_radio(setup, spec)
        self.antenna = make_antenna(setup, spec)
        self.on_air: Message | None = None
        self.motions = [self.plant.now()]
        self.agent = make_occupant(setup, spec)
        self._readout = Readout(settings.display, setup.rounds, setup.is_briefed(spec))
        self._period, self._keeps_plans = settings.mpc.period, setup.scenario.duration <= _LONGEST_WITH_PLANS
        self._steps: list[Step] = []

    def sense(self, time: float) -> tuple[State, list[News]]:
        """What the control step is given."""
        readings = self.plant.sensor.measure(self.motions[-1])
        self.agent.observe(readings.time, readings.speed)
        return readings.state(-1), self.radio.deliver(time)

    def act(self, time: float, state: State, decision: Decision, seconds: float) -> Plan | None:
        """Show and record the step's decision. Returns the plan that goes on the air."""
        shown = self._readout.update(time, decision.advice, state.speed)
        self.plant.show(shown)
        self.agent.observe_display(shown)
        kept = decision if self._keeps_plans else replace(decision, plan=None)
        self._steps.append(Step(kept, shown, seconds, seconds > self._period))
        self.on_air = self.antenna.send(time, decision.plan, state) if self.antenna else None
        return decision.plan if self.radio.works(time) else None

    def track(self) -> Track:
        return make_track(self.spec, self.plant, self.motions, self._steps)
