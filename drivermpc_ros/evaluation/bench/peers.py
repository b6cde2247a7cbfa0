"""Other solvers on the full condensed QP, called as a user of each would, and timed on the call alone."""

from __future__ import annotations

import io
from contextlib import redirect_stdout
from typing import Any

import daqp
import numpy as np
import osqp
from scipy import sparse

from drivermpc_ros.control.mpc.backends.qpoases import make_qpoases
from drivermpc_ros.evaluation.bench.clock import clock
from drivermpc_ros.evaluation.reference.full_qp import FullQp
from drivermpc_ros.messages import Array

MPC_OPTIONS = {
    "initialStatusBounds": "inactive",
    "hessian_type": "posdef",
    "enableRamping": False,
    "enableFlippingBounds": False,
    "enableNZCTests": False,
    "enableEqualities": True,
    "numRefinementSteps": 0,
    "terminationTolerance": 1e9 * np.finfo(float).eps,
}
"""qpOASES's preset for MPC, without the regularisation that a positive definite Hessian does not need."""
_INFINITY = 1e30
_AT_UPPER, _AT_LOWER = 1, 3
"""DAQP's flags for a row that starts active."""


class Qpoases:
    """Cold at first and after a failure. Otherwise CasADi calls `SQProblem::hotstart` with the new matrices.

    `iterations` is the last solve's number of changes to the working set.
    """

    def __init__(self, **options: Any) -> None:
        self._options, self.iterations = options, 0
        self._solver: Any = None

    def solve(self, qp: FullQp) -> tuple[Array | None, float]:
        """The solution, if any, and its seconds. Making the solver and its arguments is not timed."""
        if self._solver is None:
            self._solver = make_qpoases(*qp.rows.shape, nWSR=2000, **self._options)
            with redirect_stdout(io.StringIO()):  # The licence again.
                self._buffer = self._solver.buffer()  # The ordinary call would copy the matrices once more.
        buffer, call = self._buffer
        x, free = np.empty(len(qp.gradient)), np.full(len(qp.gradient), np.inf)
        data = {"h": qp.hessian, "g": qp.gradient, "a": qp.rows, "lba": qp.lower, "uba": qp.upper}
        columns = {name: each.ravel("F") for name, each in (data | {"lbx": -free, "ubx": free}).items()}
        for name, each in columns.items():
            buffer.set_arg(self._solver.index_in(name), each.data)
        buffer.set_res(self._solver.index_out("x"), x.data)
        began = clock()()
        call()
        seconds = clock()() - began
        stats = buffer.stats()
        self.iterations = stats["iter_count"]
        if not stats["success"]:
            self._solver = None
        return x if stats["success"] else None, seconds


class Daqp:
    """Cold at first, and then from the last active set and in the same workspace."""

    def __init__(self) -> None:
        self._duals: Array | float = 0.0
        self._model: Any = None

    def solve(self, qp: FullQp) -> tuple[Array | None, float]:
        lower, upper = np.maximum(qp.lower, -_INFINITY), np.minimum(qp.upper, _INFINITY)
        data = [np.ascontiguousarray(each) for each in (qp.hessian, qp.gradient, qp.rows, upper, lower)]
        active = [(self._duals > 0) & (upper < _INFINITY), (self._duals < 0) & (lower > -_INFINITY)]
        sense = np.select(active, [_AT_UPPER, _AT_LOWER]).astype(np.intc)
        began = clock()()
        if self._model is None:
            self._model = daqp.Model()
            self._model.setup(*data, sense)
            self._model.settings = {"primal_tol": 1e-9}
        else:
            self._model.update(*data, sense)
        x, _, status, info = self._model.solve()
        seconds = clock()() - began
        self._duals = info["lam"].copy() if status > 0 else 0.0
        return x.copy() if status > 0 else None, seconds


def solve_with_qpoases(qp: FullQp) -> tuple[Array | None, float]:
    """Cold, and with the default options."""
    return Qpoases().solve(qp)


def solve_with_daqp(qp: FullQp) -> tuple[Array | None, float]:
    return Daqp().solve(qp)


def solve_with_osqp(qp: FullQp) -> tuple[Array | None, float]:
    """At its default tolerances. The factorisation is timed, since every step has new matrices."""
    hessian, rows = sparse.csc_matrix(np.triu(qp.hessian)), sparse.csc_matrix(qp.rows)
    solver = osqp.OSQP(algebra="builtin")
    began = clock()()
    solver.setup(hessian, qp.gradient, rows, qp.lower, qp.upper, verbose=False, max_iter=1000)
    result = solver.solve(raise_error=False)
    solved = result.info.status_val == osqp.SolverStatus.OSQP_SOLVED
    return np.array(result.x) if solved else None, clock()() - began
