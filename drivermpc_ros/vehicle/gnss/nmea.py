"""Fixes from NMEA 0183."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from math import inf, isfinite

import pynmea2

from drivermpc_ros.units import DAY
from drivermpc_ros.vehicle.readings import Fix

# Loggers put times before a sentence, and receivers binary messages between sentences.
_SENTENCE = re.compile(r"\$[A-Z]{2}(GGA|RMC|GLL|GST),[^$*]*(\*[0-9A-Fa-f]{2})?")
_MEASURED = (1, 2, 3, 4, 5, 9)
"""GGA qualities from satellites (9 is SBAS), rather than from dead reckoning, a keyboard or a simulator."""
_RTK_SIGMA = {4: 0.05, 5: 0.5}
_MEMORY = 3.0
"""For this many seconds a GST's error holds, and a GGA is awaited in place of the poorer RMC and GLL."""


def wrapped(seconds: float) -> float:
    """A difference of two times of day, across midnight too."""
    return (seconds + DAY / 2) % DAY - DAY / 2


@dataclass(frozen=True, slots=True)
class Epoch:
    """One beat of the receiver. One that has just started knows neither the time of day nor its place."""

    time: float | None
    fix: Fix | None = None


class NmeaParser:
    """Gives one fix for each epoch. `sigma` is the error at an HDOP of 1, where no GST states it."""

    def __init__(self, sigma: float, dropped: Counter[str]) -> None:
        self._sigma, self._dropped = sigma, dropped
        self._epoch: float | None = None
        self._gga_at: float | None = None
        self._first_kind = ""
        self._stated: tuple[float | None, float] = (None, inf)

    def parse(self, line: str) -> list[Fix]:
        """The fixes in a line. Their `time` is the UTC time of day."""
        return [epoch.fix for epoch in self.epochs(line) if epoch.fix]

    def epochs(self, line: str) -> Iterator[Epoch]:
        for found in _SENTENCE.finditer(line):
            try:
                epoch = self._read(found[1], pynmea2.parse(found[0], check=True))
            except (ValueError, TypeError, AttributeError):
                self._dropped["damaged NMEA sentences"] += 1
                continue
            if epoch is not None:
                yield epoch

    def _read(self, kind: str, sentence: pynmea2.NMEASentence) -> Epoch | None:
        if (clock := sentence.timestamp) is None:  # Then the sentences of one kind count the epochs.
            self._first_kind = self._first_kind or kind
            return Epoch(None) if kind == self._first_kind else None
        time = clock.hour * 3600 + clock.minute * 60 + clock.second + clock.microsecond / 1e6
        if kind == "GST":
            errors = float(sentence.std_dev_latitude or 0), float(sentence.std_dev_longitude or 0)
            if all(0 < error < inf for error in errors):
                self._stated = (time, max(errors))
            return None
        if kind == "GGA":
            self._gga_at = time
        if time == self._epoch or (kind != "GGA" and _recent(time, self._gga_at)):
            return None
        self._epoch = time
        if kind == "GGA":
            measured = sentence.gps_qual in _MEASURED
        else:
            mode = sentence.mode_indicator if kind == "RMC" else sentence.faa_mode
            measured = sentence.status == "A" and mode not in ("E", "M", "N", "S")
        if not (measured and sentence.lat and sentence.lon):
            self._dropped["epochs without a fix"] += 1
            return Epoch(time)
        sigma = self._sigma
        if _recent(time, self._stated[0]):
            sigma = self._stated[1]
        elif kind == "GGA":
            sigma = _RTK_SIGMA.get(sentence.gps_qual, sigma) * max(float(sentence.horizontal_dil or 1), 1.0)
        placed = sentence.lat_dir in ("N", "S") and sentence.lon_dir in ("E", "W")
        if not (
            placed and abs(sentence.latitude) <= 90 and abs(sentence.longitude) <= 180 and isfinite(sigma)
        ):
            raise ValueError("no place on earth")
        return Epoch(time, Fix(time, sentence.latitude, sentence.longitude, sigma))


def _recent(time: float, then: float | None) -> bool:
    return then is not None and abs(wrapped(time - then)) <= _MEMORY
