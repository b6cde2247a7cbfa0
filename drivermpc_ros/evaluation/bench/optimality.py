"""The fast path's cost beside that of the two local methods, on seeded random problems."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from drivermpc_ros.config.settings import Solver
from drivermpc_ros.control.mpc.backends import make_backend
from drivermpc_ros.control.mpc.convex_concave import solve_convex_concave
from drivermpc_ros.control.mpc.orders import solve_by_orders
from drivermpc_ros.evaluation.reference.equations import equations
from drivermpc_ros.evaluation.reference.ipopt import best_of_ipopt
from drivermpc_ros.evaluation.reference.random_problems import random_problem

IPOPT_SCENARIOS = 5
"""IPOPT takes seconds even so."""
_SAME = 1e-3
_BETTER = 1e-6


@dataclass(frozen=True)
class CostFigures:
    """Problems on which a local method's cost was below ours, within 0.1 % above it, or higher."""

    scenarios: int
    lower: int
    same: int
    higher: int
    failed: int


def _compare(method: str, scenarios: int, samples: int) -> CostFigures:
    solver = Solver(time_limit=10.0)
    backend, ratios = make_backend(solver), []
    for seed in range(samples):
        problem = random_problem(seed, scenarios)
        if (ours := solve_by_orders(problem, backend, solver.max_solves)) is None:
            raise AssertionError(f"the fast path found no solution of random problem {seed}")
        if method == "ipopt":
            theirs = best.cost if (best := best_of_ipopt(equations(problem))) else np.nan
        else:
            theirs = (
                local.cost if (local := solve_convex_concave(problem, backend, solver.max_solves)) else np.nan
            )
        ratios.append(theirs / ours.cost - 1)
    counts = np.histogram([r for r in ratios if np.isfinite(r)], [-np.inf, -_BETTER, _SAME, np.inf])[0]
    lower, same, higher = counts.tolist()
    return CostFigures(scenarios, lower, same, higher, samples - lower - same - higher)


def compare_costs(convex_concave_samples: int, ipopt_samples: int) -> dict[str, CostFigures]:
    return {
        "convex_concave": _compare("convex_concave", 99, convex_concave_samples),
        "ipopt": _compare("ipopt", IPOPT_SCENARIOS, ipopt_samples),
    }
