"""Real ROS runs, recorded, rebuilt and replayed."""

import csv
import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest
import yaml
from rosbags.highlevel import AnyReader

from drivermpc_ros.cli.main import main

SCENARIO = """
duration: 600
agents:
  - {{id: 1, from: south, distance: {distance}, speed: 12, driver: {{gain: 0.7, delay: 1.2}}}}
  - {{id: 2, from: east, distance: {distance}, speed: 11, driver: {{gain: 1.0, delay: 0.6}}}}
  - {{id: 3, from: north, distance: {distance}, speed: 13, equipped: false}}
"""
PATIENT_SOLVER = "/**: {ros__parameters: {solver: {time_limit: 60}}}"


def start(folder, env, clock, distance):
    (folder / "two.yaml").write_text(SCENARIO.format(distance=distance))
    (folder / "params.yaml").write_text(PATIENT_SOLVER)
    options = [
        "--clock",
        clock,
        "--params",
        folder / "params.yaml",
        "--out",
        folder / "run",
        "--listen",
        "off",
    ]
    return subprocess.Popen(
        [sys.executable, "-m", "drivermpc_ros", "up", folder / "two.yaml", *options], env=env
    )


def decoded_counts(bag):
    """Every message is decoded by another library, from the definitions in the file alone."""
    counts = {}
    with AnyReader([bag]) as reader:
        for link, _, raw in reader.messages():
            reader.deserialize(raw, link.msgtype)
            counts[link.topic] = counts.get(link.topic, 0) + 1
    return counts


@pytest.mark.any_pace
def test_a_recording_gives_the_same_files_and_the_same_advice_again(tmp_path, ros_env, capsys):
    up = start(tmp_path, ros_env, "lockstep", 110)
    try:
        assert up.wait(600) == 0
    finally:
        up.terminate()
    run, again = tmp_path / "run", tmp_path / "again"
    counts = decoded_counts(run / "bag")
    assert counts["/vehicle_1/inputs"] == counts["/vehicle_1/step"] == counts["/v2v"] / 2 > 40

    assert main(["report", str(run), "--out", str(again)]) == 0
    for name in ("summary.json", "trajectories.csv", "report.html"):
        rebuilt, first = (
            re.sub(rb"<time>.*</time>", b"", (each / name).read_bytes()) for each in (again, run)
        )
        assert rebuilt == first
    assert main(["replay", str(run)]) == 0
    assert f"in all {3 * counts['/vehicle_1/step']} steps" in capsys.readouterr().out

    (tmp_path / "soft.yaml").write_text("/vehicle_2/**: {ros__parameters: {weights: {speed: 5.0}}}")
    table = tmp_path / "steps.csv"
    assert main(["replay", str(run), "--params", str(tmp_path / "soft.yaml"), "--out", str(table)]) == 1
    with table.open() as file:
        assert {row["agent"] for row in csv.DictReader(file) if row["differs"] == "1"} == {"2"}


def recorded(bag, topic):
    with suppress(FileNotFoundError):
        information = yaml.safe_load((bag / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
        topics = information["topics_with_message_count"]
        return sum(each["message_count"] for each in topics if each["topic_metadata"]["name"] == topic)
    return 0


def test_a_run_that_is_killed_leaves_a_recording_that_can_be_used(tmp_path, ros_env):
    up, bag = start(tmp_path, ros_env, "wall", 4000), tmp_path / "run" / "bag"
    deadline = time.monotonic() + 600
    try:
        while min(recorded(bag, topic) for topic in ("/vehicle_1/inputs", "/scene/vehicles")) < 8:
            assert up.poll() is None and time.monotonic() < deadline
            time.sleep(0.2)
        for status in Path("/proc").glob("[0-9]*/status"):
            with suppress(OSError):
                if f"\nPPid:\t{up.pid}\n" in status.read_text():
                    os.kill(int(status.parent.name), signal.SIGKILL)
    finally:
        up.kill()
        up.wait()
    counts = decoded_counts(bag)
    assert counts["/vehicle_1/inputs"] >= 8 and counts["/scene/road"] == 1
    assert main(["report", str(bag), "--out", str(tmp_path / "again")]) == 1
    assert (
        "the recording ends at" in json.loads((tmp_path / "again" / "summary.json").read_text())["broke_off"]
    )
    assert main(["replay", str(bag)]) == 0
