"""That the benchmark measures the right things. How fast they are is for the benchmark itself."""

import json

import pytest

from drivermpc_ros.cli.main import main
from drivermpc_ros.config.settings import Settings
from drivermpc_ros.evaluation.bench.steps import replay
from drivermpc_ros.sim.loop import simulate
from drivermpc_ros.sim.setup import load_setup


@pytest.mark.parametrize("controller", ["paper", "adaptive"])
def test_the_timed_steps_are_those_of_the_closed_loop(controller):
    record = simulate(load_setup("four_agents", controller=controller))
    track = record.tracks[4]
    again = [decision.advice.speed for _, decision, _ in replay(record, track, Settings())]
    assert again == pytest.approx([step.decision.advice.speed for step in track.steps], abs=1e-9, nan_ok=True)


def test_the_json_and_the_table_give_the_same_speedup(monkeypatch, capsys):
    for package in ("casadi", "osqp"):
        pytest.importorskip(package, reason="needs the `solvers` extra")
    from drivermpc_ros.evaluation.bench import scaling as stress
    from drivermpc_ros.evaluation.bench import suite

    monkeypatch.setattr(stress, "SIZES", ((9, 40), (99, 40)))
    monkeypatch.setattr(suite, "SOLVERS", {"daqp": suite.SOLVERS["daqp"]})
    result = suite.benchmark(suite.Effort(0, 1, 2, 3, 0, node=False), lambda stage: None)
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
    assert found["neighbours"]["12"]["most_qps"] < 4 * 12

    assert main(["bench", "--quick"]) == 0
    assert f"speedup_vs_qpoases: {min(speedups):.1f}" in capsys.readouterr().out
