"""How the step grows with the scenarios, the horizon and the neighbours, and what infeasibility costs."""

from __future__ import annotations

import tracemalloc
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from drivermpc_ros.config.parameters import Parameters
from drivermpc_ros.config.settings import Mpc, Settings
from drivermpc_ros.control.mpc.backends import make_backend
from drivermpc_ros.control.mpc.orders import solve_by_orders
from drivermpc_ros.evaluation.bench.clock import Timing, clock, timing
from drivermpc_ros.evaluation.bench.closed_loop import timed_run
from drivermpc_ros.evaluation.bench.steps import replay, step_figures
from drivermpc_ros.evaluation.reference.random_problems import cruising_plan, last_in_line, random_problem
from drivermpc_ros.messages import State
from drivermpc_ros.record import Setup

SIZES = ((99, 40), (999, 40), (99, 80))
NEIGHBOURS = (1, 2, 4, 8, 12)
_INFEASIBLE = 0.1
"""Metres by which the best order still enters a forbidden stretch."""


@dataclass(frozen=True)
class SizeFigures:
    """`memory_mb` is the most that a controller holds at once, up to the step with the most QPs."""

    scenarios: int
    horizon: int
    step: Timing
    memory_mb: float


@dataclass(frozen=True)
class SearchFigures:
    """`capped` counts searches that used up `solver.max_solves`."""

    time: Timing
    mean_qps: float
    most_qps: int
    capped: int


def by_size(setup: Setup) -> list[SizeFigures]:
    figures = []
    for scenarios, horizon in SIZES:
        settings = Settings(mpc=Mpc(scenarios=scenarios, horizon=horizon))
        run = timed_run(replace(setup, parameters=Parameters(settings)))
        busiest = max(run.steps, key=lambda step: (step.decision.diagnostics.solves, step.conflicts))
        tracemalloc.start()
        try:
            for _ in islice(replay(run.record, busiest.track), busiest.number + 1):
                peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
        figures.append(SizeFigures(scenarios, horizon, step_figures([run]).step, peak / 1e6))
    return figures


def _search_figures(results: list[tuple[float, int]]) -> SearchFigures:
    seconds, solves = np.array(results).T
    capped = int((solves >= Settings().solver.max_solves).sum())
    return SearchFigures(timing(seconds), float(solves.mean()), int(solves.max()), capped)


def by_neighbours(samples: int) -> dict[int, SearchFigures]:
    """The step at which all are first heard, so without a warm start.

    The vehicle is 7.5 s from the junction, and each neighbour, from the left or the right, 5 to 10 s.
    """
    figures, now = {}, clock()
    for count in NEIGHBOURS:
        results = []
        for seed in range(samples):
            rng, agent = np.random.default_rng([count, seed]), last_in_line(Settings(), seed)
            plans = [
                cruising_plan(i + 1, ("east", "west")[i % 2], 0.0, rng.uniform(5.0, 10.0), 13.9, 0.5)
                for i in range(count)
            ]
            agent.step(0.0, State(0.0, -7.5 * 13.9, 13.9, 0.0))
            state = State(0.25, -7.25 * 13.9, 13.9, 0.0)
            began = now()
            decision = agent.step(0.25, state, plans)
            results.append((now() - began, decision.diagnostics.solves))
            if agent.problem is None or len(agent.problem.regions) != count:
                raise AssertionError("the controller did not take in every neighbour")
        figures[count] = _search_figures(results)
    return figures


def by_feasibility(samples: int) -> dict[str, SearchFigures]:
    """Cold searches on random problems. The hard ones are the slowest quarter of the feasible."""
    solver, now = Settings().solver, clock()
    backend = make_backend(solver)
    feasible: list[tuple[float, int]] = []
    infeasible: list[tuple[float, int]] = []
    for seed in range(samples):
        problem, times = random_problem(seed, scenarios=99), []
        for _ in range(3):
            began = now()
            solution = solve_by_orders(problem, backend, solver.max_solves)
            times.append(now() - began)
        kind = feasible if solution and solution.shortfalls.max() < _INFEASIBLE else infeasible
        kind.append((float(np.median(times)), solution.solves if solution else solver.max_solves))
    kinds = {
        "feasible": feasible,
        "hard": sorted(feasible)[3 * len(feasible) // 4 :],
        "infeasible": infeasible,
    }
    return {name: _search_figures(results) for name, results in kinds.items() if results}
