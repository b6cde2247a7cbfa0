"""Drop-outs, freezes and jumps of the emulated sensors."""

from __future__ import annotations

from math import inf, nan

import numpy as np

from drivermpc_ros.config.scenario import Sensor
from drivermpc_ros.messages import Array

_DROPOUT, _FREEZE, _JUMP = range(3)


class SensorFaults:
    """One fault at a time, with exponential waits between them."""

    def __init__(self, spec: Sensor, rng: np.random.Generator) -> None:
        self._spec, self._rng = spec, rng
        self._rates = np.array([spec.dropouts, spec.freezes, spec.jumps]) / 60
        self._begins, self._ends = inf, nan
        self._kind, self._jump = _DROPOUT, 0.0
        self._frozen: Array | None = None

    def spoil(self, times: Array, readings: Array) -> None:
        """`readings` is [position, speed or acceleration, sample]. A drop-out leaves NaN."""
        for i, time in enumerate(times.tolist()):
            if not time < self._ends:
                self._draw_next(time)
            if time < self._begins:
                continue
            if self._kind == _JUMP:
                readings[0, i] += self._jump
            elif self._kind == _DROPOUT:
                readings[:, i] = nan
            else:
                self._frozen = readings[:, i].copy() if self._frozen is None else self._frozen
                readings[:, i] = self._frozen

    def _draw_next(self, time: float) -> None:
        rng, total = self._rng, self._rates.sum()
        self._begins = time + rng.exponential(1 / total)
        self._ends = self._begins + self._spec.fault_time * rng.uniform(0.25, 1.0)
        self._kind = int(rng.choice(3, p=self._rates / total))
        self._jump, self._frozen = self._spec.jump_size * rng.uniform(-1.0, 1.0), None
