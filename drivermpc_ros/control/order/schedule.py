"""The schedule of the vehicles that take turns, which each of them works out from the same plans."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from math import inf
from typing import NamedTuple

import numpy as np

from drivermpc_ros.config.settings import Adaptive
from drivermpc_ros.control.guard.envelope import envelope_of, stopping_distance
from drivermpc_ros.control.intervals import passing_time
from drivermpc_ros.control.order.slots import ARRIVAL, FIXED, Arrivals, own_turn, schedule
from drivermpc_ros.control.order.trips import Trip, free_run, separation, trip_of
from drivermpc_ros.control.own import Own
from drivermpc_ros.control.road_user import RoadUser
from drivermpc_ros.messages import Claim, Intent
from drivermpc_ros.model.compiled import Matrix
from drivermpc_ros.road.conflicts import first_conflict
from drivermpc_ros.road.speeds import speed_profile

_GUIDED = (Intent.NORMAL, Intent.CANNOT_YIELD, Intent.STOPPING)
_NEWCOMER = 0.5
"""Periods. A ticket is drawn from the common clock, so a younger one is in its holder's first plan."""
_SETTLED = 2.5
"""Periods until which its place is cheap, so that newcomers who hear each other late still agree."""
_LEAN = 3.0
"""Seconds by which a follower aims ahead of its slot, so that its leader sets its pace and no gap opens."""
_SWITCH = 0.8
"""Seconds, at their highest weight, that swapping a pair must save. Plans waver by about as much."""
_COMFORT = 4.0
"""Seconds that a vehicle must be able to lose gently, for its place to cost no more than that."""
_LATE_SWITCH = 4.0
"""What each second that it is short of them adds to the price."""
_SLOW = 4.0
"""m/s. A slower vehicle loses any time gently."""
_REACTION = 1.5
"""Seconds before a driver begins to lose time."""
_GENTLE_SHARE = 0.4
"""Of the time that is then left until its slot, a vehicle can gently lose this share."""
_GENTLE_GROWTH = 0.04
"""1/s. That share grows with the time left, since a vehicle that has more of it can slow down further."""
_AGREED = 0.1
"""What a second costs more if it is taken from an earlier arrival: enough to break ties."""
_GIVEN = 3.0
"""The same, where a scenario gives the priorities. It takes about four others' gain to overrule one."""
_LEAST_MARGIN = 0.3
"""Seconds by which even a driver who is predicted well may be early."""
_MARGIN_PER_METRE = 0.08
"""Seconds more for each metre of the driver's interval: about the time that a metre takes at 50 km/h."""
_LARGEST_MARGIN = 1.4
"""Seconds. A driver who is worse than that is left to the MPC's bounds and the guard."""
_SPREAD_AT = 4.0
"""Seconds ahead at which that interval is read, which is about how late advice can still correct."""


class Turn(NamedTuple):
    """The vehicles `before` and `after` the own one, the `ticket` that says so, and the own slot.

    `slot` is a time, or None for a vehicle that need not wait for anybody.
    """

    before: frozenset[int] = frozenset()
    after: frozenset[int] = frozenset()
    ticket: float = -inf
    slot: float | None = None


NO_TURN = Turn()


class Schedule:
    """Remembers each vehicle's trip, since one that is shown STOP does not tell its set speed."""

    def __init__(self, own: Own) -> None:
        self._own, self._trips = own, dict[int, Trip]()
        self._deference = _AGREED if own.vehicle.priority is None else _GIVEN

    def turn(self, time: float, sent: RoadUser, heard: Sequence[RoadUser]) -> Turn:
        """`sent` is the own vehicle, as the others know it."""
        own = self._own
        if not (_takes_turns(sent) and sent.stamp >= time - own.settings.supervisor.plan_timeout):
            return NO_TURN
        users = sorted([sent, *filter(_takes_turns, heard)], key=_rank)
        if len(users) == 1:
            return NO_TURN
        self._trips = trips = {user.id: self._trip(user) for user in users}
        rules = own.settings.adaptive, self._deference, own.epoch
        arrivals, apart = _scheduled(time, tuple(users), tuple(trips.values()), *rules)
        order, place, ticket, wait = own_turn(arrivals, apart, users.index(sent), _LEAN)
        ids = order.tolist()
        return Turn(
            frozenset(ids[:place]), frozenset(ids[place + 1 :]), ticket, time + wait if wait > -inf else None
        )

    def _trip(self, user: RoadUser) -> Trip:
        own, path = self._own, user.paths[0]
        known, envelope = self._trips.get(user.id), envelope_of(user.envelope, own.envelope)
        if known is not None and known.route is path.route and known.envelope is envelope:
            return known
        set_speed = path.route.speed_limit if user.stops else path.final_speed
        profile = speed_profile(path.route, round(set_speed, 2), own.settings.limits)
        line = first_conflict(own.junction, path.route, user.size, own.largest)
        return trip_of(path.route, user.size, profile, line, envelope)


def _takes_turns(user: RoadUser) -> bool:
    """It has a guard, follows advice, and is not through the junction."""
    if user.claim == Claim.UNKNOWN or user.intent not in _GUIDED:
        return False
    return user.paths[0].position <= user.paths[0].route.exit_line + user.size[0]


def _rank(user: RoadUser) -> tuple[bool, float, int]:
    return user.claim != Claim.MADE, user.ticket, user.id


@lru_cache(maxsize=4)  # Vehicles in one process that have heard the same plans share the work.
def _scheduled(
    time: float,
    users: tuple[RoadUser, ...],
    trips: tuple[Trip, ...],
    tuning: Adaptive,
    deference: float,
    epoch: float,
) -> tuple[Arrivals, Matrix]:
    """`users` are in the order that holds. Gives their arrivals with the new tickets, and the separations."""
    apart, lanes = _pairs(trips, tuning.time_gap, tuning.headway)
    rows = zip(users, trips, lanes, strict=True)
    arrivals = np.array([_arrival(time, *row, deference, epoch) for row in rows], ARRIVAL)
    schedule(arrivals, apart)
    return arrivals, apart


@lru_cache(maxsize=16)
def _pairs(trips: tuple[Trip, ...], time_gap: float, headway: float) -> tuple[Matrix, list[int]]:
    """The separation of each pair [first, second], and a number for each vehicle's lane."""
    entries = [trip.route.entry for trip in trips]
    apart = np.array([[separation(a, b, time_gap, headway) for b in trips] for a in trips])
    return apart, [sorted(set(entries)).index(entry) for entry in entries]


def _arrival(
    time: float, user: RoadUser, trip: Trip, lane: int, deference: float, epoch: float
) -> tuple[float, ...]:
    """The fields of `ARRIVAL`."""
    path, envelope, claimed = user.paths[0], trip.envelope, user.claim == Claim.MADE
    position = path.position + path.speed * (time - user.stamp)
    earliest, pace = free_run(envelope, position, path.speed, trip.line, trip.profile.table)
    planned = passing_time(path, 0.0) - time + trip.slot
    planned = planned if planned < inf else -inf
    left = max(earliest - _REACTION, 0.0)
    gentle = left * (_GENTLE_SHARE + _GENTLE_GROWTH * left)
    # A slow vehicle loses any time gently. But once it is sent on, it cannot be called back in time.
    lateness = 0.0 if path.speed < _SLOW and user.stops else max(_COMFORT - gentle, 0.0)
    gentle = inf if path.speed < _SLOW else gentle
    spread = path.spread.item(min(round(_SPREAD_AT / path.step), len(path.spread) - 1))
    margin = min(_LEAST_MARGIN + _MARGIN_PER_METRE * spread, _LARGEST_MARGIN)
    seniority = (epoch + user.stamp - user.ticket) / envelope.period
    is_new, lateness = seniority <= _NEWCOMER, lateness * (seniority > _SETTLED)
    price = 0.0 if is_new else _SWITCH * (1 + deference) + _LATE_SWITCH * lateness
    if claimed:
        earliest, price = planned if planned > -inf else 0.0, FIXED
    room = trip.line - position - stopping_distance(envelope, 0.0)
    waited = max(epoch + time + earliest - trip.slot - user.priority, 0.0) if deference == _AGREED else 0.0
    who = user.id, lane, claimed, is_new, user.ticket, user.ticket, user.priority
    held = -inf if claimed else user.waits_until - time
    return *who, position, earliest, held, planned, pace, room, waited, gentle, deference, margin, 0.0, price
