"""Logs what a node waits for, without filling the log."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from time import monotonic

_PATIENCE = 5.0
"""Seconds for which a wait is ordinary. Also the least time between two lines."""
_REPEAT = 60.0


class WaitLog:
    def __init__(self, log: Callable[[str], object], clock: Callable[[], float] = monotonic) -> None:
        self._log, self._clock = log, clock
        self._since, self._said, self._said_at = inf, "", -inf

    def update(self, waiting: str) -> None:
        """`waiting` is empty while the node waits for nothing."""
        now = self._clock()
        self._since = min(self._since, now) if waiting else inf
        if not waiting:
            if self._said:
                self._log("the wait is over")
            self._said = ""
        elif now - self._since >= _PATIENCE and now - self._said_at >= (
            _REPEAT if waiting == self._said else _PATIENCE
        ):
            self._said, self._said_at = waiting, now
            self._log(f"waiting for {waiting}")
