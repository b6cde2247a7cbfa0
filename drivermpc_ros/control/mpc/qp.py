"""The convex QP of one crossing order, solved with only the rows that matter.

With hessian = L·Lᵀ and δu = δu* + L⁻ᵀ·y, where δu* is the unconstrained optimum, the cost is a constant
plus |y|². Slacks are scaled likewise, so a back end sees: minimise |x|², x = (y, one slack per soft group).

A group is one side of one signal at one stage, and has K rows. Arrays over groups are
[upper or lower, signal, stage], and lower bounds are negated so that every row reads "at most".

Of the 2·5·N·K rows a few dozen matter. Row generation solves with those in a pool, simulates all samples,
adds each group's worst violated row, and repeats until none is left. The result is that of the full QP.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from drivermpc_ros.control.mpc.backends import Backend
from drivermpc_ros.control.mpc.condense import condense
from drivermpc_ros.control.mpc.prediction import SIGNALS, System, respond
from drivermpc_ros.control.mpc.problem import Cost, Problem, Solution
from drivermpc_ros.model.compiled import Cube, Indices, Matrix, Vector, finite_part, kernel, kernel_part

TOLERANCE = 1e-7
"""A row that is passed by no more than this counts as kept."""

# A row of the pool is its coefficients on y, followed by these.
_VALUE, _GROUP, _DUAL = -3, -2, -1
_MOST, _LEAST, _MEAN = range(3)

_Responses = tuple[Cube, Matrix, Matrix, Matrix, Vector]
"""What a row is made from: the impulse responses (5, N, K), their mean and the shares (5, N), Lᵀ and δu*."""


class Iterate(NamedTuple):
    """A δu whose cost is `excess` above the unconstrained optimum's, checked against every row.

    `worst` is each group's largest value, (2, 5, N). `new_rows` were pooled for it. The cost must rise by at
    least `least_rise`, which is negative when no row is violated.
    """

    corrections: Vector
    excess: float
    worst: Cube
    new_rows: int
    least_rise: float


class RowGeneration:
    """A pool of rows, which all crossing orders of one problem share.

    Raises LinAlgError if the cost is not a number.
    """

    def __init__(self, problem: Problem, backend: Backend) -> None:
        self._system, self._prices, self._backend = problem.prediction.system, problem.prices, backend
        shares = np.ones_like(problem.lower) if problem.shares is None else problem.shares
        impulse, mean, factor, optimum, self.least_cost = _factorise(self._system, problem.cost)
        self._responses = impulse, mean, shares, factor, optimum
        self._pool, self._size = np.empty((4 * shares.size, len(optimum) + 3)), 0
        self.solves = 0

    def seed(self, previous: Solution, steps: int) -> None:
        """Pool the rows that were active so many control steps ago."""
        self._size = _seed(
            self._system, self._responses, self._pool, previous.corrections, previous.active, steps
        )

    def check(self, x: Vector, limits: Cube) -> Iterate:
        """Simulate all samples at `x`, and pool the worst row of each group that is violated."""
        if self._size + limits.size > len(self._pool):
            self._pool = np.concatenate([self._pool, np.empty_like(self._pool)])
        point = Iterate(
            *_check(self._system, self._responses, self._pool, self._size, x, limits, self._prices)
        )
        self._size += point.new_rows
        return point

    def solve(self, limits: Cube, cutoff: float) -> Vector | None:
        """The best x under the pooled rows. None if there is none whose |x|² is below `cutoff`."""
        rows, bounds, duals, chosen = _assemble(self._pool, self._size, limits, self._prices)
        self.solves += 1
        if (result := self._backend.solve(rows, bounds, duals, cutoff)) is None:
            return None
        self._pool[chosen, _DUAL] = result[1]
        return result[0]

    @property
    def pool(self) -> Matrix:
        return self._pool[: self._size]


@kernel
def _factorise(system: System, cost: Cost) -> tuple[Cube, Matrix, Matrix, Vector, float]:
    """The impulse responses and their mean, Lᵀ, the unconstrained optimum, and its cost."""
    impulse, hessian, gradient, constant = condense(system, cost)
    factor = np.ascontiguousarray(np.linalg.cholesky(hessian).T)
    y = -gradient
    _whiten(factor, y)
    least_cost = constant - _dot(y, y)
    if not np.isfinite(least_cost):
        raise np.linalg.LinAlgError("the cost is not finite")
    return impulse, _spread(impulse)[_MEAN], factor, _unwhitened(factor, y), least_cost


@kernel_part
def _whiten(factor: Matrix, row: Vector) -> None:
    """Coefficients on δu become those on y: row ← L⁻¹·row."""
    for i in range(len(factor)):
        row[i] /= factor[i, i]
        later, pivot, found = row[i + 1 :], factor[i, i + 1 :], row[i]
        for j in range(len(pivot)):
            later[j] -= found * pivot[j]


@kernel_part
def _unwhitened(factor: Matrix, y: Vector) -> Vector:
    """L⁻ᵀ·y."""
    found = np.zeros(len(factor))
    for i in range(len(factor) - 1, -1, -1):
        found[i] = (y[i] - _dot(factor[i], found)) / factor[i, i]
    return found


@kernel_part
def _dot(row: Vector, y: Vector) -> float:
    total = 0.0
    for m in range(len(y)):
        total += row[m] * y[m]
    return total


@finite_part
def _spread(values: Cube) -> Cube:
    """The samples' most, least and mean, each (5, N)."""
    _, horizon, count = values.shape
    spread = np.empty((3, SIGNALS, horizon))
    for signal in range(SIGNALS):
        for n in range(horizon):
            total, low, high = 0.0, values[signal, n, 0], values[signal, n, 0]
            for k in range(count):
                value = values[signal, n, k]
                total, low, high = (
                    total + value,
                    value if value < low else low,
                    value if value > high else high,
                )
            spread[_MOST, signal, n], spread[_LEAST, signal, n], spread[_MEAN, signal, n] = (
                high,
                low,
                total / count,
            )
    return spread


@kernel_part
def _write_row(
    row: Vector, group: int, values: Cube, spread: Cube, responses: _Responses, at: Vector
) -> None:
    """The row of a group's worst sample, where `values` and their `spread` belong to the δu `at`."""
    impulse, mean_impulse, shares, factor, optimum = responses
    horizon = len(factor)
    stage, signal, side = group % horizon, group // horizon % SIGNALS, group // (horizon * SIGNALS)
    sign, worst, mean = 1.0 - 2.0 * side, spread[side, signal, stage], spread[_MEAN, signal, stage]
    k, share = 0, shares[signal, stage]
    while k < values.shape[2] - 1 and values[signal, stage, k] != worst:
        k += 1
    row[:] = 0.0
    value = sign * (mean + share * (worst - mean))
    for j in range(stage + 1):
        row[j] = sign * (
            share * impulse[signal, stage - j, k] + (1.0 - share) * mean_impulse[signal, stage - j]
        )
        value += row[j] * (optimum[j] - at[j])
    _whiten(factor, row)
    row[_VALUE], row[_GROUP] = value, group


@kernel
def _seed(
    system: System, responses: _Responses, pool: Matrix, previous: Vector, active: Indices, steps: int
) -> int:
    """Rows for the groups that were `active` so many `steps` ago, at that δu, both moved on to now."""
    horizon, guess, size = len(previous), previous.copy(), 0
    for n in range(horizon):
        guess[n] = previous[min(n + steps, horizon - 1)]
    values = respond(system, guess)
    spread = _spread(values)
    for old in active:
        stage = old % horizon
        for group in range(old - steps, old + 1 if stage == horizon - 1 else old - steps + (stage >= steps)):
            _write_row(pool[size], group, values, spread, responses, guess)
            pool[size, _DUAL] = 1.0
            size += 1
    return size


@kernel
def _check(
    system: System, responses: _Responses, pool: Matrix, size: int, x: Vector, limits: Cube, prices: Vector
) -> tuple[Vector, float, Cube, int, float]:
    """The fields of `Iterate`. A back end's x that is not finite has an infinite excess."""
    _, _, shares, factor, optimum = responses
    horizon, excess, worst = len(optimum), _dot(x, x), np.empty(limits.shape)
    corrections, y = optimum + _unwhitened(factor, x), x[:horizon]
    if not np.isfinite(excess):
        return corrections, np.inf, worst, 0, np.inf
    values, known = respond(system, corrections), np.full(limits.size, -np.inf)
    for i in range(size):
        group = int(pool[i, _GROUP])
        known[group] = max(known[group], pool[i, _VALUE] + _dot(pool[i], y))
    spread = _spread(values)
    for signal in range(SIGNALS):
        for n in range(horizon):
            mean, share = spread[_MEAN, signal, n], shares[signal, n]
            worst[0, signal, n] = mean + share * (spread[_MOST, signal, n] - mean)
            worst[1, signal, n] = -mean - share * (spread[_LEAST, signal, n] - mean)
    new_rows, least_rise, flat_worst, flat_limits = 0, -1.0, worst.ravel(), limits.ravel()
    for group in range(limits.size):
        value, limit, pooled = flat_worst[group], flat_limits[group], known[group]
        if value > limit + TOLERANCE:
            least_rise = max(least_rise, 0.0)
            if value > pooled + TOLERANCE:
                row = pool[size + new_rows]
                _write_row(row, group, values, spread, responses, corrections)
                new_rows += 1
                # The group's slack covers at most what its pooled rows exceed.
                reach = _dot(row, row[:horizon]) + 1.0 / prices[group // horizon % SIGNALS]
                least_rise = max(least_rise, (value - max(limit, pooled)) ** 2 / reach)
    return corrections, excess, worst, new_rows, least_rise


@kernel
def _assemble(
    pool: Matrix, size: int, limits: Cube, prices: Vector
) -> tuple[Matrix, Vector, Vector, Indices]:
    """The QP over the pooled rows that have a limit, and those rows' places in the pool."""
    horizon, flat = limits.shape[2], limits.ravel()
    chosen, slack = np.empty(size, np.int64), np.zeros(limits.size, np.int64)
    count, columns = 0, horizon
    for i in range(size):
        group = int(pool[i, _GROUP])
        if flat[group] < np.inf:
            chosen[count] = i
            count += 1
            if slack[group] == 0 and prices[group // horizon % SIGNALS] < np.inf:
                slack[group] = columns
                columns += 1
    rows, bounds, duals = np.zeros((count, columns)), np.empty(count), np.empty(count)
    for j in range(count):
        row = pool[chosen[j]]
        group = int(row[_GROUP])
        for m in range(horizon):
            rows[j, m] = row[m]
        if slack[group]:
            rows[j, slack[group]] = -1.0 / np.sqrt(prices[group // horizon % SIGNALS])
        bounds[j], duals[j] = flat[group] - row[_VALUE], row[_DUAL]
    return rows, bounds, duals, chosen[:count]


@kernel_part
def active_groups(pool: Matrix, limits: Cube) -> Indices:
    """The groups with a multiplier in the last QP, in rising order."""
    active, flat = np.zeros(limits.size, np.bool_), limits.ravel()
    for row in pool:
        group = int(row[_GROUP])
        if row[_DUAL] > 0.0 and flat[group] < np.inf:
            active[group] = True
    return np.nonzero(active)[0]
