"""Poses from GNSS fixes alone. They are good enough to tell the route; the tracker gives the position."""

from __future__ import annotations

from cmath import phase, rect
from collections import deque
from math import isfinite, isnan, nan

from drivermpc_ros.config.vehicle import Gnss
from drivermpc_ros.messages import Pose
from drivermpc_ros.vehicle.gnss.geodesy import Projection
from drivermpc_ros.vehicle.readings import Fix

_SHORTEST_CHORD = 3.0
_HEADING_SIGMA = 0.2
"""Radians. In a tight turn, a chord lags the heading by about twice that."""
_MOVING = 0.5
"""m/s. The fixes of a slower car wander more than it moves."""
_OLDEST = 30.0


class CourseOverGround:
    """The heading is that of the chord over the last few metres. It is NaN until the car has moved."""

    def __init__(self, gnss: Gnss, projection: Projection) -> None:
        self._gnss, self._projection = gnss, projection
        self._trail: deque[tuple[float, complex]] = deque(maxlen=256)
        self._heading = nan

    def pose(self, fix: Fix, speed: float) -> Pose | None:
        x, y = self._projection.to_junction(fix.latitude, fix.longitude)
        if not isfinite(x + y + speed):
            return None
        point, sigma = complex(x, y), self._gnss.sigma if fix.sigma is None else fix.sigma
        if speed > _MOVING:
            recent = (point - earlier for time, earlier in reversed(self._trail) if fix.time - time < _OLDEST)
            if chord := next((each for each in recent if abs(each) > max(_SHORTEST_CHORD, 3 * sigma)), None):
                self._heading = phase(chord)
            self._trail.append((fix.time, point))
        if not isnan(self._heading):
            point -= complex(self._gnss.antenna.forward, self._gnss.antenna.left) * rect(1.0, self._heading)
        covariance = sigma**2, 0.0, sigma**2
        return Pose(fix.time, point.real, point.imag, self._heading, speed, covariance, _HEADING_SIGMA)
