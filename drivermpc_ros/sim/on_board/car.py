"""One car's on-board stack, wired as its nodes wire it, but without ROS and on the run's clock."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Sequence
from math import ceil, inf, nan
from random import Random

from drivermpc_ros.config.car import Body, CarFile
from drivermpc_ros.config.profile import load_profile
from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.control.feeder import Feeder
from drivermpc_ros.control.relay import known_speed
from drivermpc_ros.display.readout import Readout
from drivermpc_ros.messages import (
    Action,
    Advice,
    Cue,
    Decision,
    Diagnostics,
    Mode,
    News,
    Plan,
    Pose,
    Reason,
    Shown,
    State,
    TrackedObject,
)
from drivermpc_ros.onboard.intake import Intake
from drivermpc_ros.onboard.memory import Memory
from drivermpc_ros.onboard.pilot import Pilot
from drivermpc_ros.onboard.refusal import Refusal
from drivermpc_ros.pauses import time_without_pauses
from drivermpc_ros.record import Setup, Step, Track
from drivermpc_ros.road.participants import largest_size
from drivermpc_ros.sim.on_board.poses import Localization, is_out
from drivermpc_ros.sim.parts import make_perceiver, make_plant, make_radio, make_track
from drivermpc_ros.v2x.equipment import Keys
from drivermpc_ros.v2x.transceiver import Transceiver

_ON_TIME = 0.03
"""Seconds from a control instant until its advice and plan are out, unless the step is late."""
_REFRESH = 0.05
"""Seconds between two looks of the display at its clock."""
_QUEUE = 64
"""Messages that wait for a controller that hangs. Older ones are lost."""

Sent = tuple[Plan, bytes]
"""A datagram, and the plan in it, by which the channel draws its fate."""


class Car:
    """At each control instant call `receive`, `step` and `drive`, and `send` before the next."""

    def __init__(self, setup: Setup, spec: AgentSpec, start: float, keys: Keys) -> None:
        assert setup.scenario.on_board is not None
        self.spec, self.plant = spec, make_plant(setup, spec, start)
        self._setup, self._timing = setup, setup.scenario.on_board
        self._settings = settings = setup.parameters.for_vehicle(spec.id)
        self._rng, route = Random(f"{setup.seed} {spec.id} steps"), self.plant.vehicle.route
        self._source = Localization(
            spec, route, self._timing.stamp_jitter, Random(f"{setup.seed} {spec.id} poses")
        )
        self._channel, self._perceiver = make_radio(setup, spec), make_perceiver(setup, spec)
        self._radio = Transceiver(setup.scenario.v2v, keys, setup.junction, settings)
        self._readout = Readout(settings.display, setup.rounds, setup.is_briefed(spec))
        self._motions, self._steps = [self.plant.now()], list[Step]()

        self._poses: deque[Pose] = deque(maxlen=_QUEUE)
        self._plans: deque[News] = deque(maxlen=_QUEUE)
        self._refused: deque[Plan | Refusal] = deque(maxlen=_QUEUE)
        self._seen: deque[Shown] = deque(maxlen=_QUEUE)
        self._on_the_way: dict[int, Sent] = {}
        self._ready_at, self._decision = -inf, _no_decision(start)
        """When the last step ends, and what it gives."""
        self._unsent: Plan | None = None
        self._advice: Advice | None = None
        self._state: State | None = None
        self._killed = False
        self._boot(None)

    def receive(self, time: float, air: Iterable[Sent]) -> None:
        for plan, datagram in air:
            if plan.sender != self.spec.id:
                self._on_the_way[id(plan)] = plan, datagram
                self._channel.receive(plan)
        arrived = [self._on_the_way.pop(id(plan)) for plan in self._channel.deliver(time)]
        if not is_out(self.spec, time, "radio"):
            plans, refused = self._radio.receive(
                time, [(datagram, plan.sender) for plan, datagram in arrived]
            )
            self._plans += plans
            self._refused += refused

    def step(self, time: float, bodies: Sequence[TrackedObject] = ()) -> None:
        scan = self._perceiver.scan(time, bodies) if self._perceiver else ()
        self._killed |= is_out(self.spec, time, "restart")
        is_down, timing = is_out(self.spec, time, "controller", "restart"), self._timing
        if self._killed and not is_down:
            self._boot(self._pilot.memory)
        for arrives, pose in self._source.poses(self.plant.sensor.measure(self._motions[-1])):
            self._poses.append(pose)
            while self._poses and not is_down and arrives >= self._ready_at - _ON_TIME:
                self._state = self._intake.see_pose(arrives, self._poses.popleft()) or self._state
        skipped, late, share = (self._rng.random() for _ in range(3))
        decision, seconds = _no_decision(time), 0.0
        if not (is_down or time < self._ready_at or skipped < timing.skipped_steps):
            state = self._feeder.feed(self._seen, self._intake.due(time, self._pilot.shown))
            self._pilot.company.distrust(time, self._refused)
            decision, seconds = time_without_pauses(self._pilot.step, time, state, list(self._plans), scan)
            self._ready_at = time + _ON_TIME + (late < timing.late_steps) * share * timing.lateness
            self._decision, self._unsent = decision, decision.plan
            for queue in (self._plans, self._refused, self._seen):
                queue.clear()
        missed = decision is not self._decision or self._ready_at > time + self._settings.mpc.period
        self._steps.append(Step(decision, self._display(time), seconds, missed))

    def drive(self, until: float) -> None:
        self._motions.append(self.plant.advance(until))

    def send(self, until: float) -> Sent | None:
        """What goes on the air before that time."""
        if (plan := self._unsent) is None or self._ready_at > until:
            return None
        self._unsent, datagram = None, self._radio.seal(plan)
        works = self._channel.works(self._ready_at) and not is_out(self.spec, self._ready_at, "radio")
        return (plan, datagram) if datagram and works else None

    def track(self) -> Track:
        return make_track(self.spec, self.plant, self._motions, list(self._steps))

    def _boot(self, memory: Memory | None) -> None:
        """It expects the cars that are on the track when it enters."""
        spec, scenario, route = self.spec, self._setup.scenario, self.plant.vehicle.route
        length, width = largest_size(scenario)
        car = CarFile(id=spec.id, to=route.destination, length=spec.length, width=spec.width).model_copy(
            update={
                "intersection": scenario.intersection,
                "set_speed": spec.set_speed,
                "largest": Body(length=length, width=width),
                "expected": tuple(
                    other.id
                    for other in scenario.agents
                    if other.equipped and other.enters_at <= spec.enters_at
                ),
                "approach": max(CarFile.model_fields["approach"].default, 2 * spec.distance),
            }
        )
        profile = load_profile(spec.profile) if spec.profile else None
        self._pilot = Pilot(car, self._setup, profile, memory=memory)
        self._pilot.has_display, self._killed = True, False
        self._intake, self._feeder = Intake(self._settings, self._pilot.navigator), Feeder(self._pilot)
        for queue in (self._poses, self._plans, self._refused, self._seen):
            queue.clear()

    def _display(self, time: float) -> Shown:
        """Run the display up to the next control instant. Gives its first alarm, or else its last word."""
        period, looks = self._settings.mpc.period, ceil(self._settings.mpc.period / _REFRESH - 1e-9)
        instants = [time + period * look / looks for look in range(looks)]
        if time < self._ready_at <= time + _ON_TIME and not is_out(self.spec, time + period, "display"):
            # Nothing falls due within a period of fresh advice, unless that leaves an old fallback in force.
            instants = instants if self._decision.advice.fallback is None else instants[:1]
        words = [self._look(at) for at in sorted({*instants, self._ready_at}) if time <= at < time + period]
        return next((shown for shown in words if shown.urgent), words[-1])

    def _look(self, time: float) -> Shown:
        state, life = self._state, self._settings.supervisor.state_timeout + self._settings.mpc.period
        self._advice = self._decision.advice if time >= self._ready_at else self._advice
        shown = Shown(time, Cue.NONE)
        if not is_out(self.spec, time, "display"):
            speed = known_speed(state) if state and abs(time - state.stamp) <= life else nan
            self._seen.append(shown := self._readout.update(time, self._advice, speed))
        self.plant.show(shown)
        return shown


def _no_decision(time: float) -> Decision:
    return Decision(Advice(time, Action.NONE, Mode.NO_ADVICE, Reason.CONTROLLER_SILENT), None, Diagnostics())
