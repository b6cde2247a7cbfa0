"""What hurts least, once two cars that cross or merge are both past the point of stopping.

Nothing can be shown any more, so this goes by the likeliest motion: each car holds its speed, or brakes as
the envelope says. Both cars work it out from the same two motions, so their choices fit together.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import inf, sqrt
from typing import NamedTuple

from drivermpc_ros.control.guard.envelope import Bounds, Envelope, reach, time_to_cover
from drivermpc_ros.control.guard.verdict import GO, Level, Verdict, gravest
from drivermpc_ros.control.road_user import Encounter
from drivermpc_ros.messages import Reason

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


def last_resort(
    envelope: Envelope, time: float, own_id: int, own: Bounds, others: Sequence[Encounter]
) -> Verdict:
    """For a car that has claimed."""
    verdict = GO
    for other in others:
        conflict = other.conflict
        if not (other.claimed or _takes_its_way(other)) or conflict.same_entry or other.leads:
            continue
        if conflict.same_exit and other.claimed and _comes_to_rest(other) < conflict.enters:
            continue  # It has claimed to follow this car, and can still stop for it.
        if (brakes := should_brake(envelope, time, own_id, own, other)) is not None:
            level = Level.BRAKE if brakes else Level.GO
            verdict = gravest(verdict, Verdict(level, Reason.COLLISION_RISK, other.id, conflict.begins))
    return verdict


def _takes_its_way(other: Encounter) -> bool:
    """That a stranger who pulls away could still stop is no sign that it will."""
    return other.speeding_up > 0


def _comes_to_rest(other: Encounter) -> float:
    """One that is shown STOP may have used up its driver's reaction time, and be about to brake."""
    envelope, car = other.car
    if other.stops and other.warnable:
        return car.rear + car.slow**2 / (2 * envelope.braking)
    return reach(envelope, car, car.stamp)


def should_brake(envelope: Envelope, time: float, own_id: int, own: Bounds, other: Encounter) -> bool | None:
    """None if the two pass each other as they are going. A car that no alarm reaches does not brake."""
    conflict, brakes_at = other.conflict, time + envelope.reaction
    we_go, we_brake = (_stay(own, *conflict.own_stretch, at, envelope.braking) for at in (inf, brakes_at))
    they_go, they_brake = (
        _stay(other.bounds, *conflict.other_stretch, at, other.envelope.braking)
        for at in (inf, time + other.envelope.reaction if other.warnable else inf)
    )
    if _takes_its_way(other):
        rising, way = (
            other.envelope._replace(acceleration=other.speeding_up),
            conflict.enters - other.bounds.front,
        )
        comes = min(they_go.begins, other.bounds.stamp + time_to_cover(rising, other.bounds.fast, way))
        they_go, they_brake = they_go._replace(begins=comes), they_brake._replace(begins=comes)
    if not we_go.meets(they_go):
        return None
    they_can_avoid, we_can_avoid = not we_go.meets(they_brake), not we_brake.meets(they_go)
    if they_can_avoid and we_can_avoid:
        later = we_go.begins - they_go.begins
        return later > 0 if abs(later) > _TIE else own_id > other.id
    # Where they meet whoever brakes, both do, which makes it softer. Not so a car that is in the way already.
    return we_can_avoid or not (they_can_avoid or we_go.begins <= time)
