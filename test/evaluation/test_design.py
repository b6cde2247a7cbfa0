import json

import numpy as np
import pytest

from drivermpc_ros.cli.main import main
from drivermpc_ros.config.settings import Mpc
from drivermpc_ros.evaluation.design import SETTLING_BANDS, scenarios_for, settling_times

pytestmark = pytest.mark.slow


def run_design(tmp_path, capsys, parameters, *options):
    file = tmp_path / "params.yaml"
    file.write_text(f"/**:\n  ros__parameters: {parameters}\n")
    status = main(["design", "--json", "--params", str(file), "--out", str(tmp_path / "out"), *options])
    return status, json.loads(capsys.readouterr().out)


def test_the_papers_design(tmp_path, capsys):
    status, found = run_design(tmp_path, capsys, "{mpc: {feedback_gain: -0.59}}")
    assert status == 0
    assert found["stabilizing_interval"] == pytest.approx([-1.0, -0.45], abs=0.005)
    assert found["largest_eigenvalue"] == pytest.approx(0.97912, abs=1e-5)
    assert found["settled"]["0.1"] == pytest.approx(0.89, abs=0.01)
    assert found["scenarios"] == 99
    assert (tmp_path / "out/figures/eigenvalues.png").read_bytes().startswith(b"\x89PNG")


def test_an_unstable_gain_is_analysed_and_fails(tmp_path, capsys):
    status, found = run_design(tmp_path, capsys, "{mpc: {feedback_gain: 0.0}}")
    assert (status, found["stable"]) == (1, False)
    assert found["largest_eigenvalue"] == pytest.approx(1.0446, abs=1e-4)


def test_a_single_driver_without_delay(tmp_path, capsys):
    status, found = run_design(tmp_path, capsys, "{driver: {min_gain: 1.2, max_delay: 0.0}}")
    assert (status, found["settled"]["0.02"]) == (0, 1.0)
    assert found["stabilizing_interval"][1] > 0


def test_without_lag_or_delay_the_speed_settles_exponentially():
    mpc = Mpc(drivetrain_lag=0.01, period=0.05, horizon=200)
    pole = np.exp(-mpc.period) - mpc.feedback_gain * (1 - np.exp(-mpc.period))
    expected = np.log(SETTLING_BANDS) / np.log(pole) * mpc.period
    assert settling_times(np.array([1.0]), 0.0, mpc)[:, 0] == pytest.approx(expected, abs=0.06)


@pytest.mark.parametrize(("bound", "count"), [(0.01, 99), (0.001, 999), (0.03, 33), (0.5, 1), (1 / 49, 48)])
def test_scenarios_for_a_bound(bound, count):
    assert scenarios_for(bound) == count


@pytest.mark.parametrize(
    "option", [["--bound", "0"], ["--bound", "5"], ["--bound", "nan"], ["--vehicle", "2"]]
)
def test_bad_options_are_refused(option, capsys):
    assert main(["design", *option]) == 2
    assert option[0] in capsys.readouterr().err
