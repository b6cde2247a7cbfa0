"""The paper's way with the non-convex problem: the penalty convex-concave procedure of Lipp and Boyd.

A conflict forbids the positions s with (s − c)² < r² at each stage. Each iteration replaces (s − c)² by its
tangent at the last trajectory of each sample, which asks for more than the constraint does, and solves the
QP. A slack for each conflict and stage keeps that QP feasible, at a penalty that grows. The result is a
local optimum: the crossing order is whichever the first guess leans to. A guess that runs through the
middle of a stretch gives tangents that contradict each other, so the procedure then starts again from a
slow guess and from a fast one.

A conflict of another shape, such as a merge or one with the guard's bounds, is held to the side that the
first guess is nearer to.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular

from drivermpc_ros.control.mpc.backends import Backend
from drivermpc_ros.control.mpc.condense import condense
from drivermpc_ros.control.mpc.prediction import POSITION, System
from drivermpc_ros.control.mpc.problem import AHEAD, BEHIND, Cost, Problem, Solution
from drivermpc_ros.control.mpc.qp import TOLERANCE
from drivermpc_ros.messages import Array
from drivermpc_ros.model.compiled import Cube, Matrix, Vector, kernel

_FIRST_PENALTY, _GROWTH, _LAST_PENALTY = 1.0, 10.0, 1000.0
"""On a slack σ in m²."""
_RESTARTS = (-4.0, 1.5)
"""Added to every δu of the optimum without constraints, in m/s."""
_CLEAR = 0.5
"""A solution that is less than this far into a stretch, in metres, needs no restart."""
_CURVATURE = 100.0
"""A slack costs penalty·(σ + σ²/(2·this)), since the back ends want a strictly convex QP."""
_SETTLED = 5e-3
"""The iterations end when no δu moves further than this, in m/s."""


@kernel
def _condensed(system: System, cost: Cost) -> tuple[Cube, Matrix, Vector, float]:
    return condense(system, cost)


def _nearest_sides(problem: Problem, positions: Array) -> tuple[NDArray[np.int64], Array]:
    """For each conflict, the allowed side whose bound `positions` passes least, and by how much."""
    behind = positions.max(axis=1) - problem.regions[:, BEHIND]
    ahead = problem.regions[:, AHEAD] - positions.min(axis=1)
    shortfalls = np.column_stack([behind.max(axis=1), ahead.max(axis=1)])
    shortfalls[np.isinf(problem.penalties)] = np.inf
    return shortfalls.argmin(axis=1), shortfalls.min(axis=1)


def _split(problem: Problem, guess: Array) -> tuple[Array, NDArray[np.int64], Array, Array]:
    """The linear bounds as limits [upper or lower, signal, stage]; and the stage, c and r of each stretch."""
    begins, ends = problem.regions[:, BEHIND], problem.regions[:, AHEAD]
    stretch = np.isfinite(begins) & np.isfinite(ends) & (begins < ends)
    quadratic = np.asarray((stretch | (np.isinf(begins) & np.isinf(ends))).all(axis=1))
    quadratic &= np.isfinite(problem.penalties).all(axis=1)
    quadratic &= np.isinf(problem.regions[:, 2:]).all(axis=(1, 2))
    held = replace(problem, regions=problem.regions[~quadratic], penalties=problem.penalties[~quadratic])
    lower, upper = held.bounds_for(_nearest_sides(held, guess[POSITION])[0])
    stretch &= quadratic[:, None]
    begins, ends = begins[stretch], ends[stretch]
    return np.stack([upper, -lower]), np.nonzero(stretch)[1], (begins + ends) / 2, (ends - begins) / 2


class _Subproblems:
    """The convex QPs, by row generation. Unlike a crossing order's, their rows change with the tangents.

    Group g asks, in every sample k, for `slopes[g, k]·value + intercepts[g, k] ≤ slack[g]`, where the value
    is that of `signal[g]` at `stage[g]`. The problem's bounds come first, then the forbidden stretches.
    """

    def __init__(self, problem: Problem, backend: Backend, previous: Solution | None, steps: int) -> None:
        self._problem, self._backend = problem, backend
        self._impulse, self.hessian, self.gradient, self.constant = _condensed(
            problem.prediction.system, problem.cost
        )
        factor = np.linalg.cholesky(self.hessian)
        self._whiten = solve_triangular(factor, np.eye(len(factor)), lower=True, check_finite=False).T
        self.optimum = -self._whiten @ (self.gradient @ self._whiten)
        self._at_optimum = problem.bounded_values(self.optimum)
        self.solves = self.max_solves = 0

        corrections = self.optimum
        if previous is not None:
            corrections = np.pad(previous.corrections[steps:], (0, steps), "edge")
        self.guess = corrections
        limits, crossed, self._centre, self._radius = _split(problem, problem.bounded_values(corrections))
        side, signal, stage = np.nonzero(np.isfinite(limits))
        self._signal = np.concatenate([signal, np.full(len(crossed), POSITION)])
        self._stage = np.concatenate([stage, crossed])
        self._first = first = len(side)
        shape = len(self._signal), self._impulse.shape[2]
        self._slopes, self._intercepts, self._duals = np.zeros((3, *shape))
        self._slopes[:first], self._intercepts[:first] = (
            1.0 - 2.0 * side[:, None],
            -limits[side, signal, stage, None],
        )
        self._pooled = np.zeros(shape, bool)

    def intrusion(self, values: Array) -> float:
        """The most by which a sample violates a quadratic constraint, in m²."""
        distances = values[POSITION, self._stage[self._first :]] - self._centre[:, None]
        return float((self._radius[:, None] ** 2 - distances**2).max(initial=0.0))

    def solve(self, values: Array, penalty: float) -> tuple[Array, Array] | None:
        """δu and its trajectories, under the tangents at the trajectories `values`."""
        positions = values[POSITION, self._stage[self._first :]]
        distances = positions - self._centre[:, None]
        self._slopes[self._first :] = -2 * distances
        self._intercepts[self._first :] = (
            self._radius[:, None] ** 2 - distances**2 + 2 * distances * positions
        )
        self._pooled &= self._duals > 0
        self._add_rows(values)
        while self.solves < self.max_solves:
            if (corrections := self._solve_pooled(penalty)) is None:
                return None
            values = self._problem.bounded_values(corrections)
            if not self._add_rows(values):
                return corrections, values
        return None

    def active(self) -> NDArray[np.int64]:
        active = np.zeros((2, *self._problem.lower.shape), bool)
        group, sample = np.nonzero(self._duals > 0)
        active[(self._slopes[group, sample] < 0).astype(int), self._signal[group], self._stage[group]] = True
        return np.flatnonzero(active)

    def _add_rows(self, values: Array) -> bool:
        """Pool each group's worst row, if it needs more slack than those in the pool."""
        excess = self._slopes * values[self._signal, self._stage] + self._intercepts
        groups = np.flatnonzero(
            excess.max(axis=1) > excess.max(axis=1, where=self._pooled, initial=0.0) + TOLERANCE
        )
        self._pooled[groups, excess[groups].argmax(axis=1)] = True
        return len(groups) > 0

    def _solve_pooled(self, penalty: float) -> Array | None:
        """In the back ends' variables: whitened δu, then each slack scaled and shifted to cost its square."""
        group, sample = np.nonzero(self._pooled)
        if not len(group):
            return self.optimum
        signal, stage, slope = self._signal[group], self._stage[group], self._slopes[group, sample]
        horizon = len(self.optimum)
        age = stage[:, None] - np.arange(horizon)
        responses = np.where(age >= 0, self._impulse[signal[:, None], age, sample[:, None]], 0.0)
        if self._problem.shares is not None:
            mean = np.where(age >= 0, self._impulse.mean(axis=2)[signal[:, None], age], 0.0)
            responses = mean + self._problem.shares[signal, stage, None] * (responses - mean)
        bounds = -slope * self._at_optimum[signal, stage, sample] - self._intercepts[group, sample]

        groups, column = np.unique(group, return_inverse=True)
        tangent = groups >= self._first
        prices = np.where(tangent, penalty / (2 * _CURVATURE), self._problem.prices[self._signal[groups]])
        slacks = -np.diag(prices**-0.5)[:, np.isfinite(prices)]
        shift = _CURVATURE * tangent
        rows = np.block(
            [
                [slope[:, None] * responses @ self._whiten, slacks[column]],
                [np.zeros((tangent.sum(), horizon)), slacks[tangent]],  # σ ≥ 0
            ]
        )
        bounds = np.concatenate([bounds - shift[column], -shift[tangent]])
        duals = np.concatenate([self._duals[group, sample], np.full(tangent.sum(), penalty / 2)])
        self.solves += 1
        if (result := self._backend.solve(rows, bounds, duals, np.inf)) is None:
            return None
        self._duals[group, sample] = result[1][: len(group)]
        return np.asarray(self.optimum + self._whiten @ result[0][:horizon])


def _descend(
    problem: Problem, subproblems: _Subproblems, corrections: Array, penalty: float
) -> Solution | None:
    """The procedure from one guess, until it settles or the QPs run out."""
    values, found = problem.bounded_values(corrections), False
    while (iterate := subproblems.solve(values, penalty)) is not None:
        moved = np.abs(iterate[0] - corrections).max()
        (corrections, values), found = iterate, True
        if penalty < _LAST_PENALTY and subproblems.intrusion(values) > _SETTLED:
            penalty = min(_GROWTH * penalty, _LAST_PENALTY)
        elif not moved > _SETTLED:
            break
    if not found:
        return None
    least, most = values.min(axis=2), values.max(axis=2)
    sides, shortfalls = _nearest_sides(problem, values[POSITION])
    lower, upper = problem.bounds_for(sides)
    soft = np.isfinite(problem.prices)
    excess = np.maximum([lower - least, most - upper], 0.0)
    cost = subproblems.constant + corrections @ (subproblems.hessian @ corrections + 2 * subproblems.gradient)
    cost += problem.prices[soft] @ np.square(excess).sum(axis=(0, 2))[soft]
    cost += problem.penalties[np.arange(len(sides)), sides].sum()
    if not np.isfinite(cost):
        return None
    return Solution(corrections, float(cost), sides, shortfalls, least, most, subproblems.active(), 0)


def solve_convex_concave(
    problem: Problem, backend: Backend, max_solves: int, previous: Solution | None = None, steps: int = 1
) -> Solution | None:
    """A local optimum, or the best iterate after `max_solves` QPs. None if there is none.

    The first guess is the solution of so many control `steps` ago, or else the unconstrained optimum.
    """
    try:
        subproblems = _Subproblems(problem, backend, previous, steps)
    except np.linalg.LinAlgError:
        return None
    starts = [(subproblems.guess, _FIRST_PENALTY)]
    starts += [(subproblems.optimum + shift, _LAST_PENALTY) for shift in _RESTARTS]
    best = None
    for number, (guess, penalty) in enumerate(starts):
        subproblems.max_solves = max_solves * (number + 1) // len(starts)
        found = _descend(problem, subproblems, guess, penalty)
        if found is not None and (best is None or found.cost < best.cost):
            best = found
        if best is not None and best.shortfalls.max(initial=0.0) < _CLEAR:
            break
    return best and best._replace(solves=subproblems.solves)
