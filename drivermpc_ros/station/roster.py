"""The real cars that the station hears, and whether each is ready."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field
from math import inf, isfinite
from typing import NamedTuple

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.evaluation.day.trips import HOLE
from drivermpc_ros.messages import FIRST_SIGHTED, Plan
from drivermpc_ros.onboard.marshal import is_timely
from drivermpc_ros.onboard.orders import Presence, Recorder

_GOOD_POSITION = 0.5
"""Metres of standard deviation. With more, two cars in opposite lanes can hardly be shown to miss."""
_ENOUGH_DISK = 500.0
"""MB."""
_MOST_CARS = 200
_LAGS_KEPT = 8
_RECORDER = {Recorder.RUNNING: "running", Recorder.OFF: "off", Recorder.STOPPED: "stopped"}


class Check(NamedTuple):
    name: str
    value: str
    is_good: bool


@dataclass
class Entry:
    """`lags` are the seconds from sending to arrival, by the two clocks. The least is mostly their offset."""

    presence: Presence | None = None
    heard_at: float = -inf
    planned_at: float = -inf
    lags: deque[float] = field(default_factory=lambda: deque(maxlen=_LAGS_KEPT))

    def fresh(self, time: float) -> Presence | None:
        return self.presence if time - self.heard_at <= HOLE else None

    @property
    def clock_offset(self) -> float:
        """Positive for a car whose clock is ahead."""
        return -min(self.lags, default=0.0)


class Roster:
    def __init__(self, real_car: int, own_ids: range, settings: Settings) -> None:
        self.cars = {real_car: Entry()}
        self._own_ids, self._settings = own_ids, settings

    def see_plan(self, time: float, plan: Plan) -> None:
        """A car that sends plans and no answers, as one of an older release does, cannot be held."""
        if entry := self._entry(plan.sender):
            entry.planned_at = time

    def take(self, time: float, presence: Presence) -> bool:
        """Whether it is news, from a clock that can be used. One that is not may be a recording."""
        is_body = 1.0 <= presence.length <= 25.0 and 0.5 <= presence.width <= 3.5
        if not is_body or (entry := self._entry(presence.sender)) is None:
            return False
        timely, last = is_timely(time, presence.stamp, self._settings), entry.fresh(time)
        if (
            last
            and is_timely(time, last.stamp, self._settings)
            and not (timely and presence.stamp > last.stamp)
        ):
            return False
        if last is None:
            entry.lags.clear()
        entry.presence, entry.heard_at = presence, time
        if isfinite(lag := time - presence.stamp - presence.delay):
            entry.lags.append(lag)
        return timely and self.has_good_clock(presence.sender)

    def has_good_clock(self, car: int) -> bool:
        return abs(self.cars[car].clock_offset) <= self._settings.supervisor.clock_tolerance

    def checks(self, time: float, car: int) -> list[Check]:
        """What is no longer heard is not known."""
        entry = self.cars[car]
        age, now = time - entry.heard_at, entry.fresh(time)
        if now is None:
            words = "never" if age == inf else f"{age:.0f} s ago"
            return [Check("Heard", "plans only" if time - entry.planned_at <= HOLE else words, False)]
        sigma, disk, planned = now.position_sigma, now.disk, time - entry.planned_at
        position = f"± {sigma:.2f} m" if isfinite(sigma) else "none"
        return [
            Check("Heard", f"{age:.1f} s ago", True),
            Check("Radio", f"plan {planned:.1f} s old" if planned < inf else "no plan", planned <= HOLE),
            Check("Position", position, sigma <= _GOOD_POSITION and not now.fault),
            Check("Clock", f"{round(entry.clock_offset, 2) + 0.0:+.2f} s", self.has_good_clock(car)),
            Check("Recording", _RECORDER.get(now.recorder, "unknown"), now.recorder == Recorder.RUNNING),
            Check("Disk", f"{disk / 1e3:.1f} GB free" if isfinite(disk) else "unknown", disk >= _ENOUGH_DISK),
            Check("Alarm", "silent" if now.inaudible else "audible", not now.inaudible),
        ]

    def _entry(self, car: int) -> Entry | None:
        is_real = 0 < car < FIRST_SIGHTED and car not in self._own_ids
        if is_real and car not in self.cars and len(self.cars) < _MOST_CARS:
            self.cars[car] = Entry()
        return self.cars.get(car)
