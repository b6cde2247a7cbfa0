"""The closed loop without ROS."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING

from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.control.factory import make_occupant
from drivermpc_ros.control.warm_up import warm_up
from drivermpc_ros.display.readout import Readout
from drivermpc_ros.messages import Decision, News, Plan, Scan, State, TrackedObject
from drivermpc_ros.pauses import set_libraries_aside, time_without_pauses
from drivermpc_ros.record import Record, Setup, Step, Track
from drivermpc_ros.sim.parts import make_antenna, make_perceiver, make_plant, make_radio, make_track
from drivermpc_ros.sim.perception import bodies_of
from drivermpc_ros.sim.surroundings import Surroundings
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
    with Surroundings(setup) as others:
        return others.record(_drive(setup, others, progress))


def _drive(setup: Setup, others: Surroundings, progress: Callable[[float], None] | None) -> dict[int, Track]:
    period, is_mixed = setup.parameters.shared.mpc.period, setup.scenario.is_mixed
    gate, tracks = Gate(setup), {}
    cars: dict[int, _Car] = {}
    for step in count():
        time = step * period
        truths = [car.plant.truth() for car in cars.values()]
        others.advance(time, truths)
        truths += others.truths
        if gate.finished(time, truths):
            break
        for truth in [truth for truth in truths if gate.departs(truth.vehicle, truth.position)]:
            truths.remove(truth)
            others.remove(truth.vehicle)
            if truth.vehicle in cars:
                tracks[truth.vehicle] = cars.pop(truth.vehicle).track()
        for spec in gate.admit(time, truths):
            if (entered := others.admit(spec)) is None:
                cars[spec.id] = _Car(setup, spec, time)
            truths.append(entered or cars[spec.id].plant.truth())
        bodies = (
            [*bodies_of(time, truths, setup.junction.routes), *others.walkers] if is_mixed and cars else []
        )
        plans = _control(cars.values(), time, bodies)
        on_air = [car.on_air for car in cars.values() if car.on_air is not None]
        for car in cars.values():
            car.radio.receive_others(car.antenna.receive(time, on_air) if car.antenna else plans)
            car.plant.look(truths, others.walkers)
            car.motions.append(car.plant.advance(time + period))
        if progress:
            progress(time + period)
    return tracks | {number: car.track() for number, car in cars.items()}


def _control(cars: Iterable[_Car], time: float, bodies: list[TrackedObject]) -> list[Plan]:
    """One control step of every car. Returns the plans that go on the air.

    It goes stage by stage and not car by car, which keeps each stage's code in the processor's cache.
    """
    inputs = [(car, *car.sense(time, bodies)) for car in cars]
    results = [
        (car, state, time_without_pauses(car.agent.step, time, state, *news)) for car, state, *news in inputs
    ]
    return [plan for car, state, result in results if (plan := car.act(time, state, *result))]


class _Car:
    """One vehicle's parts, and what they have done so far."""

    def __init__(self, setup: Setup, spec: AgentSpec, start: float) -> None:
        settings = setup.parameters.for_vehicle(spec.id)
        self.spec, self.plant, self.radio = spec, make_plant(setup, spec, start), make_radio(setup, spec)
        self.antenna, self._perceiver = make_antenna(setup, spec), make_perceiver(setup, spec)
        self.on_air: Message | None = None
        self.motions = [self.plant.now()]
        self.agent = make_occupant(setup, spec)
        self._readout = Readout(settings.display, setup.rounds, setup.is_briefed(spec))
        self._period, self._keeps_plans = settings.mpc.period, setup.scenario.duration <= _LONGEST_WITH_PLANS
        self._steps: list[Step] = []

    def sense(self, time: float, bodies: list[TrackedObject]) -> tuple[State, list[News], Scan | tuple[()]]:
        """What the control step is given."""
        readings = self.plant.sensor.measure(self.motions[-1])
        self.agent.observe(readings.time, readings.speed)
        return (
            readings.state(-1),
            self.radio.deliver(time),
            self._perceiver.scan(time, bodies) if self._perceiver else (),
        )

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
