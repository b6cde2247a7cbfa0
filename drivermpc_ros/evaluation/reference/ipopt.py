"""The paper's non-convex QCQP in CasADi, solved by IPOPT."""

from __future__ import annotations

from dataclasses import dataclass
from time import perf_counter
from typing import Any

import casadi
import numpy as np

from drivermpc_ros.control.mpc.prediction import POSITION
from drivermpc_ros.evaluation.reference.equations import Equations
from drivermpc_ros.messages import Array

_OPTIONS = {"print_level": 0, "sb": "yes", "tol": 1e-9, "max_iter": 500, "mu_strategy": "adaptive"}


@dataclass(frozen=True)
class LocalOptimum:
    """`seconds` is the solver's call alone."""

    corrections: Array
    cost: float
    converged: bool
    seconds: float


def solve_with_ipopt(equations: Equations, guess: Array) -> LocalOptimum:
    """The local optimum that IPOPT reaches from δu = `guess`.

    Every sample has its own safety constraint (s − c)² ≥ r² at every stage. It is written as the product
    (s − c + r)(s − c − r) ≥ 0, so that the stage's two slacks can shorten the stretch from either end.
    """
    problem = equations.problem
    if np.any(problem.penalties) or np.any(
        np.isinf(problem.regions[:, 0]) != np.isinf(problem.regions[:, 1])
    ):
        raise ValueError("the paper's QCQP knows only crossings that may be passed on either side")
    corrections = casadi.MX.sym("corrections", len(guess))
    z = casadi.vertcat(corrections, 1)
    cost, variables, constraints = casadi.bilin(casadi.DM(equations.cost), z, z), [corrections], []
    crossed = np.isfinite(problem.regions[:, 0])
    for signal, price in enumerate(problem.prices.tolist()):
        for stage, (low, high) in enumerate(zip(problem.lower[signal], problem.upper[signal], strict=True)):
            stretches = problem.regions[crossed[:, stage] & (signal == POSITION), :, stage]
            if np.isinf(low) and np.isinf(high) and not len(stretches):
                continue
            value = casadi.mtimes(casadi.sparsify(casadi.DM(equations.signals[signal, stage])), z)
            below = above = casadi.MX(0.0)
            if np.isfinite(price):
                variables.append(casadi.MX.sym("slacks", 2))
                below, above = variables[-1][0], variables[-1][1]
                cost += price * casadi.sumsqr(variables[-1])
            constraints += [value + below - low] if np.isfinite(low) else []
            constraints += [high + above - value] if np.isfinite(high) else []
            constraints += [(value - begins - above) * (value - ends + below) for begins, ends in stretches]
    x = casadi.vertcat(*variables)
    options: dict[str, Any] = {"print_time": False, "ipopt": _OPTIONS}
    solver = casadi.nlpsol("qcqp", "ipopt", {"x": x, "f": cost, "g": casadi.vertcat(*constraints)}, options)
    slacks = np.zeros(x.numel() - len(guess))
    began = perf_counter()
    result = solver(x0=np.append(guess, slacks), lbx=np.append(np.full(len(guess), -np.inf), slacks), lbg=0.0)
    seconds = perf_counter() - began
    found = result["x"].full().ravel()[: len(guess)]
    return LocalOptimum(found, float(result["f"]), bool(solver.stats()["success"]), seconds)


def best_of_ipopt(equations: Equations) -> LocalOptimum | None:
    """The best that converges from a slow guess and a fast one. IPOPT keeps to the side it starts on."""
    prediction = equations.problem.prediction
    cruise = np.full(prediction.mpc.horizon, (1 + prediction.mpc.feedback_gain) * prediction.start[1])
    found = [solve_with_ipopt(equations, cruise + shift) for shift in (-3.0, 1.0)]
    return min((each for each in found if each.converged), key=lambda each: each.cost, default=None)
