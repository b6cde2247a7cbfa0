"""What the readers of all log formats share."""

from __future__ import annotations

import io
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import can

from drivermpc_ros.config.text import FALLBACK, encoding_of, warn_of_fallback
from drivermpc_ros.errors import InputError
from drivermpc_ros.vehicle.can.dbc import Address
from drivermpc_ros.vehicle.recorded import RecordedFile

LINE_FAULTS = (ValueError, LookupError, ArithmeticError)
"""What taking a faulty line apart raises."""

_UNIX_TIMES = 1e9
"""Times from here on are dates, from 2001. Smaller ones count from some start."""


class LogFile(RecordedFile):
    """A log that is being read. Its reader notes here what the file says about its clock."""

    def __init__(self, path: Path, dropped: Counter[str], names: Mapping[str, Address]) -> None:
        super().__init__(path, dropped)
        self.names = names
        self.local_time = False
        """The format writes the time of the recorder's zone, and does not name the zone."""
        self.time_zero: float | None = None
        """The time of day from which the frames' times count, where they are not dates themselves."""

    def wall_clock(self, time: float) -> float | None:
        """What the recorder's clock showed at a frame's time, if the log tells. Its date may be missing."""
        if time >= _UNIX_TIMES:
            return time
        return None if self.time_zero is None else self.time_zero + time

    def text(self) -> Iterator[str]:
        encoding = encoding_of(head := self.head())
        if encoding == FALLBACK and b"\0" not in head:
            warn_of_fallback(self.path)
        return self.lines(encoding)


def seconds_of_day(hours: str, minutes: str, seconds: str) -> float:
    return int(hours) * 3600 + int(minutes) * 60 + float(seconds.replace(",", "."))


def data_bytes(log: LogFile, words: Sequence[str], count: int, base: int = 16) -> bytes:
    """The first `count` words as bytes. ValueError if the line was cut before or within the last of them."""
    data = words[:count]
    if not 0 <= count <= len(words):
        raise ValueError("bytes are missing")
    if data:
        at_the_cut = len(words) == count and not log.line_ended
        if base == 10:
            cut = at_the_cut and 0 < int(data[-1]) * 10 <= 0xFF
        else:  # A few tools leave out leading zeros. Then the other bytes show it too.
            cut = len(data[-1]) == 1 and (at_the_cut or all(len(word) > 1 for word in data[:-1]))
        if cut:
            raise ValueError("the last byte is not whole")
    return bytes([int(word, base) for word in data])


def through_python_can(
    log: LogFile, reader: Callable[[Any], Iterable[can.Message]], header: Sequence[str], lines: Iterator[str]
) -> Iterator[can.Message]:
    """python-can gives up at a faulty line. A new reader then gets the header and the lines after it."""
    for line in lines:
        try:
            yield from reader(_Lines(chain(header, [line], lines)))
        except LINE_FAULTS as error:
            if isinstance(error, InputError):
                raise
            log.unreadable()


class _Lines(io.TextIOBase):
    """Lines, as the open file that python-can's readers want."""

    def __init__(self, lines: Iterator[str]) -> None:
        self._lines = lines

    def __next__(self) -> str:  # type: ignore[override]
        return next(self._lines)
