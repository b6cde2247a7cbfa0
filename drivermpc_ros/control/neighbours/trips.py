"""How long vehicles take to their lines, and how far apart two must get there for the guard to allow both."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from math import inf

import numpy as np

from drivermpc_ros.control.guard.envelope import Envelope, least_distance, stopping_distance, time_to_cover
from drivermpc_ros.messages import Array
from drivermpc_ros.model.compiled import kernel
from drivermpc_ros.model.history import interpolate
from drivermpc_ros.road.conflicts import Size, find_conflict
from drivermpc_ros.road.route import Route
from drivermpc_ros.road.speeds import SpeedProfile

_ANSWER, _PICK_UP = 1.0, 0.9
"""A driver is expected to speed up after this many seconds, at this rate in m/s²."""
_STEP, _LONGEST = 0.5, 120.0
_BEFORE, _AFTER = 150.0, 30.0
"""Trips are compared from this far before the stop line to this far along the exit."""


@dataclass(frozen=True, eq=False)
class Trip:
    """A vehicle that drives its route by `profile`. Its reach gets to `line` at the profile's time `slot`.

    `speeds` and `reaches` are those at `positions`.
    """

    route: Route
    size: Size
    profile: SpeedProfile
    line: float
    slot: float
    positions: Array
    speeds: Array
    reaches: Array


@lru_cache(maxsize=1024)
def trip_of(route: Route, size: Size, profile: SpeedProfile, line: float, envelope: Envelope) -> Trip:
    positions = np.arange(route.stop_line - _BEFORE, route.exit_line + _AFTER)
    speeds = profile.speed(positions)
    reaches = np.maximum.accumulate(positions + [stopping_distance(envelope, v) for v in speeds.tolist()])
    slot = float(profile.time(np.interp(line, reaches, positions)))
    return Trip(route, size, profile, line, slot, positions, speeds, reaches)


@lru_cache(maxsize=8192)
def separation(first: Trip, second: Trip, envelope: Envelope, time_gap: float, headway: float) -> float:
    """The least time between the two slots, or −inf if the vehicles cannot touch."""
    conflict = find_conflict(second.route, second.size, first.route, first.size, 0.0)
    if conflict is None:
        return -inf
    times, unaware = first.profile.time(first.positions), envelope.period + envelope.reaction
    if conflict.same_entry or conflict.same_exit:
        rests = first.positions + first.speeds**2 / (2 * envelope.hardest)
        behind, room = (np.interp(at, conflict.other, conflict.behind) for at in (first.positions, rests))
        room = np.interp(room, second.reaches, second.positions, right=inf)
        later = (
            np.maximum(headway + unaware - second.profile.time(behind), -second.profile.time(room)) + times
        )
        # A leader from the same lane is seldom about to be warned, and then the guard asks that much less.
        return float(later.max()) - unaware * conflict.same_entry + second.slot - first.slot
    speed = float(second.profile.speed(second.profile.position(second.slot)))
    way = stopping_distance(envelope, speed) + conflict.begins - second.line
    seconds = envelope.period + time_to_cover(envelope, speed, way)
    surely = first.positions + [least_distance(envelope, v, seconds) for v in first.speeds.tolist()]
    release = float(np.interp(conflict.ends, np.maximum.accumulate(surely), times)) + envelope.period
    gap = float(first.profile.time(conflict.ends) - second.profile.time(conflict.begins)) + time_gap
    return max(release, gap + second.slot) - first.slot


@kernel
def free_run(
    envelope: Envelope, position: float, speed: float, line: float, positions: Array, speeds: Array
) -> tuple[float, float]:
    """When the reach of a vehicle that nothing hinders gets to its line, and its speed then.

    `positions` and `speeds` are its speed profile.
    """
    time, short = 0.0, line - position - stopping_distance(envelope, speed)
    while short > 0.0 and time < _LONGEST:
        wanted = interpolate(positions, speeds, position + speed * _STEP)
        change = min(max(wanted - speed, -envelope.easing * _STEP), _PICK_UP * _STEP * (time >= _ANSWER))
        position, speed, time = position + (speed + change / 2) * _STEP, speed + change, time + _STEP
        before, short = short, line - position - stopping_distance(envelope, speed)
        if short <= 0.0:
            time += _STEP * short / (before - short)
    return time, speed
