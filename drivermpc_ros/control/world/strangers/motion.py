"""An object's body and motion, from what its source says and from where it has been."""

from __future__ import annotations

from cmath import phase, rect
from collections import deque
from math import exp, inf, isfinite, isnan, nan, pi
from typing import NamedTuple

from drivermpc_ros.config.body import CAR_LENGTH, CAR_WIDTH
from drivermpc_ros.messages import MAX_POSITION_SIGMA, ObjectKind, TrackedObject

_SIZES = {
    ObjectKind.UNKNOWN: (CAR_LENGTH, CAR_WIDTH),
    ObjectKind.CAR: (CAR_LENGTH, CAR_WIDTH),
    ObjectKind.LARGE: (12.0, 2.55),
    ObjectKind.CYCLIST: (2.0, 0.8),
    ObjectKind.PEDESTRIAN: (0.6, 0.6),
}
"""Of an object that gives none."""
LARGEST = 30.0, 4.0
FASTEST = 50.0
"""m/s, the highest speed that a plan may name as well."""
_HARDEST = 9.0
"""m/s², about what tyres allow."""
_UNKNOWN_SIGMA = 2.0
"""Metres, for a position that gives none: a plain GNSS receiver's."""
_TRAIL = 2.0
"""Seconds over which the stated motion is compared with the positions."""
_WANDER = 0.7
"""Metres by which two positions of one source may differ at rest, beyond their noise."""
_NOISE = 0.6
"""The most metres of a sigma that count as such noise. The rest of an error changes slowly."""
_SLIP = 0.15
"""The share of a way by which a stated speed and heading may miss it."""
_TRAIL_SIGMA = 0.6
"""m/s, of a speed that the positions gave."""
_STRIDE = 0.6
"""Seconds over which a pedestrian's motion is averaged, since one step aside is no change of way."""


class Body(NamedTuple):
    """`centre` is x + iy. It moves along `heading`, never backwards. Heading and speed may be NaN."""

    stamp: float
    centre: complex
    heading: float
    speed: float
    acceleration: float
    length: float
    width: float
    kind: ObjectKind
    sigma: float
    speed_sigma: float
    lateness: float

    @property
    def velocity(self) -> complex:
        return 0j if isnan(self.speed + self.heading) else rect(self.speed, self.heading)

    def at(self, time: float) -> complex:
        return self.centre + self.velocity * (time - self.stamp)

    def as_object(self, number: int) -> TrackedObject:
        motion = self.centre.real, self.centre.imag, self.heading, self.speed
        return TrackedObject(
            self.stamp, number, *motion, self.length, self.width, self.kind, self.acceleration
        )


class _Mark(NamedTuple):
    """A position, and how far the stated motion had taken the object by then."""

    stamp: float
    point: complex
    reckoned: complex


class Motion:
    """Remembers one object's last positions. They outrank a speed or a heading that does not fit them."""

    def __init__(self) -> None:
        self._trail: deque[_Mark] = deque()
        self._velocity, self._heading = 0j, nan
        self._walk, self._walked_at = 0j, -inf

    def body(self, said: TrackedObject) -> Body:
        """Call with each newer word of the object."""
        sigma = (
            _UNKNOWN_SIGMA
            if isnan(said.position_sigma)
            else min(abs(said.position_sigma), MAX_POSITION_SIGMA)
        )
        facing = said.heading if isfinite(said.heading) else nan
        speed = min(abs(said.speed), FASTEST) if isfinite(said.speed) else nan
        backwards, point = said.speed < 0, complex(said.x, said.y)
        heading, speed_sigma = facing + pi * backwards, said.speed_sigma if said.speed_sigma > 0 else 0.0
        change = min(max(said.acceleration, -_HARDEST), _HARDEST) if isfinite(said.acceleration) else 0.0
        noise = _WANDER + 4 * min(sigma, _NOISE)
        agrees = self._agrees(
            said.stamp, point, rect(speed, heading) if isfinite(speed + heading) else 0j, noise
        )
        if not agrees or isnan(speed + heading):
            measured, way = self._measured(noise)
            if not isnan(way):
                heading = self._heading = way
                facing = heading + pi * backwards
            elif isnan(heading):
                heading, facing = self._heading, self._heading + pi * backwards
            if not isnan(measured) and not abs(speed - measured) < 2 * _TRAIL_SIGMA + _SLIP * measured:
                slower = speed - measured if speed > measured else 0.0
                speed, speed_sigma, change = measured, _TRAIL_SIGMA + slower / 2, 0.0
        if said.kind == ObjectKind.PEDESTRIAN and not isnan(speed + heading):
            heading, speed = self._averaged(said.stamp, heading, speed)
        length, width = _size(said)
        if said.heard and said.kind != ObjectKind.PEDESTRIAN and not isnan(facing):
            point -= rect(length / 2, facing)
        elif said.heard and said.kind != ObjectKind.PEDESTRIAN:  # It may lie either way from its bumper.
            length = min(2 * length, LARGEST[0])
        motion = heading, speed, -change if backwards else change
        doubt = sigma, min(speed_sigma, FASTEST), said.lateness if 0 < said.lateness < _TRAIL else 0.0
        return Body(said.stamp, point, *motion, length, width, said.kind, *doubt)

    def _averaged(self, stamp: float, heading: float, speed: float) -> tuple[float, float]:
        kept = exp((self._walked_at - stamp) / _STRIDE)
        self._walk, self._walked_at = kept * self._walk + (1 - kept) * rect(speed, heading), stamp
        return phase(self._walk) if self._walk else heading, abs(self._walk)

    def _agrees(self, stamp: float, point: complex, velocity: complex, noise: float) -> bool:
        trail, reckoned = self._trail, 0j
        if trail:
            reckoned = trail[-1].reckoned + (self._velocity + velocity) / 2 * (stamp - trail[-1].stamp)
        trail.append(_Mark(stamp, point, reckoned))
        while len(trail) > 2 and trail[1].stamp <= stamp - _TRAIL:
            trail.popleft()
        self._velocity, way = velocity, point - trail[0].point
        return abs(way - reckoned + trail[0].reckoned) <= noise + _SLIP * abs(way)

    def _measured(self, noise: float) -> tuple[float, float]:
        """Speed and heading, over the shortest stretch that is longer than the noise. NaN at first."""
        now = self._trail[-1]
        for then in reversed(self._trail):
            if abs(way := now.point - then.point) > 2 * noise:
                break
        seconds = now.stamp - then.stamp
        if abs(way) > noise:
            return min(abs(way) / seconds, FASTEST), phase(way)
        return 0.0 if seconds >= _TRAIL / 2 else nan, nan


def _size(said: TrackedObject) -> tuple[float, float]:
    """A station that says neither what it is nor how large is taken for a bus."""
    is_nameless = said.heard and said.kind == ObjectKind.UNKNOWN
    length, width = _SIZES[ObjectKind.LARGE if is_nameless and not said.length > 0 else said.kind]
    return (
        min(said.length, LARGEST[0]) if said.length > 0 else length,
        min(said.width, 5 * LARGEST[1]) if said.width > 0 else width,
    )
