"""The errors that the predictions really make with this driver, whatever the model says."""

from __future__ import annotations

from collections import deque
from math import exp

import numpy as np

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.messages import Array

_CHECKED = 2.0
"""Each plan is checked this many seconds after it was made."""
_MEMORY = 12.0
"""Seconds in which a miss fades to 1/e."""
_FIRST, _LARGEST = 0.3, 3.0
"""Metres: the miss before anything has been checked, and the most that counts."""
_GROWTH = 1.5
"""A miss is taken to grow with this power of time, as one from a wrong speed and acceleration does."""
_RESERVE = (1.0, 7.0), (0.0, 3.0)
"""Between these seconds ahead, plans keep these metres more. The reserve is given back as the time comes."""
_OUTWARDS = -1.0, 1.0


class Misses:
    """Holds the largest recent distances by which the vehicle left the interval that the samples gave."""

    def __init__(self, settings: Settings) -> None:
        mpc = settings.mpc
        self._period, self._stage = mpc.period, min(round(_CHECKED / mpc.period), mpc.horizon)
        times = mpc.period * np.arange(mpc.horizon + 1.0)
        growth = (times / times[self._stage]) ** _GROWTH
        lasting = np.minimum(growth[1:], (settings.adaptive.recourse_time / times[self._stage]) ** _GROWTH)
        self._growth, self._lasting = np.outer(_OUTWARDS, growth), np.outer(_OUTWARDS, lasting)
        self._reserve = np.outer(_OUTWARDS, np.interp(times[1:], *_RESERVE))
        self._column = np.full((2, 1), _FIRST)
        self._open: deque[tuple[float, float, float]] = deque()
        self.sizes = _FIRST, _FIRST
        """Metres behind the interval, and ahead of it."""

    def expect(self, time: float, interval: Array) -> None:
        low, high = interval.item(0, self._stage), interval.item(1, self._stage)
        self._open.append((time + self._stage * self._period, low, high))

    def forget(self) -> None:
        """The driver was given no speed, so the open plans say nothing of them."""
        self._open.clear()

    def check(self, time: float, position: float, margin: float) -> None:
        """The measured position may be off by `margin`."""
        while self._open and self._open[0][0] < time + self._period / 2:
            due, low, high = self._open.popleft()
            if due > time - self._period / 2:
                kept, (behind, ahead) = exp(-self._period / _MEMORY), self.sizes
                behind = max(behind * kept, low - position - margin)
                ahead = max(ahead * kept, position - high - margin)
                self.sizes = min(behind, _LARGEST), min(ahead, _LARGEST)
                self._column[0, 0], self._column[1, 0] = self.sizes

    @property
    def broadcast(self) -> Array:
        """What to add to the interval's two ends, (2, N + 1) from now."""
        return self._column * self._growth

    @property
    def doubt(self) -> Array:
        """What to add to a region's two sides, (2, N): the part that later advice cannot make up for."""
        return self._column[::-1] * self._lasting + self._reserve
