"""Records the run's topics as a rosbag2 in <out>/bag, or on board as a series of them in <out>/bags."""

from __future__ import annotations

import struct
import time
from collections.abc import Iterator

from intersection.msg import Run

from drivermpc_ros.recording.archive import BAGS, Archive
from drivermpc_ros.recording.definitions import definition
from drivermpc_ros.recording.folders import prepare_out
from drivermpc_ros.recording.writer import BagWriter
from drivermpc_ros.ros.common import topics
from drivermpc_ros.ros.common.base import ERROR, OK, RunNode, Status
from drivermpc_ros.ros.common.options import own_agents
from drivermpc_ros.ros.common.ports import Inbox, Inboxes
from drivermpc_ros.ros.common.viz_messages import ROAD, VEHICLES

_OF_CONTROL = (topics.STATE, topics.INPUTS, topics.STEP, topics.ADVICE, topics.SHOWN)
_OF_EACH_VEHICLE: tuple[topics.Topic, ...] = (*_OF_CONTROL, topics.PEDAL)
_OF_A_CAR = (*_OF_CONTROL, topics.CROSSING, topics.TURN, topics.DRIVER, topics.ROAD_USERS)
_SHARED: tuple[topics.Topic, ...] = (topics.RUN, topics.TRUTH, topics.V2V, topics.DIAGNOSTICS)

_DEPTH = 4096
"""Messages wait in the middleware until the next control instant, which in lockstep does not wait for us."""
_FLUSH_PERIOD = 0.5
_POLL_PERIOD = 0.1
"""Markers have no stamp of their own, so they are logged when they are taken."""
_LATEST = 10**9
"""Nanoseconds. On board, a message with an older stamp is logged as this old."""
_LAST_WORDS = 0.3
"""Seconds for what is still on its way when the run ends."""


class RecorderNode(RunNode):
    boards = True

    def __init__(self, name: str) -> None:
        super().__init__(name)
        # Markers are drawn in real time, so in lockstep they would show a frame now and then.
        each, shared = _OF_EACH_VEHICLE, _SHARED if self.lockstep else (*_SHARED, ROAD, VEHICLES)
        self._bag: BagWriter | Archive
        if self.car is None:
            out = self.out if self.options.out else prepare_out(None, self.setup.scenario.name, self.setup)
            self._bag = BagWriter(out / "bag", self.setup)
        else:
            source = topics.odometry(self.car.odometry.topic) if self.car.odometry else topics.GNSS_POSE
            each, shared = (*_OF_A_CAR, source), (topics.V2V, topics.DIAGNOSTICS)
            each += (topics.HEARD, topics.ONE_WAY, topics.STATIONS) * self.car.v2v.is_udp
            order = topics.on_link(topics.ORDER, self.car.v2v.is_udp)
            each, shared = ((*each, order), shared) if self.car.v2v.is_udp else (each, (*shared, order))
            self._bag = Archive(self.out / BAGS, self.setup, self.car.recording, self.get_logger().warning)
        self._vehicles = {topic: Inboxes(self, topic, depth=_DEPTH, raw=True) for topic in each}
        self._shared = {topic: Inbox(self, topic, depth=_DEPTH, raw=True) for topic in shared}
        self._definitions = {kind: definition(kind) for kind in map(_kind, (*each, *shared))}
        self._names: set[str] = set()
        self.every(_FLUSH_PERIOD, self._flush)
        if not self.lockstep:
            self.every(_POLL_PERIOD, self._take)

    def waiting_for(self) -> str:
        """Best-effort topics keep nothing for a late subscriber, so their publishers must be known first."""
        if self.car is not None:
            return ""
        if self.latest.phase == Run.PHASE_UNKNOWN:
            return "the referee"
        own = {spec.id for spec in own_agents(self.options, self.setup)}.intersection(self.latest.hosted)
        inboxes = (
            self._vehicles[topic][vehicle] for vehicle in own for topic in (topics.STATE, topics.INPUTS)
        )
        return next((f"a publisher of {inbox.name}" for inbox in inboxes if not inbox.has_publisher), "")

    def diagnose(self) -> Status | None:
        if not isinstance(self._bag, Archive):
            return None
        return Status(ERROR, self._bag.problem, {}) if self._bag.problem else Status(OK, "recording", {})

    def on_run(self, run: Run) -> None:
        self._take()

    def close(self) -> None:
        time.sleep(_LAST_WORDS)
        try:
            self._take()
        finally:
            self._bag.close()

    def _flush(self) -> None:
        self._take()
        self._bag.flush()

    def _take(self) -> None:
        """Messages are logged at their stamps, none before the start, so the time line is the run's."""
        if not self.started:
            return
        now = self.get_clock().now().nanoseconds
        for topic, name, message in self._arrived():
            if name not in self._names:
                self._names.add(name)
                self._add_topic(name, topic)
            stamp = _stamp(message) if hasattr(topic.type, "header") else now
            if not self.lockstep:  # Another computer's clock may be far ahead.
                stamp = min(stamp, now)
            self._bag.write(name, max(stamp, now - _LATEST if self.car else self.start), message)

    def _add_topic(self, name: str, topic: topics.Topic) -> None:
        """With the QoS of its publishers, so that a player reaches the same subscribers."""
        delivery, kind = topic.delivered(self.lockstep), _kind(topic)
        # Another's odometry may have reliable subscribers, and a reliable player reaches both kinds.
        reliable = delivery != "lossy" or topic.type is topics.GNSS_POSE.type
        depth = min(topic.depth, topic.history)
        self._bag.add_topic(
            name, kind, self._definitions[kind], latched=delivery == "kept", reliable=reliable, depth=depth
        )

    def _arrived(self) -> Iterator[tuple[topics.Topic, str, bytes]]:
        for topic, inboxes in self._vehicles.items():
            for vehicle, message in inboxes.messages():
                yield topic, inboxes.names[vehicle], message
        for topic, inbox in self._shared.items():
            for message in inbox.messages():
                yield topic, inbox.name, message


def _kind(topic: topics.Topic) -> str:
    return f"{topic.type.__module__.split('.')[0]}/msg/{topic.type.__name__}"


def _stamp(message: bytes) -> int:
    """A header comes first, after the four bytes that give the byte order."""
    seconds, nanoseconds = struct.unpack_from("<iI" if message[1] & 1 else ">iI", message, 4)
    return int(seconds * 10**9 + nanoseconds)
