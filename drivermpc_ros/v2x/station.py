"""One car's end of the radio link: plans into datagrams, and datagrams into plans and sightings."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Collection, Hashable, Mapping

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.messages import Plan, TrackedObject
from drivermpc_ros.onboard.refusal import Refusal
from drivermpc_ros.v2x.cam_receiver import CamReceiver
from drivermpc_ros.v2x.datagram import encode, read_head
from drivermpc_ros.v2x.framing import (
    CAM_PORT,
    NOTICE_MAGIC,
    ORDER_MAGIC,
    PLAN_PORT,
    PRESENCE_MAGIC,
    VAM_PORT,
    Unreadable,
    unwrap,
    with_btp,
)
from drivermpc_ros.v2x.gate import Gate
from drivermpc_ros.v2x.hearing import Hearing
from drivermpc_ros.v2x.keys import PrivateKey, PublicKey
from drivermpc_ros.v2x.notice import encode_notice
from drivermpc_ros.v2x.orders import Word, WordGate, encode_word
from drivermpc_ros.v2x.sightings import Frame
from drivermpc_ros.v2x.witness import Witness

_ECHOES = 64


class Station:
    """It does no I/O and reads no clock. Times are seconds from `start`, which is Unix time in nanoseconds.

    `junction` comes from `datagram.junction_code`. `btp` puts that header on what is sent; every framing is
    read. CAMs are read only with a `frame`. `dropped` counts by cause, with "cam_" before those of CAMs.
    `refusals` collects the drops that show a trusted car; `others` and `place` are for the `Witness`.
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
        others: Collection[int] = (),
        place: Frame | None = None,
    ) -> None:
        self.dropped: Counter[str] = Counter()
        self.hearing = Hearing(key.id, settings.supervisor.plan_timeout)
        self.refusals: dict[tuple[int, str], Refusal] = {}
        self.witness = Witness(key.id, trusted, junction, settings, start, others, place)
        self._key, self._junction, self._start, self._btp = key, junction, start, btp
        self._gate = Gate(trusted, junction, settings, start)
        self._word_gate = WordGate(junction, settings, start)
        self.words: deque[Word] = deque(maxlen=_ECHOES)
        """The orders and the answers to them that have come."""
        self._cams = None if frame is None else CamReceiver(frame, settings, start)
        self.sent: deque[bytes] = deque(maxlen=_ECHOES)

    def trust(self, trusted: Mapping[int, PublicKey]) -> None:
        self._gate.trust(trusted)
        self.witness.trusted = trusted

    def seal(self, plan: Plan) -> bytes:
        """The datagram for an own plan. Raises ValueError for a malformed one."""
        self.hearing.sent(plan.stamp)
        return self._framed(
            encode(plan, self._key, self._junction, self._start, self.hearing.heard(plan.stamp))
        )

    def say(self, word: Word) -> bytes:
        return self._framed(encode_word(word, self._key, self._junction, self._start))

    def notice(self, time: float) -> bytes | None:
        """The datagram for the cars whose plans are dropped, if one is due."""
        notice = self.witness.notice(time)
        return None if notice is None else self._framed(encode_notice(notice, self._key))

    def receive(self, time: float, datagram: bytes, source: Hashable = None) -> Plan | TrackedObject | None:
        """What came from the address `source`. None for what is dropped, and for the car's own echo."""
        kind = ""
        try:
            port, payload, _ = unwrap(datagram)
            if port == PLAN_PORT:
                return self._plan(time, payload, source)
            if port not in (CAM_PORT, VAM_PORT) or self._cams is None:
                raise Unreadable("other_message")
            kind = "cam_"  # Whatever its id: only its place shows whether it is of one of our cars.
            return self._cams.admit(time, payload, source)
        except Unreadable as refusal:
            self.dropped[kind + refusal.cause] += 1
            return None

    def _plan(self, time: float, payload: bytes, source: Hashable) -> Plan | None:
        if payload in self.sent:
            return None
        if payload.startswith((ORDER_MAGIC, PRESENCE_MAGIC)):
            self.words.append(self._word_gate.admit(time, payload, self.witness.trusted))
            return None
        if payload.startswith(NOTICE_MAGIC):
            self.witness.read_notice(time, payload)
            return None
        try:
            plan, heard = self._gate.admit(time, payload, source)
            if plan.sender == self._key.id:
                raise Unreadable("duplicate_id")
        except Unreadable as drop:
            if refusal := self.witness.examine(time, payload, drop.cause):
                self.refusals[refusal.sender, refusal.cause] = refusal
            raise
        self.witness.admitted(read_head(payload), payload)
        self.hearing.take(plan, heard)
        return plan

    def _framed(self, datagram: bytes) -> bytes:
        self.sent.append(datagram)
        return with_btp(PLAN_PORT, datagram) if self._btp else datagram
