"""The condensed QP of one crossing order, with every row of every sample."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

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


def _qp(cost: Array, signals: Array, lower: Array, upper: Array, bounded: NDArray[np.bool_]) -> FullQp:
    signals = signals[bounded]
    return FullQp(
        2 * cost[:-1, :-1],
        2 * cost[:-1, -1],
        signals[..., :-1].reshape(-1, lower.shape[1]),
        (lower[bounded, None] - signals[..., -1]).ravel(),
        (upper[bounded, None] - signals[..., -1]).ravel(),
    )


def hard_qp(equations: Equations, lower: Array, upper: Array) -> FullQp:
    """The paper's QP: N variables, and a two-sided row for each bounded signal, stage and sample."""
    return _qp(equations.cost, equations.signals, lower, upper, np.isfinite(lower) | np.isfinite(upper))


def relaxed_bounds(
    equations: Equations, lower: Array, upper: Array, corrections: Array
) -> tuple[Array, Array]:
    """Each bound moved by its slack at the optimum `corrections`."""
    below, above = equations.excess(corrections, lower, upper)
    return lower - below - _ROOM, upper + above + _ROOM


def relaxed_qp(equations: Equations, lower: Array, upper: Array, corrections: Array) -> FullQp:
    """`hard_qp` with `relaxed_bounds`.

    It has the soft problem's solution and none of its extra variables, which is the easiest form for a peer.
    """
    return hard_qp(equations, *relaxed_bounds(equations, lower, upper, corrections))


def aligned_qps(steps: Sequence[tuple[Equations, Array, Array]], numbers: Iterable[int]) -> list[FullQp]:
    """`hard_qp` of the control steps with these `numbers`, all of one shape, as a hot start needs them.

    The stages are rotated by one at each step. So a row stays with its instant as the horizon moves on,
    and the last active set is a better guess. A row that only other steps bound has infinite bounds.
    """
    rotated = [
        (each.cost, *(np.roll(part, step, axis=1) for part in (each.signals, lower, upper)))
        for step, (each, lower, upper) in zip(numbers, steps, strict=True)
    ]
    bounded = np.logical_or.reduce([np.isfinite(lower) | np.isfinite(upper) for *_, lower, upper in rotated])
    return [_qp(cost, signals, lower, upper, bounded) for cost, signals, lower, upper in rotated]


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
