"""What the display showed, for a driver who reacts to it later."""

from __future__ import annotations

from bisect import bisect_right

from drivermpc_ros.messages import Cue, Shown

_KEPT = 16.0
"""Seconds: more than any reaction time."""
_BLANK = Shown(float("-inf"), Cue.NONE)


class DisplayMemory:
    def __init__(self) -> None:
        self._stamps: list[float] = []
        self._shown: list[Shown] = []

    def add(self, shown: Shown) -> None:
        if self._stamps and shown.stamp < self._stamps[-1]:
            return
        self._stamps.append(shown.stamp)
        self._shown.append(shown)
        if len(self._stamps) > 256 and (old := bisect_right(self._stamps, shown.stamp - _KEPT) - 1) > 0:
            del self._stamps[:old], self._shown[:old]

    def at(self, time: float) -> Shown:
        """Blank before the first advice."""
        index = bisect_right(self._stamps, time + 1e-9) - 1
        return self._shown[index] if index >= 0 else _BLANK
