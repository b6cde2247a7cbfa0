"""Following by sight. In a slow queue, a briefed driver keeps clear of the car ahead, and not the guard."""

from __future__ import annotations

from math import inf

from drivermpc_ros.control.steps import Ego, Sight, World
from drivermpc_ros.messages import Cue

_NOTICED = 3.0
"""Seconds for which the display must have said so: the longest that a driver looks away."""
_IN_VIEW = 80.0
"""Metres ahead within which there is a car to follow."""
_OVERSHOOT = 1.5
"""m/s above the limit up to which the word stays, so that it does not flicker for a driver at the limit."""


class BySight:
    """Remembers since when the driver has been told. It ends only once the guard's own distance is kept."""

    def __init__(self, limit: float) -> None:
        self._limit, self._since = limit, inf
        self.trusted, self.sight = False, Sight.NO

    def look(self, ego: Ego) -> None:
        """Sets `trusted`: the guard may rely on the driver.

        The STOP that a display shows by itself ends nothing, since a driver who stops looks ahead too.
        """
        shown = ego.shown
        lasts = shown.by_sight or (self._since < inf and shown.cue == Cue.STOP)
        self._since = min(self._since, ego.time) if lasts and not shown.inaudible else inf
        is_slow = ego.speed < self._limit + _OVERSHOOT or self.sight == Sight.CLOSE
        self.trusted = is_slow and ego.time >= self._since + _NOTICED

    def settle(self, ego: Ego, world: World, is_close: bool) -> None:
        """Sets `sight`. `is_close` says that the vehicle is not clearly outside the guard's distance."""
        ahead = ego.state.position + _IN_VIEW
        speeds = [
            other.path.speed for other in world.encounters if other.is_followed and other.position < ahead
        ]
        slowest = min(speeds, default=inf)
        if self.trusted and (is_close or slowest < self._limit - _OVERSHOOT):
            self.sight = Sight.CLOSE
        elif speeds and min(slowest, ego.speed) < self._limit + _OVERSHOOT * (self._since < inf):
            self.sight = Sight.NO if ego.shown.inaudible else Sight.OFFERED
        else:
            self.sight = Sight.NO
