import os
import resource
import shutil
import signal
from contextlib import contextmanager

import pytest
import yaml
from lapping import car
from rosbags.rosbag2 import Reader

from drivermpc_ros.config.car import RecordingLimits
from drivermpc_ros.evaluation.day.recordings import find_day, read_day
from drivermpc_ros.onboard.setup import car_setup
from drivermpc_ros.recording.archive import Archive, parts

SECOND = 10**9


def archive(folder, said=None, **limits):
    limits = RecordingLimits(**{"part": 0.05, "total": 0.2, "reserve": 0.0, **limits})
    made = Archive(folder / "bags", car_setup(car()), limits, [].append if said is None else said.append)
    made.add_topic("/noise", "std_msgs/msg/String", "string data\n", reliable=False, depth=5)
    return made


def fill(archive, seconds):
    for second in seconds:
        archive.write("/noise", second * SECOND, os.urandom(4000))
        archive.flush()


def seconds_in(folder):
    found = []
    for part in parts(folder / "bags"):
        with Reader(part) as reader:
            found.append([stamp // SECOND for _, stamp, _ in reader.messages()])
    return found


def test_parts_are_split_and_the_oldest_go_also_over_a_restart(tmp_path):
    for seconds in (range(1, 100), range(100, 130)):
        fill(made := archive(tmp_path), seconds)
        made.close()
    kept = [second for part in seconds_in(tmp_path) for second in part]
    assert kept == list(range(kept[0], 130)) and 25 < len(kept) < 50
    sizes = [file.stat().st_size for file in tmp_path.glob("bags/*/*")]
    assert sum(sizes) <= 200_000 and max(sizes) < 60_000


def test_a_step_of_the_clock_begins_a_new_part(tmp_path):
    fill(made := archive(tmp_path), [5000, 5001, 1000, 1001, 9000])
    made.close()
    assert seconds_in(tmp_path) == [[5000, 5001], [1000, 1001], [9000]]
    described = yaml.safe_load((parts(tmp_path / "bags")[-1] / "metadata.yaml").read_text())
    (topic,) = described["rosbag2_bagfile_information"]["topics_with_message_count"]
    (qos,) = yaml.safe_load(topic["topic_metadata"]["offered_qos_profiles"])
    assert (qos["reliability"], qos["durability"], qos["depth"]) == (2, 2, 5)


@contextmanager
def files_end_at(size):
    before, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
        signal.signal(signal.SIGXFSZ, handler)


def test_a_write_that_fails_stops_the_recording_until_there_is_room(tmp_path):
    made = archive(tmp_path, said := [], total=10.0)
    with files_end_at(20_000):
        fill(made, range(1, 10))
    assert made.problem and len(said) == 1 and "all else goes on" in said[0]
    with files_end_at(100):
        fill(made, [9] * 50)
    assert len(parts(tmp_path / "bags")) == 1
    fill(made, range(10, 40))
    made.close()
    kept = [second for part in seconds_in(tmp_path) for second in part]
    assert not made.problem and kept[:3] == [1, 2, 3] and kept[-1] == 39


def test_the_reserve_is_left_free(tmp_path):
    made = archive(tmp_path, reserve=shutil.disk_usage(tmp_path).total / 1e6)
    fill(made, range(30))
    assert "is full" in made.problem and not parts(tmp_path / "bags")


@pytest.mark.parametrize("content", [b"", bytes(100)])
def test_a_spoilt_part_costs_only_itself(tmp_path, content):
    fill(made := archive(tmp_path), [1, 1000])
    made.close()
    (parts(tmp_path / "bags")[0] / "bag_0.mcap").write_bytes(content)
    day = read_day(find_day(tmp_path))
    assert len(day.faults) == 1 and "000001" in day.faults[0] and day.setup.scenario.name == "Vehicle 7"
