"""The emulated person: decides what to do in each control period."""

from __future__ import annotations

from bisect import bisect_right
from math import copysign, floor, inf
from typing import NamedTuple

from drivermpc_ros.config.scenario import Driver, Reaction
from drivermpc_ros.config.settings import Settings
from drivermpc_ros.messages import Cue, Shown
from drivermpc_ros.model.history import MEMORY, Series, interpolate
from drivermpc_ros.model.stopping import STANDSTILL, braking_needed
from drivermpc_ros.road.speeds import speed_profile
from drivermpc_ros.road.vehicle import Vehicle
from drivermpc_ros.sim.sight import Sight

_OFFSET_STEPS = (1.0, 0.0, -1.0, 0.0)
_SETTLING_IN = 1.0
"""For this many seconds, a driver with an empty display holds the speed and does not take over."""
_TOO_LATE = 5.0
"""A driver without advice who would have to brake harder than this, in m/s², drives on."""
_SIGHT_GAIN = 1.0
_SIGHT_ACCELERATION = 2.0


class Pedals(NamedTuple):
    """The demand is `constant − gain·speed`, at most `most`; less if a stop or the leader asks for less."""

    constant: float
    gain: float = 0.0
    most: float = inf
    stop_at: float = inf
    touch_at: float = inf
    leader_speed: float = 0.0


class EmulatedDriver:
    """Follows a speed as the paper's digitalized driver, blind to other traffic.

    With STOP, or without advice, the driver uses their eyes as well: see `Sight`.
    """

    def __init__(
        self, spec: Driver, vehicle: Vehicle, settings: Settings, sight: Sight, start: float
    ) -> None:
        self._spec, self._settings, self._sight, self._start = spec, settings, sight, start
        self._profile = speed_profile(vehicle.route, vehicle.set_speed, settings.limits)
        self._stamps: list[float] = []
        self._shown: list[Shown] = []
        self._crossing = False
        self.waiting = False

    def show(self, shown: Shown) -> None:
        if self._stamps and shown.stamp < self._stamps[-1]:
            return
        self._stamps.append(shown.stamp)
        self._shown.append(shown)
        if len(self._stamps) > 256 and (old := bisect_right(self._stamps, shown.stamp - MEMORY) - 1) > 0:
            del self._stamps[:old], self._shown[:old]

    def decide(self, sampled: float, time: float, position: float, speed: float, speeds: Series) -> Pedals:
        """The pedals from `time` on, in the control period that began at `sampled`."""
        spec = self._spec
        person: Reaction = spec.change if spec.change and sampled >= spec.change.at else spec
        seen_at = sampled - person.delay
        index = bisect_right(self._stamps, seen_at + 1e-9) - 1
        self.waiting = False
        cue = self._shown[index].cue if index >= 0 else Cue.NONE
        if spec.ignores_advice or (cue == Cue.NONE and seen_at < self._start + _SETTLING_IN):
            return Pedals(0.0)
        if cue in (Cue.NONE, Cue.TAKE_OVER):
            return self._by_sight(time, position, speed)
        self._crossing = False
        if cue == Cue.STOP:
            return Pedals(
                inf, 0.0, inf, self._shown[index].stop_position, *self._sight.leader(time, position)
            )
        emulator = self._settings.emulator
        stepping = emulator.offset_step * _OFFSET_STEPS[floor(sampled / emulator.offset_period + 1e-9) % 4]
        aim = (
            self._shown[index].speed + person.offset + stepping + spec.offset_drift * (seen_at - self._start)
        )
        if person.delay == 0 and not spec.dead_band:
            return Pedals(person.gain * aim, person.gain)
        error = aim - interpolate(speeds.stamps, speeds.values, seen_at)
        return Pedals(person.gain * copysign(max(abs(error) - spec.dead_band, 0.0), error))

    def _by_sight(self, time: float, position: float, speed: float) -> Pedals:
        """Stop at the line, cross when it is clear, and drive on at the set speed."""
        sight = self._sight
        to_line = sight.line - position
        if not self._crossing:
            if speed < STANDSTILL and -1.0 < to_line < 2.0:
                self._crossing = sight.is_clear(position)
                self.waiting = not self._crossing
            else:
                self._crossing = to_line < -1.0 or (
                    speed > 3.0 and braking_needed(speed, to_line, 0.0) > _TOO_LATE
                )
        aim = float(self._profile.speed(position + speed / _SIGHT_GAIN))
        stop_at = inf if self._crossing else sight.line
        return Pedals(
            _SIGHT_GAIN * aim, _SIGHT_GAIN, _SIGHT_ACCELERATION, stop_at, *sight.leader(time, position)
        )
