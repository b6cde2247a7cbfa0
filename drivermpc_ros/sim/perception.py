"""An emulated sensor for other road users. It shares no geometry with the controller's view."""

from __future__ import annotations

from cmath import rect
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from math import ceil, inf

import numpy as np
import shapely

from drivermpc_ros.config.perception import Perception
from drivermpc_ros.messages import ObjectKind, Scan, TrackedObject, Truth
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.route import Route

_LONGEST_CAR = 7.0
_GHOST_AREA = 60.0
"""Metres from the junction within which a ghost appears, on a lane or up to `_GHOST_ASIDE` beside it."""
_GHOST_ASIDE = 6.0
_FIRST_NEW_ID = 2**40
_SLOWEST_HEADING = 3.0
"""m/s. The heading's noise is that of the speed, over the speed or this."""


def bodies_of(time: float, truths: Sequence[Truth], routes: Mapping[str, Route]) -> list[TrackedObject]:
    """The vehicles exactly, carried on to one instant."""
    bodies = []
    for truth in truths:
        route, position = routes[truth.route], truth.position + truth.speed * (time - truth.stamp)
        point, kind = (
            route.point_at(position),
            ObjectKind.LARGE if truth.length > _LONGEST_CAR else ObjectKind.CAR,
        )
        motion = point.real, point.imag, route.heading_at(position), truth.speed
        bodies.append(
            TrackedObject(time, truth.vehicle, *motion, truth.length, truth.width, kind, truth.acceleration)
        )
    return bodies


class Perceiver:
    """Call `scan` at each control instant."""

    def __init__(
        self, spec: Perception, junction: Junction, own_id: int, period: float, rng: np.random.Generator
    ) -> None:
        self._spec, self._own_id, self._period, self._rng = spec, own_id, period, rng
        self._routes = list(junction.routes.values())
        outlines = (
            [(corner.real, corner.imag) for corner in (*each, each[0])] for each in junction.buildings
        )
        self._buildings = shapely.MultiLineString(list(outlines)) if junction.buildings else None
        shapely.prepare(self._buildings)
        self._scans: deque[Scan] = deque(maxlen=1 + ceil(spec.latency / period - 1e-9))
        self._given: Scan | None = None
        self._out_until, self._new_ids = -inf, count(_FIRST_NEW_ID)
        self._lost: dict[int, tuple[float, int]] = {}
        """By true id: until when it is lost, and its id from then on."""
        self._ghosts: list[tuple[float, TrackedObject]] = []

    def scan(self, time: float, bodies: Sequence[TrackedObject]) -> Scan:
        """`bodies` are all road users, the own vehicle included. In a dropout, the last scan comes again."""
        spec = self._spec
        own = next((body for body in bodies if body.id == self._own_id), None)
        found = self._visible(own, bodies) if own else []
        if spec.lost_tracks:
            found = self._tracked(time, found)
        if spec.position_noise or spec.speed_noise:
            found = self._noisy(found)
        ghosts = self._haunting(time) if spec.ghosts else []
        self._scans.append(Scan(time, (*found, *ghosts), spec.range if own else 0.0, not spec.vehicles_hide))
        if spec.dropouts and time >= self._out_until and self._happens(spec.dropouts):
            self._out_until = self._end_of_fault(time)
        if self._given is None or time >= self._out_until:
            self._given = self._scans[0]
        return self._given

    def _visible(self, own: TrackedObject, bodies: Sequence[TrackedObject]) -> list[TrackedObject]:
        """A body shows if its middle or one of its ends does."""
        eye, spec = complex(own.x, own.y), self._spec
        near = [
            b for b in bodies if b is not own and abs(complex(b.x, b.y) - eye) <= spec.range + b.length / 2
        ]
        if not near or (self._buildings is None and not spec.vehicles_hide):
            return near
        points = np.array(
            [[complex(b.x, b.y) + rect(end * b.length, b.heading) for end in (-0.5, 0, 0.5)] for b in near]
        )
        lines = shapely.linestrings(
            np.stack([np.full_like(points, eye), points], axis=-1)[..., None].view(float)
        )
        hidden = shapely.intersects(self._buildings, lines)
        if spec.vehicles_hide:
            for i, body in enumerate(near):
                if body.kind != ObjectKind.PEDESTRIAN:
                    behind = shapely.intersects(_outline(body), lines)
                    behind[i] = False
                    hidden |= behind
        return [body for body, is_hidden in zip(near, hidden.all(axis=1), strict=True) if not is_hidden]

    def _tracked(self, time: float, bodies: list[TrackedObject]) -> list[TrackedObject]:
        """One that is lost comes back under a new id."""
        lost, found = {}, []
        for body in bodies:
            until, number = self._lost.get(body.id, (-inf, body.id))
            if time >= until and self._happens(self._spec.lost_tracks):
                until, number = self._end_of_fault(time), next(self._new_ids)
            lost[body.id] = until, number
            found += [replace(body, id=number)] * (time >= until)
        self._lost = lost
        return found

    def _noisy(self, bodies: list[TrackedObject]) -> list[TrackedObject]:
        place, pace = self._spec.position_noise, self._spec.speed_noise
        errors = (self._rng.standard_normal((len(bodies), 5)) * [place, place, pace, pace, pace]).tolist()
        return [
            replace(
                body,
                x=body.x + x,
                y=body.y + y,
                heading=body.heading + aside / max(body.speed, _SLOWEST_HEADING),
                speed=max(body.speed + along, 0.0),
                acceleration=body.acceleration + change,
                position_sigma=place,
                speed_sigma=pace,
            )
            for body, (x, y, along, aside, change) in zip(bodies, errors, strict=True)
        ]

    def _haunting(self, time: float) -> list[TrackedObject]:
        rng = self._rng
        if self._happens(self._spec.ghosts):
            route, position = (
                self._routes[rng.integers(len(self._routes))],
                rng.uniform(-_GHOST_AREA, _GHOST_AREA),
            )
            heading = route.heading_at(position)
            point = route.point_at(position) + 1j * rect(rng.uniform(-_GHOST_ASIDE, _GHOST_ASIDE), heading)
            ghost = TrackedObject(time, next(self._new_ids), point.real, point.imag, heading, 0.0, 1.0, 1.0)
            self._ghosts.append((self._end_of_fault(time), ghost))
        self._ghosts = [(until, ghost) for until, ghost in self._ghosts if time < until]
        return [replace(ghost, stamp=time) for _, ghost in self._ghosts]

    def _happens(self, per_minute: float) -> bool:
        return bool(self._rng.random() < per_minute / 60 * self._period)

    def _end_of_fault(self, time: float) -> float:
        return time + self._spec.fault_time * self._rng.uniform(0.25, 1.0)


def _outline(body: TrackedObject) -> shapely.Polygon:
    corners = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
    corners = (corners.real * body.length + 1j * corners.imag * body.width) * rect(0.5, body.heading)
    return shapely.Polygon((corners + complex(body.x, body.y))[:, None].view(float))
