"""What users have from commit c4dd874 opens whole.

That commit wrote or read the files in the folder of its name, and `contents.json` is what it found in them.
The keys there guard nothing.
"""

import csv
import json
import shutil
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pytest

from drivermpc_ros import Settings, Shown
from drivermpc_ros.cli.main import main
from drivermpc_ros.config.files import read_car
from drivermpc_ros.evaluation.stress.bounds import load_bounds
from drivermpc_ros.onboard.logbook import Logbook
from drivermpc_ros.onboard.memory import Memory
from drivermpc_ros.onboard.setup import car_setup
from drivermpc_ros.recording.reader import open_recording
from drivermpc_ros.v2x.keys import key_file, load_keys
from drivermpc_ros.v2x.transceiver import Transceiver
from drivermpc_ros.wire import from_message

HERE = Path(__file__).parent / "c4dd874"
THEN = json.loads((HERE / "contents.json").read_text())
START = 1_800_000_000 * 10**9


def assert_holds(now, then):
    """Keys may have been added."""
    if not isinstance(then, dict):
        np.testing.assert_equal(now, then)
        return
    for name, value in then.items():
        assert_holds(now[name], value)


@pytest.fixture
def keys(tmp_path):
    """Copies, since Git keeps no file private."""
    listing = Path(shutil.copyfile(HERE / "trusted.yaml", tmp_path / "trusted.yaml"))
    listing.chmod(0o644)
    for car in (1, 2):
        shutil.copyfile(HERE / f"test_key_{car}.yaml", key_file(tmp_path, car)).chmod(0o600)
    return {car: load_keys(car, key_file(tmp_path, car), listing) for car in (1, 2)}


def test_the_car_file_opens():
    car, _ = read_car(HERE / "car.yaml")
    assert_holds(car.model_dump(mode="json"), THEN["car"])
    assert car.v2v.trusted.samefile(HERE / "trusted.yaml")


def test_the_bounds_open():
    assert_holds(load_bounds(HERE / "bounds.yaml").model_dump(mode="json"), THEN["bounds"])


def test_the_keys_and_their_list_open(keys):
    assert {str(car): key.public.fingerprint for car, (key, _) in keys.items()} == THEN["fingerprints"]
    assert {str(car): key.fingerprint for car, key in keys[1][1].items()} == THEN["fingerprints"]


def test_the_datagram_is_read_and_is_still_what_a_car_sends(keys):
    car, datagram = read_car(HERE / "car.yaml")[0], (HERE / "plan.bin").read_bytes()
    first, second = (Transceiver(car.v2v, keys[n], car_setup(car).junction, Settings(), START) for n in keys)
    (plan,), refused = first.receive(0.5, [(datagram, 2)])
    assert_holds(asdict(plan), THEN["plan"])
    assert not refused and not first.station.hearing.unheard_by(0.5)
    second.receive(0.5, [(first.seal(replace(plan, sender=1)), 1)])
    assert second.seal(plan) == datagram


def test_a_cars_folder_is_taken_up_and_reported(tmp_path):
    book = Logbook(folder := shutil.copytree(HERE / "vehicle_1", tmp_path / "car"), pytest.fail)
    assert asdict(book.profile()) == THEN["profile"] and book.counted() == 1 and book.memory(1) == Memory()
    assert book.choice(read_car(HERE / "car.yaml")[0]).turn == "right"
    assert main(["report", str(folder), "--out", str(tmp_path / "day")]) == 0
    now, then = (
        list(csv.reader((path / "crossings.csv").read_text().splitlines()))
        for path in (tmp_path / "day", HERE)
    )
    then[1][3], then[1][7] = "", "end not recorded"  # The recording stops at the junction's centre.
    assert [row[: len(then[0])] for row in now] == then


@pytest.mark.parametrize("controller", ["paper", "adaptive"])
def test_a_recording_gives_the_summary_that_its_run_gave(tmp_path, controller):
    assert main(["report", str(HERE / f"{controller}.mcap"), "--out", str(tmp_path)]) == 0
    then = json.loads((HERE / f"{controller}.summary.json").read_text())
    assert_holds(json.loads((tmp_path / "summary.json").read_text()), then)


def test_recordings_replay(capsys):
    assert main(["replay", str(HERE / "paper.mcap")]) == 0
    assert main(["replay", str(HERE / "adaptive.mcap")]) in (0, 1)  # Its advice may have changed.
    assert capsys.readouterr().out.count("steps.") == 2


def test_fields_that_a_recording_lacks_have_their_defaults():
    with open_recording(HERE / "vehicle_1") as recording:
        messages = [message for *_, message in recording.messages(["intersection/msg/Shown"])]
    assert len(messages) > 100 and not recording.damaged and not hasattr(messages[0], "fallback")
    read = [from_message(Shown, message, 0) for message in messages]
    assert {(shown.fallback, shown.inaudible) for shown in read} == {(None, False)}
