"""Where a car stops when the station holds it. Nobody is stopped inside the junction."""

from __future__ import annotations

from math import inf, isfinite, nan

from drivermpc_ros.control.steps import Halt
from drivermpc_ros.messages import STANDING, Reason, State
from drivermpc_ros.road.vehicle import Vehicle

_REACTION = 2.0
"""Seconds until a driver acts on an ordinary STOP."""
_FIRMLY = 3.0
"""m/s². A car that would have to brake harder to stop before the junction drives through."""
_GENTLY = 1.5
"""m/s² for a stop on the open road. It is within what the guards behind allow for."""
_SET_BACK = 5.0
"""Metres between the bumper and the stop line. Nearer to it, the guard would sound the alarm."""
_ROLLING = 2.0
"""m/s at which a car can stop anywhere."""


class Halting:
    """Once a car is told to stop, the place stays where it is."""

    def __init__(self) -> None:
        self.halt: Halt | None = None
        self._is_away = False

    def on_approach(
        self, reason: Reason, vehicle: Vehicle, state: State | None, claimed: bool
    ) -> Halt | None:
        """Without a `state`, nothing is begun or ended but by the order itself."""
        if self._is_away or not reason:
            self.halt, self._is_away = None, False
        if not reason or state is None:
            return self.halt
        edge = vehicle.route.stop_line - vehicle.length / 2
        line, is_before = edge - _SET_BACK, state.position < edge
        can_stop = not claimed and _rest(state.position + state.position_margin, state.speed, _FIRMLY) <= line
        if not (is_before or state.speed < STANDING and self.halt):  # It must clear the junction.
            self.halt = None
        elif self.halt or can_stop or state.speed < _ROLLING:
            soon = _rest(state.position, state.speed, _GENTLY) if reason == Reason.ABORTED else inf
            self.halt = Halt(reason, min(self.halt.place if self.halt else inf, line, soon))
        return self.halt

    def away(self, reason: Reason, beyond: float, speed: float) -> Halt | None:
        """Between crossings. `beyond` is the position in the exit, or NaN."""
        kept = self.halt.place if self.halt and self._is_away else _rest(beyond, speed, _GENTLY)
        self.halt, self._is_away = Halt(reason, kept if isfinite(beyond) else nan) if reason else None, True
        return self.halt


def _rest(position: float, speed: float, braking: float) -> float:
    return position + speed * _REACTION + speed**2 / (2 * braking)
