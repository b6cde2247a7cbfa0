"""The whole benchmark, in one process and on one thread."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from threadpoolctl import threadpool_limits

from drivermpc_ros.config.settings import Controller, Settings, Solver
from drivermpc_ros.control.mpc.backends import make_backend
from drivermpc_ros.control.mpc.orders import solve_by_orders
from drivermpc_ros.control.mpc.prediction import POSITION, REACH
from drivermpc_ros.control.mpc.problem import Problem, Solution
from drivermpc_ros.errors import RunError
from drivermpc_ros.evaluation.bench.clock import hardware
from drivermpc_ros.evaluation.bench.node_load import node_load
from drivermpc_ros.evaluation.bench.optimality import CostFigures, compare_costs
from drivermpc_ros.evaluation.bench.peers import PeerFigures, time_peers
from drivermpc_ros.evaluation.bench.scaling import (
    SearchFigures,
    SizeFigures,
    by_feasibility,
    by_neighbours,
    by_size,
)
from drivermpc_ros.evaluation.bench.steps import StepFigures, constrained_steps, time_steps
from drivermpc_ros.evaluation.campaign.definition import Campaign
from drivermpc_ros.record import Record, Setup
from drivermpc_ros.sim.loop import simulate
from drivermpc_ros.sim.setup import load_setup

PRESETS: tuple[Controller, ...] = ("paper", "adaptive")
SOLVERS = {
    "daqp": Solver(backend="daqp"),
    "osqp": Solver(backend="osqp"),
    "qpoases": Solver(backend="qpoases"),
    "convex_concave": Solver(method="convex_concave"),
}


@dataclass(frozen=True)
class Effort:
    """How much of each thing is measured."""

    crossings: int
    """Of the long approach and of the short one, besides `four_agents`."""
    repeats: int
    full_qps: int
    random_problems: int
    ipopt_problems: int
    node: bool


QUICK = Effort(crossings=1, repeats=3, full_qps=12, random_problems=30, ipopt_problems=1, node=False)
FULL = Effort(crossings=5, repeats=5, full_qps=60, random_problems=200, ipopt_problems=12, node=True)


@dataclass(frozen=True)
class PresetFigures:
    """`steps` is by our solver settings, and `full_qp` by peer."""

    steps: dict[str, StepFigures]
    full_qp: dict[str, PeerFigures]
    speedup_vs_qpoases: float
    p99_speedup_vs_qpoases: float
    sizes: list[SizeFigures]


@dataclass(frozen=True)
class Benchmark:
    """The two speed-ups are those of the preset that does worse."""

    format: int
    speedup_vs_qpoases: float
    p99_speedup_vs_qpoases: float
    hardware: dict[str, Any]
    presets: dict[str, PresetFigures]
    neighbours: dict[int, SearchFigures]
    feasibility: dict[str, SearchFigures]
    costs: dict[str, CostFigures]
    node_load: dict[str, float] | None


def _setups(controller: Controller, crossings: int) -> list[Setup]:
    drawn = [Campaign(name).setup(run, controller) for run in range(crossings) for name in ("short", "long")]
    return [load_setup("four_agents", controller=controller), *drawn]


def _sample_problems(records: Sequence[Record], count: int) -> list[tuple[Problem, Solution]]:
    """Evenly spaced among the timed steps whose last problem has a safety bound with a multiplier."""
    settings = Settings()
    backend, solved = make_backend(settings.solver), []
    for record in records:
        for track in record.tracks.values():
            for agent, _, _ in constrained_steps(record, track, settings):
                if (problem := agent.problem) is not None:
                    solution = solve_by_orders(problem, backend, settings.solver.max_solves)
                    signals = [POSITION, REACH] if problem.prediction.lead else [POSITION]
                    if solution is not None and solution.active[:, signals].any():
                        solved.append((problem, solution))
    return [solved[int((i + 0.5) * len(solved) / count)] for i in range(count)]


def _preset(controller: Controller, effort: Effort, announce: Callable[[str], None]) -> PresetFigures:
    setups = _setups(controller, effort.crossings)
    announce(f"{controller}: closed-loop runs")
    records = [simulate(setup) for setup in setups]
    announce(f"{controller}: the full QP")
    peers = time_peers(_sample_problems(records, effort.full_qps), osqp_every=6)
    steps = {}
    for name, solver in SOLVERS.items():
        announce(f"{controller}: steps with {name}")
        steps[name] = time_steps(
            records, Settings(solver=solver), effort.repeats if solver == Solver() else 1
        )
    announce(f"{controller}: more scenarios and a longer horizon")
    sizes = by_size(setups[0], effort.repeats)
    ours, theirs = steps[Solver().backend].step, peers["qpoases"].solve.median_ms
    return PresetFigures(steps, peers, theirs / ours.median_ms, theirs / ours.p99_ms, sizes)


def benchmark(effort: Effort, announce: Callable[[str], None]) -> Benchmark:
    machine = hardware()
    with threadpool_limits(1):
        presets: dict[str, PresetFigures] = {name: _preset(name, effort, announce) for name in PRESETS}
        announce("many neighbours, and infeasible problems")
        neighbours, feasibility = (
            by_neighbours(effort.random_problems),
            by_feasibility(effort.random_problems),
        )
        announce("costs beside the convex-concave procedure and IPOPT")
        costs = compare_costs(effort.random_problems, effort.ipopt_problems)
    load = None
    if effort.node:
        announce("the MPC node's share of a core")
        try:
            load = node_load()
        except RunError as error:  # The other figures stand.
            announce(f"nothing more: {error}")
    speedup = min(preset.speedup_vs_qpoases for preset in presets.values())
    p99_speedup = min(preset.p99_speedup_vs_qpoases for preset in presets.values())
    return Benchmark(1, speedup, p99_speedup, machine, presets, neighbours, feasibility, costs, load)
