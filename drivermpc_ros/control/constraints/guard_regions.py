"""The regions of `adaptive`: the safety distance, the time gap, and what the guard will allow.

The guard's bounds have the form s + f(v), and become bounds on the MPC's signal REACH = s + lead·v. Each is
made linear about the speed v̂ that the last plan had at that stage: s + lead·v against s_bound + lead·v̂.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from drivermpc_ros.control.constraints.forecast import Forecast, align
from drivermpc_ros.control.constraints.regions import UNBOUNDED, Outlook, Pairing, ease, keep_apart, swept
from drivermpc_ros.control.guard.envelope import Bounds, Envelope, least_distance, stopping_distance
from drivermpc_ros.control.guard.geometry import (
    claiming,
    exactly,
    is_out_first,
    rest_for_follower,
    way_before,
)
from drivermpc_ros.control.mpc.problem import AHEAD, BEHIND
from drivermpc_ros.model.compiled import Matrix, Vector, kernel, kernel_part
from drivermpc_ros.model.history import interpolate

_LEAST_ROOM = 1.5
"""Metres that a follower who is too close keeps beyond what the guard asks, for a step's surprises."""
_NOT_OPEN = 0.5
"""Metres, two samples of a conflict. With less room than that behind a merging car, it has not gone in."""


class Guarded(NamedTuple):
    """The own guard, with v̂ for each stage. Plans are `age` old when it reads them.

    The MPC stays `margin` seconds within what it allows, and `time_gap` from crossing vehicles.
    """

    envelope: Envelope
    lead: float
    line: float
    claimed: bool
    room: float
    speeds: Vector
    age: float
    margin: float
    time_gap: float


def lead_time(envelope: Envelope, speed_limit: float) -> float:
    """The mean slope of the stopping distance over the speeds up to the limit."""
    return (stopping_distance(envelope, speed_limit) - stopping_distance(envelope, 0.0)) / speed_limit


@kernel
def guarded_region(
    region: Matrix,
    other: Forecast,
    own: Outlook,
    guard: Guarded,
    pair: Pairing,
    spaced: Matrix,
    bodies: Matrix,
    doubt: Matrix,
) -> None:
    """Fill a region of `Problem`, (4, N), from the two conflicts' tables. `doubt` widens its two sides."""
    keep_apart(region, other, own, pair, spaced)
    reach = region[2:]
    reach[BEHIND], reach[AHEAD] = np.inf, -np.inf
    if pair.by_sight:
        return
    if pair.shares_lane:
        _follow(reach, other, own, guard, pair, bodies)
    else:
        _keep_time_gap(region, other, own, pair, bodies, guard.time_gap)
        if not guard.claimed:
            _wait_for_crossing(reach[BEHIND], other, own, guard, pair)
        _cross_first(reach[AHEAD], other, own, guard, pair)
    for row in range(len(region)):
        for n in range(region.shape[1]):
            region[row, n] += doubt[row % 2, n]


@kernel
def waiting_region(region: Matrix, own: Outlook, guard: Guarded, until: float, doubt: Matrix) -> None:
    """The reach stays short of the line until that time."""
    region[BEHIND::2], region[AHEAD::2] = np.inf, -np.inf
    for n in range(region.shape[1]):
        if own.time + (n + 1) * own.period <= until:
            region[2 + BEHIND, n] = _reach_at_most(guard, n, guard.line) + doubt[BEHIND, n]


@kernel_part
def _keep_time_gap(
    region: Matrix, other: Forecast, own: Outlook, pair: Pairing, table: Matrix, gap: float
) -> None:
    """Stay behind where the other was `gap` seconds earlier, or ahead of where it will be that much later."""
    first, horizon = own.time + own.period, region.shape[1]
    rear = align(other, first - gap, own.period, horizon + pair.beyond)[0]
    front = align(other, first + gap, own.period, horizon + pair.beyond)[1]
    timed = swept(rear, front, table, own, horizon, 0.0, pair.until)
    for n in range(horizon):
        region[BEHIND, n] = min(region[BEHIND, n], timed[BEHIND, n])
        region[AHEAD, n] = max(region[AHEAD, n], timed[AHEAD, n])


@kernel_part
def _wait_for_crossing(bounds: Vector, other: Forecast, own: Outlook, guard: Guarded, pair: Pairing) -> None:
    """The reach stays short of the line until the other is sure to be out before the own car can be in."""
    heard = align(other, own.time + own.period - guard.age - guard.margin, own.period, len(bounds) + 1)
    for n in range(len(bounds)):
        second = claiming(guard.envelope, guard.age, guard.speeds[n], guard.line)
        if is_out_first((pair.envelope, _at(heard, 0, n, own, pair.steady)), pair.ends, second, pair.begins):
            break
        bounds[n] = _reach_at_most(guard, n, guard.line)


@kernel_part
def _cross_first(bounds: Vector, other: Forecast, own: Outlook, guard: Guarded, pair: Pairing) -> None:
    """When the other's reach gets to its line, its guard must find the own car sure to be out in time."""
    coming = align(other, own.time + own.period + guard.age + guard.margin, own.period, len(bounds) + 1)
    for n in range(len(bounds)):
        car, speed = _at(coming, 1, n, own, 0.0), guard.speeds[n]
        if car.front + stopping_distance(pair.envelope, car.fast) >= pair.line:
            first = guard.envelope, exactly(-guard.age, 0.0, speed, np.inf)
            way = way_before(first, (pair.envelope, car), pair.enters)
            bounds[n] = pair.clears - way + guard.lead * speed
            break


@kernel_part
def _follow(
    bounds: Matrix, other: Forecast, own: Outlook, guard: Guarded, pair: Pairing, table: Matrix
) -> None:
    """A follower's reach stays short of where its leader can come to rest."""
    envelope, first, count = guard.envelope, own.time + own.period, bounds.shape[1]
    shift, positions, behind, ahead = guard.age + guard.margin, table[0], table[1], table[2]
    heard = align(other, first - shift, own.period, count + 1)
    for n in range(count):
        leader = pair.envelope, _at(heard, 0, n, own, 0.0)
        room = interpolate(positions, behind, rest_for_follower(envelope, leader))
        if pair.merges and not guard.claimed and room <= behind[0] + _NOT_OPEN:
            room = min(room, guard.line)
        if room < UNBOUNDED:
            bounds[BEHIND, n] = _reach_at_most(guard, n, room)
    if pair.leads:  # One who is too close falls back gently, but not from beyond what the guard allows.
        allowed, now = np.empty(count), _reach_at_most(guard, 0, guard.room) - _LEAST_ROOM
        for n in range(count):
            allowed[n] = max(now + own.speed * own.period * (n + 1), bounds[BEHIND, n])
        ease(bounds[BEHIND], allowed, own.position + guard.lead * own.speed, own)
    if pair.merges:  # To go first, the own car must be a leader that the other can stop for.
        coming = align(other, first + shift, own.period, count + 1)
        for n in range(count):
            car, speed = _at(coming, 1, n, own, 0.0), guard.speeds[n]
            clear = interpolate(positions, ahead, car.front + stopping_distance(pair.envelope, car.fast))
            if car.front < pair.until and clear > -UNBOUNDED:
                bounds[AHEAD, n] = clear + guard.lead * speed - least_distance(envelope, speed, np.inf)


@kernel_part
def _at(interval: Matrix, end: int, n: int, own: Outlook, steady: float) -> Bounds:
    """A car at one end of an interval, at the speed of its middle."""
    twice = interval[0, n + 1] + interval[1, n + 1] - interval[0, n] - interval[1, n]
    return exactly(0.0, interval[end, n], max(twice, 0.0) / (2 * own.period), steady)


@kernel_part
def _reach_at_most(guard: Guarded, n: int, position: float) -> float:
    return position + guard.lead * guard.speeds[n] - stopping_distance(guard.envelope, guard.speeds[n])
