from math import cos, isnan, nan, pi, sin
from types import SimpleNamespace as Message

import pytest
from car_helpers import PLACE

from drivermpc_ros.config.car import OdometrySource
from drivermpc_ros.config.vehicle import Gnss
from drivermpc_ros.vehicle.gnss.course import CourseOverGround
from drivermpc_ros.vehicle.gnss.geodesy import Projection
from drivermpc_ros.vehicle.odometry import read_odometry
from drivermpc_ros.vehicle.readings import Fix


def odometry(x=0.0, y=0.0, yaw=0.0, frame="map", norm=1.0, twist=(9.0, 0.0), child="base_link", **variances):
    covariance = [0.0] * 36
    for name, index in {"xx": 0, "xy": 1, "yy": 7, "turn": 35}.items():
        covariance[index] = variances.get(name, 0.0)
    orientation = Message(x=0.0, y=0.0, z=norm * sin(yaw / 2), w=norm * cos(yaw / 2))
    return Message(
        header=Message(frame_id=frame),
        child_frame_id=child,
        pose=Message(
            pose=Message(position=Message(x=x, y=y), orientation=orientation), covariance=covariance
        ),
        twist=Message(
            twist=Message(linear=Message(x=twist[0], y=twist[1])),
            covariance=[variances.get("speed", 0.04)] + [0.0] * 35,
        ),
    )


def test_the_pose_and_its_covariance_are_carried_to_the_junction_and_the_bodys_centre():
    source = OdometrySource(topic="odom", x=100.0, y=200.0, rotation=90.0, forward=-1.5)
    pose = read_odometry(odometry(150.0, 202.0, pi, norm=2.0, xx=4.0, yy=0.25), source, 1.0)
    assert (pose.x, pose.y, pose.heading) == pytest.approx((2.0, -48.5, pi / 2))
    assert (pose.sigma_along(pi / 2), pose.sigma_along(0.0), pose.sigma) == pytest.approx((2.0, 0.5, 2.0))
    assert (pose.stamp, pose.speed, pose.speed_sigma) == (1.0, 9.0, 0.2)


@pytest.mark.parametrize("speed", [12.0, 0.0, -2.0])
@pytest.mark.parametrize("yaw", [0.0, 0.7, pi / 2, pi, -2.0])
def test_a_twist_in_the_poses_frame_is_turned_into_the_bodys(yaw, speed):
    source, twist = OdometrySource(topic="odom", rotation=30.0), (speed * cos(yaw), speed * sin(yaw))
    assert read_odometry(odometry(yaw=yaw, twist=twist, child="/map"), source, 0.0).speed == pytest.approx(
        speed
    )
    without_heading = odometry(twist=twist, child="map", turn=1e6)
    assert read_odometry(without_heading, source, 0.0).speed == pytest.approx(abs(speed))


def test_a_source_that_names_no_child_frame_may_still_stand():
    assert (
        read_odometry(
            odometry(yaw=0.01, twist=(0.0, 0.0), speed=0.0, child=""), OdometrySource(topic="odom"), 0.0
        ).speed
        == 0
    )


@pytest.mark.parametrize("variance", [0.0, -1.0])
def test_no_covariance_is_not_taken_for_certainty(variance):
    source = OdometrySource(topic="odom")
    assert read_odometry(odometry(xx=variance, yy=variance), source, 0.0).sigma == source.sigma
    assert isnan(read_odometry(odometry(turn=1e6), source, 0.0).heading)


@pytest.mark.parametrize(
    ("message", "words"),
    [
        (odometry(frame="odom"), "frame is 'odom'"),
        (odometry(x=nan), "finite"),
        (odometry(norm=0.0), "rotation"),
        (odometry(twist=(9.0, nan)), "twist.*not finite"),
        (odometry(twist=(0.0, 0.0), speed=1e6), "speed is not known"),
        (odometry(twist=(0.0, 0.0), speed=0.0, child=""), "only a position"),
        (odometry(yaw=pi / 2, twist=(0.0, 9.0), child="odom"), "twist in 'odom' points sideways"),
        (odometry(twist=(0.0, 9.0), child="map"), "sideways"),
    ],
)
def test_a_useless_message_is_refused_with_its_cause(message, words):
    with pytest.raises(ValueError, match=words):
        read_odometry(message, OdometrySource(topic="odom"), 0.0)


def test_fixes_give_a_heading_once_the_car_has_moved_and_keep_it_at_rest():
    projection = Projection(PLACE)
    course = CourseOverGround(Gnss(topic="fix", antenna={"forward": -1.0}), projection)

    def at(time, x, y, speed):
        return course.pose(Fix(time, *projection.to_globe(x, y), 0.3), speed)

    assert isnan(at(0.0, 2.0, -100.0, 5.0).heading)
    moved = at(1.0, 2.0, -95.0, 5.0)
    assert (moved.x, moved.y, moved.heading) == pytest.approx((2.0, -94.0, pi / 2), abs=1e-3)
    assert at(2.0, 9.0, -95.0, 0.0).heading == moved.heading
