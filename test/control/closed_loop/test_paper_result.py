"""The paper's four vehicles."""

import json

import numpy as np
import pytest

from drivermpc_ros import judge, load_setup, simulate
from drivermpc_ros.cli.main import main


def test_the_scenario_controller_gives_the_papers_crossing():
    figures = []
    for seed in range(20):
        record = simulate(load_setup("four_agents", controller="paper", seed=seed))
        summary, tracks = judge(record), record.tracks
        assert summary.passed and list(summary.order) == [3, 1, 2, 4]
        assert min(summary.min_gap.values()) >= 9.5
        figures.append(
            [
                [tracks[3].speed.max(), tracks[2].speed.min(), tracks[4].speed.min()],
                [tracks[3].acceleration.max(), tracks[2].acceleration.min(), tracks[4].acceleration.min()],
            ]
        )
    speeds, accelerations = np.median(figures, axis=0)
    assert speeds == pytest.approx([12.6, 9.3, 8.0], abs=0.8)
    assert accelerations == pytest.approx([1.0, -1.7, -2.3], abs=0.5)


def test_the_baseline_fails_for_the_papers_two_pairs(tmp_path):
    assert main(["simulate", "four_agents", "--controller", "baseline", "--out", str(tmp_path / "out")]) == 1
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["controller"] == "baseline"
    gaps = judge(simulate(load_setup("four_agents", controller="baseline"))).min_gap
    assert {pair for pair, gap in gaps.items() if gap < 10.0} == {(1, 3), (2, 4)}


@pytest.mark.parametrize("controller", ["paper", "adaptive"])
def test_a_seed_repeats_its_run_and_another_does_not(controller):
    first, again, other = (
        simulate(load_setup("four_agents", controller=controller, seed=seed)).tracks[4].position
        for seed in (7, 7, 8)
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first[:500], other[:500])
