"""A perception stack's tracked objects as a scan in the junction's frame. It needs no ROS itself."""

from __future__ import annotations

from cmath import phase, rect
from collections.abc import Iterator
from dataclasses import replace
from math import isnan, nan, radians, sqrt
from typing import Any

from drivermpc_ros.config.car import CarFile
from drivermpc_ros.messages import ObjectKind, Pose, Scan, TrackedObject
from drivermpc_ros.vehicle.odometry import yaw_of
from drivermpc_ros.wire import from_message, nanoseconds, run_time

JUNCTION_FRAME = "junction"
_POSE_LIFE = 0.5
"""Seconds between a scan and the own pose that places it."""
_KINDS = {
    **dict.fromkeys((1, 5), ObjectKind.CAR),
    **dict.fromkeys((2, 3, 4), ObjectKind.LARGE),
    6: ObjectKind.CYCLIST,
    7: ObjectKind.PEDESTRIAN,
}
"""By Autoware's label."""
_DRIVABLE = 10, 11
"""Its labels of what can be driven over or under, such as a leaf or a bridge."""
_SURE = 0.9
"""The probability from which such a label is believed."""
_CYLINDER, _POLYGON = 1, 2
_NO_ORIENTATION = 0
_MOVING = 0.5
"""m/s from which an object's velocity gives its heading."""
_X, _Y = 0, 7
"""Places in a 6 × 6 covariance."""


def read_scan(message: Any, car: CarFile, start: int, arrived: float, pose: Pose | None) -> Scan:
    """`pose` is the own last one. Raises ValueError, with the cause, for a message of no use."""
    assert car.objects is not None
    stamp = run_time(message, start) if nanoseconds(message.header.stamp) else arrived
    origin, turn = _placement(message.header.frame_id.lstrip("/"), car, stamp, pose)
    if hasattr(message, "range"):
        scan = from_message(Scan, message, start)
        stamps = (
            said.stamp if nanoseconds(raw.header.stamp) else stamp
            for said, raw in zip(scan, message.objects, strict=True)
        )
        objects = [replace(said, stamp=at) for said, at in zip(scan, stamps, strict=True)]
        reach, overhead = scan.range or car.objects.range, scan.overhead
    else:
        objects, reach, overhead = list(_autowares(message, stamp)), car.objects.range, False

    def placed(said: TrackedObject) -> TrackedObject:
        point = origin + complex(said.x, said.y) * rect(1.0, turn)
        return replace(said, x=point.real, y=point.imag, heading=said.heading + turn)

    return Scan(stamp, tuple(map(placed, objects)), reach, overhead)


def _placement(frame: str, car: CarFile, stamp: float, pose: Pose | None) -> tuple[complex, float]:
    """Where the frame's origin lies from the junction's centre, and by how much the frame is turned."""
    assert car.objects is not None
    if car.odometry is not None and frame in ("", car.odometry.frame):
        turn = -radians(car.odometry.rotation)
        return -complex(car.odometry.x, car.odometry.y) * rect(1.0, turn), turn
    if frame in ("", JUNCTION_FRAME):
        return 0j, 0.0
    if frame != car.objects.body_frame:
        known = [JUNCTION_FRAME, car.objects.body_frame, *([car.odometry.frame] if car.odometry else [])]
        raise ValueError(f"its frame is {frame!r}, and must be one of {', '.join(map(repr, known))}")
    if pose is None or isnan(pose.heading) or not abs(stamp - pose.stamp) <= _POSE_LIFE:
        raise ValueError(f"objects in {frame!r} need an own pose of the same time, with a heading")
    ahead = pose.speed * (stamp - pose.stamp) + (car.odometry.forward if car.odometry else 0.0)
    return complex(pose.x, pose.y) + rect(ahead, pose.heading), pose.heading


def _autowares(message: Any, stamp: float) -> Iterator[TrackedObject]:
    """Its twist is in the object's own frame. However unlikely an object is said to be, it counts."""
    for each in message.objects:
        label = max(each.classification, key=lambda guess: guess.probability, default=None)
        if label is not None and label.label in _DRIVABLE and label.probability >= _SURE:
            continue
        motion = each.kinematics
        place, twist = motion.pose_with_covariance, motion.twist_with_covariance
        yaw, velocity = yaw_of(place.pose.orientation), complex(twist.twist.linear.x, twist.twist.linear.y)
        turn = rect(1.0, 0.0 if isnan(yaw) else yaw)
        offset, length, width = _outline(each.shape)
        centre = complex(place.pose.position.x, place.pose.position.y) + offset * turn
        heading, change = yaw, motion.acceleration_with_covariance.accel.linear.x
        if abs(velocity) >= _MOVING:
            heading, change = phase(velocity * turn), change * velocity.real / abs(velocity)
        elif motion.orientation_availability == _NO_ORIENTATION and each.shape.type == _CYLINDER:
            heading = nan
        number = int.from_bytes(bytes(each.object_id.uuid), "big")
        yield TrackedObject(
            stamp,
            (number ^ number >> 64) % 2**64,
            centre.real,
            centre.imag,
            heading,
            abs(velocity),
            length,
            width,
            _KINDS.get(label.label if label else 0, ObjectKind.UNKNOWN),
            change,
            sqrt(max(place.covariance[_X], place.covariance[_Y], 0.0)),
            sqrt(max(twist.covariance[_X], 0.0)),
        )


def _outline(shape: Any) -> tuple[complex, float, float]:
    """The box around it: its centre in the object's frame, its length and its width."""
    if shape.type == _POLYGON and len(points := shape.footprint.points):
        xs, ys = [point.x for point in points], [point.y for point in points]
        return complex(min(xs) + max(xs), min(ys) + max(ys)) / 2, max(xs) - min(xs), max(ys) - min(ys)
    return 0j, shape.dimensions.x, shape.dimensions.x if shape.type == _CYLINDER else shape.dimensions.y
