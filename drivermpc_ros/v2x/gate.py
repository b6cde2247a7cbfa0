"""Lets a plan in only if it is genuine, fresh, new and for this junction."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import NamedTuple

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.messages import Plan
from drivermpc_ros.v2x.budget import Budget
from drivermpc_ros.v2x.datagram import Head, decode, read_head
from drivermpc_ros.v2x.framing import Unreadable
from drivermpc_ros.v2x.hearing import Heard
from drivermpc_ros.v2x.keys import PublicKey

CHECKS_PER_CAR = 10
"""Signatures checked in a budget's window for a car at its known address: twice what it can send."""
CHECKS_PER_SOURCE, CHECKS_FOR_ALL_SOURCES = 16, 64
"""Further checks in a window, as for a car that is new or has restarted."""


class _Last(NamedTuple):
    stamp: int
    source: Hashable


class Gate:
    """The cheap checks come first. A replay is known by its stamp alone, so a restart needs no handshake.

    Signatures are checked within a budget. Each car has a share of it for the address from which its last
    genuine plan came, which a flood from other addresses cannot use up.
    """

    def __init__(
        self, trusted: Mapping[int, PublicKey], junction: int, settings: Settings, start: int
    ) -> None:
        self._junction, self._start = junction, start
        self._limits = settings.supervisor
        self._last: dict[int, _Last] = {}
        self._shared = Budget(CHECKS_PER_SOURCE, CHECKS_FOR_ALL_SOURCES)
        self.trust(trusted)

    def trust(self, trusted: Mapping[int, PublicKey]) -> None:
        self._trusted = trusted
        self._reserved = Budget(CHECKS_PER_CAR, CHECKS_PER_CAR * len(trusted))

    def admit(self, time: float, datagram: bytes, source: Hashable) -> tuple[Plan, Heard]:
        """Raises Unreadable with the cause. A datagram that is refused changes nothing but the budget."""
        head = read_head(datagram)
        if cause := self._suspicion(time, head, datagram) or self._disproof(time, head, datagram, source):
            raise Unreadable(cause)
        content = decode(datagram, self._start)
        self._last[head.sender] = _Last(head.stamp, source)
        return content

    def _suspicion(self, time: float, head: Head, datagram: bytes) -> str:
        if head.junction != self._junction:
            return "other_junction"
        if head.sender not in self._trusted:
            return "unknown_key"
        if not self._trusted[head.sender].tagged(datagram):
            return "bad_signature"
        age = time - (head.stamp - self._start) / 1e9
        if age > self._limits.plan_timeout:
            return "stale"
        if -age > self._limits.clock_tolerance:
            return "future_stamp"
        last = self._last.get(head.sender)
        return "replayed" if last and head.stamp <= last.stamp else ""

    def _disproof(self, time: float, head: Head, datagram: bytes, source: Hashable) -> str:
        last = self._last.get(head.sender)
        reserved = last and last.source == source and self._reserved.grants(time, head.sender)
        if not (reserved or self._shared.grants(time, source)):
            return "over_budget"
        return "" if self._trusted[head.sender].signed(datagram) else "bad_signature"
