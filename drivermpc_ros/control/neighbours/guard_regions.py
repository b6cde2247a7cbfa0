"""What the guard will allow, as bounds on the MPC's signal REACH = s + lead·v.

The guard's bounds have the form s + f(v). Each is made linear about the speed v̂ that the last plan had at
that stage: s + lead·v against the bound + lead·v̂ − f(v̂). Each function gives (2, N): BEHIND, then AHEAD.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from drivermpc_ros.control.guard.envelope import Envelope, least_distance, stopping_distance, time_to_cover
from drivermpc_ros.control.mpc.problem import AHEAD, BEHIND
from drivermpc_ros.control.neighbours.intervals import Sent, align
from drivermpc_ros.control.neighbours.regions import Tables
from drivermpc_ros.messages import Array
from drivermpc_ros.model.compiled import kernel, kernel_part
from drivermpc_ros.model.history import interpolate
from drivermpc_ros.road.conflicts import FAR


class Own(NamedTuple):
    """The own line, and v̂ for each stage. `age` is how old plans are when the guard reads them."""

    envelope: Envelope
    lead: float
    line: float
    claimed: bool
    speeds: Array
    age: float
    margin: float


class Theirs(NamedTuple):
    """The other's plan as `align` takes it. `first` is the time of the first stage."""

    sent: Sent
    shares: Array
    first: float
    late: float


class Extents(NamedTuple):
    """The extents of a `Conflict`, and the other's line. After `steady` seconds it may brake its hardest."""

    begins: float
    clears: float
    enters: float
    ends: float
    line: float
    claimed: bool
    steady: float


def lead_time(envelope: Envelope, speed_limit: float) -> float:
    """The mean slope of the stopping distance over the speeds up to the limit."""
    return (stopping_distance(envelope, speed_limit) - stopping_distance(envelope, 0.0)) / speed_limit


@kernel_part
def _heard_and_coming(own: Own, theirs: Theirs) -> tuple[Array, Array]:
    """The other's interval `age + margin` before each stage, and that long after. Both are (2, N + 1)."""
    period, shift, count = own.envelope.period, own.age + own.margin, len(own.speeds) + 1
    heard = align(theirs.sent, theirs.first - shift, period, count, theirs.late, theirs.shares)
    return heard, align(theirs.sent, theirs.first + shift, period, count, theirs.late, theirs.shares)


@kernel_part
def _speed(interval: Array, n: int, period: float) -> float:
    return max(interval[0, n + 1] + interval[1, n + 1] - interval[0, n] - interval[1, n], 0.0) / (2 * period)


@kernel_part
def _unbounded(own: Own) -> Array:
    bounds = np.full((2, len(own.speeds)), np.inf)
    bounds[AHEAD] = -np.inf
    return bounds


@kernel_part
def _reach_at_most(own: Own, n: int, position: float) -> float:
    return position + own.lead * own.speeds[n] - stopping_distance(own.envelope, own.speeds[n])


@kernel
def line_bounds(own: Own) -> Array:
    """(N,). The reach stays short of the own line."""
    bounds = np.empty(len(own.speeds))
    for n in range(len(bounds)):
        bounds[n] = _reach_at_most(own, n, own.line)
    return bounds


@kernel
def crossing_bounds(own: Own, crossing: Extents, theirs: Theirs) -> Array:
    """The second car may reach its line once the first is sure to be out before the second can be in."""
    heard, coming = _heard_and_coming(own, theirs)
    envelope, bounds = own.envelope, _unbounded(own)
    for n in range(0 if own.claimed else len(own.speeds)):
        way = stopping_distance(envelope, own.speeds[n]) + crossing.begins - own.line
        seconds = own.age + time_to_cover(envelope, own.speeds[n], way)
        speed = _speed(heard, n, envelope.period)
        steady = min(crossing.steady, seconds)
        left = max(speed - envelope.easing * steady, 0.0)
        warned = min(seconds - steady, left / envelope.hardest)
        covered = least_distance(envelope, speed, steady) + warned * (left - envelope.hardest * warned / 2)
        if heard[0, n] + covered > crossing.ends:
            break
        bounds[BEHIND, n] = _reach_at_most(own, n, own.line)
    for n in range(0 if crossing.claimed else len(own.speeds)):
        speed = _speed(coming, n, envelope.period)
        if coming[1, n] + stopping_distance(envelope, speed) >= crossing.line:
            seconds = own.age + time_to_cover(envelope, speed, crossing.enters - coming[1, n])
            bounds[AHEAD, n] = (
                crossing.clears + own.lead * own.speeds[n] - least_distance(envelope, own.speeds[n], seconds)
            )
            break
    return bounds


@kernel
def lane_bounds(own: Own, tables: Tables, theirs: Theirs, merges: bool, until: float) -> Array:
    """A follower's reach stays short of where its leader can come to rest.

    Going ahead, into a lane that the other `merges` into, binds until the other is at `until`.
    """
    envelope, bounds = own.envelope, _unbounded(own)
    heard, coming = _heard_and_coming(own, theirs)
    for n in range(len(own.speeds)):
        rest = heard[0, n] + _speed(heard, n, envelope.period) ** 2 / (2 * envelope.hardest)
        room = interpolate(tables.other, tables.behind, rest)
        if merges and not own.claimed and room <= tables.behind[0] + 0.5:
            room = min(room, own.line)
        if room < FAR / 20:
            bounds[BEHIND, n] = _reach_at_most(own, n, room)
        if merges and coming[1, n] < until:
            reach = coming[1, n] + stopping_distance(envelope, _speed(coming, n, envelope.period))
            clear = interpolate(tables.other, tables.ahead, reach)
            if clear > -FAR / 20:
                bounds[AHEAD, n] = (
                    clear + own.lead * own.speeds[n] - least_distance(envelope, own.speeds[n], np.inf)
                )
    return bounds
