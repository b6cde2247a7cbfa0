"""How long vehicles take to their lines, and how far apart two must get there for the guard to allow both."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from math import inf

import numpy as np

from drivermpc_ros.control.guard.envelope import Envelope, stopping_distance
from drivermpc_ros.control.guard.geometry import claiming, exactly, rest_for_follower, way_before
from drivermpc_ros.messages import Array
from drivermpc_ros.model.compiled import Matrix, Vector, kernel
from drivermpc_ros.model.history import interpolate
from drivermpc_ros.road.conflicts import Size, find_conflict
from drivermpc_ros.road.route import Route
from drivermpc_ros.road.speeds import POSITIONS, SPEEDS, SpeedProfile

_ANSWER = 1.0
"""Seconds after which a driver is expected to speed up: the middle of the reaction times."""
_PICK_UP = 0.9
"""m/s². Most drivers speed up at least this fast."""
_STEP = 0.5
"""Seconds between two points of a free run. Its end is interpolated."""
_LONGEST = 120.0
"""Seconds. A vehicle that is further off than this holds nobody up."""
_BEFORE = 150.0
"""Metres before the stop line from which trips are compared: more than the reach at 100 km/h."""
_AFTER = 30.0
"""Metres along the exit up to which they are, by when a turning vehicle is nearly back at speed."""


@dataclass(frozen=True, eq=False)
class Trip:
    """A vehicle that drives its route by `profile`. Its reach gets to `line` at the profile's time `slot`.

    `speeds` and `reaches` are those at `positions`.
    """

    route: Route
    size: Size
    envelope: Envelope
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
    return Trip(route, size, envelope, profile, line, slot, positions, speeds, reaches)


@lru_cache(maxsize=8192)
def separation(first: Trip, second: Trip, time_gap: float, headway: float) -> float:
    """The least time between the two slots, or −inf if the vehicles cannot touch."""
    conflict = find_conflict(second.route, second.size, first.route, first.size, 0.0)
    if conflict is None:
        return -inf
    envelope = second.envelope
    times, unaware = first.profile.time(first.positions), envelope.period + envelope.reaction
    speed = float(second.profile.speed(second.profile.position(second.slot)))
    rests, surely = _as_guarded(
        first.envelope, envelope, first.positions, first.speeds, speed, second.line, conflict.begins
    )
    if conflict.same_entry or conflict.same_exit:
        behind, room = (np.interp(at, conflict.other, conflict.behind) for at in (first.positions, rests))
        room = np.interp(room, second.reaches, second.positions, right=inf)
        later = (
            np.maximum(headway + unaware - second.profile.time(behind), -second.profile.time(room)) + times
        )
        # A leader from the same lane is seldom about to be warned, and then the guard asks that much less.
        return float(later.max()) - unaware * conflict.same_entry + second.slot - first.slot
    release = float(np.interp(conflict.ends, np.maximum.accumulate(surely), times)) + envelope.period
    gap = float(first.profile.time(conflict.ends) - second.profile.time(conflict.begins)) + time_gap
    return max(release, gap + second.slot) - first.slot


@kernel
def _as_guarded(
    first: Envelope,
    envelope: Envelope,
    positions: Vector,
    speeds: Vector,
    speed: float,
    line: float,
    entry: float,
) -> tuple[Vector, Vector]:
    """For each point of the first trip, where a follower's guard takes that vehicle to rest; and where it
    surely is before a second vehicle, which claims at `speed` on hearing of it, can be at `entry`.
    """
    second = claiming(envelope, envelope.period, speed, line)
    rests, surely = np.empty(len(positions)), np.empty(len(positions))
    for i in range(len(positions)):
        rests[i] = rest_for_follower(envelope, (first, exactly(0.0, positions[i], speeds[i], 0.0)))
        surely[i] = positions[i] + way_before(
            (first, exactly(0.0, positions[i], speeds[i], inf)), second, entry
        )
    return rests, surely


@kernel
def free_run(
    envelope: Envelope, position: float, speed: float, line: float, profile: Matrix
) -> tuple[float, float]:
    """When the reach of a vehicle that nothing hinders gets to its line, and its speed then."""
    positions, speeds = profile[POSITIONS], profile[SPEEDS]
    time, short = 0.0, line - position - stopping_distance(envelope, speed)
    while short > 0.0 and time < _LONGEST:
        wanted = interpolate(positions, speeds, position + speed * _STEP)
        change = min(max(wanted - speed, -envelope.easing * _STEP), _PICK_UP * _STEP * (time >= _ANSWER))
        position, speed, time = position + (speed + change / 2) * _STEP, speed + change, time + _STEP
        before, short = short, line - position - stopping_distance(envelope, speed)
        if short <= 0.0:
            time += _STEP * short / (before - short)
    return time, speed
