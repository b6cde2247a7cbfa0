"""Notices a state that is fresh by its stamp, and wrong all the same."""

from __future__ import annotations

from dataclasses import replace
from math import sqrt

from drivermpc_ros.messages import MARGIN, State

_MOVING = 1.0
"""m/s. A vehicle this fast cannot have the same position twice."""
_AGREEMENT = 1.0
"""Metres by which the position may differ from what the speed gives, beyond its noise."""
_DRIFT = 0.5
"""m/s by which that allowance grows while the position is in doubt."""
_WILDEST = 20.0
"""Metres. With a larger jump, the vehicle does not know where it is."""
_LONGEST_DOUBT = 2.0
"""Seconds after which a position that has jumped is believed."""


class Plausibility:
    """Compares each position with the last good one, carried on by the measured speeds."""

    def __init__(self) -> None:
        self._last: State | None = None
        self._expected = self._agreed_at = 0.0

    def check(self, state: State) -> State | None:
        """None if the sensor is frozen or wildly off. After a smaller jump, it covers both places."""
        last = self._last
        if (
            last is not None
            and state.speed > _MOVING
            and (state.position, state.speed) == (last.position, last.speed)
        ):
            return None
        self._last, doubted = state, state.stamp - self._agreed_at
        if last is not None and doubted <= _LONGEST_DOUBT:
            self._expected += (last.speed + state.speed) / 2 * (state.stamp - last.stamp)
            noise = sqrt(
                state.position_sigma**2 + last.position_sigma**2 + (state.speed_sigma * doubted) ** 2
            )
            jump = state.position - self._expected
            if abs(jump) > _AGREEMENT + _DRIFT * doubted + 4 * noise:
                sigma = state.position_sigma + abs(jump) / 2 / MARGIN
                return (
                    replace(state, position=state.position - jump / 2, position_sigma=sigma)
                    if abs(jump) < _WILDEST
                    else None
                )
        self._expected, self._agreed_at = state.position, state.stamp
        return state
