"""An emulated vehicle with its driver."""

from __future__ import annotations

from collections.abc import Sequence
from math import ceil, floor, inf, isnan
from numbers import Real

import numpy as np

from drivermpc_ros import plugins
from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.errors import RunError
from drivermpc_ros.messages import Array, Shown, TrackedObject, Truth
from drivermpc_ros.model.compiled import Matrix, Vector, kernel
from drivermpc_ros.model.drivetrain import lag_integrals
from drivermpc_ros.model.stopping import stop_demand
from drivermpc_ros.sim.drivers.interface import Pedals, Seat, View
from drivermpc_ros.sim.drivers.seating import make_driver
from drivermpc_ros.sim.sensors import EmulatedSensor, Motion

_LEAST_RATE = 64
"""Samples a second. A power of two keeps the default instants exact, in floats and in nanoseconds."""
_KEPT = 2048
"""Samples of speed that a driver can look back on: at least 16 s."""


class Plant:
    """Moves in ticks that divide the control period, on a grid that starts at time zero."""

    def __init__(self, spec: AgentSpec, seat: Seat, sensor: EmulatedSensor) -> None:
        self.vehicle, self.sensor = seat.vehicle, sensor
        self.pedal: float | None = None
        """A demanded acceleration that replaces the emulated driver's."""
        mpc, limits = seat.settings.mpc, seat.settings.limits
        self.tick = mpc.period / ceil(mpc.period * _LEAST_RATE - 1e-9)
        car = spec.drivetrain
        self._drivetrain = (
            self.tick,
            car.lag or mpc.drivetrain_lag,
            car.min_acceleration or limits.min_acceleration,
            car.max_acceleration or limits.max_acceleration,
        )
        self._ticks = self._first = self._decided = self._next_decision = round(seat.start / self.tick)
        self._state = (-float(spec.distance), float(spec.speed), 0.0)
        """Position, speed and acceleration."""
        self._model = spec.driver.model
        self._driver = make_driver(seat)
        self._pedals = Pedals(0.0)
        self._vehicles: Sequence[Truth] = ()
        self._walkers: Sequence[TrackedObject] = ()
        self._speeds = np.full(_KEPT, float(spec.speed))
        """A ring, indexed by tick."""
        self._move(np.empty((4, 1)), 0, 0)  # So that the kernel is not loaded during the run.

    @property
    def time(self) -> float:
        return self._ticks * self.tick

    def show(self, shown: Shown) -> None:
        plugins.call("driver", self._model, self._driver.show, shown)

    def look(self, truths: Sequence[Truth], walkers: Sequence[TrackedObject] = ()) -> None:
        """Give the driver a view of the other vehicles, and of the people on foot."""
        self._vehicles, self._walkers = truths, walkers

    def now(self) -> Motion:
        return Motion(*np.array([self.time, *self._state])[:, None])

    def truth(self) -> Truth:
        own, waiting = self.vehicle, self._pedals.waiting
        return Truth(self.time, own.id, own.route.name, own.length, own.width, *self._state, waiting)

    def advance(self, until: float) -> Motion:
        """The samples after the present one, up to `until`."""
        done, wanted = 0, max(floor(until / self.tick + 1e-6) - self._ticks, 0)
        samples = np.empty((4, wanted))
        while done < wanted:
            if self.pedal is not None or self._ticks >= self._next_decision:
                self._pedals, self._decided = self._decide(), self._ticks
                self._next_decision = self._ticks + max(round(self._pedals.lasts / self.tick), 1)
            done += self._move(samples, done, min(self._next_decision - self._ticks, wanted - done))
        return Motion(samples[0], samples[1], samples[2], samples[3])

    def _move(self, samples: Array, first: int, count: int) -> int:
        ticks, law = self._ticks, self._pedals[:6]
        self._state = _drive(
            samples, self._speeds, first, count, ticks, self._decided, self._state, self._drivetrain, law
        )
        self._ticks += count
        return count

    def _decide(self) -> Pedals:
        if self.pedal is not None:
            return Pedals(float(self.pedal))
        view = View(self._ticks * self.tick, *self._state, self._vehicles, self._speed_at, self._walkers)
        answer = plugins.call("driver", self._model, self._driver.drive, view)
        if isinstance(answer, Pedals):
            if not isnan(answer.constant):
                return answer
        elif isinstance(answer, (float, Real)) and not isnan(answer):  # The test for `Real` is slow.
            return Pedals(float(answer))
        raise RunError(f"the driver {self._model!r} failed: `drive` gave {answer!r:.80}, not an acceleration")

    def _speed_at(self, time: float) -> float:
        """Linear between samples, constant beyond them."""
        at, newest, speed = time / self.tick, self._ticks, self._speeds.item
        if not at < newest:
            return self._state[1]
        if at <= self._first or at <= newest - _KEPT + 1:
            return speed(max(self._first, newest - _KEPT + 1) % _KEPT)
        before = floor(at)
        earlier = speed(before % _KEPT)
        return earlier + (speed((before + 1) % _KEPT) - earlier) * float(at - before)


@kernel
def _drive(
    samples: Matrix,
    speeds: Vector,
    first: int,
    count: int,
    ticks: int,
    decided: int,
    state: tuple[float, float, float],
    drivetrain: tuple[float, float, float, float],
    law: tuple[float, float, float, float, float, float],
) -> tuple[float, float, float]:
    """The state `count` ticks on from tick `ticks`, under the law of `Pedals` that was set at tick `decided`.

    `samples` gets time, position, speed and acceleration in its four rows, from column `first`, and the ring
    `speeds` gets the speeds. The tuples are plain, since named ones take longer to pass than this to run.
    """
    s, v, a = state
    tick, lag, lowest, highest = drivetrain
    constant, gain, most, stop_at, touch_at, leader_speed = law
    to_acceleration, to_speed, to_position = lag_integrals(tick, lag)
    for i in range(count):
        demand = min(constant - gain * (v + 0.5 * tick * a), most)
        if stop_at < inf:
            demand = min(demand, stop_demand(v, a, stop_at - s, lag))
        if touch_at < inf:  # The interaction term of Treiber's intelligent driver model.
            wanted = 2.5 + max(1.2 * v + v * (v - leader_speed) / 4.0, 0.0)
            gap = touch_at + (ticks - decided + i) * tick * leader_speed - s
            demand = min(demand, 2.0 * (1.0 - (wanted / max(gap, 0.1)) ** 2))
        demand = min(max(demand, lowest), highest)
        s += max(lag * to_speed * a + tick * v + to_position * demand, 0.0)
        v += lag * to_acceleration * a + to_speed * demand
        a = (1.0 - to_acceleration) * a + to_acceleration * demand
        if v <= 0.0:  # Brakes hold a vehicle; they do not reverse it.
            a, v = max(a, 0.0), 0.0
        j, now = first + i, ticks + i + 1
        samples[0, j], samples[1, j], samples[2, j], samples[3, j] = now * tick, s, v, a
        speeds[now % _KEPT] = v
    return s, v, a
