"""What the pages ask of the run: the pedals, the start, the unit and the turn; and whether they can sound."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from time import monotonic
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from drivermpc_ros.config.fields import DriverName
from drivermpc_ros.config.scenario import Turn
from drivermpc_ros.display.web.seat import Seat
from drivermpc_ros.messages import MAX_ID

FULL_THROTTLE = 3.0
FULL_BRAKE = 7.0
"""Both in m/s²."""
PEDAL_TIMEOUT = 0.5
"""A page that is silent for this many seconds has let go."""


class Request(BaseModel):
    """A page's message. Each one is answered with a frame."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    pedal: float | None = Field(None, ge=-1.0, le=1.0)
    start: bool = False
    unit: Literal["km/h", "mph"] | None = None
    turn: Turn | None = None
    driver: DriverName | None = None
    """Switch to this driver. The operator's page names the `car` too."""
    car: int = Field(0, ge=0, le=MAX_ID)
    command: Literal["hold", "abort", "release"] | None = None
    mark: str | None = Field(None, max_length=200)
    """The operator's note on this moment. It may be empty."""
    page: str = Field("", max_length=64)
    """A name that the page keeps when it reconnects or is reloaded."""
    audible: bool | None = None
    """Whether it can sound the alarm. A program that leaves this out is nobody's display."""
    tapped: bool = False
    """It has been touched just now."""


@dataclass(frozen=True)
class _Press:
    page: object
    pedal: float
    at: float


@dataclass
class Controls:
    """Written by the server's thread and read by the node's."""

    manual: frozenset[int]
    clock: Callable[[], float] = monotonic
    paged: frozenset[int] = frozenset()
    """The vehicles whose drivers depend on a page, once one is opened. The others' pages are only watched."""
    seats: dict[int, Seat] = field(default_factory=dict)
    """Of those for which one has been opened. It is replaced and never changed."""
    started: set[int] = field(default_factory=set)
    units: dict[int, str] = field(default_factory=dict)
    """Changes of unit that the node has yet to take."""
    turns: dict[int, str] = field(default_factory=dict)
    """Likewise of the turn."""
    drivers: dict[int, str] = field(default_factory=dict)
    """Likewise of the driver."""
    operations: deque[Request] | None = None
    """What the operator has asked for, where there is a station."""
    _presses: dict[int, _Press] = field(default_factory=dict)

    @property
    def all_started(self) -> bool:
        return self.started >= self.manual

    def operate(self, request: Request) -> None:
        asks = request.command or request.mark is not None or request.driver is not None
        if asks and self.operations is not None:
            self.operations.append(request)

    def apply(self, page: object, vehicle: int, request: Request) -> None:
        if vehicle in self.paged and request.audible is not None:
            if vehicle not in self.seats:
                self.seats = {**self.seats, vehicle: Seat(self.clock)}
            self.seats[vehicle].hear(request.page, request.audible, request.tapped)
        if request.unit is not None:
            self.units[vehicle] = request.unit
        if request.turn is not None:
            self.turns[vehicle] = request.turn
        if request.driver is not None:
            self.drivers[vehicle] = request.driver
        if vehicle not in self.manual:
            return
        if request.start:
            self.started.add(vehicle)
        # A second page that only watches must not lift the driver's foot.
        if request.pedal is not None and (self.demand(vehicle) == 0 or self._presses[vehicle].page is page):
            self._presses[vehicle] = _Press(page, request.pedal, self.clock())

    def demand(self, vehicle: int) -> float:
        """The acceleration that the pedals ask for."""
        press = self._presses.get(vehicle)
        if press is None or self.clock() - press.at > PEDAL_TIMEOUT:
            return 0.0
        return press.pedal * (FULL_THROTTLE if press.pedal > 0 else FULL_BRAKE)
