"""The non-convex problem, solved exactly by branch and bound over crossing orders.

A conflict is only branched on when the present trajectory runs into it, and an order is dropped once its
cost so far passes the best whole order's. Orders that contradict each other die at their first rows, so
the work grows about linearly with the number of conflicts.
"""

from __future__ import annotations

from math import inf

import numpy as np

from drivermpc_ros.control.mpc.backends import Backend
from drivermpc_ros.control.mpc.problem import AHEAD, BEHIND, BOUNDED, Problem, Solution
from drivermpc_ros.control.mpc.qp import TOLERANCE, RowGeneration, active_groups
from drivermpc_ros.model.compiled import Cube, Indices, Matrix, Vector, kernel, kernel_part

_OPEN = -1


def solve_by_orders(
    problem: Problem, backend: Backend, max_solves: int, previous: Solution | None = None, steps: int = 1
) -> Solution | None:
    """The best order's solution, or the best so far after `max_solves` QPs. None if there is none.

    `previous` is the solution of so many control `steps` ago, whose active rows start the first QP.
    """
    try:
        qp = RowGeneration(problem, backend)
    except np.linalg.LinAlgError:
        return None
    regions, penalties = problem.regions, problem.penalties
    limits, sides, has_choice = _root(problem.lower, problem.upper, regions, penalties)
    start = None
    if previous is not None and len(previous.active):
        qp.seed(previous, steps)
        start = None if has_choice else qp.solve(limits, inf)  # The unconstrained optimum would teach little.
    stack = [(np.zeros(limits.shape[2]) if start is None else start, limits, sides, 0.0)]
    best, best_cost = None, inf
    root = True  # It branches at once, which saves a QP. Any other node first takes in the side that made it.
    while stack and qp.solves < max_solves:
        x, limits, sides, penalty = stack.pop()
        solved, branches, root = root and start is not None, root, False
        while (point := qp.check(x, limits)).excess + penalty < best_cost:
            is_optimal = point.least_rise < 0 or (solved and not point.new_rows)
            if has_choice and (branches or is_optimal):
                conflict, children = _branch(regions, penalties, limits, sides, point.worst)
                if conflict != _OPEN:
                    stack += [
                        (x, *child, penalty + penalties[conflict, child[1][conflict]]) for child in children
                    ]
                    break
            if is_optimal:
                best_cost = point.excess + penalty
                found = _settle(regions, penalties, sides, point.worst, qp.pool, limits)
                best = point.corrections, qp.least_cost + best_cost, *found
                break
            if point.excess + point.least_rise + penalty >= best_cost or qp.solves >= max_solves:
                break
            if (better := qp.solve(limits, best_cost - penalty)) is None:
                break
            x, solved, branches = better, True, True
    return best and Solution(*best, qp.solves)


@kernel_part
def _tighten(limits: Cube, region: Matrix, side: int) -> None:
    """BEHIND bounds the position from above and AHEAD from below, which is the layout of `limits`."""
    sign = 1.0 - 2.0 * side
    for row in range(side, len(region), 2):
        bounds = limits[side, BOUNDED[row]]
        for n in range(len(bounds)):
            bounds[n] = min(bounds[n], sign * region[row, n])


@kernel_part
def _shortfall(region: Matrix, side: int, worst: Cube) -> float:
    sign, shortfall = 1.0 - 2.0 * side, -np.inf
    for row in range(side, len(region), 2):
        for n in range(worst.shape[2]):
            shortfall = max(shortfall, worst[side, BOUNDED[row], n] - sign * region[row, n])
    return shortfall


@kernel
def _root(lower: Matrix, upper: Matrix, regions: Cube, penalties: Matrix) -> tuple[Cube, Indices, bool]:
    """The limits and sides once every forced side is taken, and whether a conflict is left open."""
    limits, sides = np.empty((2, *lower.shape)), np.full(len(regions), _OPEN)
    for signal in range(len(lower)):
        for n in range(lower.shape[1]):
            limits[0, signal, n], limits[1, signal, n] = upper[signal, n], -lower[signal, n]
    has_choice = False
    for conflict in range(len(regions)):
        for side in range(2):
            if penalties[conflict, 1 - side] == np.inf:
                sides[conflict] = side
                _tighten(limits, regions[conflict], side)
        has_choice = has_choice or sides[conflict] == _OPEN
    return limits, sides, has_choice


@kernel
def _branch(
    regions: Cube, penalties: Matrix, limits: Cube, sides: Indices, worst: Cube
) -> tuple[int, tuple[tuple[Cube, Indices], ...]]:
    """The open conflict that is entered deepest, and the limits and sides of each way past it.

    The way to try first comes last, as a stack wants it.
    """
    chosen, first, deepest = _OPEN, BEHIND, TOLERANCE
    for conflict in range(len(regions)):
        if sides[conflict] == _OPEN:
            region, free = regions[conflict], penalties[conflict]
            behind = _shortfall(region, BEHIND, worst) if free[BEHIND] == 0 else np.inf
            ahead = _shortfall(region, AHEAD, worst) if free[AHEAD] == 0 else np.inf
            if min(behind, ahead) > deepest:
                chosen, deepest = conflict, min(behind, ahead)
                # Braking has far more room than speeding up.
                first = AHEAD if 2.0 * ahead < behind else BEHIND
    children = (limits.copy(), sides.copy()), (limits.copy(), sides.copy())
    if chosen != _OPEN:
        for place, side in enumerate((1 - first, first)):
            children[place][1][chosen] = side
            _tighten(children[place][0], regions[chosen], side)
    return chosen, children


@kernel
def _settle(
    regions: Cube, penalties: Matrix, sides: Indices, worst: Cube, pool: Matrix, limits: Cube
) -> tuple[Indices, Vector, Matrix, Matrix, Indices]:
    """The fields of `Solution` from `sides` to `active`. An open conflict takes the side that is clear."""
    sides, shortfalls = sides.copy(), np.empty(len(sides))
    for conflict in range(len(sides)):
        region = regions[conflict]
        if sides[conflict] == _OPEN:
            clear = penalties[conflict, BEHIND] == 0 and _shortfall(region, BEHIND, worst) <= TOLERANCE
            sides[conflict] = BEHIND if clear else AHEAD
        shortfalls[conflict] = _shortfall(region, sides[conflict], worst)
    return sides, shortfalls, -worst[1], worst[0], active_groups(pool, limits)
