"""What every preset takes in of its own vehicle: the state, the speeds between steps, and the display."""

from __future__ import annotations

from math import inf, isfinite, nan

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.messages import SPEED_CUES, Action, Advice, Cue, Health, Reason, Shown, State
from drivermpc_ros.model.history import Series

_FASTEST = 100.0
"""m/s. No car is this fast, so a state beyond it is a fault."""
_BACKWARDS = -1.0
"""m/s. Noise may make a standing car's speed negative, but not as much as this."""
_HARDEST = 50.0
"""m/s². Nothing short of a crash gives this."""


class Senses:
    """`advised` holds the speeds on the display, NaN while it gave none. `shown` is its last word."""

    def __init__(self) -> None:
        self.speeds, self.advised = Series(), Series()
        self.shown = Shown(-inf, Cue.NONE)
        self._has_display = False

    def see(self, shown: Shown) -> None:
        self._has_display, self.shown = True, shown
        self.advised.append(shown.stamp, shown.speed if shown.cue in SPEED_CUES else nan)

    def assume(self, advice: Advice) -> None:
        """Until a display has spoken, the advice is taken as shown."""
        if not self._has_display:
            self.advised.append(advice.stamp, advice.speed if advice.action == Action.SPEED else nan)


def fault_of(time: float, state: State | None, settings: Settings) -> Reason | None:
    """Why the state is of no use, if it is not."""
    if state is None or state.health != Health.OK:
        return Reason.OFF_ROUTE if state and state.health == Health.OFF_ROUTE else Reason.STATE_STALE
    fresh = -settings.mpc.period <= time - state.stamp <= settings.supervisor.state_timeout
    finite = isfinite(state.position + state.speed + state.position_sigma + state.speed_sigma)
    possible = _BACKWARDS < state.speed < _FASTEST and not abs(state.acceleration) > _HARDEST
    return None if fresh and finite and possible else Reason.STATE_STALE


def carried_to(time: float, state: State) -> State:
    if not (age := time - state.stamp):
        return state
    change = state.acceleration * age if isfinite(state.acceleration) else 0.0
    position, speed = state.position + (state.speed + change / 2) * age, max(state.speed + change, 0.0)
    sigmas = state.position_sigma, state.speed_sigma, state.acceleration_sigma
    return State(time, position, speed, state.acceleration, *sigmas)
