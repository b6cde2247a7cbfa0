"""The errors that the predictions really make with this driver, whatever the model says."""

from __future__ import annotations

from collections import deque
from math import exp

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.control.intervals import stage_times
from drivermpc_ros.control.mpc.planner import Result
from drivermpc_ros.messages import Array

_CHECKED = 2.0
"""Seconds after which each plan is checked: by then the slowest driver has answered it."""
_MEMORY = 12.0
"""Seconds in which a miss fades to 1/e, about one approach."""
_FIRST = 0.3
"""Metres, the miss before anything has been checked."""
_LARGEST = 3.0
"""Metres. A driver who is further off ignores the advice, and wider regions would only stop everyone."""
_GROWTH = 1.5
"""A miss is taken to grow with this power of time, as one from a wrong speed and acceleration does."""


class Misses:
    """Holds the largest recent distances by which the vehicle left the interval that the samples gave."""

    def __init__(self, settings: Settings) -> None:
        self._period, self._stage = settings.mpc.period, _checked_stage(settings)
        self._kept = exp(-self._period / _MEMORY)
        self._open: deque[tuple[float, float, float]] = deque()
        self.sizes = _FIRST, _FIRST
        """Metres behind the interval, and ahead of it."""

    def expect(self, planned: Result | None) -> None:
        """None if the driver was given no speed. The open plans then say nothing of them."""
        if planned is None:
            self._open.clear()
        else:
            due = planned.task.time + (planned.age + self._stage) * self._period
            self._open.append((due, *planned.ends(self._stage - 1)))

    def check(self, time: float, position: float, margin: float) -> None:
        """The measured position may be off by `margin`."""
        while self._open and self._open[0][0] < time + self._period / 2:
            due, low, high = self._open.popleft()
            if due > time - self._period / 2:
                behind = max(self.sizes[0] * self._kept, low - position - margin)
                ahead = max(self.sizes[1] * self._kept, position - high - margin)
                self.sizes = min(behind, _LARGEST), min(ahead, _LARGEST)


def miss_growth(settings: Settings, until: float | None = None) -> Array:
    """What a miss of one metre comes to at each point of an interval. It grows for `until` seconds."""
    times = stage_times(settings)
    return (times.clip(max=until or times[-1]) / times[_checked_stage(settings)]) ** _GROWTH


def _checked_stage(settings: Settings) -> int:
    return min(round(_CHECKED / settings.mpc.period), settings.mpc.horizon)
