from math import atan2, pi, sqrt

import pytest

from drivermpc_ros.display.markers import Mark, Shape
from drivermpc_ros.messages import State
from drivermpc_ros.road.junction import built_in_junction
from drivermpc_ros.road.vehicle import Vehicle

Marker = pytest.importorskip("visualization_msgs.msg", reason="needs ROS 2: use ./run test").Marker
viz = pytest.importorskip("drivermpc_ros.ros.common.viz_messages", reason="needs the built package")


def test_markers_are_deleted_once_when_their_subject_leaves():
    arrays = viz.MarkerArrays()
    one, two = (Mark("bodies", number, Shape.CUBE, "#ff0000") for number in (1, 2))
    sent = [
        [(m.id, m.action) for m in arrays.next(marks).markers] for marks in ([one, two], [two], [one, two])
    ]
    both = [(1, Marker.ADD), (2, Marker.ADD)]
    assert sent == [both, [(1, Marker.DELETE), (2, Marker.ADD)], both]
    assert list(Shape) == [Marker.CUBE, Marker.CYLINDER, Marker.TEXT_VIEW_FACING, Marker.TRIANGLE_LIST]


def test_odometry_and_transform_halfway_round_a_left_turn():
    route = built_in_junction().find_route("south", "left")
    state = State(1.5, (route.stop_line + route.exit_line) / 2, 6.0, position_sigma=2.0)
    odometry = viz.to_odometry(Vehicle(7, route, 10.0), state, start=10**9)
    assert odometry.twist.twist.angular.z == pytest.approx(6.0 / 12.0, rel=0.02)
    assert odometry.pose.covariance[[0, 1, 7]] == pytest.approx([2.0, -2.0, 2.0])
    sent = viz.to_transform(odometry)
    assert (sent.header.frame_id, sent.child_frame_id) == ("map", "vehicle_7/base_link")
    assert (sent.header.stamp.sec, sent.header.stamp.nanosec) == (2, 500_000_000)
    translation, rotation = sent.transform.translation, sent.transform.rotation
    assert [translation.x, translation.y] == pytest.approx([12 / sqrt(2) - 10] * 2)
    assert 2 * atan2(rotation.z, rotation.w) == pytest.approx(3 * pi / 4)
