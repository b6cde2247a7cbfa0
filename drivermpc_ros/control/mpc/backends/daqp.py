"""DAQP, a dual active-set solver."""

from __future__ import annotations

from time import thread_time

import daqp
import numpy as np

from drivermpc_ros.messages import Array


class QpSolver:
    def __init__(self, time_limit: float) -> None:
        self._time_limit, self._unbounded = time_limit, np.empty(0)

    def solve(self, rows: Array, bounds: Array, duals: Array, cutoff: float) -> tuple[Array, Array] | None:
        if len(bounds) > len(self._unbounded):
            self._unbounded = np.full(2 * len(bounds), -1e30)
        began = thread_time()
        while True:
            # Without a Hessian and a gradient, DAQP solves the least-distance problem and factorises nothing.
            x, _, status, info = daqp.solve(
                None,
                None,
                rows,
                bounds,
                self._unbounded[: len(bounds)],
                (duals > 0).astype(np.intc),
                primal_tol=1e-9,
                iter_limit=1000,
                time_limit=self._time_limit,
                fval_bound=min(cutoff / 2, 1e30),
            )
            if status > 0:
                return x, info["lam"]
            # DAQP's limit is on the wall clock. Time spent waiting for a core must not change a result.
            timed_out = info["setup_time"] + info["solve_time"] >= self._time_limit
            if not timed_out or thread_time() - began > self._time_limit / 2:
                return None
