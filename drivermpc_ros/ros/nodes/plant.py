"""The emulated car and its driver."""

from __future__ import annotations

from math import inf, isfinite
from typing import TYPE_CHECKING, Any

from intersection.msg import Run

from drivermpc_ros.messages import State, TrackedObject, Truth
from drivermpc_ros.ros.common import topics
from drivermpc_ros.ros.common.base import SAME_INSTANT, VehicleNode
from drivermpc_ros.ros.common.convert import to_message
from drivermpc_ros.ros.common.locks import compiling
from drivermpc_ros.ros.common.ports import Inbox, Outlet
from drivermpc_ros.sim.parts import make_perceiver, make_plant
from drivermpc_ros.sim.perception import bodies_of
from drivermpc_ros.wire import from_message, nanoseconds, run_time

if TYPE_CHECKING:
    from drivermpc_ros.sim.plant import Plant
    from drivermpc_ros.sim.sensors import Motion

_SAMPLES_PER_TRUTH = 4
_PEDAL_TIMEOUT = 0.5


class PlantNode(VehicleNode):
    sections = ("emulator",)
    plant: Plant

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        with compiling():
            trial = make_plant(self.setup, self.spec, 0.0)
            trial.advance(self.period)
        self._tick = trial.tick
        self._states: Outlet | None = self.state_outlet()
        self._truth = Outlet(self, topics.TRUTH)
        self._perceiver = make_perceiver(self.setup, self.spec)
        self._objects = Outlet(self, topics.OBJECTS) if self._perceiver else None
        self._shown = Inbox(self, topics.SHOWN, notify=self._try_advance if self.lockstep else None)
        self._clocks = Inbox(self, topics.CLOCK, notify=self._try_advance) if self.lockstep else None
        self._pedals = Inbox(self, topics.PEDAL) if self.spec.manual else None
        self._trail: list[tuple[float, float, float, float]] = []
        self._now = inf
        self._clock_time = self._shown_at = self._pedal_at = self._looked_at = -inf

    def state_outlet(self) -> Outlet | None:
        """Hook: None for a subclass whose readings go elsewhere."""
        return Outlet(self, topics.STATE)

    def publish_state(self, state: State) -> None:
        """Hook: one reading of the emulated sensors."""
        if self._states is not None:
            self._states.publish(state)

    def waiting_for(self) -> str:
        return "" if self._shown.has_publisher else f"its display on {self._shown.name}"

    def on_enter(self, time: float) -> None:
        self.plant, self._now = make_plant(self.setup, self.spec, time), time
        self.plant.pedal = 0.0 if self.spec.manual else None
        self._publish(self.plant.now(), whole=True)
        if not self.lockstep:
            self.at_instants(self._tick, self._on_tick)

    def on_run(self, run: Run) -> None:
        if run.phase == Run.PHASE_RUNNING and self.entered is not None and not self.departed:
            truths = [from_message(Truth, truth, self.start) for truth in run.truths]
            walkers = [from_message(TrackedObject, walker, self.start) for walker in run.walkers]
            self.plant.look(truths, walkers)
            time = run_time(run, self.start)
            if self._perceiver and self._objects and time > self._looked_at:
                bodies = [*bodies_of(time, truths, self.setup.junction.routes), *walkers]
                self._objects.publish(self._perceiver.scan(time, bodies))
            self._looked_at = time
            if self.lockstep:
                self._try_advance()

    def _on_tick(self, tick: int) -> None:
        time = tick * self._tick
        if time > self._now + SAME_INSTANT and not self.departed:
            self._look_at_display()
            self._read_pedal(time)
            self._advance(time)

    def _try_advance(self) -> None:
        """Lockstep: follow /clock, once the driver has seen the display and the road at the last instant."""
        if self._clocks is None or self.entered is None or self.departed:
            return
        self._look_at_display()
        for message in self._clocks.messages():
            self._clock_time = (nanoseconds(message.clock) - self.start) / 1e9
        has_seen = min(self._shown_at, self._looked_at) > self._now - SAME_INSTANT
        if has_seen and self._clock_time > self._now + SAME_INSTANT:
            self._advance(self._clock_time)

    def _look_at_display(self) -> None:
        for shown in self._shown.take():
            self.plant.show(shown)
            self._shown_at = shown.stamp

    def _read_pedal(self, time: float) -> None:
        if self._pedals is None:
            return
        for message in self._pedals.messages():
            if isfinite(message.data):
                self.plant.pedal, self._pedal_at = message.data, time
        if time - self._pedal_at > _PEDAL_TIMEOUT:
            self.plant.pedal = 0.0

    def _advance(self, time: float) -> None:
        while self._now < time - SAME_INSTANT:  # A period at most, which is what a Truth's trail holds.
            self._now = min(time, self._now + self.period - len(self._trail) * self._tick)
            self._publish(self.plant.advance(self._now), whole=self.lockstep)

    def _publish(self, motion: Motion, whole: bool) -> None:
        readings = self.plant.sensor.measure(motion)
        for i in range(len(readings.time)):
            self.publish_state(readings.state(i))
        self._trail += zip(motion.time, motion.position, motion.speed, motion.acceleration, strict=True)
        if whole or len(self._trail) >= _SAMPLES_PER_TRUTH:
            truth = to_message(self.plant.truth(), self.start)
            for time, position, speed, acceleration in self._trail[:-1]:
                truth.trail_age.append(self._now - time)
                truth.trail_position.append(position)
                truth.trail_speed.append(speed)
                truth.trail_acceleration.append(acceleration)
            self._truth.publish(truth)
            self._trail = []
