"""One step's facts, on which the supervisor decides."""

from __future__ import annotations

from dataclasses import dataclass

from drivermpc_ros.control.neighbours.absences import Absences
from drivermpc_ros.control.neighbours.encounters import Neighbour
from drivermpc_ros.messages import State


@dataclass(slots=True)
class Situation:
    """`speed` and `acceleration` are filtered.

    `reaction` is the longest likely time from a decision to the pedal, and `braking` the deceleration that
    stopping at the line would then take.
    """

    time: float
    state: State
    speed: float
    acceleration: float
    reaction: float
    braking: float
    neighbours: list[Neighbour]
    absences: Absences
