"""Distances between vehicles: the paper's where paths cross, bumper to bumper where they share a lane."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
import shapely

from drivermpc_ros.evaluation.referee.summary import Pair
from drivermpc_ros.messages import Array
from drivermpc_ros.record import Track
from drivermpc_ros.road.route import Route


@dataclass(frozen=True)
class TrackPair:
    """Two vehicles, over a time in which both are in the run."""

    a: Track
    b: Track
    start: float
    end: float

    @classmethod
    def of(cls, a: Track, b: Track) -> TrackPair:
        """Over all the time that they share."""
        return cls(a, b, max(a.time[0], b.time[0]), min(a.time[-1], b.time[-1]))

    @property
    def pair(self) -> Pair:
        one, two = self.a.vehicle.id, self.b.vehicle.id
        return min(one, two), max(one, two)

    def sample(self, quantity: str, time: Array) -> tuple[Array, Array]:
        a, b = (np.interp(time, track.time, getattr(track, quantity)) for track in (self.a, self.b))
        return a, b

    def instants(self) -> Array:
        time = self.a.time
        return time[np.searchsorted(time, self.start - 1e-9) : np.searchsorted(time, self.end + 1e-9)]


def track_pairs(tracks: Sequence[Track], reach: float) -> Iterator[TrackPair]:
    """The pairs from different lanes that were within `reach` of the junction's centre at the same time."""
    stays = []
    for track in tracks:
        if len(near := np.flatnonzero(np.abs(track.position) <= reach)):
            stays.append((float(track.time[near[0]]), float(track.time[near[-1]]), track))
    present: list[tuple[float, Track]] = []
    for start, end, track in sorted(stays, key=lambda stay: stay[0]):
        present = [(until, other) for until, other in present if until >= start]
        for until, other in present:
            if other.vehicle.route.entry != track.vehicle.route.entry:
                yield TrackPair(other, track, start, min(end, until))
        present.append((end, track))


@lru_cache(maxsize=4096)
def collision_points(a: Route, b: Route) -> tuple[tuple[float, float], ...]:
    """The positions on both routes at which their centre lines cross. Routes that share a lane have none."""
    if a.entry == b.entry or a.exit == b.exit:
        return ()
    points = shapely.get_coordinates(shapely.LineString(a.points).intersection(shapely.LineString(b.points)))
    return tuple((a.project(x, y)[0], b.project(x, y)[0]) for x, y in points)


def crossing_gap(both: TrackPair) -> tuple[Array, Array] | None:
    """Time, and the paper's distance: the sum of both centres' distances to their collision point."""
    a, b = both.a, both.b
    if not (points := collision_points(a.vehicle.route, b.vehicle.route)):
        return None
    # The sum has a kink, and often its minimum, where either vehicle passes the point.
    kinks = np.concatenate(
        [track.time_at(on) for track, on in zip((a, b), np.transpose(points), strict=True)]
    )
    kinks = kinks[(kinks >= both.start) & (kinks <= both.end)]
    time = np.sort(np.concatenate([both.instants(), kinks, [both.start]]), kind="stable")
    position_a, position_b = both.sample("position", time)
    gaps = [np.abs(position_a - on_a) + np.abs(position_b - on_b) for on_a, on_b in points]
    return time, np.min(gaps, axis=0)


@dataclass(frozen=True)
class Following:
    """The bumper gap between two vehicles in one lane, and the speed at which it closes."""

    pair: Pair
    time: Array
    gap: Array
    closing: Array


def followings(tracks: Sequence[Track]) -> Iterator[Following]:
    """Each vehicle and the one ahead of it: on its approach, on its route and on its exit lane."""
    if (
        len({t.vehicle.route.entry for t in tracks})
        == len({t.vehicle.route.exit for t in tracks})
        == len(tracks)
    ):
        return  # No lane is shared.
    lanes: dict[tuple[str, str], list[tuple[float, float, Track]]] = defaultdict(list)
    for track in tracks:
        route = track.vehicle.route
        for part, lane in (("entry", route.entry), ("route", route.name), ("exit", route.exit)):
            line = _line(route, part)
            if track.position[0] >= line:
                rank = track.time[0], line - track.position[0]
            else:
                rank = np.nan_to_num(track.time_at(line), nan=np.inf), line - track.position[-1]
            lanes[part, lane].append((float(rank[0]), float(rank[1]), track))
    for (part, _), queue in lanes.items():
        for (_, _, a), (_, _, b) in pairwise(sorted(queue, key=lambda place: place[:2])):
            if part == "route" or a.vehicle.route is not b.vehicle.route:
                following = _follow(TrackPair.of(a, b), part)
                if len(following.time):
                    yield following


def _line(route: Route, part: str) -> float:
    return route.exit_line if part == "exit" else route.stop_line


def _follow(both: TrackPair, part: str) -> Following:
    a, b = both.a.vehicle, both.b.vehicle
    time = both.instants()
    position_a, position_b = both.sample("position", time)
    speed_a, speed_b = both.sample("speed", time)
    position_a, position_b = position_a - _line(a.route, part), position_b - _line(b.route, part)
    if part == "entry":
        shared = np.maximum(position_a - a.length / 2, position_b - b.length / 2) <= 0
    elif part == "exit":
        shared = np.minimum(position_a + a.length / 2, position_b + b.length / 2) >= 0
    else:
        shared = np.ones(len(time), dtype=bool)
    lead = (position_a - position_b)[shared]
    closing = np.sign(lead) * (speed_b - speed_a)[shared]
    return Following(both.pair, time[shared], np.abs(lead) - (a.length + b.length) / 2, closing)
