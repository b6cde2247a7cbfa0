"""One lap, from the moment that the virtual cars appear until it is over."""

from __future__ import annotations

from collections.abc import Sequence
from math import isfinite

from drivermpc_ros.config.plan import Criteria
from drivermpc_ros.evaluation.day.journal import LapRecord
from drivermpc_ros.evaluation.day.trips import HOLE, Sample, Trip
from drivermpc_ros.messages import Truth
from drivermpc_ros.onboard.orders import Presence
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.station.timing import Approach
from drivermpc_ros.station.verdict import judge_lap
from drivermpc_ros.station.virtual import Virtual

_UNADVISED = 1.0
"""Seconds for which the timing is checked, unless the real car's advice changes sooner."""
_SAME_ADVICE = 0.3
"""m/s."""
_THROUGH = 25.0
"""Metres along its exit, after which a car is done. The real car stops being located 15 m later."""
_LEAST_SIGMA = 0.01
"""Metres. No measurement is exact."""


class Lap:
    """`arrival` is when the real car was expected at the centre, on which the virtual ones were timed."""

    def __init__(
        self, record: LapRecord, cars: Sequence[Virtual], first: Presence, arrival: float, junction: Junction
    ) -> None:
        self.record, self.cars, self._first, self._last = record, cars, first, first
        self._arrival, self._junction, self._route = arrival, junction, junction.routes[first.route]
        self._epoch = record.began - first.stamp
        self._is_timing, self._is_through = True, False
        self.spoilt = ""
        self._real = Trip(vehicle=first.sender, route=first.route, length=first.length, width=first.width)
        self._real.driver, self._real.unit, self._real.samples = (
            first.driver,
            first.unit,
            [self._sample(first)],
        )
        self._trips = [
            Trip(vehicle=seen.id, route=seen.route, length=seen.length, width=seen.width, virtual=True)
            for seen in (car.seen() for car in cars)
        ]

    def see(self, now: Presence, approach: Approach) -> None:
        """The real car's word, after `approach` has taken it."""
        if self.spoilt or now.stamp <= self._last.stamp:
            return
        if now.crossing == self._first.crossing and now.route != self._first.route:
            self._turns_wrongly(f"the car took {now.route} in place of {self._first.route}")
        elif now.crossing != self._first.crossing or not isfinite(now.position + now.speed + now.x + now.y):
            if not (now.crossing or self._is_through) and now.stamp - self._last.stamp <= HOLE:
                self._turns_wrongly(f"the car has left {self._first.route}")
        elif now.stamp - self._last.stamp <= HOLE:
            self._real.samples.append(self._sample(now))
            self._last, self._is_through = now, now.position > self._route.exit_line + _THROUGH
            self._check_timing(now, approach)

    def real_car(self, time: float) -> list[Truth]:
        """For the virtual drivers' eyes."""
        now, age = self._last, time - self._last.stamp
        motion = now.position + now.speed * age, now.speed, 0.0
        return [Truth(time, now.sender, now.route, now.length, now.width, *motion)] * (age <= HOLE)

    def note(self, time: float) -> None:
        """At each control step, after the virtual cars have taken theirs."""
        for car, trip in zip(self.cars, self._trips, strict=True):
            sample = car.sample(self._epoch)
            if trip.samples and sample.time - trip.samples[-1].time > HOLE:
                self.spoilt = self.spoilt or "data hole: the station has missed its steps"
            trip.samples.append(sample)
        if not self._is_through and time - self._last.stamp > HOLE:
            where = f"{abs(self._last.position):.0f} m {'before' if self._last.position < 0 else 'after'}"
            self.spoilt = self.spoilt or f"data hole: the real car was not located from {where} the centre"

    @property
    def is_clear(self) -> bool:
        """The real car is out of the junction, so a command no longer changes the outcome."""
        return self._last.position > self._route.exit_line + self._last.length / 2

    def result(self, time: float, criteria: Criteria) -> LapRecord | None:
        """None while it goes on."""
        late = [self._real.label] * (not self._is_through) + [
            trip.label
            for trip in self._trips
            if trip.samples[-1].position < self._junction.routes[trip.route].exit_line + _THROUGH
        ]
        if late and not self.spoilt and time < self._first.stamp + criteria.patience:
            return None
        stuck = f"{' and '.join(late).lower()} did not get through" if late and not self.spoilt else ""
        record = self.record.model_copy(update={"trips": [self._real, *self._trips]})
        return judge_lap(record, self._junction, criteria, self.spoilt, stuck)

    def _turns_wrongly(self, how: str) -> None:
        self.spoilt, self.record.took_wrong_turn = f"wrong turn: {how}", True

    def _check_timing(self, now: Presence, approach: Approach) -> None:
        """The error is by how much the real car's arrival has moved, while it could not yet have reacted."""
        if self._is_timing and (arrival := approach.arrival(self._route)) is not None:
            self.record.timing_error = self._arrival - arrival
        is_unchanged = now.cue == self._first.cue and not abs(now.aim - self._first.aim) > _SAME_ADVICE
        self._is_timing &= is_unchanged and now.stamp < self._first.stamp + _UNADVISED

    def _sample(self, now: Presence) -> Sample:
        motion = now.x, now.y, now.heading, now.position, now.speed, max(now.position_sigma, _LEAST_SIGMA)
        return Sample(self._epoch + now.stamp, *motion, now.cue, now.aim, now.urgent)
