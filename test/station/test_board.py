"""What the operator's page and RViz are given."""

from dataclasses import replace

import pytest
from staging import Clock
from trackside import TOGETHER, Day, write_plan

from drivermpc_ros.display.markers import moving_marks
from drivermpc_ros.onboard.orders import Command, Recorder
from drivermpc_ros.station.board import StationBoard


@pytest.fixture
def track(tmp_path):
    day = Day(write_plan(tmp_path, TOGETHER), tmp_path / "out")
    day.change = lambda now: replace(now, recorder=Recorder.RUNNING, disk=9e3)
    day.until(lambda: day.station.lap)
    return day


def car_on_desk(track):
    (board := StationBoard(track.station, Clock())).refresh(track.time)
    return board.desk()["cars"][0]


def faults(track):
    return [check["name"] for check in car_on_desk(track)["checks"] if not check["is_good"]]


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"position_sigma": 2.0}, "Position"),
        ({"delay": 0.4}, "Clock"),
        ({"recorder": Recorder.STOPPED}, "Recording"),
        ({"disk": 100.0}, "Disk"),
        ({"inaudible": True}, "Alarm"),
    ],
)
def test_each_part_of_a_cars_readiness_shows(track, change, fault):
    assert faults(track) == []
    track.change = lambda now, ready=track.change: replace(ready(now), **change)
    track.wait(0.5)
    assert faults(track) == [fault]


def test_a_silent_car_has_no_advice_and_acknowledges_nothing(track):
    track.station.command(track.time, Command.HOLD, "a test")
    assert not car_on_desk(track)["has_acknowledged"]
    track.wait(0.5)
    assert car_on_desk(track)["has_acknowledged"]
    track.change = lambda now: None
    track.wait(1.5)
    assert (car_on_desk(track)["advice"], car_on_desk(track)["has_acknowledged"]) == (None, False)
    assert faults(track) == ["Heard"]


def test_rviz_tells_real_and_virtual_cars_apart(track):
    (board := StationBoard(track.station, Clock())).refresh(track.time)
    bodies = {(mark.namespace, mark.id) for mark in moving_marks(board) if mark.namespace.endswith("bodies")}
    assert bodies == {("bodies", 7), ("virtual_bodies", 101)}
