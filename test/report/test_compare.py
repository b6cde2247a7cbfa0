import json

from drivermpc_ros.cli.main import main
from drivermpc_ros.report.page import read_figures


def test_compare_gives_the_papers_figure_of_scenario_against_baseline(tmp_path, capsys):
    assert main(["compare", "four_agents", "--controller", "baseline,paper", "--out", str(tmp_path)]) == 1
    assert "FAILED: with baseline, bodies overlapped" in capsys.readouterr().out
    found = {
        name: json.loads((tmp_path / name / "summary.json").read_text()) for name in ("baseline", "paper")
    }
    assert found["baseline"]["under_safety_distance"] == [[1, 3], [2, 4]] and found["paper"]["passed"]
    close_up = next(figure for figure in read_figures(tmp_path / "report.html") if figure.name == "close_up")
    assert [chart.title for chart in close_up.charts[:2]] == ["baseline: Vehicle 1", "paper: Vehicle 1"]


def test_an_unknown_controller_is_refused_before_anything_runs(tmp_path, capsys):
    assert main(["compare", "--controller", "paper,papr", "--out", str(tmp_path / "out")]) == 2
    assert "papr" in capsys.readouterr().err and not (tmp_path / "out").exists()
