"""qpOASES, the paper's active-set solver, through CasADi."""

from __future__ import annotations

import io
from contextlib import redirect_stdout
from typing import Any

import casadi
import numpy as np

from drivermpc_ros.messages import Array


def make_qpoases(rows: int, columns: int, **options: Any) -> Any:
    """A dense solver that starts cold at its first call, and from its last active set afterwards."""
    shapes = {"h": casadi.Sparsity.dense(columns, columns), "a": casadi.Sparsity.dense(rows, columns)}
    with redirect_stdout(io.StringIO()):  # It prints its licence whatever the print level.
        return casadi.conic(
            "qp", "qpoases", shapes, {"printLevel": "none", "error_on_fail": False, **options}
        )


class QpSolver:
    """Starts cold: CasADi fixes a solver's size, and row generation changes it at every call."""

    def __init__(self, time_limit: float) -> None:
        self._time_limit = time_limit

    def solve(self, rows: Array, bounds: Array, duals: Array, cutoff: float) -> tuple[Array, Array] | None:
        if not (np.isfinite(rows).all() and (bounds > -np.inf).all()):
            return None
        solver = make_qpoases(*rows.shape, nWSR=1000, CPUtime=self._time_limit)
        result = solver(h=np.eye(rows.shape[1]), a=rows, uba=bounds)
        if not solver.stats()["success"]:
            return None
        return result["x"].full().ravel(), np.maximum(result["lam_a"].full().ravel(), 0.0)
