"""The car's end of the link `udp`: the only node that speaks to other cars."""

from __future__ import annotations

import os
from collections import Counter
from typing import Any

from drivermpc_ros.errors import InputError
from drivermpc_ros.messages import Plan, State
from drivermpc_ros.onboard.orders import Order
from drivermpc_ros.road.junction import Georeference
from drivermpc_ros.road.participants import place
from drivermpc_ros.ros.common import topics
from drivermpc_ros.ros.common.base import ERROR, OK, WARN, Status, VehicleNode
from drivermpc_ros.ros.common.ports import Inbox, Outlet
from drivermpc_ros.v2x.cam import VERSIONS, definition
from drivermpc_ros.v2x.cam_sender import SHORTEST
from drivermpc_ros.v2x.equipment import find_keys, open_socket, watch_list
from drivermpc_ros.v2x.transceiver import Transceiver
from drivermpc_ros.vehicle.gnss.geodesy import Projection
from drivermpc_ros.wire import run_time

_POLL = 0.01
"""Seconds in which a flood does not fill the socket's buffer."""
_LOOK = 0.25
"""Seconds between two looks at the trusted list."""
_NOWHERE = Georeference("+proj=tmerc +lat_0=0 +lon_0=0 +datum=WGS84")
"""For the CAMs of emulated cars at a junction that has no place."""


class RadioNode(VehicleNode):
    sections = ("supervisor",)
    boards = True

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        scenario, link = self.setup.scenario, self.setup.scenario.v2v
        if not link.is_udp:
            raise InputError("v2v.link: the radio runs only with `udp`")
        self._link = link = link.model_copy(update={"read_cams": link.read_cams or scenario.has_cam_cars})
        cars, own = [spec.id for spec in self.setup.agents], self.car and self.car.v2v.key_file
        self._keyring = find_keys(link, self.spec.id, os.environ, cars, own or None)
        self._watch = watch_list(link, self._keyring[0], os.environ)
        has_cams, place_on_globe = link.read_cams or link.send_cams, self.setup.junction.georeference
        for version in VERSIONS if has_cams else ():  # The first CAM would wait for this.
            definition(version)
        self._frame = Projection(place_on_globe or _NOWHERE) if has_cams or place_on_globe else None
        self._vehicle = None if self.car else place(self.spec, self.setup.junction)
        self._plans = Inbox(self, topics.PLAN)
        self._heard, self._one_way = Outlet(self, topics.HEARD), Outlet(self, topics.ONE_WAY)
        self._stations, self._refused = Outlet(self, topics.STATIONS), Outlet(self, topics.REFUSED)
        self._orders = Outlet(self, topics.on_link(topics.ORDER, True)) if self.car else None
        self._presences = Inbox(self, topics.on_link(topics.PRESENCE, True), depth=4) if self.car else None
        self._states = Inbox(self, topics.STATE, depth=1) if link.send_cams or self.spec.cam_only else None
        self._state: State | None = None
        self._radio: Transceiver | None = None
        self._socket = open_socket(link, os.environ)
        self._counts: Counter[str] = Counter()
        self._faults = self._drops = 0

    def waiting_for(self) -> str:
        return "" if self._plans.has_publisher else f"its controller on {self._plans.name}"

    def on_start(self) -> None:
        junction = self.setup.junction
        self._radio = Transceiver(self._link, self._keyring, junction, self.settings, self.start, self._frame)
        self.every(_POLL, self._poll)
        self.every(_LOOK, self._look_at_list)
        if self._states is not None:
            self.every(SHORTEST, self._send_cam)

    def destroy_node(self) -> None:
        self._socket.close()
        super().destroy_node()

    def diagnose(self) -> Status | None:
        """A fault or a drop raises the level for the second in which it happens."""
        if (radio := self._radio) is None or self.departed:
            return None
        time, hearing, faults = self._now(), radio.station.hearing, self._socket.faults
        deaf = ", ".join(map(str, hearing.unheard_by(time)))
        findings = [
            (ERROR, f"no car is believed: {radio.list_fault}", radio.list_fault),
            (ERROR, "this car hears, but no other car hears it", hearing.mute(time)),
            (ERROR, f"the socket fails: {', '.join(faults)}", faults.total() > self._faults),
            (WARN, f"not heard by vehicle {deaf}", deaf),
            (WARN, "datagrams are being dropped", radio.dropped.total() > self._drops),
        ]
        self._faults, self._drops = faults.total(), radio.dropped.total()
        values: dict[str, object] = {
            "cars heard": len(hearing.heard(time).ids),
            **self._counts,
            **{f"dropped: {cause}": count for cause, count in radio.dropped.items()},
            **faults,
        }
        level, words = next(((level, words) for level, words, holds in findings if holds), (OK, "on the air"))
        return Status(level, words, values)

    def _now(self) -> float:
        """In lockstep, a plan may come before the word that its instant has."""
        return run_time(self.latest, self.start) + self.period if self.lockstep else self.time()

    def _poll(self) -> None:
        assert self._radio is not None
        arrived = self._socket.receive()
        heard, refused = self._radio.receive(time := self._now(), arrived)
        for news in heard:
            (self._heard if isinstance(news, Plan) else self._stations).publish(news)
            self._counts["CAMs and VAMs read"] += not isinstance(news, Plan)
        for each in refused:
            (self._one_way if isinstance(each, Plan) else self._refused).publish(each)
        self._send("notices sent", time, self._radio.notice(time))
        self._counts["datagrams received"] += len(arrived)
        for plan in self._plans.take():
            self._send("plans sent", plan.stamp, self._radio.seal(plan))
        for word in self._radio.take_words():
            if isinstance(word, Order) and self._orders is not None:
                self._orders.publish(word)
        for presence in self._presences.take() if self._presences else ():
            self._send("answers sent", time, self._radio.station.say(presence))

    def _look_at_list(self) -> None:
        assert self._radio is not None
        if self._watch is None or (news := self._watch.look()) is None:
            return
        self._radio.trust(*news)
        if fault := self._radio.list_fault:
            self.get_logger().error(f"no car is believed: {fault}")
        else:
            self.get_logger().info(f"trusting the cars {', '.join(map(str, sorted(news[0])))}")

    def _send_cam(self) -> None:
        assert self._radio is not None and self._states is not None
        self._state = next(reversed(self._states.take()), self._state)
        if self._state is not None:
            self._send("CAMs sent", time := self._now(), self._radio.cam(time, self._state, self._vehicle))

    def _send(self, kind: str, time: float, datagram: bytes | None) -> None:
        if datagram is not None and time < self.spec.sends_until:
            self._counts[kind] += self._socket.send(datagram)
