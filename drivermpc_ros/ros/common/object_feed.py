"""The topic of tracked objects that a car file names, whichever of the two types it has."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from intersection.msg import Scan

from drivermpc_ros.config.car import CarFile
from drivermpc_ros.messages import Pose
from drivermpc_ros.onboard.intake import Intake
from drivermpc_ros.ros.common.base import VehicleNode
from drivermpc_ros.ros.common.ports import Inbox
from drivermpc_ros.ros.common.topics import Topic
from drivermpc_ros.vehicle.objects import read_scan

_OURS, _AUTOWARES = "intersection/msg/Scan", "autoware_perception_msgs/msg/TrackedObjects"
_LOOK = 0.5
"""Seconds between two looks for a publisher."""


class ObjectFeed:
    """It subscribes once a publisher shows the type. `poll` gives the `intake` the newest scan."""

    def __init__(self, node: VehicleNode, car: CarFile, intake: Intake) -> None:
        assert car.objects is not None
        self._node, self._car, self._intake, self._topic = node, car, intake, car.objects.topic
        self.name = node.resolve_topic_name(self._topic)
        self._inbox: Inbox | None = None
        self._fault = "it has no publisher"
        node.every(_LOOK, self._subscribe)

    def warning(self, is_blind: bool) -> str:
        fault = self._fault or self._intake.scan_fault or "its messages are stale or malformed" * is_blind
        return fault and f"the objects on {self.name}: {fault}"

    def poll(self, pose: Pose | None) -> None:
        for message in self._inbox.messages()[-1:] if self._inbox else ():
            try:
                scan = read_scan(message, self._car, self._node.start, time := self._node.time(), pose)
            except ValueError as error:
                self._fault = str(error)
            else:
                self._fault = ""
                self._intake.see_scan(time, scan)

    def _subscribe(self) -> None:
        if self._inbox is not None:
            return
        for publisher in self._node.get_publishers_info_by_topic(self.name)[:1]:
            if (kind := self._load(publisher.topic_type)) is not None:
                self._inbox = Inbox(self._node, Topic(self._topic, "vehicle", kind, "lossy", 2))
                self._fault = "its publisher is silent"

    def _load(self, name: str) -> Any:
        if name == _OURS:
            return Scan
        self._fault = f"its type is {name}, and must be {_OURS} or {_AUTOWARES}"
        if name != _AUTOWARES:
            return None
        try:
            return import_module("autoware_perception_msgs.msg").TrackedObjects
        except ImportError:
            self._fault = "autoware_perception_msgs is not installed; source Autoware first"
            return None
