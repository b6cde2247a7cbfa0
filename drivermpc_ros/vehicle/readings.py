"""What the car's sensors say, in SI units. Times are on the clock of whoever reads them."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class SpeedReading:
    time: float
    value: float


@dataclass(frozen=True, slots=True)
class AccelerationReading:
    time: float
    value: float


@dataclass(frozen=True, slots=True)
class Fix:
    """The antenna's place in WGS 84 degrees, and its error on each axis if the receiver states one."""

    time: float
    latitude: float
    longitude: float
    sigma: float | None = None


Reading = SpeedReading | AccelerationReading | Fix
