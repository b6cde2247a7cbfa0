"""Which control unit to listen to, and whether it still has news."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf

from drivermpc_ros.vehicle.can.codec import Codec

SECOND_SENDER = "values that a second control unit also sends"
"""A cause of dropping that is no fault."""

_OVERDUE_PERIODS, _FIRST_PATIENCE, _LONGEST_PATIENCE = 1.5, 0.25, 1.0
_STEPS_TO_TRUST = 2
_LONGEST_STILLNESS = 1.0
"""Seconds for which a moving car's frames may be alike in every bit, their counter included."""


class Senders:
    """Keeps to one of several units that send a value, since each has its own rounding and scale.

    Another takes over when that one is overdue. The `preferred` one takes over at once.
    """

    def __init__(self, preferred: object = None) -> None:
        self._preferred = preferred
        self._current: object = None
        self._heard, self._patience = -inf, _FIRST_PATIENCE

    def admits(self, sender: object, time: float) -> bool:
        return sender in (self._current, self._preferred) or abs(time - self._heard) > self._patience

    def gave_value(self, sender: object, time: float) -> None:
        if sender == self._current and time > self._heard:
            self._patience = min(_OVERDUE_PERIODS * (time - self._heard), _LONGEST_PATIENCE)
        self._current, self._heard = sender, time


class AliveCounter:
    """Tells by a message's counter that its sender repeats an old frame. One may be split into `parts`.

    A name is no proof of a counter, and not every car fills in those of its DBC. So one is trusted once it
    has counted, and is ignored while it stands still in frames that change.
    """

    def __init__(self, parts: Sequence[Codec]) -> None:
        self._parts = parts
        self._count: list[float | None] | None = None
        self._data, self._changed_at = b"", -inf
        self._steps, self._trusted, self._unused = 0, False, False

    def repeats(self, time: float, data: bytes, moving: bool) -> bool:
        count = [part.raw(data) for part in self._parts if len(data) >= part.needed]
        if not count or None in count:
            return False
        stands = count == self._count
        self._steps = 0 if stands or self._count is None else self._steps + 1
        self._trusted |= self._steps >= _STEPS_TO_TRUST
        if data != self._data:
            self._unused |= stands
            self._data, self._changed_at = data, time
        self._count = count
        if self._trusted:
            return stands
        not_available = all(
            p.is_j1939 and raw == (1 << p.bits) - 1 for p, raw in zip(self._parts, count, strict=False)
        )
        return (
            moving
            and not (self._unused or not_available)
            and abs(time - self._changed_at) > _LONGEST_STILLNESS
        )
