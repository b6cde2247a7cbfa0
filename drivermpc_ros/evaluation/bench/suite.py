"""The whole benchmark, on one thread."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from threadpoolctl import threadpool_limits

from drivermpc_ros.config.parameters import Parameters
from drivermpc_ros.config.settings import Controller, Settings, Solver
from drivermpc_ros.errors import RunError
from drivermpc_ros.evaluation.bench.clock import Timing, hardware
from drivermpc_ros.evaluation.bench.closed_loop import timed_run
from drivermpc_ros.evaluation.bench.comparison import PeerFigures, time_peers
from drivermpc_ros.evaluation.bench.node_load import node_load
from drivermpc_ros.evaluation.bench.objects import time_objects
from drivermpc_ros.evaluation.bench.optimality import CostFigures, compare_costs
from drivermpc_ros.evaluation.bench.scaling import (
    SearchFigures,
    SizeFigures,
    by_feasibility,
    by_neighbours,
    by_size,
)
from drivermpc_ros.evaluation.bench.steps import StepFigures, sample_stretches, step_figures
from drivermpc_ros.evaluation.bench.traffic import (
    CampaignFigures,
    TrafficFigures,
    time_campaign,
    time_traffic,
)
from drivermpc_ros.evaluation.campaign.definition import Campaign
from drivermpc_ros.record import Setup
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
    solver_crossings: int
    """How many of those the solvers other than the default get."""
    stretches: int
    random_problems: int
    ipopt_problems: int
    minutes: int
    """Of steady traffic."""
    campaign: int
    node: bool


QUICK = Effort(1, 0, stretches=10, random_problems=30, ipopt_problems=1, minutes=2, campaign=5, node=False)
FULL = Effort(5, 5, stretches=60, random_problems=200, ipopt_problems=12, minutes=10, campaign=100, node=True)


@dataclass(frozen=True)
class PresetFigures:
    """`steps` is by our solver settings, and `full_qp` by peer.

    `speedup_vs_daqp` is against the faster of its cold and warm start. The two against a cold qpOASES with
    its default options are from all steps that count.
    """

    steps: dict[str, StepFigures]
    full_qp: dict[str, PeerFigures]
    speedup_vs_hot_qpoases: float
    speedup_vs_daqp: float
    speedup_vs_qpoases: float
    p99_speedup_vs_qpoases: float
    sizes: list[SizeFigures]


@dataclass(frozen=True)
class Benchmark:
    """Each speed-up is that of the preset that does worse."""

    format: int
    speedup_vs_hot_qpoases: float
    speedup_vs_daqp: float
    speedup_vs_qpoases: float
    p99_speedup_vs_qpoases: float
    hardware: dict[str, Any]
    presets: dict[str, PresetFigures]
    traffic: TrafficFigures
    campaign: CampaignFigures
    objects: Timing
    """Steps with 50 tracked objects."""
    neighbours: dict[int, SearchFigures]
    feasibility: dict[str, SearchFigures]
    costs: dict[str, CostFigures]
    node_load: dict[str, float] | None


def _setups(controller: Controller, crossings: int) -> list[Setup]:
    drawn = [Campaign(name).setup(run, controller) for run in range(crossings) for name in ("short", "long")]
    return [load_setup("four_agents", controller=controller), *drawn]


def _preset(controller: Controller, effort: Effort, announce: Callable[[str], None]) -> PresetFigures:
    runs = {}
    for name, solver in SOLVERS.items():
        announce(f"{controller}: closed-loop runs with {name}")
        parameters = Parameters(Settings(solver=solver))
        setups = _setups(controller, effort.crossings if solver == Solver() else effort.solver_crossings)
        runs[name] = [timed_run(replace(setup, parameters=parameters)) for setup in setups]
    steps = {name: step_figures(each) for name, each in runs.items()}
    announce(f"{controller}: the full QP")
    peers = time_peers(sample_stretches(runs[Solver().backend], effort.stretches))
    announce(f"{controller}: more scenarios and a longer horizon")
    ours, cold = steps[Solver().backend].step, peers["qpoases"].solve.median_ms
    return PresetFigures(
        steps,
        peers,
        speedup_vs_hot_qpoases=peers["qpoases_hot"].speedup,
        speedup_vs_daqp=min(peers["daqp"].speedup, peers["daqp_warm"].speedup),
        speedup_vs_qpoases=cold / ours.median_ms,
        p99_speedup_vs_qpoases=cold / ours.p99_ms,
        sizes=by_size(load_setup("four_agents", controller=controller)),
    )


def benchmark(effort: Effort, announce: Callable[[str], None]) -> Benchmark:
    machine = hardware()
    with threadpool_limits(1):
        presets: dict[str, PresetFigures] = {name: _preset(name, effort, announce) for name in PRESETS}
        announce(f"{effort.minutes} min of steady traffic, and a campaign")
        traffic, campaign = time_traffic(effort.minutes), time_campaign(effort.campaign)
        announce("50 tracked objects")
        objects = time_objects(1 + 2 * effort.crossings)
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
    return Benchmark(
        format=1,
        speedup_vs_hot_qpoases=min(preset.speedup_vs_hot_qpoases for preset in presets.values()),
        speedup_vs_daqp=min(preset.speedup_vs_daqp for preset in presets.values()),
        speedup_vs_qpoases=min(preset.speedup_vs_qpoases for preset in presets.values()),
        p99_speedup_vs_qpoases=min(preset.p99_speedup_vs_qpoases for preset in presets.values()),
        hardware=machine,
        presets=presets,
        traffic=traffic,
        campaign=campaign,
        objects=objects,
        neighbours=neighbours,
        feasibility=feasibility,
        costs=costs,
        node_load=load,
    )
