"""Forbidden regions from another vehicle's interval. A region is an array [BEHIND or AHEAD, stage]."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from drivermpc_ros.control.mpc.problem import AHEAD, BEHIND
from drivermpc_ros.messages import Array
from drivermpc_ros.model.compiled import kernel
from drivermpc_ros.model.history import interpolate
from drivermpc_ros.road.conflicts import FAR

_AT_ONCE = 1.5
"""Seconds lost within the horizon for a conflict beyond it. A longer wait is spread over the whole way."""
_REPAYMENT = 8.0
"""Seconds over which a follower who is too close falls back."""


class Tables(NamedTuple):
    """The three tables of a `Conflict`."""

    other: Array
    behind: Array
    ahead: Array


class Outlook(NamedTuple):
    """The own position, the horizon, and the times at which the set speed gets to `positions`."""

    position: float
    horizon: int
    period: float
    positions: Array
    times: Array


@kernel
def paper_region(interval: Array, own_point: float, other_point: float, safety_distance: float) -> Array:
    """|s − s_c| ≥ safety distance + ΔL/2 − the other's distance to the collision point, if positive."""
    region = np.empty((2, interval.shape[1]))
    for n in range(interval.shape[1]):
        centre, half = 0.5 * (interval[1, n] + interval[0, n]), 0.5 * (interval[1, n] - interval[0, n])
        room = safety_distance + half - abs(centre - other_point)
        region[BEHIND, n] = own_point - room if room > 0.0 else np.inf
        region[AHEAD, n] = own_point + room if room > 0.0 else -np.inf
    return region


@kernel
def swept_region(
    rear: Array, front: Array, tables: Tables, own: Outlook, margin: float, until: float
) -> Array:
    """Behind the other's `rear` positions or ahead of its `front` ones, with `margin` metres to spare.

    Going ahead binds only until the other is at `until`. `rear` and `front` may be longer than the horizon.
    Those instants bind the last stage, as if the vehicle went on at its set speed from there.
    """
    other, behind, ahead = tables
    position, horizon, period, positions, times = own
    region = np.empty((2, horizon))
    latest, earliest = np.inf, -np.inf
    unhindered = interpolate(positions, times, position) + horizon * period
    for n in range(len(rear)):
        upper = interpolate(other, behind, rear[n]) - margin
        lower = interpolate(other, ahead, min(front[n], until)) + margin
        upper, lower = (upper if upper < FAR / 20 else np.inf), (lower if lower > -FAR / 20 else -np.inf)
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


@kernel
def ease(wanted: Array, least: Array, position: float, speed: float, reaction: float, period: float) -> None:
    """Let a follower who is short of its time gap (`wanted`) regain it gently, but never pass `least`."""
    deficit = 0.0
    for n in range(min(int(reaction / period) + 2, len(wanted))):
        deficit = max(deficit, position + speed * (n + 1) * period - wanted[n])
    for n in range(len(wanted)):
        repaid = min(max((n + 1) * period - reaction, 0.0) / _REPAYMENT, 1.0)
        wanted[n] = min(wanted[n] + deficit * (1.0 - repaid * repaid), least[n])


@kernel
def trespass(region: Array, interval: Array) -> tuple[float, float]:
    """How far the middle of an interval passes each side's bound."""
    behind = ahead = 0.0
    for n in range(region.shape[1]):
        middle = 0.5 * (interval[0, n] + interval[1, n])
        behind, ahead = max(behind, middle - region[BEHIND, n]), max(ahead, region[AHEAD, n] - middle)
    return behind, ahead
