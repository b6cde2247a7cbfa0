"""A car's end of the talk with a track's station: it takes the orders in, and says how the car is."""

from __future__ import annotations

import shutil
from contextlib import suppress
from math import inf, nan
from time import monotonic

from drivermpc_ros.onboard.orders import Recorder
from drivermpc_ros.onboard.pilot import Pilot
from drivermpc_ros.onboard.presence import presence_of
from drivermpc_ros.recording.archive import BAGS, parts
from drivermpc_ros.ros.common import topics
from drivermpc_ros.ros.common.base import VehicleNode
from drivermpc_ros.ros.common.ports import Inbox, Outlet

_LOOK = 1.0
"""Seconds between two looks at the disk."""
_NOT_GROWING = 2.5
"""Seconds. A recorder that runs writes twice a second."""


class Answering:
    def __init__(self, node: VehicleNode, pilot: Pilot) -> None:
        self._node, self._pilot, is_udp = node, pilot, pilot.navigator.car.v2v.is_udp
        self._orders = Inbox(node, topics.on_link(topics.ORDER, is_udp))
        self._outlet = Outlet(node, topics.on_link(topics.PRESENCE, is_udp))
        self._looked_at = self._grew_at = -inf
        self._disk = nan
        self._written: object = None

    def listen(self) -> None:
        self._pilot.marshal.take(self._node.time(), self._orders.take())

    def answer(self, fault: str) -> None:
        """After each step. `fault` is what is wrong with the own state."""
        if not self._pilot.marshal.answers(time := self._node.time()):
            return
        self._look_at_disk()
        recorder = Recorder.RUNNING if monotonic() - self._grew_at < _NOT_GROWING else Recorder.STOPPED
        if not self._pilot.navigator.car.recording.total:
            recorder = Recorder.OFF
        self._outlet.publish(presence_of(self._pilot, time, recorder, self._disk, fault))

    def _look_at_disk(self) -> None:
        """Only a file that grows shows that the car is recording."""
        if monotonic() < self._looked_at + _LOOK:
            return
        self._looked_at, self._disk, before = monotonic(), nan, self._written
        with suppress(OSError):
            self._disk = shutil.disk_usage(self._node.out).free / 1e6
            newest = parts(self._node.out / BAGS)[-1:]
            self._written = [(file, file.stat().st_size) for part in newest for file in part.glob("*.mcap")]
        if before is not None and self._written != before:
            self._grew_at = self._looked_at
