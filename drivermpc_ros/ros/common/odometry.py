"""A pose at the junction as `nav_msgs/Odometry`: the inverse of `vehicle.odometry`."""

from __future__ import annotations

from cmath import rect
from math import cos, isnan, radians, sin

from nav_msgs.msg import Odometry

from drivermpc_ros.config.car import OdometrySource
from drivermpc_ros.messages import Pose
from drivermpc_ros.ros.common.convert import to_stamp
from drivermpc_ros.vehicle.odometry import NO_HEADING


def to_odometry(pose: Pose, source: OdometrySource, start: int) -> Odometry:
    """Its covariance is round, and as large as the pose's in the most doubtful direction."""
    message = Odometry(child_frame_id="base_link")
    message.header.frame_id, message.header.stamp = source.frame, to_stamp(pose.stamp, start)
    heading, turn = 0.0 if isnan(pose.heading) else pose.heading, radians(source.rotation)
    point = (complex(pose.x, pose.y) + rect(source.forward, heading)) * rect(1.0, turn)
    place = message.pose.pose
    place.position.x, place.position.y = point.real + source.x, point.imag + source.y
    place.orientation.z, place.orientation.w = sin((heading + turn) / 2), cos((heading + turn) / 2)
    message.pose.covariance[[0, 7]] = pose.sigma**2
    message.pose.covariance[35] = (NO_HEADING if isnan(pose.heading) else pose.heading_sigma) ** 2
    message.twist.twist.linear.x, message.twist.covariance[0] = float(pose.speed), pose.speed_sigma**2
    return message
