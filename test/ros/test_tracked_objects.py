"""A perception stack's messages, and a car whose file names their topic."""

import sys
import time
from math import pi

import pytest
from lapping import pose
from running import drivermpc, probing, started
from test_on_board import Localization

from drivermpc_ros import Cue, ObjectKind, Scan, TrackedObject
from drivermpc_ros.config.car import CarFile
from drivermpc_ros.vehicle.objects import read_scan

START = 1_800_000_000 * 10**9
CAR = CarFile.model_validate(
    {"id": 7, "odometry": {"topic": "odom", "x": 100.0, "rotation": 90.0}, "objects": {"topic": "objects"}}
)


def message(frame, *objects, start=START, reach=0.0):
    from drivermpc_ros.ros.common.convert import to_message

    made = to_message(Scan(0.0, objects, reach), start)
    made.header.frame_id = frame
    return made


@pytest.mark.parametrize(
    ("frame", "given", "placed"),
    [
        ("junction", (10.0, 0.0, 0.0), (10.0, 0.0, 0.0)),
        ("map", (100.0, 10.0, pi / 2), (10.0, 0.0, 0.0)),
        ("base_link", (10.0, 1.0, 0.0), (1.0, -40.0, pi / 2)),
    ],
)
def test_objects_are_placed_from_each_frame(ros_env, frame, given, placed):
    scan = read_scan(
        message(frame, TrackedObject(0.0, 1, *given)), CAR, START, 0.1, pose("south>north", -50.0)
    )
    assert [(each.x, each.y, each.heading) for each in scan] == [pytest.approx(placed, abs=1e-6)]
    assert scan.range == CAR.objects.range


@pytest.mark.parametrize(("frame", "cause"), [("lidar", "its frame is 'lidar'"), ("base_link", "own pose")])
def test_objects_that_cannot_be_placed_are_refused(ros_env, frame, cause):
    with pytest.raises(ValueError, match=cause):
        read_scan(message(frame), CAR, START, 0.1, None)


def test_autowares_objects_are_read():
    msg = pytest.importorskip("autoware_perception_msgs.msg", reason="needs Autoware's messages")
    labels, sent = msg.ObjectClassification, msg.TrackedObjects()
    for label in (labels.BUS, labels.PEDESTRIAN, labels.OVER_DRIVABLE, labels.UNDER_DRIVABLE):
        sent.objects.append(each := msg.TrackedObject(classification=[labels(label=label, probability=0.95)]))
        each.object_id.uuid[3], each.shape.dimensions.x, each.shape.dimensions.y = label, 11.0, 2.5
        motion = each.kinematics
        motion.pose_with_covariance.pose.position.x, motion.pose_with_covariance.covariance[0] = 100.0, 0.25
        motion.twist_with_covariance.twist.linear.x = -2.0
    sent.header.frame_id = "map"
    bus, walker = read_scan(sent, CAR, START, 0.1, None)
    assert (bus.kind, walker.kind) == (ObjectKind.LARGE, ObjectKind.PEDESTRIAN) and bus.id != walker.id
    assert (bus.x, bus.y, bus.speed, bus.length, bus.position_sigma) == pytest.approx((0, 0, 2.0, 11.0, 0.5))
    assert abs(bus.heading) == pytest.approx(pi / 2) and bus.stamp == 0.1


@pytest.mark.skipif(sys.platform != "linux", reason="as the other tests of a car's nodes")
def test_a_car_stops_for_what_its_sensors_see_and_while_they_are_silent(ros_env, tmp_path):
    from drivermpc_ros.ros.common import topics

    (tmp_path / "car.yaml").write_text(
        "id: 7\nset_speed: 10\napproach: 900\nodometry: {topic: /localization/odom}\n"
        "objects: {topic: /perception/objects}\nrecording: {total: 0}"
    )
    words = drivermpc("onboard", tmp_path / "car.yaml", "--out", tmp_path / "car", "--listen", "off")
    with started(words, ros_env, tmp_path / "log") as stack, probing(ros_env) as probe:
        shown = probe.listen(topics.SHOWN, "/vehicle_7/shown")
        drawn = probe.listen(topics.ROAD_USERS, "/vehicle_7/road_users")
        car, scans = Localization(probe), []
        publisher = probe.node.create_publisher(topics.ROAD_USERS.type, "/perception/objects", 10)

        def publish():
            for objects in scans:
                publisher.publish(message("base_link", *objects, start=time.time_ns(), reach=300.0))

        def shows(cues, text):
            del shown[:]
            probe.until(lambda: shown and shown[-1].cue in cues and text in shown[-1].text)

        probe.node.create_timer(0.1, publish)
        probe.until(lambda: shown)
        car.put("east>west", -890.0)
        shows([Cue.STOP], "the sensors see nothing")
        scans[:] = [[]]
        shows([Cue.HOLD, Cue.FASTER, Cue.SLOWER], "the way is clear")
        scans[:] = [[TrackedObject(0.0, 1, 50.0, 0.0, 0.0, 10.0, kind=ObjectKind.PEDESTRIAN)]]
        shows([Cue.STOP], "pedestrian")
        probe.until(lambda: drawn and [each.kind for each in drawn[-1].objects] == [ObjectKind.PEDESTRIAN])
        scans.clear()
        shows([Cue.STOP], "the sensors see nothing")
    assert "Traceback" not in stack.output
