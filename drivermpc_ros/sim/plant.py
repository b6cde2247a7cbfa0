"""An emulated vehicle with its driver."""

from __future__ import annotations

from collections.abc import Sequence
from math import ceil, floor, inf

import numpy as np

from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.config.settings import Settings
from drivermpc_ros.messages import Array, Shown, Truth
from drivermpc_ros.model.compiled import kernel
from drivermpc_ros.model.drivetrain import transition
from drivermpc_ros.model.history import Series, interpolate
from drivermpc_ros.model.stopping import stop_demand
from drivermpc_ros.road.vehicle import Vehicle
from drivermpc_ros.sim.driver import EmulatedDriver, Pedals
from drivermpc_ros.sim.sensors import EmulatedSensor, Motion
from drivermpc_ros.sim.sight import Sight

_LEAST_RATE = 64
"""Samples a second. A power of two keeps the default instants exact, in floats and in nanoseconds."""


class Plant:
    """Moves in ticks that divide the control period, on a grid that starts at time zero."""

    def __init__(
        self,
        spec: AgentSpec,
        vehicle: Vehicle,
        settings: Settings,
        sight: Sight,
        sensor: EmulatedSensor,
        start: float,
    ) -> None:
        self.vehicle, self.sensor = vehicle, sensor
        self.pedal: float | None = None
        """A demanded acceleration that replaces the emulated driver's."""
        self._settings, self._sight = settings, sight
        self._per_period = ceil(settings.mpc.period * _LEAST_RATE - 1e-9)
        self.tick = settings.mpc.period / self._per_period
        self._ticks = round(start / self.tick)
        self._state = np.array([0.0, spec.speed, -spec.distance])
        self._driver = EmulatedDriver(spec.driver, vehicle, settings, sight, start)
        self._speeds = Series()
        # Each kernel is called once, so that none is loaded during the run.
        self._speeds.extend(self.time, spec.speed)
        interpolate(self._speeds.stamps, self._speeds.values, self.time)
        self._move(np.empty((4, 0)), 0, 0, Pedals(0.0))

    @property
    def time(self) -> float:
        return self._ticks * self.tick

    def show(self, shown: Shown) -> None:
        self._driver.show(shown)

    def look(self, truths: Sequence[Truth]) -> None:
        """Give the driver a view of the other vehicles."""
        self._sight.others = truths

    def now(self) -> Motion:
        acceleration, speed, position = self._state
        return Motion(*np.array([[self.time], [position], [speed], [acceleration]]))

    def truth(self) -> Truth:
        own, (acceleration, speed, position) = self.vehicle, self._state.tolist()
        waiting = self._driver.waiting
        return Truth(
            self.time, own.id, own.route.name, own.length, own.width, position, speed, acceleration, waiting
        )

    def advance(self, until: float) -> Motion:
        """The samples after the present one, up to `until`."""
        samples = np.empty((4, max(floor(until / self.tick + 1e-6) - self._ticks, 0)))
        done = 0
        while done < samples.shape[1]:
            into_period = self._ticks % self._per_period
            count = min(self._per_period - into_period, samples.shape[1] - done)
            if self.pedal is None:
                sampled, (_, speed, position) = (self._ticks - into_period) * self.tick, self._state.tolist()
                pedals = self._driver.decide(sampled, self.time, position, speed, self._speeds)
            else:
                pedals = Pedals(float(self.pedal))
            self._move(samples, done, count, pedals)
            self._speeds.extend(samples[0, done : done + count], samples[2, done : done + count])
            self._ticks += count
            done += count
        return Motion(samples[0], samples[1], samples[2], samples[3])

    def _move(self, samples: Array, first: int, count: int, pedals: Pedals) -> None:
        limits, lag = self._settings.limits, self._settings.mpc.drivetrain_lag
        _drive(
            self._state,
            samples,
            first,
            count,
            self._ticks,
            self.tick,
            lag,
            limits.min_acceleration,
            limits.max_acceleration,
            *pedals,
        )


@kernel
def _drive(
    state: Array,
    samples: Array,
    first: int,
    count: int,
    ticks: int,
    tick: float,
    lag: float,
    lowest: float,
    highest: float,
    constant: float,
    gain: float,
    most: float,
    stop_at: float,
    touch_at: float,
    leader_speed: float,
) -> None:
    step = transition(tick, lag)
    a, v, s = state
    for i in range(count):
        demand = min(constant - gain * (v + 0.5 * tick * a), most)
        if stop_at < inf:
            demand = min(demand, stop_demand(v, a, stop_at - s, lag))
        if touch_at < inf:  # The interaction term of Treiber's intelligent driver model.
            wanted = 2.5 + max(1.2 * v + v * (v - leader_speed) / 4.0, 0.0)
            demand = min(
                demand, 2.0 * (1.0 - (wanted / max(touch_at + i * tick * leader_speed - s, 0.1)) ** 2)
            )
        demand = min(max(demand, lowest), highest)
        moved = step[2, 0] * a + step[2, 1] * v + step[2, 3] * demand
        a, v, s = (
            step[0, 0] * a + step[0, 3] * demand,
            step[1, 0] * a + v + step[1, 3] * demand,
            s + max(moved, 0.0),
        )
        if v <= 0.0:  # Brakes hold a vehicle; they do not reverse it.
            a, v = max(a, 0.0), 0.0
        j = first + i
        samples[0, j], samples[1, j], samples[2, j], samples[3, j] = (ticks + i + 1) * tick, s, v, a
    state[0], state[1], state[2] = a, v, s
