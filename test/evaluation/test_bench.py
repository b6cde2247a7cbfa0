"""That the benchmark measures the right things. How fast they are is for the benchmark itself."""

import gc
import json
from dataclasses import astuple, replace

import numpy as np
import pytest

from drivermpc_ros.cli.main import main
from drivermpc_ros.config.settings import Solver
from drivermpc_ros.control.agent import Agent
from drivermpc_ros.control.mpc.backends import make_backend
from drivermpc_ros.control.mpc.orders import solve_by_orders
from drivermpc_ros.evaluation.bench.closed_loop import timed_run
from drivermpc_ros.evaluation.bench.steps import replay, sample_stretches
from drivermpc_ros.evaluation.reference.equations import equations
from drivermpc_ros.evaluation.reference.full_qp import FullQp, aligned_qps, relaxed_bounds
from drivermpc_ros.sim.setup import load_setup

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=["paper", "adaptive"])
def run(request):
    return timed_run(load_setup("four_agents", controller=request.param))


def need_solvers():
    for package in ("casadi", "osqp"):
        pytest.importorskip(package, reason="needs the `solvers` extra")


def test_the_replay_that_gives_the_peers_their_problems_repeats_the_closed_loop(run):
    track = run.record.tracks[4]
    again = [decision.advice.speed for _, decision in replay(run.record, track)]
    assert again == pytest.approx([step.decision.advice.speed for step in track.steps], abs=1e-9, nan_ok=True)


def test_a_stretch_pairs_each_problem_with_the_time_of_its_own_step(run):
    # Two measured times may be equal, so each step gets one of its own.
    run = replace(run, steps=[replace(step, seconds=1.0 + i) for i, step in enumerate(run.steps)])
    by_time = {step.seconds: step for step in run.steps if step.counts}
    for stretch in sample_stretches([run], 4):
        for problem, seconds in zip(stretch.problems, stretch.seconds, strict=True):
            step = by_time[seconds]
            position = np.interp(step.decision.advice.stamp, step.track.time, step.track.position)
            assert problem.prediction.start[2] == pytest.approx(position, abs=0.1)
            assert len(problem.regions) == step.conflicts > 0


def test_each_garbage_collection_is_timed(monkeypatch):
    step = Agent.step

    def collecting(agent, time, *inputs):
        if time == 2.0:
            gc.collect()
        return step(agent, time, *inputs)

    monkeypatch.setattr(Agent, "step", collecting)
    gc.disable()
    try:
        run = timed_run(load_setup("four_agents", controller="paper"))
    finally:
        gc.enable()
    steps = [each.seconds for each in run.steps if each.decision.advice.stamp == 2.0]
    assert len(run.collections) == 4 and 0 < sum(run.collections) < sum(steps)
    assert Agent.step is collecting


def test_qpoases_really_starts_hot_with_new_matrices(run):
    need_solvers()
    from drivermpc_ros.evaluation.bench.peers import MPC_OPTIONS, Qpoases

    steps, solutions = [], []
    for problem in max((each.problems for each in sample_stretches([run], 3)), key=len):
        ours, stated = solve_by_orders(problem, make_backend(Solver()), 100), equations(problem)
        steps.append((stated, *relaxed_bounds(stated, *problem.bounds_for(ours.sides), ours.corrections)))
        solutions.append(ours.corrections)
    solver, qps = Qpoases(**MPC_OPTIONS), aligned_qps(steps, range(len(steps)))
    for qp, corrections in zip(qps, solutions, strict=True):
        assert solver.solve(qp)[0] == pytest.approx(corrections, abs=1e-5)
    # Other matrices with the same active set: a hot start has nothing to change.
    doubled, cold = FullQp(*(2 * part for part in astuple(qps[-1]))), Qpoases(**MPC_OPTIONS)
    for each in (solver, cold):
        assert each.solve(doubled)[0] == pytest.approx(solutions[-1], abs=1e-5)
    assert solver.iterations == 0 < cold.iterations


def test_a_length_of_traffic_out_of_range_is_refused(capsys):
    assert main(["bench", "--minutes", "0"]) == 2
    assert "--minutes: 0 is out of range" in capsys.readouterr().err


def test_the_json_and_the_table_give_the_same_speedup(monkeypatch, capsys):
    need_solvers()
    from drivermpc_ros.evaluation.bench import scaling, suite

    monkeypatch.setattr(scaling, "SIZES", ((9, 40), (99, 40)))
    monkeypatch.setattr(suite, "SOLVERS", {"daqp": suite.SOLVERS["daqp"]})
    result = suite.benchmark(
        suite.Effort(0, 0, 2, 3, 0, minutes=1, campaign=1, node=False), lambda stage: None
    )
    monkeypatch.setattr(suite, "benchmark", lambda effort, announce: result)

    assert main(["bench", "--quick", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    speedups = []
    for preset in found["presets"].values():
        peer, ours = preset["full_qp"]["qpoases"], preset["steps"]["daqp"]
        assert peer["difference"] < 1e-6
        assert peer["rows"] > 10_000 and ours["mean_qps"] >= 1
        assert preset["sizes"][1]["memory_mb"] > preset["sizes"][0]["memory_mb"]
        speedups.append(peer["solve"]["median_ms"] / ours["step"]["median_ms"])
    assert found["speedup_vs_qpoases"] == pytest.approx(min(speedups))
    for key, peers in {"hot_qpoases": ["qpoases_hot"], "daqp": ["daqp", "daqp_warm"]}.items():
        trials = [preset["full_qp"][peer] for preset in found["presets"].values() for peer in peers]
        assert all(each["failed"] == 0 and each["difference"] < 1e-5 for each in trials)
        assert all(each["solve"]["count"] == each["our_step"]["count"] > 1 for each in trials)
        ratios = [each["solve"]["median_ms"] / each["our_step"]["median_ms"] for each in trials]
        assert found[f"speedup_vs_{key}"] == pytest.approx(min(ratios))
    assert found["traffic"]["step"]["count"] > 50 * found["traffic"]["vehicles"] > 0
    assert found["neighbours"]["12"]["most_qps"] < 4 * 12

    assert main(["bench", "--quick"]) == 0
    text = capsys.readouterr().out
    for key in ("speedup_vs_qpoases", "speedup_vs_hot_qpoases", "speedup_vs_daqp"):
        assert f"{key}: {found[key]:.1f}" in text
