"""How far a car's reach may go behind its leaders: the cars ahead in its lane, and those that merge first."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from drivermpc_ros.control.guard import envelope as bound
from drivermpc_ros.control.guard.envelope import Bounds, Envelope
from drivermpc_ros.control.guard.geometry import is_out_first, rest_for_follower
from drivermpc_ros.control.road_user import Encounter, Right

SPARE = 3.0
"""Metres to spare before a warning for a leader ends, a leniency ends, or a claim is given back."""
_FALLING_BACK = 4.0
"""Seconds that a new follower gets to fall back: enough to read a number and ease off."""
_SLOWER = 0.5
"""m/s, more than a measured speed wavers by."""
_EXTENSION = 1.5
"""Seconds more that a follower earns each time that it has slowed by that much."""
_ALIKE = 3.5
"""m/s. A follower that is faster than its leader by more than this is not falling back."""
_BODIES_ONLY = 1.0
"""Metres of the 1.5 m that conflicts keep between two bumpers. Queues by sight close up nearly to those."""


class Gap(NamedTuple):
    """The reach ought to end at `room` behind this leader. The car is warned at `limit`."""

    leader: Encounter
    room: float
    limit: float


class _Grace(NamedTuple):
    """Until when a car that began too close may fall back, and its speed to beat."""

    until: float
    speed: float

    def renewed(self, time: float, speed: float) -> _Grace:
        slowed = time < self.until and speed <= self.speed - _SLOWER
        return _Grace(max(self.until, time + _EXTENSION), speed) if slowed else self


class Following:
    """Nothing can be shown for a car that is too close when it first hears its leader.

    Until it has once kept the whole distance, it is warned only where that would not do for a leader who
    merely eases off, as long as that leader is heard. Every other follower is held to the whole distance.
    """

    def __init__(self, envelope: Envelope) -> None:
        self.envelope = envelope
        self.merged: set[int] = set()
        """The cars that go into the own exit first."""
        self._too_close: dict[int, _Grace | None] = {}
        """For each leader. None once the whole distance holds."""

    def end_leniency(self, others: Sequence[Encounter]) -> None:
        """A car that is braking anyway is held to the whole distance. So a restart earns it nothing."""
        self._too_close = dict.fromkeys(other.id for other in others)

    def has_merged(self, other: Encounter) -> bool:
        """It goes into the own exit first. A road user's other paths still cross."""
        return other.id in self.merged and other.merges

    def gaps(
        self,
        time: float,
        own: Bounds,
        rank: tuple[float, int],
        others: Sequence[Encounter],
        by_sight: bool = False,
    ) -> list[Gap]:
        """`rank` is the own ticket and id."""
        if self.merged:
            self.merged = {o.id for o in others if self.has_merged(o) and _is_still_first(o, own, rank)}
        reach, known, gaps = bound.reach(self.envelope, own, time), self._too_close, []
        self._too_close = {}
        for leader in [other for other in others if other.leads or self.has_merged(other)]:
            limit = room = self.room(own, leader)
            if leader.id in known:
                grace = known[leader.id] if room <= reach + SPARE else None
            else:
                grace = None if room > reach or leader.id in self.merged else self._begin(time, own, leader)
            self._too_close[leader.id] = grace = grace and grace.renewed(time, own.fast)
            if grace is not None and leader.heard and not leader.stops:
                limit = self._lenient(leader) + self._allowance(time, own, leader, grace)
            has_cut_in = grace is not None and leader.right and not leader.stops
            if has_cut_in or (leader.right == Right.HAZARD and not leader.claimed):  # Or it was noticed late.
                until_next = own.fast * self.envelope.period
                limit = max(limit, self._closing_in(time, own, leader) - _BODIES_ONLY - until_next)
            if by_sight and leader.is_followed:
                is_out_of_mind = leader.gone and not leader.heard
                limit = inf if is_out_of_mind else max(limit, self._closing_in(time, own, leader))
            gaps.append(Gap(leader, room, limit))
        return gaps

    def room(self, own: Bounds, leader: Encounter) -> float:
        """A car that merges first is no leader to follow until it is sure to be there first."""
        conflict, room = leader.conflict, room_behind(self.envelope, leader)
        if leader.leads:
            return room
        is_first = is_out_first(leader.car, conflict.opens, (self.envelope, own), conflict.begins)
        return room if is_first else min(room, conflict.begins)

    def _closing_in(self, time: float, own: Bounds, leader: Encounter) -> float:
        """A driver who follows by sight is warned at the last moment, were both cars to go on as now."""
        envelope, brakes_at = self.envelope, time + self.envelope.reaction
        ahead = bound.driven_on(leader.bounds, brakes_at) if leader.heard else leader.bounds
        rests = ahead.rear + ahead.slow**2 / (2 * envelope.braking)
        stops = bound.driven_on(own, brakes_at).front + own.fast**2 / (2 * envelope.braking)
        room = float(np.interp(rests, leader.conflict.other, leader.conflict.behind))
        return room + _BODIES_ONLY + bound.reach(envelope, own, time) - stops

    def _begin(self, time: float, own: Bounds, leader: Encounter) -> _Grace:
        """Only a car that would be warned at once gets time to fall back."""
        at_once = self._lenient(leader) <= bound.reach(self.envelope, own, time) + SPARE
        return _Grace(time + _FALLING_BACK if at_once else -inf, own.fast)

    def _lenient(self, leader: Encounter) -> float:
        return room_behind(self.envelope, leader._replace(bounds=leader.bounds._replace(steady=inf)))

    def _allowance(self, time: float, own: Bounds, leader: Encounter, grace: _Grace) -> float:
        """A driver at about the leader's speed who is still falling back is taken not to speed up."""
        if time >= grace.until or own.fast > leader.bounds.slow + _ALIKE:
            return 0.0
        holding = self.envelope._replace(acceleration=0.0)
        return bound.reach(self.envelope, own, time) - bound.reach(holding, own, time)


def room_behind(envelope: Envelope, leader: Encounter) -> float:
    """The farthest that the reach may go, so that the car stays clear of a leader all the way."""
    rest = rest_for_follower(envelope, leader.car)
    return float(np.interp(rest, leader.conflict.other, leader.conflict.behind))


def merging_first(others: Sequence[Encounter]) -> set[int]:
    """Those that a claim made now would follow into the exit. A stranger that must give way is none."""
    return {other.id for other in others if other.claimed and other.merges and other.right != Right.OURS}


def _is_still_first(other: Encounter, own: Bounds, rank: tuple[float, int]) -> bool:
    """Until it has given its claim back and queued behind the own car.

    With an earlier ticket it may claim again unheard. With a later one and a claim, it may have restarted.
    """
    lets_pass = other.warnable and not other.claimed and (other.ticket, other.id) > rank
    return not (lets_pass or _is_behind(other, own))


def _is_behind(other: Encounter, own: Bounds) -> bool:
    """The own car has got into the merge first, as after a wrong turn. To wait there would block both."""
    ahead = float(np.interp(other.bounds.front, other.conflict.other, other.conflict.ahead))
    return own.rear > max(other.conflict.begins, ahead)
