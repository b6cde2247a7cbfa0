"""A Kalman filter for speed, acceleration and the position along a route.

    position' = scale · speed      speed' = acceleration      acceleration' = −acceleration / T + noise

`speed` and `acceleration` are in the measure of the car's own speed signal, and `scale` makes them true.
An accelerometer adds a wandering `slope`. A fix is older than stated by `lateness`, and most of its error
is a `bias` that lasts about a minute, so that many fixes do not average to a false certainty.
"""

from __future__ import annotations

from math import ceil, exp, hypot, sqrt

import numpy as np

from drivermpc_ros.messages import Array

POSITION, SPEED, ACCELERATION, SCALE, SLOPE, BIAS, LATENESS = range(7)

_ACCELERATION_SIGMA, _ACCELERATION_TIME = 1.5, 3.0
_SLOPE_SIGMA, _SLOPE_TIME = 0.5, 60.0
_BIAS_TIME = 60.0
_LASTING = 0.9
"""The bias's part of a fix's standard deviation."""
_JITTER = 0.015
"""Seconds by which the age of one fix differs from the next one's."""
_PATH_NOISE = 0.03**2
"""m² per metre driven: wheels slip, and nobody drives on the centre line."""
_SCALE_NOISE = 0.003**2 / 1000
"""Per metre driven."""
_LONGEST_STEP = 0.1


class MotionFilter:
    """Its position means nothing until `place` or `place_at_fix`."""

    def __init__(self, time: float, scale_sigma: float, lateness_sigma: float) -> None:
        self.time = time
        self.mean = np.array([0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0])
        sigmas = [0.0, 100.0, _ACCELERATION_SIGMA, scale_sigma, _SLOPE_SIGMA, 1.0, lateness_sigma]
        self.covariance = np.diag(np.square(sigmas))
        self.odometer = 0.0

    def predicted(self, time: float) -> tuple[Array, Array]:
        """Mean and covariance at a later time, with the filter left as it is."""
        x, p = self.mean, self.covariance
        steps = ceil((time - self.time) / _LONGEST_STEP)
        for _ in range(steps):
            x, p = _step(x, p, (time - self.time) / steps)
        return x, p

    def advance(self, time: float) -> None:
        if time > self.time:
            before = self.mean[POSITION]
            self.mean, self.covariance = self.predicted(time)
            self.odometer += float(self.mean[POSITION] - before)
            self.time = time

    def measure_speed(self, speed: float, sigma: float) -> None:
        self._correct(_row({SPEED: 1.0}), speed - self.mean[SPEED], sigma)

    def measure_acceleration(self, acceleration: float, sigma: float) -> None:
        row = _row({ACCELERATION: 1.0, SLOPE: 1.0})
        self._correct(row, acceleration - row @ self.mean, sigma)

    def stand(self) -> None:
        """The car is at rest, which ends its braking at once."""
        self.mean[ACCELERATION] = self.mean[SPEED] = 0.0

    def surprise(self, position: float, sigma: float, age: float) -> tuple[float, float]:
        """How far a fix of this age lies from where it is expected, and the standard deviation of that."""
        row, expected, noise = self._fix(sigma, age)
        return position - expected, sqrt(row @ self.covariance @ row + noise**2)

    def measure_fix(self, position: float, sigma: float, age: float) -> None:
        row, expected, noise = self._fix(sigma, age)
        self._correct(row, position - expected, noise)

    def place(self, position: float, sigma: float) -> None:
        self.mean[POSITION] = position
        self.covariance[POSITION, :] = self.covariance[:, POSITION] = 0.0
        self.covariance[POSITION, POSITION] = sigma**2

    def place_at_fix(self, position: float, sigma: float, age: float) -> None:
        self.mean[BIAS] = self.covariance[BIAS, :] = self.covariance[:, BIAS] = 0.0
        self.covariance[BIAS, BIAS] = 1.0
        self.place(position, 1e3)
        self.measure_fix(position, sigma, age)

    def _fix(self, sigma: float, age: float) -> tuple[Array, float, float]:
        position, speed, acceleration, scale, _, bias, lateness = self.mean.tolist()
        age += lateness
        expected = position - scale * (speed - acceleration * age / 2) * age + _LASTING * sigma * bias
        row = _row(
            {
                POSITION: 1.0,
                SPEED: -scale * age,
                ACCELERATION: age**2 / 2,
                SCALE: -speed * age,
                BIAS: _LASTING * sigma,
                LATENESS: -scale * speed,
            }
        )
        return row, expected, hypot(sigma * sqrt(1 - _LASTING**2), speed * _JITTER)

    def _correct(self, row: Array, innovation: float, sigma: float) -> None:
        gain = self.covariance @ row / (row @ self.covariance @ row + sigma**2)
        self.mean = self.mean + gain * innovation
        keep = np.eye(7) - np.outer(gain, row)
        self.covariance = keep @ self.covariance @ keep.T + sigma**2 * np.outer(gain, gain)


def _row(entries: dict[int, float]) -> Array:
    row = np.zeros(7)
    row[list(entries)] = list(entries.values())
    return row


def _step(x: Array, p: Array, dt: float) -> tuple[Array, Array]:
    speed, acceleration, scale = x[SPEED], x[ACCELERATION], x[SCALE]
    fading = exp(-dt / _ACCELERATION_TIME), exp(-dt / _SLOPE_TIME), exp(-dt / _BIAS_TIME)
    f = np.diag([1.0, 1.0, fading[0], 1.0, fading[1], fading[2], 1.0])
    f[POSITION, SPEED], f[POSITION, ACCELERATION], f[SPEED, ACCELERATION] = scale * dt, scale * dt**2 / 2, dt
    moved = f @ x
    f[POSITION, SCALE] = driven = (speed + acceleration * dt / 2) * dt
    noise = np.diag(
        [
            _PATH_NOISE * abs(driven),
            0.0,
            0.0,
            _SCALE_NOISE * abs(driven),
            _SLOPE_SIGMA**2 * (1 - fading[1] ** 2),
            1 - fading[2] ** 2,
            0.0,
        ]
    )
    noise[:3, :3] += (2 * _ACCELERATION_SIGMA**2 / _ACCELERATION_TIME) * np.array(
        [[dt**5 / 20, dt**4 / 8, dt**3 / 6], [dt**4 / 8, dt**3 / 3, dt**2 / 2], [dt**3 / 6, dt**2 / 2, dt]]
    )
    return moved, f @ p @ f.T + noise
