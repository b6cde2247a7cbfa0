"""What an `hmi` node leaves for the one that takes its place: the countdown, and whether a page is in use."""

from __future__ import annotations

import os
import struct
from collections.abc import Callable
from contextlib import suppress
from dataclasses import astuple, replace
from pathlib import Path
from time import monotonic

from drivermpc_ros.control.relay import later
from drivermpc_ros.messages import Action, Advice, Fallback, Mode, Reason, Shown

_FORMAT = 1
_LAYOUT = struct.Struct("<B??6d")
"""Format, has a page, has a fallback; when it was written, where to stop, and the fallback."""
_LIFE = 60.0
"""Seconds. An older memo is from another drive."""
_TO_HEAR_THE_SPEED = 1.0
"""Seconds that a new node may need to find the state. Until then, it cannot know that the car stands."""


class Memo:
    """No fault of the file is raised, since the display must go on. `clock` is the same in all processes."""

    def __init__(self, path: Path, clock: Callable[[], float] = monotonic) -> None:
        self._path, self._clock = path, clock

    def keep(self, shown: Shown, has_page: bool) -> None:
        flags = has_page, shown.fallback is not None
        numbers = self._clock(), shown.stop_position, *astuple(shown.fallback or Fallback())
        with suppress(OSError), open(os.open(self._path, os.O_WRONLY | os.O_CREAT, 0o600), "wb") as file:
            file.write(_LAYOUT.pack(_FORMAT, *flags, *numbers))  # In place, so it is never empty.

    def recall(self, time: float) -> tuple[Advice | None, bool]:
        """Advice at `time` that takes the countdown up again, if there was one; and whether it has a page."""
        try:
            version, has_page, counts, written, place, *due = _LAYOUT.unpack(self._path.read_bytes())
        except (OSError, struct.error):
            return None, False
        if version != _FORMAT or not 0.0 <= (age := self._clock() - written) < _LIFE:
            return None, False
        if not counts:
            return None, has_page
        left = later(Fallback(*due), age)
        if left.alarm == 0.0:
            left = replace(left, take_over=max(left.take_over, _TO_HEAR_THE_SPEED))
        blank = Advice(time, Action.NONE, Mode.NO_ADVICE, Reason.CONTROLLER_SILENT)
        return replace(blank, stop_position=place, fallback=left), has_page
