"""A small driver: closes in on the number at one steady rate, and stops where told to."""

from __future__ import annotations

from collections import deque

from drivermpc_ros import Cue, Seat, Shown, View

FULL_BRAKING = 7.0


class SteadyDriver:
    """A scenario may give `driver: {model: steady, traits: {rate: 0.8}}`."""

    def __init__(self, seat: Seat) -> None:
        self._rate = seat.driver.traits.get("rate", 1.2)
        self._reaction = seat.rng.uniform(0.6, 1.0)
        self._coming: deque[Shown] = deque()
        self._seen = Shown(seat.start, Cue.NONE)

    def show(self, shown: Shown) -> None:
        self._coming.append(shown)

    def drive(self, view: View) -> float:
        """The acceleration asked for, in m/s²."""
        while self._coming and self._coming[0].stamp <= view.time - self._reaction:
            self._seen = self._coming.popleft()
        seen = self._seen
        if seen.cue in (Cue.STOP, Cue.TAKE_OVER):
            room = max(seen.stop_position - view.position, 0.1)
            return -min(view.speed**2 / (2 * room), FULL_BRAKING)
        if seen.cue == Cue.NONE:
            return 0.0
        return max(-self._rate, min(seen.speed - view.speed, self._rate))
