"""Strangers that are queued behind a vehicle with the system, and cannot come sooner than it does."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, auto

from drivermpc_ros.control.own import Own
from drivermpc_ros.control.road_user import RoadUser
from drivermpc_ros.control.world.meetings import Meetings
from drivermpc_ros.control.world.strangers.placing import Stranger
from drivermpc_ros.control.world.strangers.possible import speed_range
from drivermpc_ros.messages import Claim, Intent, ObjectKind

_KEPT_BACK = (Intent.NORMAL, Intent.STOPPING, Intent.BLOCKED)
_NARROW = 1.2
"""Metres. A narrower vehicle, such as a motorcycle, can pass a queue within its lane."""


class Place(Enum):
    """Of a stranger: behind no vehicle that has yet to claim, behind one, or behind one of a later turn."""

    FREE = auto()
    QUEUED = auto()
    HELD = auto()


class Queues:
    """At one step, for the own `ticket`. `heard` are the vehicles with the system."""

    def __init__(self, own: Own, meetings: Meetings, heard: Sequence[RoadUser], ticket: float) -> None:
        self._own, self._meetings, self._rank = own, meetings, (ticket, own.vehicle.id)
        self._kept_back = [user for user in heard if user.claim == Claim.NONE and user.intent in _KEPT_BACK]

    def place_of(self, stranger: Stranger) -> Place:
        if stranger.body.width < _NARROW or stranger.body.kind == ObjectKind.CYCLIST:
            return Place.FREE
        ahead = [user for user in self._kept_back if self._stays_behind(stranger, user)]
        return Place.HELD if any(map(self._is_later, ahead)) else Place.QUEUED if ahead else Place.FREE

    def _stays_behind(self, stranger: Stranger, user: RoadUser) -> bool:
        """One that is alongside, or comes up too fast to stop there, may be overtaking."""
        (route, position), path = stranger.places[0], user.paths[0]
        if route.entry != path.route.entry:
            return False
        closing = speed_range(stranger.body, route)[1] ** 2 - path.speed**2
        front = position + stranger.body.length / 2 + max(closing, 0.0) / (2 * self._own.others.braking)
        return front < path.position

    def _is_later(self, user: RoadUser) -> bool:
        """One that cannot meet the own vehicle need not wait for it, and counts only while it is stopped."""
        waits = user.stops or self._meetings[user.paths[0].route, user.size] is not None
        return waits and self._rank < (user.ticket, user.id)
