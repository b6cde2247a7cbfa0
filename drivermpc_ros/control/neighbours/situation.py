"""One step's view of the vehicle and its surroundings, on which the supervisor decides."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

from drivermpc_ros.control.guard.others import Other
from drivermpc_ros.control.neighbours.absences import Absences
from drivermpc_ros.control.neighbours.encounters import Neighbour
from drivermpc_ros.control.neighbours.queue import Place
from drivermpc_ros.messages import State


@dataclass(slots=True)
class Situation:
    time: float
    state: State
    speed: float
    acceleration: float
    """These two are filtered."""
    reaction: float
    """The longest likely time from a decision to the pedal."""
    braking: float
    """The deceleration that stopping at the line would take after that time."""
    miss: float
    """Metres by which the vehicle has lately been ahead of its prediction."""
    neighbours: list[Neighbour]
    absences: Absences
    place: Place
    others: dict[int, Other]
    """The neighbours as the guard sees them. The fields from here on are the guard's."""
    line: float
    claimed: bool
    ticket: tuple[float, int]
    room: float
    """How far the reach may go behind the leaders."""
    time_to_line: float
    """Seconds until the reach is at the line, as it is moving now."""
    blocker: int = 0
    """The vehicle behind which the own one would come to rest in the junction, or 0."""

    def is_before(self, vehicle: int) -> bool | None:
        """Whether the own vehicle is before another in the guard's queue. None if that has no guard."""
        other = self.others.get(vehicle)
        if other is None or other.ticket == inf:
            return None
        return self.claimed if self.claimed != other.claimed else self.ticket < (other.ticket, other.id)
