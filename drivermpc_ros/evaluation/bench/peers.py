"""Other solvers on the full condensed QP, called as a user of each would, and timed on the call alone."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import casadi
import daqp
import numpy as np
import osqp
from scipy import sparse

from drivermpc_ros.control.mpc.backends.qpoases import make_qpoases
from drivermpc_ros.control.mpc.problem import Problem, Solution
from drivermpc_ros.evaluation.bench.clock import Timing, clock, timing
from drivermpc_ros.evaluation.reference.equations import equations
from drivermpc_ros.evaluation.reference.full_qp import FullQp, relaxed_qp
from drivermpc_ros.messages import Array

_INFINITY = 1e30


def solve_with_qpoases(qp: FullQp) -> tuple[Array | None, float]:
    """The solution, if any, and its seconds. Making the solver and CasADi's matrices is not timed."""
    solver = make_qpoases(*qp.rows.shape, nWSR=2000)
    data = {"h": qp.hessian, "g": qp.gradient, "a": qp.rows, "lba": qp.lower, "uba": qp.upper}
    arguments = {name: casadi.DM(value) for name, value in data.items()}
    began = clock()()
    result = solver(**arguments)
    seconds = clock()() - began
    return result["x"].full().ravel() if solver.stats()["success"] else None, seconds


def solve_with_daqp(qp: FullQp) -> tuple[Array | None, float]:
    lower, upper = np.maximum(qp.lower, -_INFINITY), np.minimum(qp.upper, _INFINITY)
    data = [np.ascontiguousarray(each) for each in (qp.hessian, qp.gradient, qp.rows, upper, lower)]
    sense = np.zeros(len(upper), np.intc)
    began = clock()()
    x, _, status, _ = daqp.solve(*data, sense, primal_tol=1e-9)
    return x if status > 0 else None, clock()() - began


def solve_with_osqp(qp: FullQp) -> tuple[Array | None, float]:
    """At its default tolerances. The factorisation is timed, since every step has new matrices."""
    hessian, rows = sparse.csc_matrix(np.triu(qp.hessian)), sparse.csc_matrix(qp.rows)
    solver = osqp.OSQP(algebra="builtin")
    began = clock()()
    solver.setup(hessian, qp.gradient, rows, qp.lower, qp.upper, verbose=False, max_iter=1000)
    result = solver.solve(raise_error=False)
    solved = result.info.status_val == osqp.SolverStatus.OSQP_SOLVED
    return np.array(result.x) if solved else None, clock()() - began


PEERS: dict[str, Callable[[FullQp], tuple[Array | None, float]]] = {
    "qpoases": solve_with_qpoases,
    "daqp": solve_with_daqp,
    "osqp": solve_with_osqp,
}


@dataclass(frozen=True)
class PeerFigures:
    """`difference` is the largest between a peer's δu and the fast path's, in m/s, where it solved."""

    solve: Timing
    rows: int
    failed: int
    difference: float | None


def time_peers(solved: Sequence[tuple[Problem, Solution]], osqp_every: int) -> dict[str, PeerFigures]:
    """Each peer gets the best crossing order for free. OSQP is slow enough to get only some problems."""
    results: dict[str, list[tuple[float, int, float | None]]] = {name: [] for name in PEERS}
    for number, (problem, solution) in enumerate(solved):
        qp = relaxed_qp(equations(problem), *problem.bounds_for(solution.sides), solution.corrections)
        for name, solve in PEERS.items():
            if name != "osqp" or number % osqp_every == 0:
                x, seconds = solve(qp)
                difference = None if x is None else float(np.abs(x - solution.corrections).max())
                results[name].append((seconds, len(qp.rows), difference))
    figures = {}
    for name, each in results.items():
        times, rows, differences = zip(*each, strict=True)
        found = [difference for difference in differences if difference is not None]
        figures[name] = PeerFigures(
            timing(times), int(np.median(rows)), len(each) - len(found), max(found, default=None)
        )
    return figures
