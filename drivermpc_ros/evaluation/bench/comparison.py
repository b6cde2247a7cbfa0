"""Our whole step beside one QP by each peer, on the same steps."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from drivermpc_ros.config.settings import Solver
from drivermpc_ros.control.mpc.backends import make_backend
from drivermpc_ros.control.mpc.orders import solve_by_orders
from drivermpc_ros.control.mpc.problem import Problem
from drivermpc_ros.evaluation.bench.clock import Timing, timing
from drivermpc_ros.evaluation.bench.peers import (
    MPC_OPTIONS,
    Daqp,
    Qpoases,
    solve_with_daqp,
    solve_with_osqp,
    solve_with_qpoases,
)
from drivermpc_ros.evaluation.bench.steps import Stretch
from drivermpc_ros.evaluation.reference.equations import Equations, equations
from drivermpc_ros.evaluation.reference.full_qp import aligned_qps, hard_qp, relaxed_bounds
from drivermpc_ros.messages import Array

_OSQP_EVERY = 6
"""OSQP is so slow that it gets one step of every so many stretches."""


@dataclass(frozen=True)
class PeerFigures:
    """`difference` is the largest between a peer's δu and the fast path's, in m/s, where it solved.

    `our_step` is our whole step in the very steps that the peer got, and `speedup` the ratio of the medians.
    """

    solve: Timing
    rows: int
    failed: int
    difference: float | None
    our_step: Timing
    speedup: float


@dataclass(frozen=True)
class _Trial:
    seconds: float
    our_seconds: float
    rows: int
    difference: float | None


def _convex(problem: Problem) -> tuple[tuple[Equations, Array, Array], Array]:
    """What is left of a problem once the best crossing order and the slacks are known; and our δu."""
    solver = Solver()
    if (ours := solve_by_orders(problem, make_backend(solver), solver.max_solves)) is None:
        raise AssertionError("the fast path found no solution of a problem from the closed loop")
    stated = equations(problem)
    bounds = relaxed_bounds(stated, *problem.bounds_for(ours.sides), ours.corrections)
    return (stated, *bounds), ours.corrections


def _trials(stretch: Stretch, with_osqp: bool) -> Iterator[tuple[str, _Trial]]:
    """The peers that start cold get only the rows that the step bounds. The slow ones get one step."""
    lead_in = [stretch.before] if stretch.before else []
    steps, solutions = zip(*map(_convex, lead_in + stretch.problems), strict=True)
    numbers = [-stretch.age] * len(lead_in) + list(range(len(stretch.problems)))
    aligned, hot, warm = aligned_qps(steps, numbers), Qpoases(**MPC_OPTIONS), Daqp()
    if lead_in:
        hot.solve(aligned[0])
        warm.solve(aligned[0])
    for index, our_seconds in enumerate(stretch.seconds, len(lead_in)):
        own = hard_qp(*steps[index])
        peers = {
            "qpoases_hot": (hot.solve, aligned[index]),
            "qpoases_mpc": (Qpoases(**MPC_OPTIONS).solve, own),
            "daqp_warm": (warm.solve, aligned[index]),
            "daqp": (solve_with_daqp, own),
        }
        if index == len(lead_in):
            peers["qpoases"] = solve_with_qpoases, own
            if with_osqp:
                peers["osqp"] = solve_with_osqp, own
        for name, (solve, qp) in peers.items():
            x, seconds = solve(qp)
            difference = None if x is None else float(np.abs(x - solutions[index]).max())
            yield name, _Trial(seconds, our_seconds, len(qp.rows), difference)


def _figures(trials: list[_Trial]) -> PeerFigures:
    theirs, ours = timing([each.seconds for each in trials]), timing([each.our_seconds for each in trials])
    found = [each.difference for each in trials if each.difference is not None]
    rows, failed = int(np.median([each.rows for each in trials])), len(trials) - len(found)
    return PeerFigures(
        theirs, rows, failed, max(found, default=None), ours, theirs.median_ms / ours.median_ms
    )


def time_peers(stretches: Iterable[Stretch]) -> dict[str, PeerFigures]:
    trials = defaultdict(list)
    for number, stretch in enumerate(stretches):
        for name, trial in _trials(stretch, with_osqp=number % _OSQP_EVERY == 0):
            trials[name].append(trial)
    return {name: _figures(each) for name, each in trials.items()}
