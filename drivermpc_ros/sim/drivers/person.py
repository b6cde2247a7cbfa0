"""What all emulated people have in common: an alarm, a STOP, and a blank display.

They share no law or constant with the controller or with the paper's driver. Each draws its traits from
ranges, unless the scenario gives them. The ranges are our own choice, and fit no recorded person.
"""

from __future__ import annotations

from math import inf, isfinite
from typing import ClassVar

from drivermpc_ros.errors import InputError
from drivermpc_ros.messages import Cue, Shown
from drivermpc_ros.sim.drivers.eyes import Eyes
from drivermpc_ros.sim.drivers.interface import Pedals, Seat, View
from drivermpc_ros.sim.drivers.memory import DisplayMemory

Ranges = dict[str, tuple[float, float]]

_COMMON: Ranges = {
    "reaction": (0.7, 1.1),  # s, from the display to the pedal
    "misreading": (-0.3, 0.3),  # m/s, by which the own speed is overestimated
    "alarm_braking": (6.5, 8.5),  # m/s²
    "braking_onset": (0.7, 1.3),  # m/s² that a stop must need before the brake is used
    "patience": (1.5, 2.5),  # s of a blank display before driving by sight
    "critical_gap": (5.5, 7.5),  # s to the next car that a crossing by sight needs
}
_ENGINE_BRAKING = 0.25
_HARDEST_UNALARMED = 5.0
_CREEPING = 1.8
"""m/s, at which a driver moves up to the place to stop."""
_SHORT = 0.6
"""Metres by which a driver aims short of that place."""
_APRON = 3.0
"""A driver whose bumper stands up to these metres past the stop line is not yet in anybody's way."""
_LOOKING = 1.0
"""Seconds for which a driver is seen to wait before crossing by sight, so that two never set off together."""


class Person:
    """A kind of person gives `TRAITS` and `follow`, and may change what is noticed in `notice`."""

    TRAITS: ClassVar[Ranges] = {}

    def __init__(self, seat: Seat) -> None:
        ranges = _COMMON | self.TRAITS
        for name, value in seat.driver.traits.items():
            if name not in ranges:
                raise InputError(f"traits.{name}: unknown trait; there are: {', '.join(ranges)}")
            if value <= 0 < ranges[name][0]:
                raise InputError(f"traits.{name}: {value:g} is out of range: it must be above 0")
        self.rng, self.vehicle = seat.rng, seat.vehicle
        self.traits = {name: float(self.rng.uniform(*ends)) for name, ends in ranges.items()}
        self.traits |= seat.driver.traits
        self.eyes = Eyes(seat.vehicle, seat.junction, self.traits["critical_gap"])
        self._display = DisplayMemory()
        self._advised_at = self._rolled_at = seat.start
        self._line = self.eyes.own_line
        self._crossing, self._holds_when_blank = False, seat.driver.holds_when_blank

    def follow(self, view: View, shown: Shown, speed: float) -> float:
        """The acceleration asked for while a speed is shown. `speed` is the own one, as it is perceived."""
        raise NotImplementedError

    def notice(self, view: View, shown: Shown) -> Shown:
        """What the driver takes the display to say. An alarm is heard whatever this gives."""
        return shown

    def show(self, shown: Shown) -> None:
        self._display.add(shown)

    def drive(self, view: View) -> float | Pedals:
        then = view.time - self.traits["reaction"]
        displayed = self._display.at(then)
        shown = self.notice(view, displayed)
        if displayed.urgent:
            self._advised_at, self._crossing = view.time, False
            return -self.traits["alarm_braking"]
        if shown.cue == Cue.NONE and self._holds_when_blank:
            return 0.0
        if shown.cue == Cue.NONE and view.time < self._advised_at + self.traits["patience"]:
            return min(view.acceleration, 0.0)
        if shown.cue == Cue.TAKE_OVER and isfinite(shown.stop_position):
            self._line = shown.stop_position
        if shown.cue in (Cue.NONE, Cue.TAKE_OVER):
            return self._by_sight(view)
        self._advised_at, self._crossing = view.time, False
        if shown.cue == Cue.STOP:
            place = shown.stop_position if isfinite(shown.stop_position) else self._line
            return min(self._stop(view, place), self.eyes.keep_clear(view))
        wish = self.follow(view, shown, view.speed_at(then) + self.traits["misreading"])
        return min(wish, self.eyes.keep_clear(view)) if shown.by_sight else wish

    def _stop(self, view: View, place: float) -> float:
        room = place - _SHORT - view.position - 0.3 * view.speed
        needed = view.speed**2 / (2 * max(room, 0.25))
        if room < 0.5:
            return -min(max(needed, 1.2), _HARDEST_UNALARMED)
        if needed > self.traits["braking_onset"]:
            return -min(1.05 * needed, _HARDEST_UNALARMED)
        if view.speed < _CREEPING and room > 2.5:
            return 0.7
        return -_ENGINE_BRAKING

    def _by_sight(self, view: View) -> Pedals:
        """Stop before the junction unless it is too late, and cross in a gap."""
        room, waiting = self._line - view.position, False
        if not self._crossing:
            to_junction = self.eyes.own_line + 2.0 - view.position
            if view.speed < 0.05 and room < 4.0 and to_junction > -_APRON:
                looked = view.time >= max(self._rolled_at, self._advised_at) + _LOOKING
                self._crossing = self.eyes.has_gap(view) and looked
                waiting = not self._crossing
            else:
                self._rolled_at = view.time
                self._crossing = view.speed**2 > 2 * _HARDEST_UNALARMED * to_junction
        cruise = min(max(0.7 * (self.eyes.easy_speed(view) - view.speed), -2.5), 1.7)
        stop = inf if self._crossing else self._stop(view, self._line)
        if stop == -_ENGINE_BRAKING and room > 60.0:
            stop = inf
        return Pedals(min(cruise, stop, self.eyes.keep_clear(view)), waiting=waiting)
