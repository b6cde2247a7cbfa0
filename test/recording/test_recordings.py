"""Recordings are checked with rosbags, which shares no code with the MCAP library that writes them."""

import os
import resource
import shutil
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from made_up import agent
from mcap.reader import make_reader
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

from drivermpc_ros.config.intersection import Intersection
from drivermpc_ros.config.parameters import Parameters
from drivermpc_ros.config.scenario import Scenario
from drivermpc_ros.config.settings import Mpc, Settings
from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.record import Setup
from drivermpc_ros.recording import packing
from drivermpc_ros.recording.definitions import definition
from drivermpc_ros.recording.reader import open_recording
from drivermpc_ros.recording.writer import BagWriter

ROOT = Path(__file__).parents[2]
STANDARD = get_typestore(Stores.ROS2_HUMBLE)
TIME = "builtin_interfaces/msg/Time"
SETUP = Setup(Scenario(name="Kreuzung Süd", agents=(agent(1, "south", 50),)), "paper", 7)


def counting_bag(folder, batches):
    """Ten messages a batch, each batch flushed."""
    bag = BagWriter(folder, SETUP)
    bag.add_topic("/count", TIME, "int32 sec\nuint32 nanosec\n", latched=True)
    for count in range(10 * batches):
        bag.write("/count", count, bytes(STANDARD.serialize_cdr(STANDARD.types[TIME](count, 0), TIME)))
        if count % 10 == 9:
            bag.flush()
    return bag


def read_by_rosbags(folder):
    with AnyReader([folder]) as reader:
        return [reader.deserialize(raw, link.msgtype).sec for link, _, raw in reader.messages()]


def read_by_us(path):
    with open_recording(path) as recording:
        return [message.sec for _, _, message in recording.messages([TIME])], recording.damaged


def test_a_closed_recording_is_an_indexed_rosbag2(tmp_path):
    counting_bag(tmp_path / "bag", 3).close()
    assert read_by_rosbags(tmp_path / "bag") == list(range(30))
    assert read_by_us(tmp_path) == (list(range(30)), False)
    with (tmp_path / "bag" / "bag_0.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        assert reader.get_summary().statistics.message_count == 30
        assert [m.log_time for _, _, m in reader.iter_messages(starting_at=25)] == list(range(25, 30))


def test_a_killed_writer_leaves_a_whole_rosbag2(tmp_path):
    script = (
        "import os, sys, pathlib, test_recordings as t;"
        "bag = t.counting_bag(pathlib.Path(sys.argv[1]), 3); os.kill(os.getpid(), 9)"
    )
    path = os.pathsep.join(
        [
            str(Path(__file__).parent),
            str(ROOT / "test" / "support"),
            str(ROOT),
            os.environ.get("PYTHONPATH", ""),
        ]
    )
    killed = subprocess.run([sys.executable, "-c", script, tmp_path], env={**os.environ, "PYTHONPATH": path})
    assert killed.returncode == -signal.SIGKILL
    assert read_by_rosbags(tmp_path) == list(range(30))
    assert read_by_us(tmp_path) == (list(range(30)), False)


def test_messages_that_come_out_of_order_do_not_spoil_a_file_without_an_index(tmp_path):
    bag = counting_bag(tmp_path, 1)
    for count in (12, 5, 11):
        bag.write("/count", count, bytes(STANDARD.serialize_cdr(STANDARD.types[TIME](count, 0), TIME)))
    bag.flush()
    assert read_by_rosbags(tmp_path) == [*range(10), 5, 11, 12]
    bag.close()


def test_a_recording_cut_or_spoilt_anywhere_gives_its_whole_part_and_says_so(tmp_path):
    bag = counting_bag(tmp_path / "bag", 3)
    whole = (tmp_path / "bag" / "bag_0.mcap").read_bytes()[:-40]
    bag.close()
    lengths = set()
    for cut in range(0, len(whole), 37):
        for rest in (b"", b"\xa5" * (len(whole) - cut)):
            (tmp_path / "cut.mcap").write_bytes(whole[:cut] + rest)
            try:
                counts, damaged = read_by_us(tmp_path / "cut.mcap")
            except InputError:
                assert not lengths - {0}
            else:
                assert damaged and counts == list(range(len(counts)))
                lengths.add(len(counts))
    assert lengths == {0, 10, 20, 30}


def test_a_full_disk_is_reported_and_spoils_nothing(tmp_path):
    bag, limits = counting_bag(tmp_path, 3), resource.getrlimit(resource.RLIMIT_FSIZE)
    bag.write("/count", 30, os.urandom(5000))
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, ((tmp_path / "bag_0.mcap").stat().st_size + 100, limits[1]))
    try:
        for attempt in (bag.flush, bag.close):
            with pytest.raises(RunError, match="cannot record into"):
                attempt()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert read_by_rosbags(tmp_path) == list(range(30))


def test_a_recording_is_never_written_over(tmp_path):
    counting_bag(tmp_path, 1).close()
    with pytest.raises(RunError, match="exists"):
        BagWriter(tmp_path, SETUP)
    assert read_by_rosbags(tmp_path) == list(range(10))


def test_a_recording_holds_its_setup_and_the_files_that_it_names(tmp_path):
    (inputs := tmp_path / "inputs").mkdir()
    (inputs / "town.net.xml").write_text("the map")
    (inputs / "me.yaml").write_text("the profile")
    scenario = Scenario(
        intersection=Intersection(map=inputs / "town.net.xml", junction="7"),
        agents=(agent(1, "south", 50, profile=inputs / "me.yaml"), agent(2, "east", 60)),
    )
    parameters = Parameters(vehicles={2: Settings(mpc=Mpc(horizon=20))})
    BagWriter(tmp_path / "named", replace(SETUP, scenario=scenario, parameters=parameters)).close()
    BagWriter(tmp_path / "plain", SETUP).close()
    shutil.rmtree(inputs)
    with open_recording(tmp_path / "named") as named, open_recording(tmp_path / "plain") as plain:
        assert plain.setup == SETUP and named.setup.parameters == parameters
        assert named.setup.scenario.intersection.map.read_text() == "the map"
        assert named.setup.scenario.agents[0].profile.read_text() == "the profile"


def test_a_newer_recording_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(packing, "FORMAT", "2")
        BagWriter(tmp_path, SETUP).close()
    with pytest.raises(InputError, match="its format is 2"):
        read_by_us(tmp_path)


def test_a_definition_holds_each_nested_message_once():
    def read(package, name):
        if package == "intersection":
            return (ROOT / "msg" / f"{name}.msg").read_text("utf-8")
        return STANDARD.generate_msgdef(f"{package}/msg/{name}", ros_version=2)[0].split("=" * 80)[0]

    text = definition("intersection/msg/Inputs", read)
    assert sorted(line[5:] for line in text.splitlines() if line.startswith("MSG: ")) == [
        "builtin_interfaces/Time",
        "intersection/Fallback",
        "intersection/MotionEnvelope",
        "intersection/Plan",
        "intersection/Scan",
        "intersection/Shown",
        "intersection/State",
        "intersection/TrackedObject",
        "std_msgs/Header",
    ]
