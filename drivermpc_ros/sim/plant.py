"""An emulated vehicle with its driver."""

from __future__ import annotations

from collections.abc import Sequence
from math import ceil, floor, inf, isnan
from numbers import Real
from typing import NamedTuple

import numpy as np

from drivermpc_ros import plugins
from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.errors import RunError
from drivermpc_ros.messages import Array, Shown, Truth
from drivermpc_ros.model.compiled import kernel
from drivermpc_ros.model.drivetrain import transition
from drivermpc_ros.model.history import Series, interpolate
from drivermpc_ros.model.stopping import stop_demand
from drivermpc_ros.sim.drivers.interface import Pedals, Seat, View
from drivermpc_ros.sim.drivers.seating import make_driver
from drivermpc_ros.sim.sensors import EmulatedSensor, Motion

_LEAST_RATE = 64
"""Samples a second. A power of two keeps the default instants exact, in floats and in nanoseconds."""


class _Drivetrain(NamedTuple):
    """The time between samples, the lag, and the lowest and highest demand."""

    tick: float
    lag: float
    lowest: float
    highest: float


class Plant:
    """Moves in ticks that divide the control period, on a grid that starts at time zero."""

    def __init__(self, spec: AgentSpec, seat: Seat, sensor: EmulatedSensor) -> None:
        self.vehicle, self.sensor = seat.vehicle, sensor
        self.pedal: float | None = None
        """A demanded acceleration that replaces the emulated driver's."""
        mpc, limits = seat.settings.mpc, seat.settings.limits
        self.tick = mpc.period / ceil(mpc.period * _LEAST_RATE - 1e-9)
        car = spec.drivetrain
        self._drivetrain = _Drivetrain(
            self.tick,
            car.lag or mpc.drivetrain_lag,
            car.min_acceleration or limits.min_acceleration,
            car.max_acceleration or limits.max_acceleration,
        )
        self._ticks = self._decided = self._next_decision = round(seat.start / self.tick)
        self._state = np.array([0.0, spec.speed, -spec.distance])
        self._model = spec.driver.model
        self._driver = make_driver(seat)
        self._pedals = Pedals(0.0)
        self._vehicles: Sequence[Truth] = ()
        self._speeds = Series()
        # Each kernel is called once, so that none is loaded during the run.
        self._speeds.extend(self.time, spec.speed)
        self._speed_at(self.time)
        _drive(self._state, np.empty((4, 1)), 0, 0, 0, 0, self._drivetrain, self._pedals)

    @property
    def time(self) -> float:
        return self._ticks * self.tick

    def show(self, shown: Shown) -> None:
        plugins.call("driver", self._model, self._driver.show, shown)

    def look(self, truths: Sequence[Truth]) -> None:
        """Give the driver a view of the other vehicles."""
        self._vehicles = truths

    def now(self) -> Motion:
        acceleration, speed, position = self._state
        return Motion(*np.array([[self.time], [position], [speed], [acceleration]]))

    def truth(self) -> Truth:
        own, (acceleration, speed, position) = self.vehicle, self._state.tolist()
        waiting = self._pedals.waiting
        return Truth(
            self.time, own.id, own.route.name, own.length, own.width, position, speed, acceleration, waiting
        )

    def advance(self, until: float) -> Motion:
        """The samples after the present one, up to `until`."""
        samples = np.empty((4, max(floor(until / self.tick + 1e-6) - self._ticks, 0)))
        done = 0
        while done < samples.shape[1]:
            if self.pedal is not None or self._ticks >= self._next_decision:
                self._pedals, self._decided = self._decide(), self._ticks
                self._next_decision = self._ticks + max(round(self._pedals.lasts / self.tick), 1)
            count = min(self._next_decision - self._ticks, samples.shape[1] - done)
            _drive(
                self._state, samples, done, count, self._ticks, self._decided, self._drivetrain, self._pedals
            )
            self._speeds.extend(samples[0, done : done + count], samples[2, done : done + count])
            self._ticks += count
            done += count
        return Motion(samples[0], samples[1], samples[2], samples[3])

    def _decide(self) -> Pedals:
        if self.pedal is not None:
            return Pedals(float(self.pedal))
        acceleration, speed, position = self._state.tolist()
        view = View(self.time, position, speed, acceleration, self._vehicles, self._speed_at)
        answer = plugins.call("driver", self._model, self._driver.drive, view)
        pedals = Pedals(float(answer)) if isinstance(answer, Real) else answer
        if not isinstance(pedals, Pedals) or isnan(pedals.constant):
            raise RunError(
                f"the driver {self._model!r} failed: `drive` gave {answer!r:.80}, not an acceleration"
            )
        return pedals

    def _speed_at(self, time: float) -> float:
        return interpolate(self._speeds.stamps, self._speeds.values, float(time))


@kernel
def _drive(
    state: Array,
    samples: Array,
    first: int,
    count: int,
    ticks: int,
    decided: int,
    car: _Drivetrain,
    law: Pedals,
) -> None:
    """Move `count` ticks on from tick `ticks`, under a law that was set at tick `decided`.

    `state` is (acceleration, speed, position). `samples` gets time, position, speed and acceleration in its
    four rows, from column `first`.
    """
    step = transition(car.tick, car.lag)
    a, v, s = state
    for i in range(count):
        demand = min(law.constant - law.gain * (v + 0.5 * car.tick * a), law.most)
        if law.stop_at < inf:
            demand = min(demand, stop_demand(v, a, law.stop_at - s, car.lag))
        if law.touch_at < inf:  # The interaction term of Treiber's intelligent driver model.
            wanted = 2.5 + max(1.2 * v + v * (v - law.leader_speed) / 4.0, 0.0)
            gap = law.touch_at + (ticks - decided + i) * car.tick * law.leader_speed - s
            demand = min(demand, 2.0 * (1.0 - (wanted / max(gap, 0.1)) ** 2))
        demand = min(max(demand, car.lowest), car.highest)
        moved = step[2, 0] * a + step[2, 1] * v + step[2, 3] * demand
        a, v, s = (
            step[0, 0] * a + step[0, 3] * demand,
            step[1, 0] * a + v + step[1, 3] * demand,
            s + max(moved, 0.0),
        )
        if v <= 0.0:  # Brakes hold a vehicle; they do not reverse it.
            a, v = max(a, 0.0), 0.0
        j = first + i
        samples[0, j], samples[1, j], samples[2, j], samples[3, j] = (ticks + i + 1) * car.tick, s, v, a
    state[0], state[1], state[2] = a, v, s
