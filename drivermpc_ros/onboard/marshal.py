"""Keeps a car to the station's last command."""

from __future__ import annotations

from collections.abc import Iterable
from math import inf
from typing import NamedTuple

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.messages import Reason
from drivermpc_ros.onboard.orders import Command, Order

_REASONS = {Command.HOLD: Reason.HELD, Command.ABORT: Reason.ABORTED}
_ANSWERING = 10.0
"""Seconds for which a car answers a station that has fallen silent, since only that direction may fail."""


class Latch(NamedTuple):
    """What must outlast a restart: the last command, who gave it, and the last seating that was obeyed."""

    command: Command = Command.UNKNOWN
    number: int = 0
    station: int = 0
    seating: int = 0


def is_timely(time: float, stamp: float, settings: Settings) -> bool:
    return -settings.supervisor.clock_tolerance <= time - stamp <= settings.supervisor.plan_timeout


class Marshal:
    """A car that names a `station` obeys no other, and holds while it does not hear that one."""

    def __init__(self, station: int | None, settings: Settings, latch: Latch) -> None:
        self.latch, self._station, self._settings = latch, station, settings
        self._order: Order | None = None
        self._noticed_at = -inf

    def take(self, time: float, orders: Iterable[Order]) -> None:
        """An order that is late or early may be a recording. It is answered, and not obeyed."""
        for order in orders:
            if self._station not in (None, order.sender):
                continue
            self._noticed_at = time
            if not is_timely(time, order.stamp, self._settings):
                continue
            if (last := self.order(time)) is None or order.stamp >= last.stamp:
                self._order = order
            if order.command and order.number > self.latch.number:
                self.latch = Latch(order.command, order.number, order.sender, self.latch.seating)

    def order(self, time: float) -> Order | None:
        """The last one, while it is fresh."""
        order = self._order
        return order if order is not None and is_timely(time, order.stamp, self._settings) else None

    def reason(self, time: float) -> Reason:
        """Why the car must stop; UNKNOWN, which is false, if it need not."""
        lost = self._station is not None and self.order(time) is None
        return _REASONS.get(self.latch.command, Reason.STATION_LOST if lost else Reason.UNKNOWN)

    def answers(self, time: float) -> bool:
        return self._station is not None or abs(time - self._noticed_at) < _ANSWERING

    def forget(self, time: float, station: int) -> bool:
        """The crew's word that the station which holds the car is gone. False while one is heard."""
        if station != self.latch.station or self.order(time) is not None:
            return False
        self.latch = Latch(seating=self.latch.seating)
        return True
