"""The link between cars, for emulated ones that share a process: the topic /v2v, or one socket."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Collection, Hashable, Mapping

from drivermpc_ros.config.radio import RadioLink
from drivermpc_ros.messages import News, Plan
from drivermpc_ros.onboard.refusal import Refusal
from drivermpc_ros.record import Setup
from drivermpc_ros.ros.common import topics
from drivermpc_ros.ros.common.ports import Inbox, Outlet, PortNode
from drivermpc_ros.v2x.equipment import Keys, open_socket
from drivermpc_ros.v2x.transceiver import Transceiver

_ECHOES = 256

Heard = tuple[list[News], list[Plan | Refusal]]
"""What is for a car's controller, and what is for `Company.distrust`."""


class Air:
    """`keys` are those of each sender in this process. They are empty for the link `dds`."""

    def __init__(self, node: PortNode, link: RadioLink, keys: Mapping[int, Keys]) -> None:
        self._link, self._keys = link, keys
        self.radios: dict[int, Transceiver] = {}
        self._socket = open_socket(link, os.environ) if link.is_udp else None
        self._topic = None if link.is_udp else (Inbox(node, topics.V2V), Outlet(node, topics.V2V))
        self._sent: deque[bytes] = deque(maxlen=_ECHOES)
        self._local: list[tuple[bytes, Hashable]] = []

    def start(self, setup: Setup, start: int) -> None:
        """`start` is time zero, in nanoseconds of Unix time."""
        frame = None
        if self._keys and (place := setup.junction.georeference):
            from drivermpc_ros.vehicle.gnss.geodesy import Projection

            frame = Projection(place)
        for number, keys in self._keys.items():
            settings = setup.parameters.for_vehicle(number)
            self.radios[number] = Transceiver(self._link, keys, setup.junction, settings, start, frame)

    def receive(self, time: float, listeners: Collection[int]) -> dict[int, Heard]:
        """The senders here hear each other too, whether or not the network returns their datagrams."""
        if self._topic is not None:
            plans = self._topic[0].take()
            return {number: ([*plans], []) for number in listeners}
        assert self._socket is not None
        arrived, self._local = self._local, []
        arrived += [each for each in self._socket.receive() if each[0] not in self._sent]
        heard = {number: self.radios[number].receive(time, arrived) for number in listeners}
        for number in listeners:
            self.transmit(self.radios[number].notice(time))
        return heard

    def send(self, plan: Plan) -> None:
        if self._topic is not None:
            self._topic[1].publish(plan)
        else:
            self.transmit(self.radios[plan.sender].seal(plan))

    def transmit(self, datagram: bytes | None) -> None:
        if datagram is not None and self._socket is not None:
            self._sent.append(datagram)
            self._local.append((datagram, "here"))
            self._socket.send(datagram)

    def close(self) -> None:
        if self._socket is not None:
            self._socket.close()
