"""The non-convex problem, solved exactly by branch and bound over crossing orders.

A conflict is only branched on when the present trajectory runs into it, and an order is dropped once its
cost so far passes the best whole order's. Orders that contradict each other die at their first rows, so
the work grows about linearly with the number of conflicts.
"""

from __future__ import annotations

from math import isfinite

import numpy as np
from numpy.typing import NDArray

from drivermpc_ros.control.mpc.backends import Backend
from drivermpc_ros.control.mpc.problem import AHEAD, BEHIND, BOUNDED, Problem, Solution
from drivermpc_ros.control.mpc.qp import TOLERANCE, RowGeneration, limits_of
from drivermpc_ros.messages import Array
from drivermpc_ros.model.compiled import kernel, kernel_part

_OPEN = -1


def solve_by_orders(
    problem: Problem, backend: Backend, max_solves: int, previous: Solution | None = None
) -> Solution | None:
    """The best order's solution, or the best so far after `max_solves` QPs. None if there is none.

    `previous` is the last control step's solution, whose active rows start the first QP.
    """
    qp = RowGeneration(problem, backend, previous)
    regions, penalties = problem.regions, problem.penalties
    limits = limits_of(problem.lower, problem.upper)
    stack = [(qp.unconstrained(), limits, _settle_forced(regions, penalties, limits), 0.0)]
    best, best_cost = None, np.inf
    root = True  # It branches at once, which saves a QP. Any other node first takes in the side that made it.
    while stack and qp.solves < max_solves:
        point, limits, sides, penalty = stack.pop()
        solved, branches, root = False, root, False
        while point.excess + penalty < best_cost and qp.solves < max_solves:
            if branches:
                conflict, first = _next_conflict(regions, penalties, sides, point.worst)
                if conflict != _OPEN:
                    for side in (1 - first, first):
                        child = _branch(regions, limits, sides, conflict, side)
                        stack.append((point, *child, penalty + penalties[conflict, side]))
                    break
            refined = qp.refine(point, limits, solved, best_cost - penalty)
            if refined is None:
                break
            if refined is point and branches:
                best, best_cost = (point, sides, qp.active(limits)), point.excess + penalty
                break
            point, solved, branches = refined, True, True
    if best is None or not isfinite(qp.least_cost):
        return None
    point, sides, active = best
    sides, shortfalls = _settle_rest(regions, penalties, sides, point.worst)
    cost = qp.least_cost + best_cost
    return Solution(
        point.corrections, cost, sides, shortfalls, -point.worst[1], point.worst[0], active, qp.solves
    )


@kernel_part
def _tighten(limits: Array, region: Array, side: int) -> None:
    """BEHIND bounds the position from above and AHEAD from below, which is the layout of `limits`."""
    sign = 1.0 - 2.0 * side
    for row in range(side, len(region), 2):
        bounds = limits[side, BOUNDED[row]]
        for n in range(len(bounds)):
            bounds[n] = min(bounds[n], sign * region[row, n])


@kernel_part
def _shortfall(region: Array, side: int, worst: Array) -> float:
    sign, shortfall = 1.0 - 2.0 * side, -np.inf
    for row in range(side, len(region), 2):
        for n in range(worst.shape[2]):
            shortfall = max(shortfall, worst[side, BOUNDED[row], n] - sign * region[row, n])
    return shortfall


@kernel
def _settle_forced(regions: Array, penalties: Array, limits: Array) -> NDArray[np.int64]:
    sides = np.full(len(regions), _OPEN)
    for conflict in range(len(regions)):
        for side in range(2):
            if penalties[conflict, 1 - side] == np.inf:
                sides[conflict] = side
                _tighten(limits, regions[conflict], side)
    return sides


@kernel
def _branch(
    regions: Array, limits: Array, sides: NDArray[np.int64], conflict: int, side: int
) -> tuple[Array, NDArray[np.int64]]:
    limits, sides = limits.copy(), sides.copy()
    sides[conflict] = side
    _tighten(limits, regions[conflict], side)
    return limits, sides


@kernel
def _next_conflict(
    regions: Array, penalties: Array, sides: NDArray[np.int64], worst: Array
) -> tuple[int, int]:
    """The open conflict that is entered deepest, and the side to try first."""
    chosen, first, deepest = _OPEN, BEHIND, TOLERANCE
    for conflict in range(len(regions)):
        if sides[conflict] == _OPEN:
            behind = (
                _shortfall(regions[conflict], BEHIND, worst) if penalties[conflict, BEHIND] == 0 else np.inf
            )
            ahead = _shortfall(regions[conflict], AHEAD, worst) if penalties[conflict, AHEAD] == 0 else np.inf
            if min(behind, ahead) > deepest:
                # Braking has far more room than speeding up.
                chosen, first, deepest = (
                    conflict,
                    AHEAD if 2.0 * ahead < behind else BEHIND,
                    min(behind, ahead),
                )
    return chosen, first


@kernel
def _settle_rest(
    regions: Array, penalties: Array, sides: NDArray[np.int64], worst: Array
) -> tuple[NDArray[np.int64], Array]:
    sides, shortfalls = sides.copy(), np.empty(len(sides))
    for conflict in range(len(sides)):
        if sides[conflict] == _OPEN:
            clear = (
                penalties[conflict, BEHIND] == 0 and _shortfall(regions[conflict], BEHIND, worst) <= TOLERANCE
            )
            sides[conflict] = BEHIND if clear else AHEAD
        shortfalls[conflict] = _shortfall(regions[conflict], sides[conflict], worst)
    return sides, shortfalls
