"""SUMO's Extended Intelligent Driver Model as an advised driver. It is the only one that we did not write."""

from __future__ import annotations

from drivermpc_ros.messages import SPEED_CUES, Shown
from drivermpc_ros.sim.drivers.interface import Pedals, Seat, View
from drivermpc_ros.sim.drivers.person import Person
from drivermpc_ros.sim.sumo.rollers import STEP, Roller


class Eidm(Person):
    """The number is its desired speed on a free road. It brings its own delay, so `reaction` is only for
    STOP and the alarm, of which the model knows nothing.
    """

    def __init__(self, seat: Seat) -> None:
        super().__init__(seat)
        self._roller, self._asked_at = Roller(), seat.start - STEP
        self._wanted: float | None = None
        self._wish = 0.0

    def show(self, shown: Shown) -> None:
        super().show(shown)
        self._wanted = shown.speed if shown.cue in SPEED_CUES else None

    def drive(self, view: View) -> float | Pedals:
        if view.time >= self._asked_at + STEP - 1e-6:
            wanted = view.speed if self._wanted is None else self._wanted
            self._asked_at, self._wish = view.time, self._roller.acceleration(view.speed, wanted)
        return super().drive(view)

    def follow(self, view: View, shown: Shown, speed: float) -> float:
        return self._wish
