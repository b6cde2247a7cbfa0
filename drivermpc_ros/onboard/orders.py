"""What a track's station and the cars tell each other, beside the plans."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum
from math import nan

from drivermpc_ros.messages import Cue, ObjectKind, TrackedObject
from drivermpc_ros.road.route import Route


class Command(IntEnum):
    """Of two that are given at once, the higher holds."""

    UNKNOWN = 0
    RELEASE = 1
    HOLD = 2
    """A car that can still stop does so before the junction."""
    ABORT = 3
    """The same, but without driving up to it."""

    @property
    def halts(self) -> bool:
        return self in (Command.HOLD, Command.ABORT)


@dataclass(frozen=True, slots=True)
class VirtualCar:
    """Where it is at the order's stamp, whether or not its radio works."""

    id: int
    route: str
    length: float
    width: float
    position: float
    speed: float
    unequipped: bool = False

    def after(self, seconds: float) -> VirtualCar:
        return replace(self, position=self.position + self.speed * seconds)

    def as_object(self, stamp: float, route: Route) -> TrackedObject:
        point, motion = route.point_at(self.position), (route.heading_at(self.position), self.speed)
        return TrackedObject(
            stamp, self.id, point.real, point.imag, *motion, self.length, self.width, ObjectKind.CAR
        )


@dataclass(frozen=True, slots=True)
class Order:
    """The station's word to all cars, at each control step and at each command."""

    stamp: float
    sender: int
    command: Command = Command.UNKNOWN
    number: int = 0
    """Rises with each command. A car keeps the command with the highest number that it has heard."""
    car: int = 0
    turn: str = ""
    """The turn that `car` is to take next."""
    seated_in: int = 0
    driver: str = ""
    seating: int = 0
    """The car `seated_in` is to switch to `driver`, once for each `seating`."""
    virtual_cars: tuple[VirtualCar, ...] = ()


class Recorder(IntEnum):
    UNKNOWN = 0
    OFF = 1
    RUNNING = 2
    STOPPED = 3


@dataclass(frozen=True, slots=True)
class Presence:
    """A car's answer at each control step, while it hears a station. All of it holds at `stamp`."""

    stamp: float
    sender: int
    delay: float = 0.0
    """Seconds from `stamp` until it was sent, by the car's clock."""
    command: Command = Command.UNKNOWN
    number: int = 0
    """The acknowledgement: the command that the car keeps to, and its number."""
    halted: bool = False
    """It is being stopped by a command, or for lack of its station."""
    driver: str = ""
    seating: int = 0
    length: float = nan
    width: float = nan
    set_speed: float = nan
    crossing: int = 0
    route: str = ""
    wrong_turn: bool = False
    position: float = nan
    position_sigma: float = nan
    speed: float = nan
    x: float = nan
    y: float = nan
    heading: float = nan
    cue: Cue = Cue.NONE
    aim: float = nan
    """The speed that is shown, in m/s."""
    unit: str = "km/h"
    text: str = ""
    urgent: bool = False
    inaudible: bool = False
    recorder: Recorder = Recorder.UNKNOWN
    disk: float = nan
    """Free MB."""
    fault: str = ""
