"""Emulated measurements of a vehicle's own motion."""

from __future__ import annotations

from dataclasses import dataclass
from math import isnan, nan

import numpy as np

from drivermpc_ros.config.scenario import Sensor
from drivermpc_ros.messages import Array, Health, State
from drivermpc_ros.sim.sensor_faults import SensorFaults

_HELD_ACCELERATION = 1.0
"""A held reading is taken to go wrong at this rate, in m/s²."""


@dataclass(slots=True)
class Motion:
    """True samples."""

    time: Array
    position: Array
    speed: Array
    acceleration: Array


@dataclass(slots=True)
class Readings:
    """Measured samples."""

    time: Array
    position: Array
    speed: Array
    acceleration: Array
    speed_sigma: Array | None
    spec: Sensor

    def state(self, index: int) -> State:
        speed = self.speed.item(index)
        return State(
            self.time.item(index),
            self.position.item(index),
            speed,
            self.acceleration.item(index),
            self.spec.position_noise,
            0.0 if self.speed_sigma is None else self.speed_sigma.item(index),
            self.spec.acceleration_noise,
            Health.STALE if isnan(speed) else Health.OK,
        )


class EmulatedSensor:
    """The readings do not depend on how the samples are split over calls."""

    def __init__(self, spec: Sensor, rng: np.random.Generator) -> None:
        self._spec, self._rng, self._exact = spec, rng, spec == Sensor()
        self._slot, self._held = nan, nan
        faulty = spec.dropouts or spec.freezes or spec.jumps
        self._faults = SensorFaults(spec, rng.spawn(1)[0]) if faulty else None

    def measure(self, motion: Motion) -> Readings:
        spec = self._spec
        if self._exact or len(motion.time) == 0:
            return Readings(motion.time, motion.position, motion.speed, motion.acceleration, None, spec)
        noise = self._rng.standard_normal((len(motion.time), 3)).T
        speed = np.maximum(motion.speed + spec.speed_noise * noise[0], 0.0)
        if spec.speed_resolution:
            speed = np.round(speed / spec.speed_resolution) * spec.speed_resolution
        variance = np.full(len(speed), spec.speed_noise**2 + spec.speed_resolution**2 / 12)
        if spec.speed_rate is not None:
            slots = np.floor(motion.time * spec.speed_rate + 1e-9)
            for i, slot in enumerate(slots.tolist()):
                if slot != self._slot:
                    self._slot, self._held = slot, speed[i]
                speed[i] = self._held
            variance += (_HELD_ACCELERATION * (motion.time - slots / spec.speed_rate)) ** 2
        acceleration = motion.acceleration + (
            spec.acceleration_noise * noise[1] if spec.measures_acceleration else nan
        )
        position = motion.position + spec.position_noise * noise[2]
        if self._faults is not None:
            self._faults.spoil(motion.time, values := np.array([position, speed, acceleration]))
            position, speed, acceleration = values
        return Readings(motion.time, position, speed, acceleration, np.sqrt(variance), spec)
