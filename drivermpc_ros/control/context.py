"""What the parts of one vehicle's controller share."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.control.neighbours.plans import PlanTable
from drivermpc_ros.messages import Advice, Array, Claim, Cue, DriverEstimate, Intent, Reason, Shown
from drivermpc_ros.model.history import Series
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.vehicle import Vehicle


@dataclass(frozen=True, slots=True)
class Halt:
    """An order from outside to stop, at `place` or before. It is false without a `reason`."""

    reason: Reason = Reason.UNKNOWN
    place: float = inf

    def __bool__(self) -> bool:
        return bool(self.reason)


@dataclass(slots=True)
class Context:
    """`shown` is the speed on the display, NaN while it gave none. `priority` is the one broadcast."""

    vehicle: Vehicle
    junction: Junction
    settings: Settings
    safety_distance: float
    plans: PlanTable
    priority: float
    speeds: Series = field(default_factory=Series)
    shown: Series = field(default_factory=Series)
    display: Shown = field(default_factory=lambda: Shown(-inf, Cue.NONE))
    """The last that is known to have been shown."""
    halt: Halt = field(default_factory=Halt)


class GuardWords(NamedTuple):
    """The last five fields of a `Plan`."""

    claim: Claim = Claim.UNKNOWN
    ticket: float = 0.0
    speed: float = 0.0
    speed_margin: float = 0.0
    steady: float = 0.0


@dataclass(slots=True)
class Proposal:
    """A preset's answer. `interval` starts now, and is None when nothing can be promised."""

    advice: Advice
    intent: Intent = Intent.NORMAL
    interval: Array | None = None
    stands: bool = False
    """The vehicle stays where the interval ends."""
    solves: int = 0
    violation: float = 0.0
    constrained: bool = False
    estimate: DriverEstimate | None = None
    guard: GuardWords = GuardWords()
