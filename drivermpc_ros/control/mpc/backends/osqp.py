"""OSQP, an operator-splitting solver, warm-started from the last multipliers."""

from __future__ import annotations

from time import perf_counter

import numpy as np
import osqp
from scipy import sparse

from drivermpc_ros.messages import Array

_TOLERANCES = (1e-3, 1e-5, 1e-7, 1e-9)
"""Polishing makes a rough solution exact if it guesses the active rows. If not, the iterations go on."""
_EXACT = 1e-9
_SETTINGS = {
    "verbose": False,
    "max_iter": 4000,
    # Rows of neighbouring stages are nearly parallel, which the default polishing and steps cope badly with.
    "polishing": True,
    "delta": 1e-9,
    "polish_refine_iter": 10,
    "adaptive_rho_interval": 25,
    "adaptive_rho_tolerance": 2.0,
    "check_dualgap": False,
}


class QpSolver:
    def __init__(self, time_limit: float) -> None:
        self._time_limit = time_limit

    def solve(self, rows: Array, bounds: Array, duals: Array, cutoff: float) -> tuple[Array, Array] | None:
        """At the limit of time or iterations, the result is the last one that met a tolerance."""
        deadline, size = perf_counter() + self._time_limit, rows.shape[1]
        if not (np.isfinite(rows).all() and (bounds > -np.inf).all()):
            return None
        norms = np.linalg.norm(rows, axis=1)
        norms[norms == 0] = 1.0
        rows, bounds, duals = rows / norms[:, None], bounds / norms, duals * norms
        if (bounds >= 0).all():  # OSQP prints a remark when there is nothing to polish.
            return np.zeros(size), np.zeros(len(bounds))
        solver = osqp.OSQP(algebra="builtin")
        identity = sparse.identity(size, format="csc")
        solver.setup(identity, np.zeros(size), sparse.csc_matrix(rows), None, bounds, **_SETTINGS)
        solver.warm_start(x=-duals @ rows, y=duals)
        found = None
        for tolerance in _TOLERANCES:
            if (time_left := deadline - perf_counter()) <= 0:
                break
            solver.update_settings(eps_abs=tolerance, eps_rel=tolerance, time_limit=time_left)
            result = solver.solve(raise_error=False)
            if result.info.status_val != osqp.SolverStatus.OSQP_SOLVED:
                break
            x, duals = np.array(result.x), np.maximum(result.y, 0.0)
            pull = duals @ rows
            if -pull @ pull - 2 * duals @ bounds > cutoff:  # Any multipliers bound |x|² from below.
                return None
            found = x, duals / norms
            if max((rows @ x - bounds).max(), np.abs(x + pull).max()) < _EXACT * max(np.abs(x).max(), 1.0):
                break
        return found
