"""What users have from commit 60eecd6 keeps working. That commit wrote the files beside this one."""

import inspect
import json
import typing
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import drivermpc_ros
from drivermpc_ros import Settings, judge, load_setup, simulate
from drivermpc_ros.cli.main import main
from drivermpc_ros.config.profile import load_profile

HERE = Path(__file__).parent
POSITIONS = json.loads((HERE / "positions.json").read_text())
"""Each vehicle's position every 5 s, with seed 5."""
PATHS = {
    "config.parameters": "Parameters",
    "config.scenario": "AgentSpec NominalDriver Scenario",
    "config.settings": "Controller Display Settings",
    "control.agent": "Agent",
    "control.roll_call": "Expected",
    "display.readout": "Readout",
    "messages": "Cue Diagnostics Side",
    "record": "Record Setup Step Track",
    "road.conflicts": "Size",
    "road.junction": "Georeference Junction",
    "road.route": "Route",
    "road.vehicle": "Vehicle",
    "sim.referee": "Summary judge",
    "sim.referee.summary": "StepTimes Summary VehicleSummary",
}


@pytest.mark.parametrize("module", PATHS)
def test_old_import_paths_give_the_exported_types(module):
    for name in PATHS[module].split():
        assert getattr(import_module(f"drivermpc_ros.{module}"), name) is getattr(drivermpc_ros, name)


def test_every_type_that_a_public_signature_names_is_exported():
    def ours(hint):
        own = isinstance(hint, type) and hint.__module__.startswith("drivermpc_ros")
        return ({hint.__name__} if own else set()).union(*map(ours, typing.get_args(hint)))

    named = set()
    for name in drivermpc_ros.__all__:
        value = getattr(drivermpc_ros, name)
        members = vars(value).items() if isinstance(value, type) else [(name, inspect.unwrap(value))]
        for key, member in members:
            if inspect.isfunction(member) and (key == "__init__" or not key.startswith("_")):
                named = named.union(*map(ours, typing.get_type_hints(member).values()))
    assert "NominalDriver" in named and named <= set(drivermpc_ros.__all__)


@pytest.mark.parametrize("run", POSITIONS)
def test_paper_and_baseline_drive_as_they_did(run):
    scenario, controller = run.split()
    record = simulate(load_setup(scenario, controller=controller, seed=5))
    for vehicle, positions in POSITIONS[run].items():
        np.testing.assert_allclose(record.tracks[int(vehicle)].position[::320], positions, atol=0.01)


def test_scenario_parameters_and_profile_open():
    setup = load_setup(HERE / "scenario.yaml", params=HERE / "params.yaml")
    assert setup.parameters.shared.mpc == Settings().mpc and judge(simulate(setup)).passed
    assert 0.4 < load_profile(HERE / "profile.yaml").gain < 1.2


@pytest.mark.parametrize("controller", ["paper", "adaptive"])
def test_a_recording_gives_the_summary_that_its_run_gave(tmp_path, controller):
    assert main(["report", str(HERE / f"{controller}.mcap"), "--out", str(tmp_path)]) == 0
    then, now = (
        json.loads(p.read_text()) for p in (HERE / f"{controller}.summary.json", tmp_path / "summary.json")
    )
    for number, vehicle in then.pop("vehicles").items():
        assert vehicle.items() <= now["vehicles"][number].items()
    assert then.items() <= now.items()


def test_recordings_replay(capsys):
    assert main(["replay", str(HERE / "paper.mcap")]) == 0
    main(["replay", str(HERE / "adaptive.mcap")])
    assert capsys.readouterr().out.count("steps.") == 2
