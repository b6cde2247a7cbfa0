"""Whether a person's driving answers the display. An estimate of one whose driving does not means nothing."""

from __future__ import annotations

from math import inf

from drivermpc_ros.messages import Cue

_ASKS = {Cue.FASTER: 1, Cue.SLOWER: -1, Cue.STOP: -1}
_SLOWEST = 2.5
"""Seconds in which any driver has answered, and for which an answer may outlast its cue."""
_PRESSED = 0.3
"""m/s² from which a pedal counts as pressed."""
_ENOUGH, _MOSTLY = 1.5, 2.0
"""Seconds of answering that an estimate needs, and how many there must be for each second of refusing."""
_LONGEST_STEP = 0.5


class Answers:
    """Call `see` several times a second."""

    def __init__(self) -> None:
        self._answered = self._refused = 0.0
        self._way, self._since, self._until, self._time = 0, inf, -inf, inf

    def see(self, time: float, cue: Cue, acceleration: float) -> None:
        """Under STOP, a driver may roll on for a while."""
        passed, self._time = min(max(time - self._time, 0.0), _LONGEST_STEP), time
        if way := _ASKS.get(cue, 0):
            self._since = self._since if way == self._way and time < self._until else time
            self._way, self._until = way, time + _SLOWEST
        towards = self._way * acceleration
        if towards > _PRESSED and time < self._until:
            self._answered += passed
        elif (
            way
            and time > self._since + _SLOWEST
            and towards < (-_PRESSED if cue == Cue.STOP else _PRESSED / 3)
        ):
            self._refused += passed

    @property
    def support_an_estimate(self) -> bool:
        return self._answered >= max(_ENOUGH, _MOSTLY * self._refused)
