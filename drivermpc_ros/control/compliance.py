"""Notices a driver who does not follow the advice."""

from __future__ import annotations

from drivermpc_ros.config.settings import Settings

_TOLERANCE = 0.3
"""Speed error beyond the largest offset that must draw a reaction, in m/s."""
_REACTION = 0.25
"""Change of speed towards the advice that counts as a reaction, in m/s."""
_RETURN = 1.0
"""Change of speed after which the driver is believed again, in m/s."""
_PATIENCE = 1.25
"""Seconds beyond the longest reaction time."""


class Compliance:
    def __init__(self, settings: Settings) -> None:
        bounds = settings.driver
        self._threshold = max(bounds.max_offset, -bounds.min_offset) + _TOLERANCE
        self._patience = bounds.max_delay + _PATIENCE
        self._asked = self._since = self._speed = 0.0
        self.ignored = False

    def update(self, time: float, speed: float, wanted: float) -> None:
        """`wanted` is the speed that the display asks for now, or NaN."""
        asked = 1.0 if wanted - speed > self._threshold else -1.0 if speed - wanted > self._threshold else 0.0
        if self.ignored:
            if (speed - self._speed) * (wanted - self._speed) > 0 and abs(speed - self._speed) > _RETURN:
                self.ignored, self._asked = False, 0.0
        elif asked == 0.0 or asked != self._asked or asked * (speed - self._speed) > _REACTION:
            self._asked, self._since, self._speed = asked, time, speed
        else:
            # A driver may first go on the wrong way, on earlier advice. Count from the turning point.
            self._speed = asked * min(asked * speed, asked * self._speed)
            self.ignored = time - self._since > self._patience
