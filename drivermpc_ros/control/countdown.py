"""Keeps to a `Fallback`, for whatever must go on when the part before it has fallen silent."""

from __future__ import annotations

from math import inf, nan

from drivermpc_ros.messages import STANDING, Action, Advice, Fallback, Mode, Reason

_ROUNDING = 1e-6
"""Seconds. Stamps pass through nanoseconds on their way."""


class Countdown:
    """Blank, then STOP, then the alarm, then TAKE OVER. `place` is where the driver was last told to stop."""

    def __init__(self, stamp: float, fallback: Fallback, place: float = nan) -> None:
        self.stamp, self.left, self._place = stamp, fallback, place
        """`left` is what remains of the fallback, from the last call of `advance`."""
        self._time = stamp

    def advance(self, time: float, speed: float) -> Advice | None:
        """What is due, if anything. `speed` may be NaN. A clock that goes back puts nothing off.

        The alarm is spared a car that is known to stand, and goes on for one that is known to move.
        """
        passed, self._time = max(time - self._time, 0.0), time
        last, moves = self.left, speed >= STANDING
        if not passed and min(last.stop, last.alarm, last.take_over, last.distance) >= _ROUNDING:
            return None
        times = (max(due - passed, 0.0) for due in (last.stop, last.alarm, last.take_over))
        stop, alarm, take_over = (0.0 if left < _ROUNDING else left for left in times)
        distance = last.distance - (speed * passed if moves else 0.0)
        if distance <= 0.0 or (take_over == 0.0 and not (alarm == 0.0 and moves)):
            self.left = Fallback(inf, inf, 0.0)
            return Advice(time, Action.TAKE_OVER, Mode.HANDED_OVER, Reason.CONTROLLER_SILENT)
        self.left = Fallback(stop, alarm, take_over, distance)
        if min(stop, alarm) > 0.0:
            return None
        urgent = alarm == 0.0 and not speed < STANDING
        return Advice(
            time, Action.STOP, Mode.STOPPING, Reason.CONTROLLER_SILENT, 0.0, self._place, urgent=urgent
        )
