"""How close two cars came, by their measured poses and the uncertainty of those."""

from __future__ import annotations

from math import inf, isfinite, nan
from typing import NamedTuple

import numpy as np

from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.evaluation.day.trips import HOLE, Trip
from drivermpc_ros.evaluation.referee.bodies import box, distance, separation
from drivermpc_ros.evaluation.referee.gaps import TrackPair
from drivermpc_ros.evaluation.referee.near_misses import post_encroachment_time
from drivermpc_ros.messages import LIKELY, Array
from drivermpc_ros.record import Track
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.vehicle import Vehicle

_STEP = 0.01
"""Seconds between the instants that are compared. Two cars close in by at most half a metre in one."""
_CANDIDATES = 200
"""The instants at which the exact distance is worked out: those at which a lower bound on it is least."""

_Columns = dict[str, Array]


class Encounter(NamedTuple):
    """`clearance` is the least distance between the bodies, at `time`. It is negative if they overlapped.

    Each `least_` figure allows for 2.5 standard deviations of both positions, and is NaN where those are not
    known. A post-encroachment time is infinite for paths that share no ground. `has_hole` says that one of
    the cars was not located for some of the time, so the figures may be too good.
    """

    a: Trip
    b: Trip
    time: float
    clearance: float
    least_clearance: float
    post_encroachment_time: float
    least_post_encroachment_time: float
    has_hole: bool


def encounter(a: Trip, b: Trip, junction: Junction) -> Encounter | None:
    """None unless both were located at some instant."""
    one, two = a.located(), b.located()
    if not (len(one["time"]) > 1 and len(two["time"]) > 1):
        return None
    time = np.arange(max(one["time"][0], two["time"][0]), min(one["time"][-1], two["time"][-1]), _STEP)
    known = _is_known(one, time) & _is_known(two, time)
    if not known.any():
        return None
    time, has_hole = time[known], not known.all()
    bodies = _bodies(a, one, time), _bodies(b, two, time)
    doubt = LIKELY * np.add(*(np.interp(time, each["time"], each["sigma"]) for each in (one, two)))
    gaps = separation(*bodies)
    ranked = np.argsort(gaps)[:_CANDIDATES], np.argsort(gaps - np.nan_to_num(doubt))[:_CANDIDATES]
    near = np.union1d(*ranked)
    exact = distance(*(body[:, near] for body in bodies))
    gaps, time, doubt = np.where(gaps[near] < 0, gaps[near], exact), time[near], doubt[near]
    margin = float(doubt[gaps.argmin()])
    tracks = (_track(a, one, junction, shift) for shift in (0.0, -margin, margin) if isfinite(shift))
    times = [post_encroachment_time(TrackPair.of(own, _track(b, two, junction, 0.0))) for own in tracks]
    if gaps.min() < 0:
        times = [0.0]
    least = float((gaps - doubt).min()), min(times) if isfinite(margin) or times[0] == inf else nan
    closest = float(time[gaps.argmin()]), float(gaps.min())
    return Encounter(a, b, *closest, least[0], times[0], least[1], has_hole)


def _is_known(samples: _Columns, time: Array) -> np.ndarray:
    after = np.clip(np.searchsorted(samples["time"], time, side="right"), 1, len(samples["time"]) - 1)
    return np.asarray(samples["time"][after] - samples["time"][after - 1] <= HOLE)


def _bodies(trip: Trip, samples: _Columns, time: Array) -> Array:
    columns = samples["x"], samples["y"], np.unwrap(samples["heading"])
    x, y, heading = (np.interp(time, samples["time"], column) for column in columns)
    return box(x, y, heading, trip.length, trip.width)


def _track(trip: Trip, samples: _Columns, junction: Junction, shift: float) -> Track:
    route = junction.routes[trip.route]
    vehicle = Vehicle(trip.vehicle, route, route.speed_limit, None, trip.length, trip.width)
    motion = samples["time"], samples["position"] + shift, samples["speed"], 0 * samples["speed"]
    return Track(AgentSpec.model_construct(id=trip.vehicle), vehicle, *motion, [])
