"""Tells, of the datagrams that are dropped, those that show a trusted car to be there.

A datagram shows that if its signature is good and it is *news*: stamped after we began to listen, and after
all that its sender has sent before. A stranger can make no such datagram, and a recording holds none.

Two things cannot be told from a plan alone, so cars that drop each other's plans exchange notices:

- A clock that is behind looks like a recording. A notice that echoes a stamp which we have just sent proves
  that its sender is alive, and its plans are news from that notice on.
- A misnamed junction looks like a second one. A notice gives the junction's place.
"""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from math import hypot, inf, nan

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.onboard.refusal import Refusal
from drivermpc_ros.v2x.budget import WINDOW, Budget
from drivermpc_ros.v2x.datagram import Head, decode, peek
from drivermpc_ros.v2x.framing import Unreadable
from drivermpc_ros.v2x.keys import PublicKey
from drivermpc_ros.v2x.notice import Notice, decode_notice
from drivermpc_ros.v2x.sightings import Frame

CHECKS_PER_CAR, CHECKS_FOR_ALL_CARS = 4, 64
"""Signatures checked in a budget's window: a car's plan and notice, twice. The gate has a budget apart."""
_SECOND_JUNCTION = 50.0
"""Metres. A centre that is nearer to ours is our own junction, placed otherwise."""
_PLANS_TO_ANSWER = 4
"""A car that names another junction has this many plans, or 1 s, in which to say where that is."""
_ANSWERING = 60.0
"""Seconds for which we say where our junction is, after a car of another was heard."""
_LONGEST_PAUSE = 5.0
"""Seconds between two looks at the socket beyond which the clock has jumped."""
_KEPT = 8
"""Admitted plans of each sender with which a later one is compared: 2 s of them."""


class Witness:
    """`others` are the codes of known second junctions. `frame` places ours on the globe, if it has a place.

    Times are seconds from `start`, which is Unix time in nanoseconds.
    """

    def __init__(
        self,
        own_id: int,
        trusted: Mapping[int, PublicKey],
        junction: int,
        settings: Settings,
        start: int,
        others: Collection[int] = (),
        frame: Frame | None = None,
    ) -> None:
        self.trusted = trusted
        self._id, self._junction, self._start, self._frame = own_id, junction, start, frame
        self._limits, self._others = settings.supervisor, set(others) - {junction}
        self._checks = Budget(CHECKS_PER_CAR, CHECKS_FOR_ALL_CARS)
        self._since, self._time = 0.0, -inf
        self._newest: dict[tuple[int, bool], float] = {}
        """By sender, and apart for stamps ahead of our clock, so that those hide no later fault."""
        self._admitted: defaultdict[int, deque[tuple[int, bytes]]] = defaultdict(lambda: deque(maxlen=_KEPT))
        self._unplaced: Counter[int] = Counter()
        self._echoes: dict[int, int] = {}
        self._twin_at = self._other_at = self._noticed_at = -inf

    def listen(self, time: float) -> None:
        """Call at each look at the socket."""
        if not 0 <= time - self._time < _LONGEST_PAUSE:
            self._since, self._newest = time, {}
        self._time = time

    def admitted(self, head: Head, datagram: bytes) -> None:
        self._admitted[head.sender].append((head.stamp, datagram))
        self._newest[head.sender, False] = self._seconds(head.stamp)

    def examine(self, time: float, datagram: bytes, cause: str) -> Refusal | None:
        """What a plan that was dropped for `cause` shows, if anything."""
        head = peek(datagram)
        if head is None or cause == "bad_signature" or not self._is_tagged(head, datagram):
            return None
        if cause == "over_budget":  # Only a holder of the list can make the tag, and it may be the car.
            return Refusal(time, head.sender, cause)
        stamp = self._seconds(head.stamp)
        if not self._is_timely(time, stamp) and head.junction not in self._others:
            self._echoes[head.sender] = max(head.stamp, self._echoes.get(head.sender, head.stamp))
        if cause == "replayed":
            earlier = self._admitted[head.sender]
            differs = any(at == head.stamp and other != datagram for at, other in earlier)
            cause = "duplicate_id"
            if not (differs and self._is_signed(time, head, datagram)):
                return None
        elif not (self._is_news(time, head) and self._is_signed(time, head, datagram)):
            return None
        else:
            self._mark(time, head)
        if head.junction != self._junction:
            return self._of_other_junction(time, head)
        plan = None
        with suppress(Unreadable):
            plan = replace(decode(datagram)[0], stamp=time)
        cause = "duplicate_id" if head.sender == self._id else cause
        return Refusal(time, head.sender, cause, f"{abs(stamp - time):.1f}", plan)

    def read_notice(self, time: float, datagram: bytes) -> None:
        """Raises Unreadable."""
        head, place, echoes = decode_notice(datagram)
        if not self._is_tagged(head, datagram):
            raise Unreadable("bad_signature" if head.sender in self.trusted else "unknown_key")
        echo = self._seconds(echoes[self._id]) if self._id in echoes else -inf
        is_alive = echo > self._since and self._is_timely(time, echo)
        is_far = head.junction not in (self._junction, *self._others) and self._is_far(place)
        is_recent = is_alive or (is_far and self._seconds(head.stamp) > self._since)
        if not (is_recent and self._is_signed(time, head, datagram)):
            return
        if is_far:
            self._others.add(head.junction)
        if is_alive:
            self._mark(time, head)
            self._twin_at = time if head.sender == self._id else self._twin_at

    def notice(self, time: float) -> Notice | None:
        """The own notice, if one is due."""
        answers = self._frame is not None and abs(time - self._other_at) < _ANSWERING
        if abs(time - self._noticed_at) < WINDOW or not (self._echoes or answers):
            return None
        echoes, self._echoes, self._noticed_at = self._echoes, {}, time
        place = (nan, nan) if self._frame is None else self._frame.to_globe(0.0, 0.0)
        return Notice(Head(self._junction, self._id, self._start + round(time * 1e9)), place, echoes)

    def _of_other_junction(self, time: float, head: Head) -> Refusal | None:
        """Its plan is left out, since "I am away" then speaks of another junction."""
        self._other_at = time
        if head.junction in self._others:
            return Refusal(time, head.sender, "elsewhere")
        self._unplaced[head.sender] += 1
        if self._frame is not None and self._unplaced[head.sender] <= _PLANS_TO_ANSWER:
            return None
        return Refusal(time, head.sender, "other_junction", f"{head.junction:08x}")

    def _is_news(self, time: float, head: Head) -> bool:
        """An untimely plan with the own id may be our own, played back, unless a notice has shown a twin."""
        stamp = self._seconds(head.stamp)
        if head.sender == self._id and not self._is_timely(time, stamp):
            return abs(time - self._twin_at) <= self._limits.plan_timeout
        return stamp > self._newest.get(self._kind(time, head), self._since)

    def _mark(self, time: float, head: Head) -> None:
        self._newest[self._kind(time, head)] = self._seconds(head.stamp)

    def _kind(self, time: float, head: Head) -> tuple[int, bool]:
        return head.sender, self._seconds(head.stamp) - time > self._limits.clock_tolerance

    def _is_timely(self, time: float, stamp: float) -> bool:
        return -self._limits.clock_tolerance <= time - stamp <= self._limits.plan_timeout

    def _is_far(self, place: tuple[float, float]) -> bool:
        if self._frame is None or not (abs(place[0]) <= 90.0 and abs(place[1]) <= 180.0):
            return False
        return hypot(*self._frame.to_junction(*place)) > _SECOND_JUNCTION

    def _is_tagged(self, head: Head, datagram: bytes) -> bool:
        return head.sender in self.trusted and self.trusted[head.sender].tagged(datagram)

    def _is_signed(self, time: float, head: Head, datagram: bytes) -> bool:
        return self._checks.grants(time, head.sender) and self.trusted[head.sender].signed(datagram)

    def _seconds(self, stamp: int) -> float:
        return (stamp - self._start) / 1e9
