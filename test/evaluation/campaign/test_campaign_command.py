import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager

import pytest

from drivermpc_ros.cli.main import main
from drivermpc_ros.evaluation.campaign import runner
from drivermpc_ros.evaluation.campaign.journal import JOURNAL, Journal
from drivermpc_ros.evaluation.campaign.outcome import Outcome

pytestmark = pytest.mark.slow

RUNS = 12
SHORT = ["campaign", "--population", "short", "--controller", "baseline,paper", "--seed", "11"]


def campaign(out, *options, runs=RUNS):
    return main([*SHORT, "--runs", str(runs), "--out", str(out), *options])


def summary(out):
    return json.loads((out / "summary.json").read_text())


def status(out):
    return 0 if summary(out)["passed"] else 1


def finished(out):
    journal = out / "runs.jsonl"
    return journal.read_bytes().count(b"\n") - 1 if journal.exists() else 0


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@contextmanager
def process(*arguments, **options):
    with subprocess.Popen(
        [sys.executable, "-m", *map(str, arguments)], start_new_session=True, **options
    ) as child:
        try:
            yield child
        finally:
            if child.poll() is None:
                os.killpg(child.pid, signal.SIGKILL)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    out = tmp_path_factory.mktemp("campaign")
    assert campaign(out, "--jobs", "1") == status(out)
    return out


def test_the_baseline_is_the_less_safe_and_all_is_reported(whole):
    found = summary(whole)
    baseline, paper = (found["controllers"][name]["events"]["too_close"] for name in ("baseline", "paper"))
    assert baseline["of"] == paper["of"] == RUNS
    assert baseline["count"] > paper["count"]
    page, worst = (whole / "report.html").read_text(), found["failures"][0]["scenario"]
    assert worst in page and "<b>Flips of order.</b>" in page
    replay = worst.replace(".yaml", ".html").replace("failures/", "replays/")
    assert replay in page and 'id="replay"' in (whole / replay).read_text()
    saved = {f"failures/{path.name}" for path in (whole / "failures").iterdir()}
    assert saved == {failure["scenario"] for failure in found["failures"]}


def test_simulate_repeats_a_failing_run(whole, tmp_path):
    failure = summary(whole)["failures"][0]
    assert main(["simulate", str(whole / failure["scenario"]), "--out", str(tmp_path)]) == (
        "overlap" in failure["events"]
    )
    outcomes = map(json.loads, (whole / "runs.jsonl").read_text().splitlines()[1:])
    (outcome,) = [
        o for o in outcomes if (o["run"], o["controller"]) == (failure["run"], failure["controller"])
    ]
    assert min(summary(tmp_path)["min_gap"].values()) == pytest.approx(outcome["min_gap"], abs=1e-6)


def test_local_processes_resume_after_ctrl_c_with_the_same_results(whole, tmp_path, capsys):
    command = ["drivermpc_ros", *SHORT, "--runs", 10_000, "--jobs", 2, "--out", tmp_path]
    with process(*command, stderr=subprocess.PIPE, text=True) as child:
        wait_for(lambda: finished(tmp_path) >= 8 or child.poll() is not None)
        os.killpg(child.pid, signal.SIGINT)
        message = child.communicate(timeout=120)[1]
    assert child.returncode == 130
    assert "resumes" in message and "Traceback" not in message
    with (tmp_path / "runs.jsonl").open("a") as journal:
        journal.write('{"run": 3, "contr')  # As a power cut leaves it.
    assert campaign(tmp_path, "--jobs", "1") == status(whole)
    assert "Resuming" in capsys.readouterr().err
    assert summary(tmp_path) == summary(whole)
    lines = (tmp_path / "runs.jsonl").read_text().splitlines()[1:]
    assert len({(o["run"], o["controller"]) for o in map(json.loads, lines)}) == len(lines)


def test_a_cluster_that_loses_a_worker_gives_the_same_results(whole, tmp_path):
    distributed = pytest.importorskip("distributed", reason="needs the `cluster` extra")
    contact, out = tmp_path / "scheduler.json", tmp_path / "out"
    on_loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        stack.enter_context(
            process("distributed.cli.dask_scheduler", *on_loopback, "--port", 0, "--scheduler-file", contact)
        )
        wait_for(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        worker = ["distributed.cli.dask_worker", address, *on_loopback, "--no-nanny", "--nthreads", 1]
        victim, _ = (
            stack.enter_context(process(*worker, "--name", name, "--local-directory", tmp_path))
            for name in ("victim", "survivor")
        )
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=180)
        (doomed,) = [a for a, info in client.scheduler_info()["workers"].items() if info["name"] == "victim"]
        child = stack.enter_context(
            process("drivermpc_ros", *SHORT, "--runs", RUNS, "--scheduler", address, "--out", out)
        )
        wait_for(lambda: (finished(out) >= 2 and client.processing()[doomed]) or child.poll() is not None)
        victim.kill()
        assert finished(out) < 2 * RUNS
        assert child.wait(timeout=180) == status(whole)
    assert summary(out) == summary(whole)


def test_a_run_that_breaks_is_saved_and_tried_again(tmp_path, monkeypatch, capsys):
    with monkeypatch.context() as patch:
        patch.setattr(runner, "simulate", lambda setup: 1 / 0)
        assert campaign(tmp_path, "--jobs", "1", runs=1) == 3
    assert "ZeroDivisionError" in capsys.readouterr().err
    assert (tmp_path / "failures/paper-broke-00000.yaml").exists()
    assert not summary(tmp_path)["passed"]
    assert campaign(tmp_path, "--jobs", "1", runs=1) in (0, 1)
    assert summary(tmp_path)["controllers"]["paper"]["broke"] == 0


def test_a_campaign_without_overlap_passes(tmp_path):
    alone = tmp_path / "alone.yaml"
    alone.write_text("agents: [{id: 1, from: south, distance: 60, speed: 13.9}]")
    assert main(["campaign", str(alone), "--runs", "2", "--jobs", "1", "--out", str(tmp_path / "out")]) == 0
    assert list(summary(tmp_path / "out")["controllers"]) == ["adaptive"]


def test_a_campaign_with_an_overlap_fails(tmp_path):
    doomed = tmp_path / "doomed.yaml"
    doomed.write_text(
        "agents: [{id: 1, from: south, distance: 6, speed: 13.9},"
        " {id: 2, from: east, distance: 10, speed: 13.9}]"
    )
    assert main(["campaign", str(doomed), "--runs", "1", "--out", str(tmp_path / "out")]) == 1
    assert (tmp_path / "out/failures/adaptive-overlap-00000.yaml").exists()


def test_another_campaign_leaves_the_folder_alone(whole, capsys):
    before = (whole / "runs.jsonl").read_bytes(), summary(whole)
    assert campaign(whole, "--seed", "12") == 2
    assert "differs in seed" in capsys.readouterr().err
    assert ((whole / "runs.jsonl").read_bytes(), summary(whole)) == before


def test_a_folder_in_use_is_refused(tmp_path, capsys):
    with closing(Journal(tmp_path / JOURNAL, {}, Outcome, "campaign")):
        assert campaign(tmp_path) == 2
    assert "another campaign is writing" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--runs", "0"], "--runs"),
        (["--jobs", "0"], "--jobs"),
        (["--seed", "-1"], "seed"),
        (["--controller", "paper,best"], "'best'"),
        (["--population", "scenario"], "needs a SCENARIO"),
        (["nowhere.yaml"], "nowhere.yaml"),
    ],
)
def test_bad_input(options, cause, tmp_path, capsys):
    assert main(["campaign", *options, "--out", str(tmp_path)]) == 2
    assert cause in capsys.readouterr().err
