"""The condensed QP of one crossing order, with every row of every sample."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from drivermpc_ros.evaluation.reference.equations import Equations
from drivermpc_ros.messages import Array

_ROOM = 1e-11


@dataclass(frozen=True)
class FullQp:
    """Minimise ½·xᵀ·hessian·x + gradientᵀ·x with lower ≤ rows·x ≤ upper. x begins with δu."""

    hessian: Array
    gradient: Array
    rows: Array
    lower: Array
    upper: Array


def hard_qp(equations: Equations, lower: Array, upper: Array) -> FullQp:
    """The paper's QP: N variables, and a two-sided row for each bounded signal, stage and sample."""
    bounded = np.isfinite(lower) | np.isfinite(upper)
    signals = equations.signals[bounded]
    return FullQp(
        2 * equations.cost[:-1, :-1],
        2 * equations.cost[:-1, -1],
        signals[..., :-1].reshape(-1, lower.shape[1]),
        (lower[bounded, None] - signals[..., -1]).ravel(),
        (upper[bounded, None] - signals[..., -1]).ravel(),
    )


def relaxed_qp(equations: Equations, lower: Array, upper: Array, corrections: Array) -> FullQp:
    """`hard_qp` with each bound moved by its slack at the optimum `corrections`.

    It has the soft problem's solution and none of its extra variables, which is the easiest form for a peer.
    """
    below, above = equations.excess(corrections, lower, upper)
    return hard_qp(equations, lower - below - _ROOM, upper + above + _ROOM)


def soft_qp(equations: Equations, lower: Array, upper: Array) -> FullQp:
    """One-sided rows, and a slack for each side of each soft signal at each stage."""
    prices, (_, horizon, count, _) = equations.problem.prices, equations.signals.shape
    groups = [
        (sign * equations.signals[signal, stage], sign * bounds[signal, stage], prices[signal])
        for sign, bounds in ((1.0, upper), (-1.0, lower))
        for signal, stage in np.argwhere(np.isfinite(bounds))
    ]
    soft = np.array([np.isfinite(price) for _, _, price in groups])
    hessian = np.diag([0.0] * horizon + [2 * price for _, _, price in groups if np.isfinite(price)])
    hessian[:horizon, :horizon] = 2 * equations.cost[:-1, :-1]
    gradient = np.concatenate([2 * equations.cost[:-1, -1], np.zeros(soft.sum())])
    slacks = np.repeat(-np.eye(len(groups))[:, soft], count, axis=0)
    rows = np.hstack([np.vstack([signal[:, :-1] for signal, _, _ in groups]), slacks])
    limits = np.concatenate([bound - signal[:, -1] for signal, bound, _ in groups])
    return FullQp(hessian, gradient, rows, np.full(len(limits), -np.inf), limits)
