"""Who is ahead of whom, among the vehicles that come from the own lane."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from drivermpc_ros.control.guard.envelope import envelope_of, least_way
from drivermpc_ros.control.own import Own
from drivermpc_ros.control.road_user import Path, RoadUser
from drivermpc_ros.model.history import Series
from drivermpc_ros.road.lanes import lead

_SURE = 3
"""The order changes only after this many plans have said so, or as many as had said otherwise."""


class _Tally(NamedTuple):
    """The last news that was counted, and the votes for its sender being ahead."""

    path: Path
    votes: float


class LaneOrder:
    """Compares each piece of news with the own position at its stamp, so its age does not matter.

    A silent leader therefore stays ahead. One wrong position, the own or the other's, is outvoted. A car
    that has come round again, or has been out of sight, starts afresh.

    News from after the last own position has no vote. That from before the first, as after a restart, is
    moved on by the least that its sender can have driven: the guard has kept a follower behind that, too.
    """

    def __init__(self, own: Own) -> None:
        self._own, self._positions = own, Series()
        self._tallies: dict[int, _Tally] = {}
        self._last_tallies = self._tallies

    def begin(self, time: float, position: float) -> None:
        """At each step, with the last own position that is known."""
        self._positions.append(time, position)
        self._last_tallies, self._tallies = self._tallies, {}

    def lead(self, user: RoadUser, path: Path, now: float) -> float:
        """Positive if the sender is ahead. `now` is its lead as the newest positions have it."""
        tally = self._tallies.get(user.id) or self._last_tallies.get(user.id)
        if tally is None or (tally.path.position > tally.path.route.exit_line and path.position < 0):
            tally = _Tally(path, self._first_vote(user, path, now))
        elif tally.path.bounds.stamp != path.bounds.stamp:
            tally = self._count(tally, user, path)
        self._tallies[user.id] = tally
        return tally.votes

    def _first_vote(self, user: RoadUser, path: Path, now: float) -> float:
        own, stamps = self._own, self._positions.stamps
        ours = float(np.interp(path.bounds.stamp, stamps, self._positions.values))
        theirs = path.position + least_way(
            envelope_of(user.envelope, own.envelope), path.bounds, stamps.item(0)
        )
        return 1 if lead(own.vehicle.route, ours, path.route, theirs) > 0 else -1

    def _count(self, tally: _Tally, user: RoadUser, path: Path) -> _Tally:
        if path.bounds.stamp >= self._positions.stamps[-1] + self._own.period:
            return tally
        vote = self._first_vote(user, path, 0.0)
        return _Tally(path, min(max(tally.votes + vote, -_SURE), _SURE) or vote)


class FirstSeen(LaneOrder):
    """For the paper's presets: the order stays as it was first seen, since nobody overtakes."""

    def _first_vote(self, user: RoadUser, path: Path, now: float) -> float:
        return now

    def _count(self, tally: _Tally, user: RoadUser, path: Path) -> _Tally:
        return _Tally(path, tally.votes)
