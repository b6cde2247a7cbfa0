"""A localization stack's `nav_msgs/Odometry` as a pose at the junction. It needs no ROS itself."""

from __future__ import annotations

from cmath import rect
from math import atan2, isfinite, nan, radians, sqrt
from typing import Any

from drivermpc_ros.config.car import OdometrySource
from drivermpc_ros.messages import Pose

NO_HEADING = 1.0
"""Radians. A heading that is as doubtful as this is not known."""
_SPEED_SIGMA = 0.1
"""m/s, for a twist that has no covariance."""
_X, _XY, _Y, _YAW = 0, 1, 7, 35
"""Places in the 6 × 6 covariance."""


def read_odometry(message: Any, source: OdometrySource, stamp: float) -> Pose:
    """A variance of zero or less means "not known". Raises ValueError, with the cause, for one of no use."""
    if (frame := message.header.frame_id.lstrip("/")) not in ("", source.frame):
        raise ValueError(f"its frame is {frame!r}, and `odometry.frame` is {source.frame!r}")
    place, covariance, speed = (
        message.pose.pose.position,
        message.pose.covariance,
        message.twist.twist.linear.x,
    )
    xx, xy, yy, yaw_variance = (float(covariance[i]) for i in (_X, _XY, _Y, _YAW))
    speed_variance = float(message.twist.covariance[0])
    if not isfinite(place.x + place.y + speed + xx + xy + yy + speed_variance):
        raise ValueError("its position, speed or covariance is not finite")
    if min(xx, yy) <= 0:
        xx, xy, yy = max(xx, source.sigma**2), 0.0, max(yy, source.sigma**2)
    if not isfinite(heading := _yaw(message.pose.pose.orientation) - radians(source.rotation)):
        raise ValueError("its orientation is no rotation")

    turn = rect(1.0, -radians(source.rotation))
    centre = complex(place.x - source.x, place.y - source.y) * turn - rect(source.forward, heading)
    mean, skew = (xx + yy) / 2, complex((xx - yy) / 2, xy) * turn**2
    return Pose(
        stamp,
        centre.real,
        centre.imag,
        heading if yaw_variance < NO_HEADING**2 else nan,
        float(speed),
        (mean + skew.real, skew.imag, mean - skew.real),
        sqrt(yaw_variance) if yaw_variance > 0 else 0.0,
        sqrt(speed_variance) if speed_variance > 0 else _SPEED_SIGMA,
    )


def _yaw(q: Any) -> float:
    east, north = q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z, 2 * (q.w * q.z + q.x * q.y)
    return atan2(north, east) if east or north else nan
