"""The cost as a quadratic in the N corrections δu.

The cost is the mean over the K samples of

    Σ_n  Q·(v[n] − v_set[n])² + R·(u[n] − u[n−1])² + S_a·a[n]² + S_Δa·(a[n] − a[n−1])².

Each sample is linear and time-invariant, so each signal is its response to δu = 0 plus the convolution of δu
with its impulse response. That removes the states, and leaves N variables however large K is.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from drivermpc_ros.control.mpc.prediction import ACCELERATION, AIM, SPEED
from drivermpc_ros.control.mpc.problem import Problem
from drivermpc_ros.messages import Array
from drivermpc_ros.model.compiled import kernel, kernel_part


@dataclass(slots=True)
class Condensed:
    """The cost is δuᵀ·hessian·δu + 2·gradientᵀ·δu + constant.

    Signal i at stage n in sample k is `free[i, n, k] + Σ_j impulse[i, n − j, k]·δu[j]`.
    `free` and `impulse` have the shape (5, N, K), `hessian` (N, N) and `gradient` (N,).
    """

    free: Array
    impulse: Array
    hessian: Array
    gradient: Array
    constant: float


class _Cost(NamedTuple):
    """K_v, and the weights Q, R, S_a and S_Δa."""

    feedback_gain: float
    q: float
    r: float
    s_a: float
    s_da: float


def condense(problem: Problem) -> Condensed:
    prediction, w = problem.prediction, problem.weights
    free = prediction.rollout(np.zeros(prediction.mpc.horizon))
    impulse = prediction.impulse_response()
    cost = _Cost(
        prediction.mpc.feedback_gain, w.speed, w.advice_change, w.acceleration, w.acceleration_change
    )
    hessian = _hessian(impulse, cost)
    gradient, constant = _gradient(
        free,
        impulse,
        prediction.drivers.offsets,
        problem.set_speeds,
        problem.last_advice,
        prediction.start[0],
        cost,
    )
    return Condensed(free, impulse, hessian, gradient, constant)


@kernel_part
def _products(first: Array, second: Array) -> Array:
    """Entry [i, j], for j ≤ i, is the samples' mean of first[i]·second[j]. Four share each pass."""
    size, count = first.shape
    products = np.empty((size, size))
    for i in range(size):
        for start in range(0, i + 1, 4):
            j = min(start, size - 4)
            a = b = c = d = 0.0
            for k in range(count):
                a += first[i, k] * second[np.uint64(j), k]
                b += first[i, k] * second[np.uint64(j + 1), k]
                c += first[i, k] * second[np.uint64(j + 2), k]
                d += first[i, k] * second[np.uint64(j + 3), k]
            for offset, total in enumerate((a, b, c, d)):
                products[i, j + offset] = total / count
    return products


@kernel
def _hessian(impulse: Array, cost: _Cost) -> Array:
    """All four terms follow from two Gram matrices: the advice is δu − K_v·v, and steps are differences."""
    feedback_gain, q, r, s_a, s_da = cost
    horizon = impulse.shape[1]
    speed = _products(impulse[SPEED], impulse[SPEED])
    acceleration = _products(impulse[ACCELERATION], impulse[ACCELERATION])
    stepped = np.zeros((horizon + 1, horizon + 1))  # Of the signals whose steps cost, after a row of zeros.
    for i in range(horizon):
        stepped[1, i + 1] = stepped[i + 1, 1] = r * impulse[AIM, i].mean()
    for i in range(horizon):
        for j in range(horizon):
            stepped[i + 1, j + 1] += s_da * acceleration[max(i, j), min(i, j)]
            if i > 0 and j > 0:
                stepped[i + 1, j + 1] += r * feedback_gain**2 * speed[max(i, j) - 1, min(i, j) - 1]
    # An input at step i acts for N − i stages, so each entry is a sum along a diagonal.
    hessian = np.empty((horizon, horizon))
    for i in range(horizon):
        for j in range(horizon):
            term = q * speed[max(i, j), min(i, j)] + s_a * acceleration[max(i, j), min(i, j)]
            term += stepped[i + 1, j + 1] - stepped[i, j + 1] - stepped[i + 1, j] + stepped[i, j]
            row, column = horizon - 1 - i, horizon - 1 - j
            hessian[row, column] = term + (hessian[row + 1, column + 1] if i > 0 and j > 0 else 0.0)
    return hessian


@kernel
def _gradient(
    free: Array,
    impulse: Array,
    offsets: Array,
    set_speeds: Array,
    last_advice: float,
    acceleration: float,
    cost: _Cost,
) -> tuple[Array, float]:
    """Half the cost's derivative by each predicted speed and acceleration, taken back to δu."""
    feedback_gain, q, r, s_a, s_da = cost
    horizon, count = offsets.shape
    advice_step, acceleration_step = np.zeros((horizon + 2, count)), np.zeros((horizon + 1, count))
    for k in range(count):
        advice_step[0, k] = free[AIM, 0, k] - offsets[0, k] - last_advice
        acceleration_step[0, k] = free[ACCELERATION, 0, k] - acceleration
    for n in range(1, horizon):
        for k in range(count):
            advice_step[n, k] = feedback_gain * (
                (free[SPEED, n - 2, k] if n > 1 else 0.0) - free[SPEED, n - 1, k]
            )
        for k in range(count):
            acceleration_step[n, k] = free[ACCELERATION, n, k] - free[ACCELERATION, n - 1, k]
    for k in range(count):
        advice_step[1, k] = free[AIM, 1, k] - offsets[1, k] - free[AIM, 0, k] + offsets[0, k]
    by_speed, by_acceleration = np.empty((horizon, count)), np.empty((horizon, count))
    gradient, constant = np.zeros(horizon), 0.0
    for n in range(horizon):
        direct = 0.0
        for k in range(count):
            error = free[SPEED, n, k] - set_speeds[n]
            by_speed[n, k] = q * error - r * feedback_gain * (advice_step[n + 1, k] - advice_step[n + 2, k])
            direct += r * (advice_step[n, k] - advice_step[n + 1, k])
            constant += q * error * error + r * advice_step[n, k] ** 2
        for k in range(count):
            a, step = free[ACCELERATION, n, k], acceleration_step[n, k]
            by_acceleration[n, k] = s_a * a + s_da * (step - acceleration_step[n + 1, k])
            constant += s_a * a * a + s_da * step * step
        gradient[n] = direct / count
    speed = _products(by_speed, impulse[SPEED])
    accelerated = _products(by_acceleration, impulse[ACCELERATION])
    for n in range(horizon):
        for j in range(n + 1):
            gradient[j] += speed[n, n - j] + accelerated[n, n - j]
    return gradient, constant / count
