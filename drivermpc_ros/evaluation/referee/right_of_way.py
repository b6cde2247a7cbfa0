"""Whether an advised vehicle has made one with the right of way brake hard."""

from __future__ import annotations

import numpy as np

from drivermpc_ros.evaluation.referee.gaps import TrackPair
from drivermpc_ros.evaluation.referee.near_misses import overlaps_of
from drivermpc_ros.record import Track
from drivermpc_ros.road.rules import Rules

HARD = 3.0
"""m/s²."""
_CLOSE = 1.0
"""Seconds. One that would have come nearer than this had it not braked, has braked for that."""


def forced_braking(both: TrackPair, rules: Rules) -> tuple[int, float] | None:
    """The advised vehicle's id, and the other's hardest braking for it, if that was `HARD`."""
    advised, other = sorted((both.a, both.b), key=lambda track: not track.spec.is_advised)
    if other.spec.is_advised or not advised.spec.is_advised:
        return None
    if (other.vehicle.route.name, advised.vehicle.route.name) in rules.yields:
        return None
    braking = _braking_for(advised, other, stops=other.vehicle.route.origin in rules.stop_signs)
    return (advised.vehicle.id, braking) if braking > HARD else None


def _braking_for(first: Track, other: Track, stops: bool) -> float:
    """Drivers brake hard for their turn or their line too. It counts only with the first in their way."""
    spots, touches, _ = overlaps_of(first.vehicle, other.vehicle)
    passed = first.time_at(spots)
    if not (passed < np.nan_to_num(other.time_at(touches), nan=np.inf)).any():
        return 0.0
    entered = first.time_at(first.vehicle.route.stop_line - first.vehicle.length / 2)
    hard = (other.acceleration < -HARD) & (other.time >= entered)
    if stops:
        hard &= other.position + other.vehicle.length / 2 > other.vehicle.route.stop_line
    time, position, speed = (values[hard, None] for values in (other.time, other.position, other.speed))
    meets = (
        (position < touches)
        & (time < passed + _CLOSE)
        & (position + speed * (passed + _CLOSE - time) > touches)
    )
    return float(-other.acceleration[hard][meets.any(axis=1)].min(initial=0.0))
