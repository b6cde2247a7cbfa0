"""Notices a driver who does not follow the advice."""

from __future__ import annotations

from drivermpc_ros.config.settings import DriverBounds

_REACTION = 0.25
"""Change of speed towards the advice that counts as a reaction, in m/s."""
_RETURN = 0.6
"""Change of speed after which the driver is believed again, in m/s."""


class Compliance:
    """Any driver within the bounds reacts to an error beyond the largest offset.

    Close to the junction, waiting for that takes too long. So a smaller error counts as well, once it
    matters and no driver within the bounds explains the motion.
    """

    def __init__(self, bounds: DriverBounds) -> None:
        self._plain = _Watch(max(bounds.max_offset, -bounds.min_offset) + 0.3, bounds.max_delay + 1.75)
        self._slight = _Watch(0.4, bounds.max_delay + 1.4)
        self._speed = self._direction = 0.0
        self.ignored = False

    def update(self, time: float, speed: float, wanted: float, suspect: bool) -> None:
        """`wanted` is the speed that the display asks for now, or NaN."""
        plain, slight = (
            self._plain.unanswered(time, speed, wanted),
            self._slight.unanswered(time, speed, wanted),
        )
        if self.ignored:
            change = speed - self._speed
            towards = change * self._direction > 0 or change * (wanted - speed) > 0
            self.ignored = plain or not (towards and abs(change) > _RETURN)
        elif plain or (slight and suspect):
            self.ignored, self._speed, self._direction = True, speed, wanted - speed


class _Watch:
    """Times an error of more than `threshold` m/s that draws no reaction."""

    def __init__(self, threshold: float, patience: float) -> None:
        self._threshold, self._patience = threshold, patience
        self._asked = self._since = self._speed = 0.0

    def unanswered(self, time: float, speed: float, wanted: float) -> bool:
        error = wanted - speed
        asked = 1.0 if error > self._threshold else -1.0 if error < -self._threshold else 0.0
        if asked == 0.0 or asked != self._asked or asked * (speed - self._speed) > _REACTION:
            self._asked, self._since, self._speed = asked, time, speed
        # A driver may first go on the wrong way, on earlier advice. Count from the turning point.
        self._speed = asked * min(asked * speed, asked * self._speed)
        return time - self._since > self._patience
