"""`decode` on a steady braking, recorded by clocks that go wrong on the way."""

import numpy as np
import pytest
from car_helpers import WHEEL, make_car

from drivermpc_ros.cli.main import main

TIMES = np.arange(240) / 20
BRAKING = -1.0
FAULT = slice(100, 140)


def decode(folder, capsys, times):
    make_car(folder, WHEEL)
    speeds = np.round((20 + BRAKING * TIMES) * 360).astype("<u2")
    lines = (f"({1.7e9 + t:.6f}) can0 100#{v.tobytes().hex()}\n" for t, v in zip(times, speeds, strict=True))
    (folder / "a.log").write_text("".join(lines))
    assert main(["decode", str(folder / "a.log"), "--vehicle", str(folder / "car.yaml")]) == 0
    out, err = capsys.readouterr()
    return np.genfromtxt(out.splitlines(), delimiter=",", names=True)["acceleration"], err


@pytest.mark.parametrize("slope", [0.0, -0.2, -1.0], ids=["stands", "creeps back", "runs back"])
def test_no_acceleration_is_estimated_while_the_clock_does_not_advance(tmp_path, capsys, slope):
    times = TIMES.copy()
    times[FAULT] = times[99] + slope * (TIMES[FAULT] - TIMES[99])
    acceleration, err = decode(tmp_path, capsys, times)
    assert "times stand still or run backwards" in err and "first after 1700000004.950 s" in err
    assert np.isnan(acceleration[104:140]).all()
    assert acceleration[np.r_[40:100, 180:240]] == pytest.approx(BRAKING, abs=0.15)


@pytest.mark.parametrize("seconds", [0.3, 1.0, 3600.0])
def test_the_estimate_begins_anew_where_the_clock_is_set_back(tmp_path, capsys, seconds):
    acceleration, err = decode(tmp_path, capsys, TIMES - seconds * (TIMES >= 5))
    assert "run backwards at 1 speeds" in err and np.flatnonzero(np.isnan(acceleration)).tolist() == [100]
    assert acceleration[115:] == pytest.approx(BRAKING, abs=0.15)


@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_times_in_another_unit_are_named(tmp_path, capsys, unit):
    assert "check the unit of the log's times" in decode(tmp_path, capsys, TIMES * unit)[1]


@pytest.mark.parametrize(
    "times", [TIMES + np.random.default_rng(1).normal(0, 0.01, 240), np.floor(TIMES * 10 + 0.01) / 10]
)
def test_jitter_and_batches_are_no_fault(tmp_path, capsys, times):
    acceleration, err = decode(tmp_path, capsys, times)
    assert "warning" not in err and acceleration[40:] == pytest.approx(BRAKING, abs=0.4)
