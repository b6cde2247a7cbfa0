import csv
import json
import os
import re
import resource
import shutil
import signal
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from made_up import advise, agent, drive

from drivermpc_ros.cli.main import main
from drivermpc_ros.config.profile import load_profile
from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.recording.folders import prepare_out
from drivermpc_ros.report.charts import line
from drivermpc_ros.report.outputs import write_outputs
from drivermpc_ros.report.page import read_figures


def two_cars(**more):
    return drive(agent(1, "south", 48, name="=1+1,$\\x$"), agent(2, "east", 67), **more)


def read_rows(out):
    with (out / "trajectories.csv").open() as file:
        return [{name: float(cell) for name, cell in row.items()} for row in csv.DictReader(file)]


def test_trajectories_hold_true_poses_at_common_instants(tmp_path):
    write_outputs(advise(two_cars(duration=70.0), until=3.0), tmp_path)
    rows = read_rows(tmp_path)
    assert [(row["time"], row["agent"]) for row in rows] == [(k / 32, i) for k in range(2241) for i in (1, 2)]
    assert ",".join(rows[64]) == "time,agent,x,y,heading,speed,acceleration,advice"
    assert list(rows[64].values()) == pytest.approx([1, 1, 2, -38, np.pi / 2, 10, 0, 10], abs=1e-4)
    assert max(row["time"] for row in rows if not np.isnan(row["advice"])) == 3.375
    assert load_profile(tmp_path / "profiles" / "vehicle_2.yaml").delay == 1.1


def test_a_slow_control_period_still_gives_32_rows_a_second(tmp_path):
    write_outputs(two_cars(rate=16, duration=2.0), tmp_path)
    assert len(read_rows(tmp_path)) == 2 * 65


@pytest.mark.parametrize("samples", [0, 1, 2])
def test_a_run_that_barely_began_is_written_as_failed(tmp_path, samples):
    record = two_cars()
    for track in record.tracks.values():
        for name in ("time", "position", "speed", "acceleration"):
            setattr(track, name, getattr(track, name)[:samples])
    write_outputs(record, tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text())["not_through"] == [1, 2]
    assert "Failed" in (tmp_path / "report.html").read_text("utf-8")


def test_earlier_results_are_never_written_over(tmp_path):
    out = prepare_out(tmp_path / "é t" / "run", "")
    write_outputs(two_cars(), out)
    before = {file: file.read_bytes() for file in out.iterdir()}
    with pytest.raises(InputError, match=r"earlier run's summary\.json"):
        prepare_out(out, "")
    with pytest.raises(RunError, match="exists already"):
        write_outputs(two_cars(duration=5.0), out)
    assert {file: file.read_bytes() for file in out.iterdir()} == before


def test_each_run_gets_a_new_folder_whatever_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folders = {prepare_out(None, "../../a b") for _ in range(3)}
    assert len(folders) == 3 and {folder.parent for folder in folders} == {Path("runs")}


def test_a_folder_that_cannot_be_written_is_refused_before_the_run(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="not a folder"):
        prepare_out(tmp_path / "file", "")
    with pytest.raises(InputError, match="cannot write there"):
        prepare_out(tmp_path / "file" / "below", "")
    nearly_full = shutil.disk_usage(tmp_path)._replace(free=100_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: nearly_full)
    with pytest.raises(InputError, match="too full"):
        prepare_out(tmp_path, "")


def test_a_write_that_fails_midway_keeps_the_verdict_and_leaves_no_half_file(tmp_path):
    record, limits = two_cars(), resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, limits[1]))
    try:
        with pytest.raises(RunError, match=r"cannot write .*trajectories\.csv.*all 2 vehicles got through"):
            write_outputs(record, tmp_path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert os.listdir(tmp_path) == ["summary.json"]


def test_the_forbidden_region_is_the_safety_distance_around_the_crossing(tmp_path):
    write_outputs(two_cars(), tmp_path)
    figures = {figure.name: figure for figure in read_figures(tmp_path / "report.html")}
    region, _ = figures["vehicles"].charts[0].marks
    assert (region.x[0], region.x[-1]) == pytest.approx((5.5, 7.5), abs=0.02)
    assert (min(region.y), max(region.top)) == pytest.approx((2 - 10, 2 + 10))


def test_thinning_a_long_line_keeps_its_peaks_and_gaps():
    y = np.random.default_rng(0).random(100_003)
    y[[777, 50_001, 90_000]] = 9.0, np.nan, -9.0
    mark = line(np.arange(len(y)), y, "#000000")
    assert len(mark.x) < 2000 and {(777, 9.0), (50_001, None), (90_000, -9.0)} <= set(
        zip(mark.x, mark.y, strict=True)
    )


def test_figures_export_as_png_and_pdf(tmp_path):
    write_outputs(drive(agent(1, "south", 48, name="$\\x$ 車")), tmp_path)
    assert main(["report", str(tmp_path), "--figures", "png", "pdf"]) == 0
    assert (tmp_path / "figures" / "vehicles.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "figures" / "vehicles.pdf").read_bytes().startswith(b"%PDF")


def test_report_refuses_what_is_neither_a_recording_nor_a_report(tmp_path, capsys):
    (tmp_path / "other.html").write_text("<p>hello")
    (tmp_path / "text.mcap").write_text("hello, this is not a recording")
    (tmp_path / "empty.mcap").touch()
    for name in ("missing", "other.html", "text.mcap", "empty.mcap", ""):
        assert main(["report", str(tmp_path / name), "--figures", "png"]) == 2
        assert str(tmp_path / name) in capsys.readouterr().err


def test_traffic_that_broke_off_before_anyone_crossed_still_gets_a_report(tmp_path):
    traffic = drive(traffic={"vehicles_per_hour": 600})
    first = drive(traffic.setup.agents[0].model_copy(update={"enters_at": 0.0}), duration=2.0)
    summary = write_outputs(replace(traffic, tracks=first.tracks, broke_off="interrupted"), tmp_path)
    assert summary.mean_time_lost is None and len(summary.not_through) == len(traffic.setup.agents) > 1
    assert read_figures(tmp_path / "report.html")[0].name == "traffic"


@pytest.mark.parametrize(("lag", "clearance"), [(0.0, 0.0), (15.0, (15.0 - 4.87 - 1.85) / 2**0.5)])
def test_a_report_leads_with_the_clearance_and_explains_its_words(tmp_path, monkeypatch, lag, clearance):
    monkeypatch.setenv("DRIVERMPC_COMMAND", "./run")
    summary = write_outputs(drive(agent(1, "south", 48), agent(2, "east", 52 + lag)), tmp_path)
    assert summary.min_clearance == {(1, 2): pytest.approx(clearance, abs=0.01)}
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.index("Least clearance between bodies") < page.index("Least sum of distances")
    assert "<b>Post-encroachment time.</b>" in page and "<b>Reversals.</b>" not in page
    assert "<code>./run report" in page and re.search(r"<time>\d{4}-\d\d-\d\d ", page)


def test_a_person_who_never_answers_the_advice_leaves_no_profile(tmp_path):
    write_outputs(advise(drive(agent(1, "south", 48, manual=True), agent(2, "east", 67))), tmp_path)
    assert [path.name for path in (tmp_path / "profiles").iterdir()] == ["vehicle_2.yaml"]
