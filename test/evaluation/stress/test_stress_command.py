"""The command, on two cars with the cheapest controller."""

import json
import sys
from dataclasses import replace
from importlib.metadata import EntryPoint
from types import SimpleNamespace

import pytest

from drivermpc_ros import Agent, plugins
from drivermpc_ros.cli.main import main
from drivermpc_ros.config.files import load_scenario
from drivermpc_ros.evaluation.stress import runner
from drivermpc_ros.evaluation.stress.bounds import load_bounds

pytestmark = pytest.mark.slow

RUNS = 20
BOUNDS = """
format: 1
vehicles: 2
turns: straight
speed: 1
set_speed: 1
start_margin: [0.3, 1]
sizes: [{length: 4.87, width: 1.85}]
drivers: [gentle, word]
sensor: {}
duration: 40
"""


@pytest.fixture(scope="module")
def stress(tmp_path_factory):
    (bounds := tmp_path_factory.mktemp("bounds") / "bounds.yaml").write_text(BOUNDS)

    def run(out, *options, runs=RUNS, findings=0):
        where = [] if {"--jobs", "--scheduler"} & set(options) else ["--jobs", 1]
        fixed = ["--controller", "baseline", "--bounds", bounds, "--searches", 1, "--findings", findings]
        return main(["stress", *map(str, [*fixed, "--runs", runs, "--out", out, *where, *options])])

    return run


@pytest.fixture(scope="module")
def whole(stress, tmp_path_factory):
    assert stress(out := tmp_path_factory.mktemp("stress"), findings=1) == 1
    return out


def summary(out):
    return json.loads((out / "summary.json").read_text())


def trials(out):
    return sorted(map(json.loads, (out / "runs.jsonl").read_text().splitlines()[1:]), key=lambda t: t["run"])


def test_simulate_repeats_a_finding_exactly(whole, tmp_path):
    (finding,) = summary(whole)["findings"]
    assert not finding["within_assumptions"] and finding["margin"] < 0
    assert main(["simulate", str(whole / finding["scenario"]), "--out", str(tmp_path)]) == 1
    assert summary(tmp_path)["first_contact"] == {"1-2": pytest.approx(finding["time"], abs=1e-3)}


def test_the_bounds_that_it_writes_can_be_given_again(whole):
    assert load_bounds(whole / "bounds.yaml").model_dump(mode="json") == summary(whole)["bounds"]


def test_the_page_draws_the_finding_and_links_to_its_files(whole, open_page):
    page = open_page((whole / "report.html").as_uri())
    for title in ("From above", "Speed", "Margin"):
        page.locator(f'svg[aria-label^="{title}"] svg path[stroke]').first.wait_for(state="attached")
    assert "no guard" in page.inner_text("#verdict") and "gentle, word" in page.inner_text("main")
    links = [link.get_attribute("href") for link in page.locator("main a").all()]
    assert len(links) == 3 and all((whole / link).is_file() for link in links)


def test_ctrl_c_loses_nothing(stress, whole, tmp_path, monkeypatch, capsys):
    attempt, attempted = runner.attempt, []

    def interrupted_once(run, setup):
        attempted.append(run)
        if len(attempted) == 12:
            raise KeyboardInterrupt
        return attempt(run, setup)

    monkeypatch.setattr(runner, "attempt", interrupted_once)
    assert stress(tmp_path, runs=1000) == 130
    assert "resumes" in capsys.readouterr().err
    assert stress(tmp_path) == 1
    assert attempted == [*range(12), *range(11, RUNS)]
    assert trials(tmp_path) == trials(whole)


def test_a_finished_search_computes_nothing_again(stress, whole, monkeypatch):
    before = summary(whole), (whole / "shrunk.jsonl").read_text()
    monkeypatch.setattr(runner, "attempt", None)
    assert stress(whole, findings=1) == 1
    assert (summary(whole), (whole / "shrunk.jsonl").read_text()) == before


def test_another_search_leaves_the_folder_alone(stress, whole, capsys):
    before = trials(whole)
    assert stress(whole, "--random") == 2
    assert "stress test that differs in method" in capsys.readouterr().err
    assert trials(whole) == before


def test_local_processes_give_the_same_runs(stress, whole, tmp_path):
    stress(tmp_path, "--jobs", 2, runs=12)
    assert trials(tmp_path) == trials(whole)[:12]


def test_a_cluster_gives_the_same_runs(stress, whole, tmp_path):
    distributed = pytest.importorskip("distributed", reason="needs the `cluster` extra")
    on_loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, processes=False, local_directory=str(tmp_path), **on_loopback
    ) as cluster:
        stress(tmp_path / "out", "--scheduler", cluster.scheduler_address, runs=12)
    assert trials(tmp_path / "out") == trials(whole)[:12]


class Raises(Agent):
    def step(self, time, state, plans=()):
        return 1 / 0


class Timid(Agent):
    """It advises standing still."""

    def step(self, time, state, plans=()):
        decision = super().step(time, state, plans)
        return replace(decision, advice=replace(decision.advice, speed=0.0))


@pytest.fixture
def plug_ins(monkeypatch):
    monkeypatch.setitem(sys.modules, "stressed", SimpleNamespace(raises=Raises, timid=Timid))
    for name in ("raises", "timid"):
        entry = EntryPoint(name, f"stressed:{name}", "drivermpc.controllers")
        monkeypatch.setitem(plugins._registered("controller"), name, {entry.value: entry})


def test_a_plug_in_that_stalls_is_found_out_with_one_vehicle(stress, plug_ins, tmp_path):
    assert stress(tmp_path, "--controller", "timid", runs=1, findings=1) == 1
    (finding,) = summary(tmp_path)["findings"]
    assert (finding["kind"], finding["vehicles"]) == ("stall", [1])
    scenario = load_scenario(tmp_path / finding["scenario"])
    assert (scenario.controller, scenario.duration, len(scenario.agents)) == ("timid", 40, 1)


def test_a_plug_in_that_raises_is_a_finding_too(stress, plug_ins, tmp_path, capsys):
    assert stress(tmp_path, "--controller", "raises", runs=3, findings=5) == 3
    assert "ZeroDivisionError" in capsys.readouterr().err
    assert [finding["kind"] for finding in summary(tmp_path)["findings"]] == ["broke"]


def test_a_search_without_a_failure_passes_and_shows_its_closest_call(stress, tmp_path):
    assert stress(tmp_path, "--controller", "adaptive", runs=2) == 0
    assert summary(tmp_path)["least_margin"] > 0
    assert "The closest call" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("format: 2", "newer than this program"),
        ("vehicle: 3", "line 1: vehicle: unknown key; did you mean 'vehicles'?"),
        ("vehicles: [4, 2]", "vehicles: give one number, or [lowest, highest]"),
        ("speed: [5, 14]", "speed: out of range"),
        ("sensor: {jump: 1}", "sensor.jump: unknown key; did you mean 'jumps'?"),
        ("v2v: {loss: [0, 2]}", "v2v.loss: 2 is out of range"),
        ("traits: {reactoin: 1}", "did you mean 'reaction'?"),
        ("drivers: [paper, nobody]", "drivers[1]: there is no driver 'nobody'"),
        ("turns: []", "turns: name at least one"),
    ],
)
def test_bad_bounds(text, cause, tmp_path, capsys):
    (bounds := tmp_path / "mine.yaml").write_text(text)
    assert main(["stress", "--bounds", str(bounds), "--out", str(tmp_path / "out")]) == 2
    message = capsys.readouterr().err
    assert cause in message and "mine.yaml" in message


@pytest.mark.parametrize(
    "options", [["--runs", "0"], ["--findings", "-1"], ["--searches", "0"], ["--controller", "best"]]
)
def test_bad_options(options, tmp_path, capsys):
    assert main(["stress", *options, "--out", str(tmp_path)]) == 2
    assert options[0] in capsys.readouterr().err
