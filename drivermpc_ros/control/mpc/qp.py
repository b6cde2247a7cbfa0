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
from numpy.typing import NDArray

from drivermpc_ros.control.mpc.backends import Backend
from drivermpc_ros.control.mpc.condense import condense
from drivermpc_ros.control.mpc.prediction import SIGNALS
from drivermpc_ros.control.mpc.problem import Problem, Solution
from drivermpc_ros.messages import Array
from drivermpc_ros.model.compiled import kernel, kernel_part

TOLERANCE = 1e-7
_MAGNITUDE = 2**63 - 1

# A row of the pool is its coefficients on y, followed by these.
_VALUE, _GROUP, _DUAL = -3, -2, -1


class _Responses(NamedTuple):
    """What a row is made from: the impulse responses (5, N, K), their mean and the problem's shares, both
    (5, N), L⁻ᵀ (N, N) and δu* (N,)."""

    impulse: Array
    mean: Array
    shares: Array
    whiten: Array
    optimum: Array


class Iterate(NamedTuple):
    """The optimum over the rows so far. `excess` is its cost above the unconstrained optimum's.

    `y` and `corrections` are (N,), `values` (5, N, K), and `worst` is each group's largest value, (2, 5, N).
    """

    y: Array
    excess: float
    corrections: Array
    values: Array
    worst: Array


class RowGeneration:
    """A pool of rows, which all crossing orders of one problem share."""

    def __init__(self, problem: Problem, backend: Backend, previous: Solution | None = None) -> None:
        """`previous`, the last control step's solution, seeds the pool with the rows that were active."""
        self._problem, self._backend = problem, backend
        condensed = condense(problem)
        self._whiten, self._optimum, gain = _factorise(condensed.hessian, condensed.gradient)
        self.least_cost = condensed.constant - gain
        self.solves = 0
        self._pool, self._size = np.empty((4 * SIGNALS * len(self._optimum), len(self._optimum) + 3)), 0
        self._responses = _Responses(
            condensed.impulse,
            *_mean_and_shares(condensed.impulse, problem.shares),
            self._whiten,
            self._optimum,
        )
        if previous is not None and np.count_nonzero(previous.active):
            guess = _shifted(previous.corrections)
            values = problem.bounded_values(guess)
            self._size = _seed(self._pool, previous.active, values, self._responses, guess)

    def unconstrained(self) -> Iterate:
        return self._iterate(np.zeros(len(self._optimum)))

    def refine(self, point: Iterate, limits: Array, solved: bool, cutoff: float) -> Iterate | None:
        """Add the worst violated rows and solve again.

        Gives `point` itself when it is optimal, and None when nothing costs less than `cutoff`.
        `solved` says that `point` came from these same `limits`.
        """
        if self._size + limits.size > len(self._pool):
            self._pool = np.concatenate([self._pool, np.empty_like(self._pool)])
        size = self._size
        self._size, least_rise = _separate(
            self._pool, size, point, limits, self._problem.prices, self._responses
        )
        if self._size == size and (solved or least_rise < 0):
            return point
        if point.excess + least_rise >= cutoff:
            return None
        rows, bounds, duals, chosen = _assemble(self._pool, self._size, limits, self._problem.prices)
        self.solves += 1
        result = self._backend.solve(rows, bounds, duals, cutoff)
        if result is None:
            return None
        self._pool[chosen, _DUAL] = result[1]
        point = self._iterate(result[0])
        return point if point.excess < cutoff else None  # NaN fails this too.

    def active(self, limits: Array) -> NDArray[np.bool_]:
        """The groups with a multiplier in the last QP."""
        return _active(self._pool, self._size, limits)

    def _iterate(self, x: Array) -> Iterate:
        corrections, excess = _corrections(x, self._whiten, self._optimum)
        values = self._problem.bounded_values(corrections)
        return Iterate(x[: len(corrections)], excess, corrections, values, _worst(values))


@kernel
def limits_of(lower: Array, upper: Array) -> Array:
    """Bounds in the layout of groups."""
    limits = np.empty((2, SIGNALS, lower.shape[1]))
    for signal in range(SIGNALS):
        for n in range(lower.shape[1]):
            limits[0, signal, n], limits[1, signal, n] = upper[signal, n], -lower[signal, n]
    return limits


@kernel
def _shifted(corrections: Array) -> Array:
    shifted = corrections.copy()
    for n in range(len(shifted) - 1):
        shifted[n] = corrections[n + 1]
    return shifted


@kernel
def _factorise(hessian: Array, gradient: Array) -> tuple[Array, Array, float]:
    """L⁻ᵀ, the unconstrained optimum, and what that saves against δu = 0. All NaN if there is none."""
    size = len(gradient)
    upper, whiten = hessian.copy(), np.zeros((size, size))
    # Whole rows at a time, zeros included, since short ragged loops run slower than long even ones.
    pivot = np.empty(size)
    for i in range(size):
        scale = 1.0 / np.sqrt(upper[i, i])
        for j in range(size):
            pivot[j] = upper[i, j] * scale
        for j in range(size):
            upper[i, j] = pivot[j]
        for m in range(i + 1, size):
            factor = pivot[m]
            for j in range(size):
                upper[m, j] -= factor * pivot[j]
    for i in range(size - 1, -1, -1):
        whiten[i, i] += 1.0
        scale = 1.0 / upper[i, i]
        for j in range(size):
            pivot[j] = whiten[i, j] * scale
        for j in range(size):
            whiten[i, j] = pivot[j]
        for m in range(i):
            factor = upper[m, i]
            for j in range(size):
                whiten[m, j] -= factor * pivot[j]
    y = -np.dot(gradient, whiten)
    return whiten, np.dot(whiten, y), float(np.dot(y, y))


@kernel
def _corrections(x: Array, whiten: Array, optimum: Array) -> tuple[Array, float]:
    return optimum + np.dot(whiten, x[: len(optimum)]), float(np.dot(x, x))


@kernel
def _worst(values: Array) -> Array:
    """Each group's largest value over the samples.

    The floats are compared as integers of the same order, since only those get vector minima and maxima.
    """
    _, horizon, count = values.shape
    bits, worst = values.view(np.int64), np.empty((2, SIGNALS, horizon), np.int64)
    for signal in range(SIGNALS):
        for n in range(horizon):
            high = low = _ordered(bits[signal, n, 0])
            for k in range(count):
                value = _ordered(bits[signal, n, k])
                high, low = max(high, value), min(low, value)
            worst[0, signal, n], worst[1, signal, n] = _ordered(high), _ordered(low) ^ ~_MAGNITUDE
    return worst.view(np.float64)


@kernel_part
def _ordered(bits: int) -> int:
    """Reverses the negative floats' bit patterns. It is its own inverse."""
    return bits ^ ((bits >> 63) & _MAGNITUDE)


@kernel
def _mean_and_shares(impulse: Array, shares: Array | None) -> tuple[Array, Array]:
    """The mean impulse response, which only matters with shares, and the shares themselves."""
    mean = np.zeros(impulse.shape[:2])
    if shares is None:
        return mean, np.ones(impulse.shape[:2])
    for signal in range(SIGNALS):
        for n in range(impulse.shape[1]):
            for k in range(impulse.shape[2]):
                mean[signal, n] += impulse[signal, n, k]
    return mean / impulse.shape[2], shares


@kernel_part
def _write_row(row: Array, group: int, values: Array, responses: _Responses, corrections: Array) -> None:
    """The row of a group's worst sample, where `values` belong to `corrections`."""
    impulse, mean, shares, whiten, optimum = responses
    horizon = len(whiten)
    stage, signal, sign = (
        group % horizon,
        group // horizon % SIGNALS,
        1.0 - 2.0 * (group // horizon // SIGNALS),
    )
    k, share = 0, shares[signal, stage]
    for other in range(values.shape[2]):
        if sign * values[signal, stage, other] > sign * values[signal, stage, k]:
            k = other
    row[:] = 0.0
    value = sign * values[signal, stage, k]
    for j in range(stage + 1):
        response = sign * (share * impulse[signal, stage - j, k] + (1.0 - share) * mean[signal, stage - j])
        value += response * (optimum[j] - corrections[j])
        for m in range(horizon):
            row[m] += response * whiten[j, m]
    row[_VALUE], row[_GROUP] = value, group


@kernel
def _seed(
    pool: Array, active: NDArray[np.bool_], values: Array, responses: _Responses, corrections: Array
) -> int:
    horizon, size, flat = len(corrections), 0, active.ravel()
    for group in range(len(flat)):
        if flat[group + (group % horizon < horizon - 1)]:  # What was one stage further ahead.
            _write_row(pool[size], group, values, responses, corrections)
            pool[size, _DUAL] = 1.0
            size += 1
    return size


@kernel_part
def _dot(row: Array, y: Array) -> float:
    total = 0.0
    for m in range(len(y)):
        total += row[m] * y[m]
    return total


@kernel
def _separate(
    pool: Array, size: int, point: Iterate, limits: Array, prices: Array, responses: _Responses
) -> tuple[int, float]:
    """Pool the worst row of each violated group, unless it is there.

    Returns the pool's size and the least by which the cost must rise, or −1 when nothing is violated.
    """
    y, _, corrections, values, worst = point
    horizon = len(y)
    known = np.full(limits.size, -np.inf)
    for i in range(size):
        group = int(pool[i, _GROUP])
        known[group] = max(known[group], pool[i, _VALUE] + _dot(pool[i], y))
    least_rise = -1.0
    for side in range(2):
        for signal in range(SIGNALS):
            for stage in range(horizon):
                value, limit = worst[side, signal, stage], limits[side, signal, stage]
                if not value > limit + TOLERANCE:
                    continue
                least_rise = max(least_rise, 0.0)
                group = (side * SIGNALS + signal) * horizon + stage
                pooled = known[group]
                if value > pooled + TOLERANCE:
                    row = pool[size]
                    _write_row(row, group, values, responses, corrections)
                    size += 1
                    # The group's slack covers at most what its pooled rows exceed.
                    reach = _dot(row, row[:horizon]) + 1.0 / prices[signal]
                    least_rise = max(least_rise, (value - max(limit, pooled)) ** 2 / reach)
    return size, least_rise


@kernel
def _assemble(
    pool: Array, size: int, limits: Array, prices: Array
) -> tuple[Array, Array, Array, NDArray[np.int64]]:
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


@kernel
def _active(pool: Array, size: int, limits: Array) -> NDArray[np.bool_]:
    active, flat = np.zeros(limits.size, np.bool_), limits.ravel()
    for i in range(size):
        group = int(pool[i, _GROUP])
        if pool[i, _DUAL] > 0.0 and flat[group] < np.inf:
            active[group] = True
    return active.reshape(limits.shape)
