"""Notices a state that is fresh by its stamp, and wrong all the same."""

from __future__ import annotations

from dataclasses import replace
from math import inf, sqrt

from drivermpc_ros.messages import MARGIN, STANDING, State

_UNSEEN = 0.2
"""Metres that a vehicle cannot cover, by its speed, while its position stays the same."""
_WANDERING = 0.01
"""Metres. The position of a standing vehicle wanders if it moves this much more than its speed explains."""
_RESTLESS = 3
"""A position that has wandered at so many steps in a row is noisy, so it repeats itself only when frozen."""
_AGREEMENT = 1.0
"""Metres by which the position may differ from what the speed gives, beyond its noise."""
_DRIFT = 0.5
"""m/s by which that allowance grows while the position is in doubt."""
_WILDEST = 20.0
"""Metres. With a larger jump, the vehicle does not know where it is."""
_LONGEST_DOUBT = 2.0
"""Seconds after which a position that has jumped, and stayed there, is believed."""
_PROBATION = 1.0
"""Seconds for which a position that ran away from its speed is not believed."""


class Plausibility:
    """Compares each position with the last good one, carried on by the measured speeds.

    It takes states as they were measured. Carried to a control instant, a frozen one would seem to move.
    """

    def __init__(self) -> None:
        self._last: State | None = None
        self._answer: State | None = None
        self._expected = self._agreed_at = 0.0
        self._jump: float | None = None
        """The first disagreement of the present doubt."""
        self._distrusted_until = -inf
        self._unseen, self._wandered = 0.0, 0

    def check(self, state: State) -> State | None:
        """None if the sensor is frozen or wildly off. After a smaller jump, it covers both places."""
        last, self._last = self._last, state
        if last is None or state.stamp < last.stamp:
            self._distrusted_until, self._answer = -inf, self._believe(state)
        elif state.stamp > last.stamp:
            self._expected += (last.speed + state.speed) / 2 * (state.stamp - last.stamp)
            answer = None if self._is_frozen(state, last) else self._compare(state, last)
            self._answer = answer if state.stamp >= self._distrusted_until else None
        return self._answer

    def _is_frozen(self, state: State, last: State) -> bool:
        seconds, moved = state.stamp - last.stamp, state.position - last.position
        if self._wandered < _RESTLESS:
            slow, fast = sorted((state.speed, last.speed))
            unexplained = not slow * seconds - _WANDERING < moved < fast * seconds + _WANDERING
            self._wandered = self._wandered + 1 if moved and unexplained and fast < STANDING else 0
        if moved:
            self._unseen = 0.0
            return False
        self._unseen += max(state.speed - state.speed_margin, 0.0) * seconds
        return self._unseen > _UNSEEN or self._wandered >= _RESTLESS

    def _compare(self, state: State, last: State) -> State | None:
        doubted, jump = state.stamp - self._agreed_at, state.position - self._expected
        noise = sqrt(state.position_sigma**2 + last.position_sigma**2 + (state.speed_sigma * doubted) ** 2)
        allowance = _AGREEMENT + _DRIFT * doubted + 4 * noise
        if abs(jump) <= allowance or doubted > _LONGEST_DOUBT:
            return self._believe(state)
        self._jump = jump if self._jump is None else self._jump
        if abs(jump - self._jump) > allowance:
            self._distrusted_until = state.stamp + _PROBATION
            return self._believe(state)
        sigma = state.position_sigma + abs(jump) / 2 / MARGIN
        both = replace(state, position=state.position - jump / 2, position_sigma=sigma)
        return both if abs(jump) < _WILDEST else None

    def _believe(self, state: State) -> State:
        self._expected, self._agreed_at, self._jump = state.position, state.stamp, None
        return state
