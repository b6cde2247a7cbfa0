"""How near two bodies came to touching.

The distance between two bodies would mislead a search: oncoming cars pass 2 m apart in perfect safety. So
the *margin* is the least number of metres by which the two, taken together, would have to be moved along
their routes to touch. In one lane that is the bumper gap. Once the referee finds an overlap, the margin is
minus its depth. As with the referee, only true poses count, and none of the controller's geometry.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import Literal

import numpy as np
from scipy.ndimage import binary_erosion
from scipy.spatial import KDTree

from drivermpc_ros.evaluation.referee.bodies import box, first_contacts, separation
from drivermpc_ros.evaluation.referee.gaps import TrackPair, followings
from drivermpc_ros.evaluation.referee.summary import Pair
from drivermpc_ros.messages import Array
from drivermpc_ros.record import Record
from drivermpc_ros.road.route import Route

Relation = Literal["crossing", "merging", "following"]
Body = tuple[Route, float, float]
"""A route, a length and a width."""

_GRID = 0.4
"""Metres between the positions at which two bodies are tried against each other."""
_AROUND = 8.0
"""They are tried from this far before the junction to this far beyond it."""
_STRIDE = 4
"""Every so many samples of the motion are used."""
_AHEAD = 1.0
"""Seconds."""
_LEAST = 1e-3
"""The grid is coarser than the referee, who alone decides the margin's sign."""


@dataclass(frozen=True)
class Encounter:
    """The worst moment of two vehicles: their first contact, or else their least margin."""

    pair: Pair
    relation: Relation
    margin: float
    time: float
    heading_for: float = 0.0
    """The least margin that they would have had `_AHEAD` later, had they at any time kept their speeds."""


def relation(a: Route, b: Route) -> Relation:
    return "following" if a.entry == b.entry else "merging" if a.exit == b.exit else "crossing"


def encounters(record: Record) -> list[Encounter]:
    """One for each pair that could touch at all."""
    tracks = record.driven()
    contacts = first_contacts(tracks)
    in_lane = [(f.pair, _least(f.time, f.gap, f.gap - _AHEAD * f.closing)) for f in followings(tracks)]
    found = []
    for a, b in combinations(tracks, 2):
        both, how = TrackPair.of(a, b), relation(a.vehicle.route, b.vehicle.route)
        if both.pair in contacts:
            found.append(Encounter(both.pair, how, min(-_depth(both), -_LEAST), contacts[both.pair]))
        elif near := [*_at_junction(both), *(least for pair, least in in_lane if pair == both.pair)]:
            (margin, time, _), ahead = min(near), min(least[2] for least in near)
            found.append(Encounter(both.pair, how, max(margin, _LEAST), time, ahead))
    return found


def _least(time: Array, margins: Array, ahead: Array) -> tuple[float, float, float]:
    return float(margins.min()), float(time[margins.argmin()]), float(ahead.min())


def _bodies(both: TrackPair) -> list[Body]:
    return [(v.route, v.length, v.width) for v in (both.a.vehicle, both.b.vehicle)]


def _box(body: Body, position: Array) -> Array:
    route, length, width = body
    return box(*route.pose(position), length, width)


def _depth(both: TrackPair) -> float:
    positions = both.sample("position", both.instants())
    return -float(separation(*map(_box, _bodies(both), positions)).min())


def _at_junction(both: TrackPair) -> Iterator[tuple[float, float, float]]:
    time = both.instants()[::_STRIDE]
    if len(time) and (touching := _touching(*_bodies(both))) is not None:
        position, speed = (np.column_stack(both.sample(name, time)) for name in ("position", "speed"))
        yield _least(time, *touching.query([position, position + _AHEAD * speed], p=1)[0])


@lru_cache(maxsize=4096)
def _touching(a: Body, b: Body) -> KDTree | None:
    """The edge of the set of both positions at which the bodies overlap near the junction."""
    on_a, on_b = (
        np.arange(route.stop_line - length / 2 - _AROUND, route.exit_line + length / 2 + _AROUND, _GRID)
        for route, length, _ in (a, b)
    )
    overlap = separation(_box(a, on_a)[:, :, None], _box(b, on_b)[:, None, :]) < 0
    i, j = np.nonzero(overlap & ~binary_erosion(overlap))
    return KDTree(np.column_stack([on_a[i], on_b[j]])) if len(i) else None
