"""An NMEA file on a time axis that runs straight on, whatever the receiver's clock does."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from math import cos, hypot, radians
from pathlib import Path
from statistics import median_low

from drivermpc_ros.config.text import encoding_of
from drivermpc_ros.errors import InputError
from drivermpc_ros.units import DAY
from drivermpc_ros.vehicle.gnss.nmea import Epoch, NmeaParser, wrapped
from drivermpc_ros.vehicle.readings import Fix
from drivermpc_ros.vehicle.recorded import RecordedFile

_SENTENCE_START = re.compile(r"\$[A-Z]{5},")
_CUT_SENTENCE = re.compile(r"\$[^$*]*(\*.?)?$")
_USUAL_PERIOD = 1.0
_GAP_PERIODS = 2.5
"""A longer step of the clock is a gap in the recording, or the clock was set forward."""
_LONGEST_WAIT = 300.0
"""Seconds for which a receiver may be silent before its first fix."""
_METRES_PER_DEGREE = 111_200.0
_MOVING = 2.0
"""In m/s. At a lower speed the distance between two fixes does not show the time between them."""


class NmeaRecording(RecordedFile):
    """`fixes` count their time from the file's first epoch, whether or not that has a fix.

    `starts` is the UTC time of day of that epoch. Each setting of the receiver's clock adds another value.
    """

    def __init__(self, path: Path, sigma: float, dropped: Counter[str]) -> None:
        super().__init__(path, dropped)
        self.fixes: list[Fix] = []
        self.starts: list[float] = []
        parser = NmeaParser(sigma, dropped)
        epochs: list[Epoch] = []
        line = ""
        for line in self.lines(self._encoding()):
            epochs += parser.epochs(line)
        if not self.line_ended and _CUT_SENTENCE.search(line):
            self.ends_early()
        if not any(epoch.fix for epoch in epochs):
            raise InputError(f"{path}: no fix found; it needs GGA, RMC or GLL sentences with their checksums")
        self._lay_out(epochs)

    def __iter__(self) -> Iterator[Fix]:
        """The fixes, in seconds since the UTC midnight before the file's start."""
        return (replace(fix, time=self.starts[-1] + fix.time) for fix in self.fixes)

    def _encoding(self) -> str:
        """Sentences are ASCII, and binary messages between them may look like anything."""
        head = self.head()
        if not _SENTENCE_START.search(head.decode("latin-1")):
            encoding = encoding_of(head)
            if _SENTENCE_START.search(head.decode(encoding, errors="replace")):
                return encoding
        return "latin-1"

    def _lay_out(self, epochs: list[Epoch]) -> None:
        timeless = next(i for i, epoch in enumerate(epochs) if epoch.time is not None)
        timed = [(epoch.time, epoch.fix) for epoch in epochs if epoch.time is not None]
        steps = [wrapped(after - before) for (before, _), (after, _) in pairwise(timed)]
        period = median_low([step for step in steps if step > 0] or [_USUAL_PERIOD])
        elapsed, was_set = (timeless - 1) * period, True
        for i, ((clock, fix), step) in enumerate(zip(timed, [period, *steps], strict=True)):
            glitch = 0 < i < len(steps) and steps[i] < 0 < step + steps[i] <= _GAP_PERIODS * period
            if step < 0 or (
                step > _GAP_PERIODS * period and (glitch or self._set_forward(fix, step, period))
            ):
                step, was_set = period, True
            elapsed += step
            if fix is not None:
                self.fixes.append(replace(fix, time=elapsed))
                if was_set:  # Only a clock that has a fix is UTC.
                    self.starts.append((clock - elapsed) % DAY)
                    was_set = False

    def _set_forward(self, fix: Fix | None, step: float, period: float) -> bool:
        """The clock leapt ahead before the first fix, or while the car drove on for just one period."""
        if not self.fixes:
            return step > _LONGEST_WAIT
        if fix is None or len(self.fixes) < 2:
            return False
        before, last = self.fixes[-2:]
        usual = _distance(before, last) / max(last.time - before.time, period) * period
        return usual > _MOVING * period and abs(_distance(last, fix) - usual) < usual / 2


def _distance(a: Fix, b: Fix) -> float:
    east = (b.longitude - a.longitude) * cos(radians(a.latitude))
    return _METRES_PER_DEGREE * hypot(east, b.latitude - a.latitude)
