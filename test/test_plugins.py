"""Other people's controllers and drivers, registered as pip would register them."""

import json
import os
import re
import runpy
import subprocess
from pathlib import Path

import numpy as np
import pytest
from lapping import drive, parked, pilot, step
from running import drivermpc, started, trajectories, write_scenario

from drivermpc_ros import Action, InputError, Reason, RunError, judge, load_setup, plugins, simulate
from drivermpc_ros.cli.main import main

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).parents[1] / "examples"
FAULTY = """
from drivermpc_ros import Agent
class Raises(Agent):
    def step(self, time, state, plans=()):
        return 1 / 0 if time > 1 else super().step(time, state, plans)
class Mute(Agent):
    def step(self, time, state, plans=()):
        return None
class Asleep:
    def __init__(self, seat): pass
    def show(self, shown): pass
    def drive(self, view): raise KeyError("pedal")
class Lost(Asleep):
    def drive(self, view): return float("nan")
def nothing(*arguments, **options): return object()
"""
MORE = """
[drivermpc.controllers]
Ours = drivermpc_ros:Agent
raises = faulty:Raises
mute = faulty:Mute
empty = faulty:nothing
absent = no_such_module:Controller
slots_too = faulty:Mute
adaptive = faulty:Mute
[drivermpc.drivers]
asleep = faulty:Asleep
lost = faulty:Lost
"""


def register(folder, name, text):
    (info := folder / f"{name}-1.dist-info").mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
    (info / "entry_points.txt").write_text(text)


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch):
    (site := tmp_path / "site").mkdir()
    groups = re.findall(r'\[project.entry-points."(.*)"\]\n(.*)', (EXAMPLES / "pyproject.toml").read_text())
    register(site, "examples", "".join(f"[{group}]\n{line}\n" for group, line in groups).replace('"', ""))
    register(site, "more", MORE)
    register(site, "rival", "[drivermpc.controllers]\nslots_too = faulty:Raises\n")
    (site / "faulty.py").write_text(FAULTY)
    for folder in (site, EXAMPLES):
        monkeypatch.syspath_prepend(folder)
        monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
    plugins._registered.cache_clear()
    yield site
    plugins._registered.cache_clear()


def crossing(folder, model="steady", **keys):
    cars = [
        {"id": number, "from": arm, "distance": 140.0, "speed": 13.9, "driver": {"model": model}}
        for number, arm in enumerate(("south", "east"), 1)
    ]
    return write_scenario(folder, cars, **keys)


def test_the_examples_run_beside_ours_in_compare(tmp_path):
    out = tmp_path / "out"
    assert (
        main(["compare", str(crossing(tmp_path)), "--controller", "slots,adaptive", "--out", str(out)]) == 0
    )
    summary = json.loads((out / "slots" / "summary.json").read_text())
    assert summary["controller"] == "slots" and summary["post_encroachment_time"]["1-2"] > 2.0


def test_they_run_in_a_campaigns_worker_processes(tmp_path):
    words = drivermpc(
        "campaign", crossing(tmp_path), "--controller", "slots,adaptive", "--runs", 2, "--jobs", 2
    )
    done = subprocess.run([*words, "--out", tmp_path / "out"], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["controllers"]["slots"]["runs"] == 2


@pytest.mark.any_pace
def test_they_drive_as_nodes_as_they_do_offline_and_the_recording_opens_without_them(ros_env, site, tmp_path):
    scenario, env = (
        crossing(tmp_path, controller="slots"),
        {**ros_env, "PYTHONPATH": os.environ["PYTHONPATH"]},
    )
    words = drivermpc("up", scenario, "--clock", "lockstep", "--listen", "off", "--out", tmp_path / "ros")
    with started(words, env, tmp_path / "log") as up:
        assert main(["simulate", str(scenario), "--out", str(tmp_path / "offline")]) == up.wait() == 0
    ros, offline = trajectories(tmp_path / "ros"), trajectories(tmp_path / "offline")
    np.testing.assert_allclose(ros["speed"], offline["speed"], atol=0.001)
    (site / "examples-1.dist-info" / "entry_points.txt").unlink()
    plugins._registered.cache_clear()
    assert main(["report", str(tmp_path / "ros"), "--out", str(tmp_path / "again")]) == 0
    assert main(["replay", str(tmp_path / "ros")]) == 2


def test_a_plug_in_is_given_all_that_ours_is_and_cannot_take_a_presets_name():
    ours, theirs = (simulate(load_setup("late_joiners", controller=name)) for name in ("adaptive", "OURS"))
    assert all(np.array_equal(track.position, theirs.tracks[i].position) for i, track in ours.tracks.items())


@pytest.mark.parametrize(("until", "stops"), [(4.0, True), (1e9, False)])
def test_on_board_a_plug_in_learns_of_a_car_that_goes_missing(until, stops):
    other = pilot(id=3)

    def plans(time):
        return [step(other, parked(time - 0.25)).plan] if time < until else []

    last = drive(pilot(expected=[3], controller="ours"), "south>north", -150, -40, plans=plans)[-1].advice
    assert (last.action, last.reason) == (
        (Action.STOP, Reason.RADIO_SILENT) if stops else (Action.SPEED, Reason.CLEAR)
    )


@pytest.mark.parametrize(
    ("controller", "model", "words"),
    [
        ("nope", "paper", r"controller: there is no controller 'nope'; there are: .*adaptive.*slots"),
        (
            "paper",
            "nope",
            r"line \d+: agents\[0\].driver.model: there is no driver 'nope'; there are: .*steady",
        ),
        ("faulty:Mute", "paper", "a path or code is not taken"),
        ("../mine.py", "paper", "a path or code is not taken"),
        ("slots_too", "paper", "two packages register"),
    ],
)
def test_only_a_registered_name_is_taken(tmp_path, controller, model, words):
    with pytest.raises(InputError, match=words):
        load_setup(crossing(tmp_path, model, controller=controller))


@pytest.mark.parametrize(
    ("controller", "model", "words"),
    [
        ("raises", "paper", r"controller 'raises' failed: ZeroDivisionError.*faulty.py, line 5"),
        ("mute", "paper", "controller 'mute' failed: `step` gave None"),
        ("empty", "paper", "controller 'empty' failed: object lacks observe, observe_display, step"),
        ("absent", "paper", "controller 'absent' failed: ModuleNotFoundError"),
        ("paper", "asleep", "driver 'asleep' failed: KeyError"),
        ("paper", "lost", "driver 'lost' failed: `drive` gave nan"),
    ],
)
def test_a_plug_in_that_fails_ends_the_run_with_its_name(tmp_path, controller, model, words):
    with pytest.raises(RunError, match=words):
        simulate(load_setup(crossing(tmp_path, model), controller=controller))


@pytest.mark.any_pace
def test_a_failing_plug_in_ends_a_campaign_and_a_ros_run_with_its_name(ros_env, tmp_path, capsys):
    assert main(["campaign", "--runs", "1", "--controller", "raises", "--out", str(tmp_path / "many")]) == 3
    assert "the controller 'raises' failed" in capsys.readouterr().err
    words = drivermpc(
        "up", crossing(tmp_path), "--controller", "raises", "--clock", "lockstep", "--listen", "off"
    )
    env = {**ros_env, "PYTHONPATH": os.environ["PYTHONPATH"]}
    with started([*words, "--out", tmp_path / "ros"], env, tmp_path / "log") as up:
        assert up.wait() == 3
    assert "the controller 'raises' failed: ZeroDivisionError" in up.output and "Traceback" not in up.output


def test_the_closed_loop_example_lets_one_car_wait_for_the_other(capsys):
    runpy.run_path(str(EXAMPLES / "closed_loop.py"), run_name="__main__")
    (first, at), (second, later) = re.findall(r"from the (\w+) .* at ([\d.]+) s", capsys.readouterr().out)
    assert (first, second) == ("south", "east") and float(later) - float(at) >= 0.75


def test_a_controller_whose_step_takes_no_objects_still_avoids_a_car_that_must_be_seen(tmp_path):
    ours = {"id": 1, "from": "south", "distance": 130.0, "speed": 12.0}
    other = ours | {"id": 2, "from": "east", "equipped": False, "driver": {"ignores_advice": True}}
    scenario = write_scenario(tmp_path, [ours, other], duration=40.0)
    assert judge(simulate(load_setup(scenario, controller="slots"))).passed
    failing = write_scenario(tmp_path, [ours, other], duration=8.0, perception={"latency": 3.0})
    last = simulate(load_setup(failing, controller="slots")).tracks[1].steps[-1].decision.advice
    assert (last.action, last.reason) == (Action.STOP, Reason.SENSOR_SILENT)
