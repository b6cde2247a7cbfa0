"""DAQP, a dual active-set solver."""

from __future__ import annotations

import daqp
import numpy as np

from drivermpc_ros.messages import Array


class QpSolver:
    def __init__(self, time_limit: float) -> None:
        self._time_limit = time_limit

    def solve(self, rows: Array, bounds: Array, duals: Array, cutoff: float) -> tuple[Array, Array] | None:
        # Without a Hessian and a gradient, DAQP solves the least-distance problem and factorises nothing.
        x, _, status, info = daqp.solve(
            None,
            None,
            rows,
            bounds,
            np.full(len(bounds), -1e30),
            (duals > 0).astype(np.intc),
            primal_tol=1e-9,
            iter_limit=1000,
            time_limit=self._time_limit,
            fval_bound=min(cutoff / 2, 1e30),
        )
        return (x, info["lam"]) if status > 0 else None
