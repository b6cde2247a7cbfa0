"""Marks and poses as ROS messages."""

from __future__ import annotations

from math import cos, remainder, sin, tau

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Pose, TransformStamped, Vector3
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from visualization_msgs.msg import Marker, MarkerArray

from drivermpc_ros.display.markers import Mark
from drivermpc_ros.messages import State, Truth
from drivermpc_ros.road.vehicle import Vehicle
from drivermpc_ros.ros.common.convert import to_stamp
from drivermpc_ros.ros.common.topics import Topic

FRAME = "map"
ROAD = Topic("scene/road", "computer", MarkerArray, "kept", 1)
VEHICLES = Topic("scene/vehicles", "computer", MarkerArray, "reliable", 5)
MARKER_LIFETIME = 2.0
"""Should the node that draws die, its vehicles do not stay on the screen."""


class MarkerArrays:
    """The successive arrays of one topic. Each deletes the markers whose subjects have gone."""

    def __init__(self, lifetime: float = 0.0) -> None:
        self._lifetime = Duration(seconds=lifetime).to_msg()
        self._markers: dict[tuple[str, int], Marker] = {}
        """Kept and written over, since a new one takes several times as long."""

    def next(self, marks: list[Mark], stamp: Time | None = None) -> MarkerArray:
        gone, self._markers = self._markers, {}
        for mark in marks:
            key = mark.namespace, mark.id
            marker = gone.pop(key, None) or Marker(ns=mark.namespace, id=mark.id, lifetime=self._lifetime)
            self._markers[key] = _fill(marker, mark)
        for marker in gone.values():
            marker.action, marker.points = Marker.DELETE, []
        markers = [*gone.values(), *self._markers.values()]
        for marker in markers:
            marker.header.frame_id, marker.header.stamp = FRAME, stamp or Time()
        return MarkerArray(markers=markers)


def to_odometry(vehicle: Vehicle, motion: State | Truth, start: int) -> Odometry:
    """Of the vehicle's centre on its route. The only uncertainty that is known lies along the route."""
    odometry = Odometry(child_frame_id=f"vehicle_{vehicle.id}/base_link")
    odometry.header.frame_id, odometry.header.stamp = FRAME, to_stamp(motion.stamp, start)
    x, y, heading = map(float, vehicle.route.pose(motion.position))
    _place(odometry.pose.pose, x, y, 0.0, heading)
    before, after = vehicle.route.heading([motion.position - 0.5, motion.position + 0.5])
    odometry.twist.twist.linear.x = float(motion.speed)
    odometry.twist.twist.angular.z = float(motion.speed * remainder(after - before, tau))
    if isinstance(motion, State):
        along = motion.position_sigma * np.array([cos(heading), sin(heading), 0, 0, 0, 0])
        odometry.pose.covariance = np.outer(along, along).ravel()
        odometry.twist.covariance[0] = motion.speed_sigma**2
    return odometry


def to_transform(odometry: Odometry) -> TransformStamped:
    transform = TransformStamped(header=odometry.header, child_frame_id=odometry.child_frame_id)
    position = odometry.pose.pose.position
    transform.transform.translation = Vector3(x=position.x, y=position.y, z=position.z)
    transform.transform.rotation = odometry.pose.pose.orientation
    return transform


def _fill(marker: Marker, mark: Mark) -> Marker:
    marker.type, marker.text = int(mark.shape), mark.text
    _place(marker.pose, *mark.position, mark.heading)
    marker.scale.x, marker.scale.y, marker.scale.z = map(float, mark.scale)
    marker.color.r, marker.color.g, marker.color.b, marker.color.a = mark.rgba
    if mark.points is not None:
        marker.points = [Point(x=x, y=y) for x, y in mark.points.tolist()]
    return marker


def _place(pose: Pose, x: float, y: float, z: float, heading: float) -> None:
    pose.position.x, pose.position.y, pose.position.z = float(x), float(y), float(z)
    pose.orientation.z, pose.orientation.w = sin(heading / 2), cos(heading / 2)
