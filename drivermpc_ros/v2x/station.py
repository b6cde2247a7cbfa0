"""One car's end of the radio link: plans into datagrams, and datagrams into plans and sightings."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Hashable, Mapping

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.messages import Plan
from drivermpc_ros.v2x.cam import station_of
from drivermpc_ros.v2x.cam_receiver import CamReceiver
from drivermpc_ros.v2x.datagram import encode
from drivermpc_ros.v2x.framing import CAM_PORT, PLAN_PORT, Unreadable, unwrap, with_btp
from drivermpc_ros.v2x.gate import Gate
from drivermpc_ros.v2x.hearing import Hearing
from drivermpc_ros.v2x.keys import PrivateKey, PublicKey
from drivermpc_ros.v2x.sightings import Frame, Sighting

_ECHOES = 64


class Station:
    """It does no I/O and reads no clock. Times are seconds from `start`, which is Unix time in nanoseconds.

    `junction` comes from `datagram.junction_code`. `btp` puts that header on what is sent; every framing is
    read. CAMs are read only with a `frame`. `dropped` counts by cause, with "cam_" before those of CAMs.
    """

    def __init__(
        self,
        key: PrivateKey,
        trusted: Mapping[int, PublicKey],
        junction: int,
        settings: Settings,
        *,
        start: int = 0,
        btp: bool = False,
        frame: Frame | None = None,
    ) -> None:
        self.dropped: Counter[str] = Counter()
        self.hearing = Hearing(key.id, settings.supervisor.plan_timeout)
        self._key, self._junction, self._start, self._btp = key, junction, start, btp
        self._gate = Gate(trusted, junction, settings, start)
        self._cams = None if frame is None else CamReceiver(frame, settings, start)
        self._sent: deque[bytes] = deque(maxlen=_ECHOES)

    def seal(self, plan: Plan) -> bytes:
        """The datagram for an own plan. Raises ValueError for a malformed one."""
        datagram = encode(plan, self._key, self._junction, self._start, self.hearing.heard(plan.stamp))
        self.hearing.sent(plan.stamp)
        self._sent.append(datagram)
        return with_btp(PLAN_PORT, datagram) if self._btp else datagram

    def receive(self, time: float, datagram: bytes, source: Hashable = None) -> Plan | Sighting | None:
        """What came from the address `source`. None for what is dropped, and for the car's own echo."""
        kind = ""
        try:
            port, payload, _ = unwrap(datagram)
            if port == PLAN_PORT:
                return self._plan(time, payload, source)
            if port != CAM_PORT or self._cams is None:
                raise Unreadable("other_message")
            kind = "cam_"
            # Our cars use their ids in their CAMs, and a plan says more.
            if (station := station_of(payload)) == self._key.id or self.hearing.hears(time, station):
                return None
            return self._cams.admit(time, payload, source)
        except Unreadable as refusal:
            self.dropped[kind + refusal.cause] += 1
            return None

    def _plan(self, time: float, payload: bytes, source: Hashable) -> Plan | None:
        if payload in self._sent:
            return None
        plan, heard = self._gate.admit(time, payload, source)
        if plan.sender == self._key.id:
            raise Unreadable("duplicate_id")
        self.hearing.take(plan, heard)
        return plan
