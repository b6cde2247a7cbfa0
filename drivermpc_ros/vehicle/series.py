"""A recording's speeds, each with its time and the acceleration then."""

from __future__ import annotations

from array import array
from math import inf, nan

import numpy as np

from drivermpc_ros.config.vehicle import VehicleFile
from drivermpc_ros.vehicle.readings import AccelerationReading, Reading, SpeedReading
from drivermpc_ros.vehicle.tracker import ACCELERATION_LIFE, Tracker

_OUT_OF_ORDER = 0.05
"""Seconds by which a frame may be written late. A time that falls further has been set back."""
_AT_ONCE = 4
"""So many speeds may follow one another without a later time, as when an adapter stamps them in batches."""
_PERIODS = (0.0005, 5.0)
"""Seconds. No car sends its speed more often than the first, and the tracker starts afresh at the second."""


class SpeedSeries:
    """Without a measured acceleration it is estimated. That needs a clock which advances, or it is NaN."""

    def __init__(self, vehicle: VehicleFile, speed_resolution: float) -> None:
        self.estimated = 0
        """How many rows had no measured acceleration."""
        self._vehicle, self._resolution = vehicle, speed_resolution
        self._tracker = Tracker(vehicle, speed_resolution)
        self._values = array("d")
        self._measured = AccelerationReading(-inf, nan)
        self._latest = -inf
        self._not_later = 0
        """Speeds in a row whose time was not after `_latest`."""
        self._untimed = self._earlier_jumps = 0
        self._first_untimed = nan
        self._disagreement = ""

    @property
    def rows(self) -> np.ndarray:
        """Time, speed and acceleration."""
        return np.reshape(self._values, (-1, 3))

    def add(self, reading: Reading) -> None:
        if isinstance(reading, SpeedReading):
            estimate = self._estimate(reading)
            fresh = abs(reading.time - self._measured.time) <= ACCELERATION_LIFE
            self.estimated += not fresh
            self._values.extend([reading.time, reading.value, self._measured.value if fresh else estimate])
            self._disagreement = self._disagreement or self._tracker.warning
            return
        self._tracker.add(reading)
        if isinstance(reading, AccelerationReading):
            self._measured = reading

    def warnings(self) -> list[str]:
        found, periods = [], np.abs(np.diff(self.rows[:, 0]))
        if self._untimed:
            found.append(
                f"the log's times stand still or run backwards at {self._untimed} speeds, first after "
                f"{self._first_untimed:.3f} s; no acceleration is estimated there"
            )
        elif len(periods) > _AT_ONCE and (periods.mean() < _PERIODS[0] or np.median(periods) >= _PERIODS[1]):
            found.append(
                f"the speeds come {periods.mean():.2g} s apart, so no estimate of the acceleration holds: "
                "check the unit of the log's times, and whether they are relative"
            )
        if jumps := self._earlier_jumps + self._tracker.dropped["speed jumps"]:
            found.append(f"{jumps} speeds jump further than a car can, and the bridge would drop them")
        if self._vehicle.acceleration and self.estimated == len(self.rows):
            found.append(f"the log has no usable {' and '.join(self._vehicle.acceleration.signal)}")
        return [*found, self._disagreement] if self._disagreement else found

    def _estimate(self, reading: SpeedReading) -> float:
        self._not_later = 0 if reading.time > self._latest else self._not_later + 1
        is_set_back = reading.time < self._latest - _OUT_OF_ORDER
        if not is_set_back and self._not_later <= _AT_ONCE:
            self._latest = max(self._latest, reading.time)
            self._tracker.add(reading)
            return self._tracker.acceleration
        if not self._untimed:
            self._first_untimed = self._latest
        self._untimed += 1
        if is_set_back:
            self._earlier_jumps += self._tracker.dropped["speed jumps"]
            self._tracker = Tracker(self._vehicle, self._resolution)
            self._tracker.add(reading)
            self._latest, self._not_later = reading.time, _AT_ONCE
        return nan
