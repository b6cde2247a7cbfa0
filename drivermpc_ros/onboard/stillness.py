"""A source that has frozen at rest looks like a parked car. That matters once the driver is sent on."""

from __future__ import annotations

from dataclasses import replace
from math import inf, nan

from drivermpc_ros.config.settings import Guard
from drivermpc_ros.messages import MARGIN, SPEED_CUES, Health, Shown, State
from drivermpc_ros.onboard.trail import SLOW

_PATIENCE = 3.0
"""Seconds for which the car may have been moving unseen, before its source is refused."""


class Stillness:
    """While a source repeats itself exactly, the car may have set off as soon as its driver could.

    An honest source ends that doubt with the first centimetre, or with its noise.
    """

    def __init__(self, guard: Guard) -> None:
        self._guard = guard
        self.fault = ""
        self._reading = nan, nan
        self._time, self._sent_on = -inf, 0.0
        """Seconds for which a speed has been shown since the reading changed."""
        self._may_move_from = inf

    def see(self, time: float, shown: Shown) -> None:
        """At each step."""
        if shown.cue in SPEED_CUES and shown.speed > 0 and self._time > -inf:
            self._sent_on += max(time - self._time, 0.0)
        self._time = time
        if self._sent_on > self._guard.reaction:
            self._may_move_from = min(self._may_move_from, time - (self._sent_on - self._guard.reaction))

    def allow_for(self, state: State) -> State:
        if state.health != Health.OK:
            return state
        if (reading := (state.position, state.speed)) != self._reading or abs(state.speed) >= SLOW:
            self._reading, self._sent_on, self._may_move_from, self.fault = reading, 0.0, inf, ""
        unseen = max(state.stamp - self._may_move_from, 0.0)
        if unseen > _PATIENCE:
            self.fault = "nothing in it has changed since the driver was sent on, so it may be frozen"
            return replace(state, position=nan, speed=nan, health=Health.STALE)
        gained = self._guard.max_acceleration * unseen / MARGIN
        sigmas = state.position_sigma + gained * unseen / 2, state.speed_sigma + gained
        return replace(state, position_sigma=sigmas[0], speed_sigma=sigmas[1]) if unseen else state
