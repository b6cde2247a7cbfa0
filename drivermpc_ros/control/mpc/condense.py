"""The cost as a quadratic in the N corrections δu.

The cost is the mean over the K samples of

    Σ_n  Q·(v[n] − v_set[n])² + R·(u[n] − u[n−1])² + S_a·a[n]² + S_Δa·(a[n] − a[n−1])².

Each sample is linear and time-invariant, so each signal is its response to δu = 0 plus the convolution of δu
with its impulse response. That removes the states, and leaves N variables however large K is.
"""

from __future__ import annotations

import numpy as np

from drivermpc_ros.control.mpc.prediction import (
    ACCELERATION,
    AIM,
    GAIN,
    SEEN,
    SPEED,
    System,
    impulse_response,
    respond,
)
from drivermpc_ros.control.mpc.problem import Cost
from drivermpc_ros.model.compiled import Cube, Matrix, Vector, kernel_part


@kernel_part
def condense(system: System, cost: Cost) -> tuple[Cube, Matrix, Vector, float]:
    """The impulse responses (5, N, K), and the cost as δuᵀ·hessian·δu + 2·gradientᵀ·δu + constant.

    Signal i at stage n in sample k is its value at δu = 0 plus `Σ_j impulse[i, n − j, k]·δu[j]`.
    """
    impulse = impulse_response(system)
    gradient, constant = _gradient(system, cost)
    return impulse, _hessian(impulse, system[2], cost), gradient, constant


@kernel_part
def _hessian(impulse: Cube, feedback_gain: float, cost: Cost) -> Matrix:
    """All four terms follow from two Gram matrices: the advice is δu − K_v·v, and steps are differences."""
    q, r, s_a, s_da, _, _ = cost
    _, horizon, count = impulse.shape
    speed = np.dot(impulse[SPEED], impulse[SPEED].T)
    acceleration = np.dot(impulse[ACCELERATION], impulse[ACCELERATION].T)
    stepped = np.zeros((horizon + 1, horizon + 1))  # Of the signals whose steps cost, after a row of zeros.
    for i in range(horizon):
        stepped[1, i + 1] = stepped[i + 1, 1] = r * impulse[AIM, i].sum()
    for i in range(horizon):
        for j in range(horizon):
            stepped[i + 1, j + 1] += s_da * acceleration[i, j]
            if i > 0 and j > 0:
                stepped[i + 1, j + 1] += r * feedback_gain**2 * speed[i - 1, j - 1]
    # An input at step i acts for N − i stages, so each entry is a sum along a diagonal.
    hessian = np.empty((horizon, horizon))
    for i in range(horizon):
        for j in range(horizon):
            term = q * speed[i, j] + s_a * acceleration[i, j]
            term += stepped[i + 1, j + 1] - stepped[i, j + 1] - stepped[i + 1, j] + stepped[i, j]
            row, column = horizon - 1 - i, horizon - 1 - j
            hessian[row, column] = term / count + (hessian[row + 1, column + 1] if i > 0 and j > 0 else 0.0)
    return hessian


@kernel_part
def _gradient(system: System, cost: Cost) -> tuple[Vector, float]:
    """Half the cost's derivative at δu = 0, by the adjoint of the prediction; and the cost there.

    Going back through the stages, `by_a`, `by_v` and `by_demand` are that derivative by each sample's
    acceleration, speed and demand.
    """
    c, steps, feedback_gain, _, start, pending, offsets = system
    q, r, s_a, s_da, set_speeds, last_advice = cost
    horizon, count = offsets.shape
    free = respond(system, np.zeros(horizon))
    by_a, by_v, by_error = np.zeros(count), np.zeros(count), np.empty(count)
    advice_step, later_step, later_a_step = np.empty(count), np.zeros(count), np.zeros(count)
    by_demand, gradient, constant = np.zeros((horizon + len(pending), count)), np.empty(horizon), 0.0
    for n in range(horizon - 1, -1, -1):
        set_speed, total, before = set_speeds[n], 0.0, np.uint64(max(n - 1, 0))
        # At the first stage, the steps count from the last advice and from the start.
        inner, first_advice, first_a = (1.0, 0.0, 0.0) if n else (0.0, last_advice, start[ACCELERATION])
        for k in range(count):
            earlier = inner * (free[AIM, before, k] - offsets[before, k]) + first_advice
            advice_step[k] = step = free[AIM, n, k] - offsets[n, k] - earlier
            constant += r * step * step
        for k in range(count):
            a, error = free[ACCELERATION, n, k], free[SPEED, n, k] - set_speed
            step = a - inner * free[ACCELERATION, before, k] - first_a
            constant += q * error * error + s_a * a * a + s_da * step * step
            by_a[k] += s_a * a + s_da * (step - later_a_step[k])
            by_v[k] += q * error
            later_a_step[k] = step
        for k in range(count):
            by_demand[n, k] = c[2, k] * by_a[k] + c[5, k] * by_v[k]
        for k in range(count):  # The error that the driver sees now becomes a demand `steps` later.
            by_error[k] = c[GAIN, k] * by_demand[np.uint64(n + steps[k]), k]
        for k in range(count):
            a, v, error = by_a[k], by_v[k], by_error[k]
            by_advice, later_step[k] = error + r * (advice_step[k] - later_step[k]), advice_step[k]
            by_demand[n, k] -= c[SEEN + 2, k] * error
            by_a[k] = c[0, k] * a + c[3, k] * v - c[SEEN, k] * error
            by_v[k] = c[1, k] * a + c[4, k] * v - c[SEEN + 1, k] * error - feedback_gain * by_advice
            total += by_advice
        gradient[n] = total / count
    return gradient, constant / count
