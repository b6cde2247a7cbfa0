"""`drivermpc report` and `survey` on cars' folders, whose recordings are written here with real messages."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from lapping import ROUTES, car, pose

from drivermpc_ros.cli.main import main
from drivermpc_ros.config.car import OdometrySource, RecordingLimits
from drivermpc_ros.messages import Action, Advice, Crossing, Cue, Mode, Reason, Shown
from drivermpc_ros.onboard.setup import car_setup
from drivermpc_ros.recording.archive import Archive
from drivermpc_ros.road.maps.junctions import read_junction

pytestmark = [pytest.mark.any_pace, pytest.mark.usefixtures("ros_env")]
START = 1_800_000_000 * 10**9


def write(folder, number, messages):
    """`messages` are times with ROS messages."""
    from rclpy.serialization import serialize_message

    from drivermpc_ros.recording.definitions import definition

    archive, topics = (
        Archive(folder / "bags", car_setup(car(id=number)), RecordingLimits(reserve=0), print),
        set(),
    )
    for time, message in messages:
        kind = f"{type(message).__module__.split('.')[0]}/msg/{type(message).__name__}"
        if (topic := f"/vehicle_{number}/{type(message).__name__.lower()}") not in topics:
            topics.add(topic)
            archive.add_topic(topic, kind, definition(kind), reliable=True, depth=5)
        archive.write(topic, START + round(time * 1e9), serialize_message(message))
    archive.close()


def record(folder, number=7, route="south>north", late=0.0, change=lambda time, step, shown: (step, shown)):
    """A crossing of 16 s at 10 m/s, from 2 s on. It is at the centre at 12 s."""
    from drivermpc_ros.ros.common.convert import to_message

    messages = []
    for time in np.arange(0.0, 20.0, 0.25).tolist():
        place = pose(route, position := 10 * (time - late) - 120)
        advice, inside = Advice(time, Action.SPEED, Mode.ADVISING, Reason.CLEAR, 10.5), 2 <= time <= 18
        step = Crossing(time, int(inside), route, "straight", False, position, 10.0, 1, advice, "Ada")
        step = replace(step, x=place.x, y=place.y, heading=place.heading, position_sigma=0.2)
        words = change(time, step, Shown(time, Cue.HOLD, 10.5, 23.0, unit="mph"))
        messages += [(time, to_message(each, START)) for each in words if each]
    write(folder / f"vehicle_{number}", number, messages)


def report(folder, name="crossings"):
    assert main(["report", str(folder), "--out", str(folder / "report")]) == 0
    with (folder / "report" / f"{name}.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def without(start, end):
    return lambda time, step, shown: () if start < time < end else (step, shown)


def restart(time, step, shown):
    return None if 6 < time < 9 else replace(step, number=step.number * (1 + (time > 6))), shown


@pytest.mark.parametrize(
    ("change", "took", "events"),
    [
        (without(0, 0), "16.0", ""),
        (without(3, 99), "", "end not recorded"),
        (without(-1, 6.5), "", "start not recorded"),
        (without(6, 10.5), "16.0", "4.5 s not recorded"),
        (restart, "16.0", "restart, controller silent for 3.0 s"),
        (
            lambda time, step, shown: (replace(step, number=step.number * (time < 8)), shown),
            "5.8",
            "broken off",
        ),
    ],
    ids=["whole", "hung recorder", "full disk", "hole", "restart", "broken off"],
)
def test_a_crossing_counts_once_and_says_what_is_missing_of_it(tmp_path, change, took, events):
    record(tmp_path, change=change)
    assert [(row["Took (s)"], row["Events"]) for row in report(tmp_path)] == [(took, events)]


def test_two_cars_folders_give_their_encounter_and_how_each_driver_followed(tmp_path, capsys):
    record(tmp_path)
    record(tmp_path, 8, "east>west", late=3.0)
    (met,) = report(tmp_path, "encounters")
    # Car 7 has cleared the other's lane 5.36 m past the centre, and car 8 enters its lane 5.36 m before it.
    assert float(met["post_encroachment_time"]) == pytest.approx(3.0 - 1.072, abs=0.03)
    assert float(met["clearance"]) == pytest.approx((30 - 10.72) / np.sqrt(2), abs=0.05)
    assert float(met["clearance"]) - float(met["least_clearance"]) == pytest.approx(1.0, abs=0.02)
    assert "-1.1 mph" in capsys.readouterr().out
    page = (tmp_path / "report" / "report.html").read_text()
    assert "failed" not in page.partition("</title>")[0].rpartition("<title>")[2]


def test_a_name_from_a_map_is_no_formula(tmp_path):
    record(tmp_path, change=lambda time, step, shown: (replace(step, route="=1+1", driver="@A1"), shown))
    sample = next(iter(report(tmp_path, "samples")))
    assert (sample["route"], sample["driver"]) == ("'=1+1", "'@A1")
    assert (sample["x"], sample["y"], sample["cue"]) == ("2.000", "-100.000", "HOLD")
    assert ",'=1+1," in (tmp_path / "report" / "crossings.csv").read_text()


def test_a_cars_odometry_is_surveyed_in_its_own_frame(tmp_path, capsys):
    from drivermpc_ros.ros.common.odometry import to_odometry

    source = OdometrySource(topic="odom", x=500.0, y=-40.0)
    places = [pose(route, position) for route in ROUTES.values() for position in range(-80, 80, 2)]
    write(
        tmp_path / "car",
        7,
        [(i / 5, to_odometry(p, source, START + i * 10**9 // 5)) for i, p in enumerate(places)],
    )
    assert main(["survey", str(tmp_path / "car"), "--out", str(tmp_path / "map.yaml")]) == 0
    assert "x: 500.00, y: -40.00, rotation: 0" in capsys.readouterr().out
    junction = read_junction(tmp_path / "map.yaml")
    assert junction.georeference is None and junction.find_route("south").point(-50) == pytest.approx(
        (2, -50), abs=0.02
    )
