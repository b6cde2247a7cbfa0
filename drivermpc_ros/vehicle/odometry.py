"""A localization stack's `nav_msgs/Odometry` as a pose at the junction. It needs no ROS itself."""

from __future__ import annotations

from cmath import rect
from math import atan2, copysign, isfinite, isnan, nan, radians, sqrt
from typing import Any

from drivermpc_ros.config.car import OdometrySource
from drivermpc_ros.messages import Pose

NO_HEADING = 1.0
"""Radians. A heading that is as doubtful as this is not known."""
_SPEED_SIGMA = 0.1
"""m/s, for a twist that has no covariance."""
_NO_SPEED = 5.0
"""m/s. A speed that is as doubtful as this is not known."""
_SIDEWAYS = 1.0
"""m/s of noise by which a twist may point more to the side than ahead. No car moves like that."""
_X, _XY, _Y, _YAW = 0, 1, 7, 35
"""Places in the 6 × 6 covariance."""


def read_odometry(message: Any, source: OdometrySource, stamp: float) -> Pose:
    """A variance of zero or less means "not known". Raises ValueError, with the cause, for one of no use."""
    if (frame := message.header.frame_id.lstrip("/")) not in ("", source.frame):
        raise ValueError(f"its frame is {frame!r}, and `odometry.frame` is {source.frame!r}")
    place, covariance = message.pose.pose.position, message.pose.covariance
    xx, xy, yy, yaw_variance = (float(covariance[i]) for i in (_X, _XY, _Y, _YAW))
    if not isfinite(place.x + place.y + xx + xy + yy):
        raise ValueError("its position or covariance is not finite")
    if min(xx, yy) <= 0:
        xx, xy, yy = max(xx, source.sigma**2), 0.0, max(yy, source.sigma**2)
    if not isfinite(yaw := yaw_of(message.pose.pose.orientation)):
        raise ValueError("its orientation is no rotation")
    heading, has_heading = yaw - radians(source.rotation), yaw_variance < NO_HEADING**2
    speed, speed_sigma = _speed(message, source, yaw if has_heading else nan)

    turn = rect(1.0, -radians(source.rotation))
    centre = complex(place.x - source.x, place.y - source.y) * turn - rect(source.forward, heading)
    mean, skew = (xx + yy) / 2, complex((xx - yy) / 2, xy) * turn**2
    return Pose(
        stamp,
        centre.real,
        centre.imag,
        heading if has_heading else nan,
        speed,
        (mean + skew.real, skew.imag, mean - skew.real),
        sqrt(yaw_variance) if yaw_variance > 0 else 0.0,
        speed_sigma,
    )


def _speed(message: Any, source: OdometrySource, yaw: float) -> tuple[float, float]:
    """The speed, which is negative in reverse, and its standard deviation."""
    frame, linear = message.child_frame_id.lstrip("/"), message.twist.twist.linear
    velocity, variance = complex(linear.x, linear.y), float(message.twist.covariance[_X])
    if not (frame or velocity or variance > 0 or yaw):
        raise ValueError("it has only a position: its orientation, twist and `child_frame_id` are not set")
    if frame == source.frame:
        velocity = abs(velocity) if isnan(yaw) else velocity * rect(1.0, -yaw)
        variance = max(variance, float(message.twist.covariance[_Y]))
    if not isfinite(abs(velocity) + variance):
        raise ValueError("its twist or the twist's covariance is not finite")
    if variance >= _NO_SPEED**2:
        raise ValueError(f"its twist has a variance of {variance:g} m²/s², so its speed is not known")
    if abs(velocity.imag) > abs(velocity.real) + _SIDEWAYS:
        raise ValueError(
            f"its twist in {frame!r} points sideways; it must be in the body's frame with x forward, "
            f"or in {source.frame!r} with that as its `child_frame_id`"
        )
    return copysign(abs(velocity), velocity.real), sqrt(variance) if variance > 0 else _SPEED_SIGMA


def yaw_of(q: Any) -> float:
    east, north = q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z, 2 * (q.w * q.z + q.x * q.y)
    return atan2(north, east) if east or north else nan
