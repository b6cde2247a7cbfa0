"""The digitalized driver, who samples the speed error, waits, and holds a demand for one period."""

from __future__ import annotations

from math import ceil

import numpy as np

from drivermpc_ros.messages import Array
from drivermpc_ros.model.compiled import kernel_part
from drivermpc_ros.model.drivetrain import transition


@kernel_part
def split_delay(delay: float, period: float) -> tuple[int, float]:
    """Whole steps T and the fraction f with `delay = T * period - f` and `0 <= f < period`."""
    steps = max(ceil(delay / period - 1e-9), 1) if delay > 0.0 else 0
    return steps, max(steps * period - delay, 0.0)


def prompt_transition(gain: float, period: float, lag: float) -> Array:
    """[A | B] for a driver without delay, who acts continuously. The input is gain × (advice + offset)."""
    from scipy.linalg import expm

    rates = np.array([[-1 / lag, -gain / lag, 0, 1 / lag], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 0]])
    return np.asarray(expm(rates * period)[:3])


def state_space(gain: float, delay: float, period: float, lag: float) -> tuple[Array, Array]:
    """The paper's A and B; its E equals B.

    The state is acceleration, speed, position, then the T demands that wait, newest first.
    """
    steps, fraction = split_delay(delay, period)
    if steps == 0:
        prompt = prompt_transition(gain, period, lag)
        return prompt[:, :3], gain * prompt[:, 3]
    a, b = np.zeros((3 + steps, 3 + steps)), np.zeros(3 + steps)
    vehicle_and_demand = [0, 1, 2, 2 + steps]
    a[:3, vehicle_and_demand] = transition(period, lag)
    a[3, vehicle_and_demand] = -gain * transition(fraction, lag)[1]
    a[4:, 3:-1] = np.eye(steps - 1)
    b[3] = gain
    return a, b
