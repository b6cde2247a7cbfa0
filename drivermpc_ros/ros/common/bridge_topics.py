"""The bridge's sources that are ROS topics: `can_msgs/Frame` and `sensor_msgs/NavSatFix`."""

from __future__ import annotations

from math import sqrt
from typing import Any

import can
from rclpy.exceptions import InvalidTopicNameException
from sensor_msgs.msg import NavSatFix, NavSatStatus

from drivermpc_ros.ros.common.base import RunNode
from drivermpc_ros.ros.common.ports import Inbox
from drivermpc_ros.ros.common.topics import Topic
from drivermpc_ros.vehicle.bridge import Bridge
from drivermpc_ros.vehicle.car import Car
from drivermpc_ros.vehicle.readings import Fix
from drivermpc_ros.vehicle.sources import Source
from drivermpc_ros.wire import nanoseconds


class TopicFeeds:
    """`read` moves what has come on the topics into the bridge's sources."""

    def __init__(self, node: RunNode, bridge: Bridge, car: Car) -> None:
        self._node, self._car, self._wants = node, car, bridge.wants
        self._frames: list[tuple[Inbox, Source]] = []
        self._fixes: list[tuple[Inbox, Source]] = []
        for name, source in bridge.frame_topics.items():
            try:
                from can_msgs.msg import Frame
            except ImportError:
                raise car.tree.at("bus").error("a topic of frames needs the ROS package can_msgs") from None
            self._frames.append((self._inbox("bus", name, Frame, 1000), source))
        if fixes := bridge.fix_topic:
            self._fixes.append((self._inbox("gnss", fixes.name, NavSatFix, 10), fixes))

    def read(self) -> None:
        for inbox, source in self._frames:
            for message in inbox.messages():
                source.received += 1
                if message.is_error or self._wants((message.id, message.is_extended)):
                    source.put(_frame(message, source.name), self._age(message))
        for inbox, source in self._fixes:
            for message in inbox.messages():
                source.received += 1
                if message.status.status < NavSatStatus.STATUS_FIX:
                    source.dropped["epochs without a fix"] += 1
                else:
                    source.put(_fix(message), self._age(message))

    def _inbox(self, key: str, name: str, kind: Any, depth: int) -> Inbox:
        try:
            return Inbox(self._node, Topic(name, "vehicle", kind, "lossy", depth))
        except InvalidTopicNameException:
            raise self._car.tree.at(key).error(f"{name!r} is not a valid topic name") from None

    def _age(self, message: Any) -> float:
        """A message without a stamp counts as new."""
        stamp = nanoseconds(message.header.stamp)
        return max(float(self._node.get_clock().now().nanoseconds - stamp) / 1e9, 0.0) if stamp else 0.0


def _frame(message: Any, channel: str) -> can.Message:
    return can.Message(
        arbitration_id=message.id,
        is_extended_id=message.is_extended,
        is_remote_frame=message.is_rtr,
        is_error_frame=message.is_error,
        data=bytes(message.data)[: message.dlc],
        channel=channel,
    )


def _fix(message: NavSatFix) -> Fix:
    variance = max(message.position_covariance[0], message.position_covariance[4])
    known = message.position_covariance_type != NavSatFix.COVARIANCE_TYPE_UNKNOWN and variance > 0
    return Fix(0.0, message.latitude, message.longitude, sqrt(variance) if known else None)
