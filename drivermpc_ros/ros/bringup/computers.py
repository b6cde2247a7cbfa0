"""The other computers of a run: whether they are ready, and how far their clocks are from ours."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

from intersection.msg import Beacon

from drivermpc_ros.errors import InputError
from drivermpc_ros.ros.common import topics
from drivermpc_ros.ros.common.base import ERROR, OK, WARN, RunNode, Status
from drivermpc_ros.ros.common.convert import ros_time
from drivermpc_ros.ros.common.ports import Inbox, Outlet
from drivermpc_ros.wire import nanoseconds

_PERIOD = 0.25
_SILENCE = 2.0


@dataclass
class _Peer:
    vehicles: set[int] = field(default_factory=set)
    ready: bool = False
    heard: float = 0.0
    transit: float = 0.0
    warned: bool = False
    exchanges: deque[tuple[float, float]] = field(default_factory=lambda: deque(maxlen=16))
    """The round trip and the offset of each."""


class Computers:
    """As in NTP, the offset is half the difference of the two transit times, from the quickest round trip."""

    def __init__(self, node: RunNode) -> None:
        self.ready = False
        self._node, self._own = node, node.options.own
        self._tolerance = node.setup.parameters.shared.supervisor.clock_tolerance
        self._peers: dict[int, _Peer] = {}
        self._sent: deque[int] = deque(maxlen=256)
        self._outlet = Outlet(node, topics.BEACON)
        self._inbox = Inbox(node, topics.BEACON, notify=self._hear)
        node.every(_PERIOD, self.announce)

    def announce(self) -> None:
        beacon = Beacon(computer=self._own[0], ready=self.ready, vehicles=self._own, heard=list(self._peers))
        beacon.transit = [peer.transit for peer in self._peers.values()]
        self._sent.append(time.time_ns())
        beacon.header.stamp = ros_time(self._sent[-1])
        self._outlet.publish(beacon)

    def missing(self, vehicles: Iterable[int]) -> list[int]:
        """Those of `vehicles` that no ready computer runs."""
        ready = set(self._own).union(*(peer.vehicles for peer in self._peers.values() if peer.ready))
        return [vehicle for vehicle in vehicles if vehicle not in ready]

    def offsets(self) -> dict[int, float]:
        """Seconds by which each computer's clock is ahead of ours."""
        return {number: min(peer.exchanges)[1] for number, peer in self._peers.items() if peer.exchanges}

    def status(self) -> Status:
        offsets = self.offsets()
        values: dict[str, object] = {
            f"clock of computer {n} (ms)": f"{s * 1e3:+.1f}" for n, s in offsets.items()
        }
        if wrong := [
            self._complaint(n, offset) for n, offset in offsets.items() if abs(offset) > self._tolerance
        ]:
            return Status(ERROR, "; ".join(wrong), values)
        if silent := [str(n) for n, peer in self._peers.items() if time.monotonic() - peer.heard > _SILENCE]:
            return Status(WARN, f"no word from computer {', '.join(silent)}", values)
        return Status(OK, f"{len(self._peers)} other computers", values)

    def _hear(self) -> None:
        for beacon in self._inbox.messages():
            stamp = nanoseconds(beacon.header.stamp)
            if beacon.computer == self._own[0] and stamp in self._sent:
                continue
            if (both := set(self._own).intersection(beacon.vehicles)) and not self._node.started:
                raise InputError(f"vehicle: another computer runs vehicle {min(both)} already")
            if not both and len(self._peers) < 255:
                self._learn(beacon, (time.time_ns() - stamp) / 1e9)

    def _learn(self, beacon: Beacon, transit: float) -> None:
        peer = self._peers.setdefault(beacon.computer, _Peer())
        peer.vehicles, peer.ready = set(beacon.vehicles), beacon.ready
        peer.heard, peer.transit = time.monotonic(), transit
        if (there := dict(zip(beacon.heard, beacon.transit, strict=False)).get(self._own[0])) is None:
            return
        peer.exchanges.append((there + transit, (there - transit) / 2))
        round_trip, offset = min(peer.exchanges)
        wrong = abs(offset) - abs(round_trip) / 2 > self._tolerance  # However the round trip was split.
        if wrong and not peer.warned:
            self._node.get_logger().error(self._complaint(beacon.computer, offset) + "; see docs/network.md")
        peer.warned = wrong

    @staticmethod
    def _complaint(computer: int, offset: float) -> str:
        side = "ahead of" if offset > 0 else "behind"
        return f"the clock of computer {computer} is {abs(offset):.2f} s {side} this one"
