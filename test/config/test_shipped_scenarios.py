"""Each shipped scenario does what its comment says, and is in the manual."""

from pathlib import Path

import pytest

from drivermpc_ros.config.files import shipped_scenarios
from drivermpc_ros.evaluation.referee import judge
from drivermpc_ros.sim.loop import simulate
from drivermpc_ros.sim.setup import load_setup


@pytest.mark.parametrize(
    ("name", "in_order"),
    [
        ("turns_with_bus", [2, 4]),
        ("t_junction", [1, 3, 4]),
        ("queue", [1, 2, 3, 4, 5]),
        ("late_joiners", [1, 5]),
        ("map", []),
        ("traffic", []),
        ("lossy_radio", [1, 2, 4]),
    ],
)
def test_everyone_gets_through_untouched(name, in_order):
    if name == "map":
        pytest.importorskip("sumolib", reason="needs the maps extra")
    summary = judge(simulate(load_setup(name)), near_misses=False)
    assert (summary.collisions, summary.not_through) == ([], [])
    assert [vehicle for vehicle in summary.order if vehicle in in_order] == in_order


def test_the_manual_lists_them_all():
    manual = (Path(__file__).parents[2] / "docs" / "scenarios.md").read_text(encoding="utf-8")
    assert [name for name in shipped_scenarios() if f"| `{name}` |" not in manual] == []
