"""What hurts least, once two crossing cars are both past the point of stopping.

Nothing can be shown any more, so this goes by the likeliest motion: each car holds its speed, or brakes as
the envelope says. Both cars work it out from the same two motions, so their choices fit together.
"""

from __future__ import annotations

from math import inf, sqrt
from typing import NamedTuple

from drivermpc_ros.control.guard.envelope import Bounds, Envelope
from drivermpc_ros.control.guard.others import Other

_TIE = 0.2
"""Cars that arrive within this many seconds of each other are told apart by their ids."""


class _Stay(NamedTuple):
    """From when to when a car is in the conflict."""

    begins: float
    ends: float

    def meets(self, other: _Stay) -> bool:
        return self.begins < other.ends and other.begins < self.ends


def _stay(car: Bounds, begins: float, ends: float, brakes_at: float, braking: float) -> _Stay:
    centre, speed = (car.rear + car.front) / 2, (car.slow + car.fast) / 2

    def time_at(position: float) -> float:
        if position <= centre or speed <= 0.0:
            return -inf if position <= centre else inf
        if (time := car.stamp + (position - centre) / speed) <= brakes_at:
            return time
        squared = speed * speed * (1 - 2 * braking * (time - brakes_at) / speed)
        return brakes_at + (speed - sqrt(squared)) / braking if squared >= 0 else inf

    return _Stay(time_at(begins), time_at(ends))


def should_brake(envelope: Envelope, time: float, own_id: int, own: Bounds, other: Other) -> bool | None:
    """None if the two pass each other as they are going."""
    conflict, brakes_at = other.conflict, time + envelope.reaction
    (we_go, we_brake), (they_go, they_brake) = (
        [_stay(car, begins, ends, at, envelope.braking) for at in (inf, brakes_at)]
        for car, begins, ends in (
            (own, conflict.begins, conflict.clears),
            (other.bounds, conflict.enters, conflict.ends),
        )
    )
    if not we_go.meets(they_go):
        return None
    they_can_avoid, we_can_avoid = not we_go.meets(they_brake), not we_brake.meets(they_go)
    if they_can_avoid and we_can_avoid:
        later = we_go.begins - they_go.begins
        return later > 0 if abs(later) > _TIE else own_id > other.id
    # Where they meet whoever brakes, both do, which makes it softer. Not so a car that is in the way already.
    return we_can_avoid or not (they_can_avoid or we_go.begins <= time)
