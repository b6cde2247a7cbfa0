"""The own positions that another road user rules out. A region is an array [BEHIND or AHEAD, stage]."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from drivermpc_ros.control.constraints.forecast import Forecast, align
from drivermpc_ros.control.guard.envelope import Envelope
from drivermpc_ros.control.mpc.problem import AHEAD, BEHIND
from drivermpc_ros.control.road_user import Encounter
from drivermpc_ros.model.compiled import Matrix, Vector, kernel, kernel_part
from drivermpc_ros.model.history import interpolate
from drivermpc_ros.road.conflicts import FAR
from drivermpc_ros.road.speeds import POSITIONS, TIMES

UNBOUNDED = FAR / 20
"""A conflict's tables give more than this only where they bind nothing."""
MERGE_LENGTH = 25.0
"""Metres. Going first into an exit binds until the other is this far along it. From there on, it follows."""
_FOLLOWING_MARGIN = 1.0
"""Metres more in a shared lane, so that a queue does not close up to the bodies' clearance."""
_BY_SIGHT = 0.8
"""Seconds behind its leader at which a driver who follows by sight is expected, beyond those metres."""
_MERGE_HEADWAY = 1.2
"""Seconds that a vehicle which merges first leaves to the one behind."""
_AT_ONCE = 1.5
"""Seconds lost within the horizon for a conflict beyond it. A longer wait is spread over the whole way."""
_REPAYMENT = 8.0
"""Seconds over which a follower who is too close falls back: within the horizon, and without braking."""


class Outlook(NamedTuple):
    """The own vehicle at `time`. Its driver acts within `delay`, and keeps `headway` beyond that."""

    time: float
    position: float
    speed: float
    period: float
    profile: Matrix
    stop_line: float
    delay: float
    headway: float


class Pairing(NamedTuple):
    """How the two routes meet, and the other's state. The rest is of the conflict between the bodies alone.

    Going ahead binds until the other is at `until`. `beyond` stages past the horizon are looked at too.
    """

    shares_lane: bool
    in_lane: bool
    leads: bool
    merges: bool
    silent: bool
    until: float
    beyond: int
    begins: float
    clears: float
    enters: float
    ends: float
    steady: float
    line: float
    """The other's, or infinity once it has claimed."""
    envelope: Envelope
    by_sight: bool


def pairing_of(other: Encounter, beyond: int, by_sight: bool = False) -> Pairing:
    conflict, in_lane = other.conflict, other.leads or other.follows
    # Before its claim, a vehicle's `steady` ends at its line, where it is not going to be warned.
    has_guard = other.warnable or other.bounds.steady > 0
    steady = np.inf if has_guard and not other.claimed else other.bounds.steady
    return Pairing(
        conflict.same_entry or conflict.same_exit,
        in_lane,
        other.leads,
        other.merges and not in_lane,
        not other.heard,
        other.path.route.exit_line + MERGE_LENGTH,
        0 if in_lane or other.stops or other.right else beyond,
        conflict.begins,
        conflict.clears,
        conflict.enters,
        -np.inf if other.right else conflict.ends,  # The guard does not wait for a stranger by this.
        steady,
        np.inf if other.claimed else other.line,
        other.envelope,
        by_sight,
    )


@kernel
def paper_region(
    region: Matrix, other: Forecast, own: Outlook, point: tuple[float, float], distance: float
) -> None:
    """|s − s_c| ≥ safety distance + ΔL/2 − the other's distance to the collision point, if positive."""
    interval = align(other, own.time + own.period, own.period, region.shape[1])
    own_point, other_point = point
    for n in range(region.shape[1]):
        centre, half = 0.5 * (interval[1, n] + interval[0, n]), 0.5 * (interval[1, n] - interval[0, n])
        room = distance + half - abs(centre - other_point)
        region[BEHIND, n] = own_point - room if room > 0.0 else np.inf
        region[AHEAD, n] = own_point + room if room > 0.0 else -np.inf


@kernel
def body_region(region: Matrix, other: Forecast, own: Outlook, pair: Pairing, table: Matrix) -> None:
    keep_apart(region, other, own, pair, table)


@kernel_part
def keep_apart(region: Matrix, other: Forecast, own: Outlook, pair: Pairing, table: Matrix) -> None:
    """Fill a region with the swept bodies' bounds, and with a time gap on a shared lane."""
    period, horizon, first = own.period, region.shape[1], own.time + own.period
    count, until = horizon + pair.beyond, np.inf if pair.in_lane else pair.until
    interval = align(other, first, period, count)
    rear, front = interval[0], interval[1]
    if pair.silent:  # It may not slow down as it meant to.
        pace = (other.centre[1] - other.centre[0]) / other.step
        for n in range(count):
            front[n] = max(front[n], other.centre[0] + pace * (other.late + period * (n + 2)))
    wanted = least = swept(rear, front, table, own, horizon, _FOLLOWING_MARGIN * pair.shares_lane, until)
    if pair.shares_lane:
        # A follower who keeps behind where the leader was a reaction time ago can copy whatever it does.
        headway = _BY_SIGHT if pair.by_sight else own.delay + own.headway
        earlier = align(other, first - headway, period, count)[0]
        later = front
        if not pair.in_lane and own.position + own.speed * own.delay <= own.stop_line:
            later = np.maximum(front, align(other, first + _MERGE_HEADWAY, period, count)[1])
        wanted = swept(earlier, later, table, own, horizon, _FOLLOWING_MARGIN, until)
        ease(wanted[BEHIND], least[BEHIND], own.position, own)
    for side in (BEHIND, AHEAD):
        for n in range(horizon):
            region[side, n] = wanted[side, n]


@kernel_part
def swept(
    rear: Vector, front: Vector, table: Matrix, own: Outlook, horizon: int, margin: float, until: float
) -> Matrix:
    """Behind the other's `rear` positions or ahead of its `front` ones, with `margin` metres to spare.

    `rear` and `front` may be longer than the horizon. Those instants bind the last stage, as if the vehicle
    went on at its set speed from there.
    """
    other, behind, ahead = table[0], table[1], table[2]
    period, positions, times = own.period, own.profile[POSITIONS], own.profile[TIMES]
    region = np.empty((2, horizon))
    latest, earliest = np.inf, -np.inf
    unhindered = interpolate(positions, times, own.position) + horizon * period
    for n in range(len(rear)):
        upper = interpolate(other, behind, rear[n]) - margin
        lower = interpolate(other, ahead, min(front[n], until)) + margin
        upper, lower = (upper if upper < UNBOUNDED else np.inf), (lower if lower > -UNBOUNDED else -np.inf)
        if n < horizon:
            region[BEHIND, n], region[AHEAD, n] = upper, lower
        elif rear[n] < until:
            beyond = (n + 1 - horizon) * period
            if upper < np.inf:
                wait = unhindered + beyond - interpolate(positions, times, upper)
                later = max(wait - _AT_ONCE, 0.0) * beyond / (beyond + horizon * period)
                latest = min(latest, unhindered - wait + later)
            if lower > -np.inf:
                earliest = max(earliest, interpolate(positions, times, lower) - beyond)
    if latest < np.inf:
        region[BEHIND, -1] = min(region[BEHIND, -1], interpolate(times, positions, latest))
    if earliest > -np.inf:
        region[AHEAD, -1] = max(region[AHEAD, -1], interpolate(times, positions, earliest))
    return region


@kernel_part
def ease(wanted: Vector, least: Vector, start: float, own: Outlook) -> None:
    """A follower at `start` who is short of its gap (`wanted`) regains it gently, but keeps to `least`."""
    deficit, period = 0.0, own.period
    for n in range(min(int(own.delay / period) + 2, len(wanted))):
        deficit = max(deficit, start + own.speed * (n + 1) * period - wanted[n])
    for n in range(len(wanted)):
        repaid = min(max((n + 1) * period - own.delay, 0.0) / _REPAYMENT, 1.0)
        wanted[n] = min(wanted[n] + deficit * (1.0 - repaid * repaid), least[n])
