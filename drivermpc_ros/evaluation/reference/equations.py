"""The paper's sampled systems and cost, from its matrices.

Every quantity is affine in δu, and is carried as its coefficients on (δu_0, ..., δu_N−1, 1).
"""

from __future__ import annotations

from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy.linalg import expm

from drivermpc_ros.control.mpc.prediction import ACCELERATION, AIM, POSITION, SIGNALS, SPEED, SPEED_SUM
from drivermpc_ros.control.mpc.problem import Problem
from drivermpc_ros.messages import Array


def _zero_order_hold(a: Array, b: Array, span: float) -> tuple[Array, Array]:
    both = expm(np.block([[a, b[:, None]], [np.zeros((1, 4))]]) * span)
    return both[:3, :3], both[:3, 3]


def system(gain: float, delay: float, period: float, lag: float) -> tuple[Array, Array]:
    """A_θ and B_θ = E_θ, on the state (acceleration, speed, position, delay states)."""
    a_v, b_v = np.array([[-1 / lag, 0, 0], [1, 0, 0], [0, 1, 0]]), np.array([1 / lag, 0, 0])
    if delay == 0:
        return _zero_order_hold(a_v - gain * np.outer(b_v, [0, 1, 0]), gain * b_v, period)
    t = max(ceil(delay / period - 1e-9), 1)
    a_bar, b_bar = _zero_order_hold(a_v, b_v, period)
    gamma_a, gamma_b = (matrix[1] for matrix in _zero_order_hold(a_v, b_v, t * period - delay))
    a = np.block(
        [
            [a_bar, np.zeros((3, t - 1)), b_bar[:, None]],
            [-gain * gamma_a[None], np.zeros((1, t - 1)), np.full((1, 1), -gain * gamma_b)],
            [np.zeros((t - 1, 3)), np.eye(t - 1), np.zeros((t - 1, 1))],
        ]
    )
    return a, gain * np.eye(3 + t)[3]


@dataclass(frozen=True)
class Equations:
    """`signals`, which the bounds apply to, is [signal, stage, sample, coefficient].

    With z = (δu, 1), the mean cost is zᵀ·cost·z.
    """

    problem: Problem
    signals: Array
    cost: Array

    def values(self, corrections: Array) -> Array:
        return self.signals @ np.append(corrections, 1.0)

    def excess(self, corrections: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
        """How far the worst sample falls below and rises above the bounds, [signal, stage]."""
        values = self.values(corrections)
        return np.maximum(lower - values.min(axis=2), 0.0), np.maximum(values.max(axis=2) - upper, 0.0)

    def total_cost(self, corrections: Array, lower: Array, upper: Array) -> float:
        """The samples' mean cost, plus the price of every soft bound that is exceeded."""
        z, soft = np.append(corrections, 1.0), np.isfinite(self.problem.prices)
        squares = np.square(self.excess(corrections, lower, upper)).sum(axis=(0, 2))
        return float(z @ self.cost @ z + self.problem.prices[soft] @ squares[soft])


def equations(problem: Problem) -> Equations:
    prediction, weights = problem.prediction, problem.weights
    mpc, drivers = prediction.mpc, prediction.drivers
    horizon, count = drivers.offsets.shape
    *corrections, one = np.eye(horizon + 1)
    signals, cost = np.empty((SIGNALS, horizon, count, horizon + 1)), np.zeros((horizon + 1, horizon + 1))
    for k in range(count):
        a, b = system(drivers.gain[k], drivers.delay[k], mpc.period, mpc.drivetrain_lag)
        feedback = -mpc.feedback_gain * np.eye(len(b))[1]
        x = [np.outer([*prediction.start, *prediction.pending[: len(b) - 3, k][::-1]], one)]
        u = [problem.last_advice * one]
        for j in range(horizon):
            u.append(feedback @ x[j] + corrections[j])
            signals[AIM, j, k] = u[-1] + drivers.offsets[j, k] * one
            x.append(a @ x[j] + np.outer(b, signals[AIM, j, k]))
        acceleration, speed, position = np.array(x)[:, :3].transpose(1, 0, 2)
        signals[[ACCELERATION, SPEED, POSITION], :, k] = acceleration[1:], speed[1:], position[1:]
        signals[SPEED_SUM, :, k] = (
            position[1:] + prediction.lead * speed[1:] if prediction.lead else speed[1:].cumsum(axis=0)
        )
        for weight, residuals in (
            (weights.speed, np.outer(problem.set_speeds, one) - speed[1:]),
            (weights.advice_change, np.diff(u, axis=0)),
            (weights.acceleration, acceleration[1:]),
            (weights.acceleration_change, np.diff(acceleration, axis=0)),
        ):
            cost += weight * residuals.T @ residuals / count
    if problem.shares is not None:
        mean = signals.mean(axis=2, keepdims=True)
        signals = mean + problem.shares[:, :, None, None] * (signals - mean)
    return Equations(problem, signals, cost)
