"""The paper's driver, who is the controller's own model."""

from __future__ import annotations

from math import copysign, floor, inf, isfinite

from drivermpc_ros.config.scenario import Reaction
from drivermpc_ros.errors import InputError
from drivermpc_ros.messages import Cue, Shown
from drivermpc_ros.model.stopping import STANDSTILL, braking_needed
from drivermpc_ros.road.speeds import speed_profile
from drivermpc_ros.sim.drivers.eyes import gap_to_walker
from drivermpc_ros.sim.drivers.interface import Pedals, Seat, View
from drivermpc_ros.sim.drivers.memory import DisplayMemory
from drivermpc_ros.sim.drivers.paper_sight import Sight

_OFFSET_STEPS = (1.0, 0.0, -1.0, 0.0)
_SETTLING_IN = 1.0
"""For this many seconds, a driver with an empty display holds the speed and does not take over."""
_TOO_LATE = 5.0
"""A driver without advice who would have to brake harder than this, in m/s², drives on."""
_SIGHT_GAIN = 1.0
_SIGHT_ACCELERATION = 2.0


class PaperDriver:
    """Follows a speed as the paper's digitalized driver, once a control period and blind to other traffic.

    With STOP, or without advice, the driver uses their eyes as well: see `Sight`.
    """

    def __init__(self, seat: Seat) -> None:
        if seat.driver.traits:
            raise InputError("it has no traits; give `gain`, `delay` and `offset`, or another `model`")
        self._spec, self._settings, self._start = seat.driver, seat.settings, seat.start
        distance = seat.safety_distance + seat.settings.adaptive.gap_margin
        self._sight = Sight(seat.vehicle, seat.junction, seat.largest, distance)
        self._profile = speed_profile(seat.vehicle.route, seat.vehicle.set_speed, seat.settings.limits)
        self._display = DisplayMemory()
        self._vehicle, self._crossing = seat.vehicle, False

    def show(self, shown: Shown) -> None:
        self._display.add(shown)

    def drive(self, view: View) -> Pedals:
        spec, period = self._spec, self._settings.mpc.period
        self._sight.others = view.vehicles
        self._sight.walker = view.position + gap_to_walker(self._vehicle, view)
        person: Reaction = spec.change if spec.change and view.time >= spec.change.at else spec
        seen_at = view.time - person.delay
        shown = self._display.at(seen_at)
        holds = spec.holds_when_blank or seen_at < self._start + _SETTLING_IN
        if spec.ignores_advice or (shown.cue == Cue.NONE and holds):
            return Pedals(0.0, lasts=period)
        if shown.cue in (Cue.NONE, Cue.TAKE_OVER):
            return self._by_sight(view.time, view.position, view.speed)
        self._crossing = False
        if shown.urgent:
            return Pedals(-inf, lasts=period)
        if shown.cue == Cue.STOP:
            leader = self._sight.leader(view.time, view.position)
            place = shown.stop_position if isfinite(shown.stop_position) else self._sight.line
            return Pedals(inf, 0.0, inf, place, *leader, lasts=period)
        emulator = self._settings.emulator
        stepping = emulator.offset_step * _OFFSET_STEPS[floor(view.time / emulator.offset_period + 1e-9) % 4]
        aim = shown.speed + person.offset + stepping + spec.offset_drift * (seen_at - self._start)
        if person.delay == 0 and not spec.dead_band:
            return Pedals(person.gain * aim, person.gain, lasts=period)
        error = aim - view.speed_at(seen_at)
        return Pedals(person.gain * copysign(max(abs(error) - spec.dead_band, 0.0), error), lasts=period)

    def _by_sight(self, time: float, position: float, speed: float) -> Pedals:
        """Stop at the line, cross when it is clear, and drive on at the set speed."""
        sight, waiting = self._sight, False
        to_line = sight.line - position
        if not self._crossing:
            if speed < STANDSTILL and to_line < 2.0 and position < sight.edge:
                self._crossing = sight.is_clear(position)
                waiting = not self._crossing
            else:
                self._crossing = position >= sight.edge or (
                    speed > 3.0 and braking_needed(speed, to_line, 0.0) > _TOO_LATE
                )
        aim = float(self._profile.speed(position + speed / _SIGHT_GAIN))
        law = _SIGHT_GAIN * aim, _SIGHT_GAIN, _SIGHT_ACCELERATION, inf if self._crossing else sight.line
        return Pedals(*law, *sight.leader(time, position), self._settings.mpc.period, waiting)
