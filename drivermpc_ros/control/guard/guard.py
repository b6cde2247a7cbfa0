"""Shows at each step that going on is safe for every motion within the envelope, or warns.

A car's *reach* is the farthest that it comes to rest if the next check warns it. The guard keeps the reach
short of two things: the place where the car ahead may come to rest, and the car's *line*, where its first
conflict begins. Only a car that has *claimed* the junction may reach past its line.
"""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from math import inf
from typing import NamedTuple

import numpy as np

from drivermpc_ros.control.guard import envelope as bound
from drivermpc_ros.control.guard.envelope import Bounds, Envelope
from drivermpc_ros.control.guard.last_resort import should_brake
from drivermpc_ros.control.guard.others import Other
from drivermpc_ros.messages import Reason, State

STANDING = 0.3
"""m/s."""
NEXT_TICKET = 2.0**-10
_ROOM = 3.0
"""Metres to spare before a warning for a leader ends, or a claim is given back."""
_INTRODUCTIONS = 1.5
"""Seconds after which a newly heard leader has heard of its own leaders."""
_FALLING_BACK, _ALIKE = 4.0, 3.5
"""Seconds that a driver who begins too close needs to fall back, and m/s within which speeds are alike."""
_SLOWER, _EXTENSION = 0.5, 1.5
"""Each time that such a driver has slowed by these m/s, that time lasts at least these seconds more."""
_LONGEST_STEADY = 60.0


class Level(IntEnum):
    GO = 0
    HOLD = 1
    """The car stands, and must stay so."""
    BRAKE = 2


class Verdict(NamedTuple):
    """`limit` is the position that the car must not pass. GO with a reason means that it hurts least."""

    level: Level = Level.GO
    reason: Reason = Reason.UNKNOWN
    other: int = 0
    limit: float = inf


class _Acquaintance(NamedTuple):
    """Of a leader: when it was first heard, until when the own car may fall back, and its speed to beat."""

    since: float
    until: float
    speed: float

    def renewed(self, time: float, speed: float) -> _Acquaintance:
        slowed = time < self.until and speed <= self.speed - _SLOWER
        return _Acquaintance(self.since, max(self.until, time + _EXTENSION), speed) if slowed else self


class Guard:
    """Call `check` once a period. The plan of that step then carries `claimed`, `ticket` and `steady`."""

    def __init__(self, own_id: int, envelope: Envelope, line: float, ticket: float) -> None:
        self.ticket, self.claimed, self.steady = ticket, False, 0.0
        self.line = line
        self._id, self._envelope = own_id, envelope
        self._verdict, self._warned_at, self._braked_until = Verdict(), -inf, -inf
        self._could_stop_at = -inf
        self._merged: dict[int, float] = {}
        """The tickets of the cars that go into the own exit first."""
        self._known: dict[int, _Acquaintance] = {}
        self._kept_clear: set[int] = set()
        """The leaders to which the whole distance has once been kept."""

    def take_ticket(self, ticket: float) -> None:
        """Let other cars go first. Tickets only rise, and not at all during a claim."""
        if not self.claimed and ticket < inf:
            self.ticket = max(self.ticket, ticket)

    def queue_behind(self, other: Other) -> None:
        self.take_ticket(other.ticket + NEXT_TICKET)

    def check(self, time: float, own: Bounds, others: Sequence[Other], unheard: int, going: bool) -> Verdict:
        """`unheard` is a car that could be anywhere, or 0. A standing car claims only if it is `going`."""
        envelope = self._envelope
        line = min([self.line, *(other.conflict.begins for other in others if not other.conflict.same_entry)])
        reach, stands = bound.reach(envelope, own, time), own.slow < STANDING
        can_stop = max(reach, bound.rest(envelope, own._replace(steady=inf))) < line - _ROOM
        if self.claimed and (can_stop or (stands and self._stopped_in_time(own, others, line))):
            self.claimed, self._merged = False, {}
        verdict = self._standing_warning(time, stands)
        if not (self.claimed or verdict.level) and reach >= line:
            verdict = self._claim(time, own, others, unheard, line, going or not stands)
        if verdict.level and not self.claimed and self._overruns(time, own, line):
            self.take_junction(others)
        self._could_stop_at = time if reach < line else -inf

        room, limit, leader = self._behind_leaders(time, own, reach, others)
        if reach >= limit - _ROOM * (self._verdict.reason == Reason.FOLLOW and not stands):
            verdict = max(verdict, Verdict(Level.BRAKE, Reason.FOLLOW, leader, limit), key=_severity)
        if self.claimed and not verdict.level:
            verdict = self._last_resort(time, own, others)
        if verdict.level and stands:
            verdict = verdict._replace(level=Level.HOLD)
        if not self._verdict.level:
            self._warned_at = time
        if verdict.level == Level.BRAKE:
            self._braked_until = time + envelope.reaction
        self._verdict = verdict
        self.steady = self._steady(time, own, room if self.claimed else min(room, line))
        return verdict

    def is_in_the_way(self, own: Bounds, other: Other) -> bool:
        """It may have the junction, and cannot be shown to be clear of the own car."""
        conflict, envelope = other.conflict, self._envelope
        if conflict.same_entry or other.gives_way:
            return False
        if not other.claimed and (self.ticket, self._id) < (other.ticket, other.id):
            return False
        if conflict.same_exit:  # It will be a leader.
            return not other.claimed
        they_are_gone = bound.latest(envelope, other.bounds, conflict.ends)
        we_are_gone = bound.latest(envelope, own, conflict.clears)
        return not (
            they_are_gone < bound.earliest(envelope, own, conflict.begins)
            or we_are_gone < bound.earliest(envelope, other.bounds, conflict.enters)
        )

    def room_behind(self, leader: Other) -> float:
        """The farthest that the reach may go, so that the car stays clear of a leader all the way."""
        conflict = leader.conflict
        rest = bound.rest_for_follower(self._envelope, leader.bounds)
        return float(np.interp(rest, conflict.other, conflict.behind))

    def take_junction(self, others: Sequence[Other]) -> None:
        """Tell the others that the car is going in, whether or not that was shown to be safe."""
        if not self.claimed:
            self.claimed, self._merged = True, self._merging(others)

    def _standing_warning(self, time: float, stands: bool) -> Verdict:
        """A warning lasts until the car stands. One for a leader lasts until the driver has reacted."""
        last = self._verdict
        reacted = last.reason == Reason.FOLLOW and time >= self._warned_at + self._envelope.reaction
        return last if last.level == Level.BRAKE and not (stands or reacted) else Verdict()

    def _claim(
        self, time: float, own: Bounds, others: Sequence[Other], unheard: int, line: float, going: bool
    ) -> Verdict:
        merged = self._merging(others)
        limit = min([inf, *(self._room(own, o) for o in others if o.leads or o.id in merged)])
        own = own._replace(steady=self._steady(time, own, limit))
        blocker = unheard or next((other.id for other in others if self.is_in_the_way(own, other)), 0)
        could_stop = time < self._could_stop_at + 1.5 * self._envelope.period
        if going and not (blocker and (could_stop or not self._overruns(time, own, line))):
            self.take_junction(others)
            return Verdict()
        return Verdict(Level.BRAKE, Reason.NEIGHBOUR_SILENT if unheard else Reason.NO_SAFE_WAY, blocker, line)

    def _merging(self, others: Sequence[Other]) -> dict[int, float]:
        return {
            o.id: o.ticket for o in others if o.claimed and o.conflict.same_exit and not o.conflict.same_entry
        }

    def _stops_at(self, own: Bounds, unaware: float) -> float:
        """Where the car comes to rest if it holds its speed for `unaware` seconds and then brakes."""
        return own.rear + own.slow * unaware + own.slow**2 / (2 * self._envelope.braking)

    def _overruns(self, time: float, own: Bounds, line: float) -> bool:
        """The driver has not braked as the envelope says."""
        since = self._warned_at if self._verdict.level else time
        return self._stops_at(own, max(since + self._envelope.reaction - time, 0.0)) > line

    def _stopped_in_time(self, own: Bounds, others: Sequence[Other], line: float) -> bool:
        """A warning has brought the car to rest before its line, and another car is in the way."""
        short = max(own.front, self._stops_at(own, self._envelope.reaction)) < line
        warned = self._verdict.level == Level.BRAKE
        return warned and short and any(self.is_in_the_way(own, other) for other in others)

    def _room(self, own: Bounds, leader: Other) -> float:
        """A car that merges first is no leader to follow until it is sure to be there first."""
        conflict, envelope, room = leader.conflict, self._envelope, self.room_behind(leader)
        if leader.leads:
            return room
        theirs = bound.latest(envelope, leader.bounds, conflict.opens)
        return room if theirs < bound.earliest(envelope, own, conflict.begins) else min(room, conflict.begins)

    def _behind_leaders(
        self, time: float, own: Bounds, reach: float, others: Sequence[Other]
    ) -> tuple[float, float, int]:
        """Where the reach ought to end; where the car is warned; and for which leader.

        Nothing can be shown for a car that begins too close to its leader. Until it has once kept the whole
        distance, it is warned only where that would not do for a leader who merely eases off.
        """
        least, limit, nearest = inf, inf, 0
        self._merged = {
            o.id: o.ticket for o in others if self._merged.get(o.id) == o.ticket and not _is_behind(o, own)
        }
        leaders = [other for other in others if other.leads or other.id in self._merged]
        new = _Acquaintance(time, time + _FALLING_BACK, own.fast)
        self._known = {o.id: self._known.get(o.id, new).renewed(time, own.fast) for o in leaders}
        self._kept_clear &= self._known.keys()
        for leader in leaders:
            room = self._room(own, leader)
            least = min(least, room)
            introduced = time >= self._known[leader.id].since + _INTRODUCTIONS
            if leader.id in self._merged or (introduced and room > reach + _ROOM):
                self._kept_clear.add(leader.id)
            if leader.id not in self._kept_clear and not leader.stops:
                room = self.room_behind(leader._replace(bounds=leader.bounds._replace(steady=inf)))
                room += self._grace(time, own, reach, leader)
            if room < limit:
                limit, nearest = room, leader.id
        return least, limit, nearest

    def _grace(self, time: float, own: Bounds, reach: float, leader: Other) -> float:
        """A driver at about the leader's speed who is still falling back is taken not to speed up."""
        if time >= self._known[leader.id].until or own.fast > leader.bounds.slow + _ALIKE:
            return 0.0
        return reach - bound.reach(self._envelope._replace(acceleration=0.0), own, time)

    def _last_resort(self, time: float, own: Bounds, others: Sequence[Other]) -> Verdict:
        verdict = Verdict()
        for other in others:
            crosses = other.claimed and not (other.conflict.same_entry or other.conflict.same_exit)
            if crosses and (brakes := should_brake(self._envelope, time, self._id, own, other)) is not None:
                level, limit = Level.BRAKE if brakes else Level.GO, other.conflict.begins
                verdict = max(verdict, Verdict(level, Reason.COLLISION_RISK, other.id, limit), key=_severity)
        return verdict

    def _steady(self, time: float, own: Bounds, limit: float) -> float:
        """For how long the reach stays short of `limit`, even as a later measurement may put it."""
        if time < self._braked_until:
            return 0.0
        worst = own._replace(front=2 * own.front - own.rear, fast=2 * own.fast - own.slow)
        return min(bound.time_to_reach(self._envelope, worst, limit), _LONGEST_STEADY)


def _is_behind(other: Other, own: Bounds) -> bool:
    """The own car has got into the merge first, as after a wrong turn. To wait there would block both."""
    ahead = float(np.interp(other.bounds.front, other.conflict.other, other.conflict.ahead))
    return own.rear > max(other.conflict.begins, ahead)


def _severity(verdict: Verdict) -> tuple[Level, float]:
    return verdict.level, -verdict.limit


def own_bounds(state: State) -> Bounds:
    margin, speed_margin = state.position_margin, state.speed_margin
    slow, fast = max(state.speed - speed_margin, 0.0), max(state.speed + speed_margin, 0.0)
    return Bounds(state.stamp, state.position - margin, state.position + margin, slow, fast)
