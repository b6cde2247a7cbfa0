"""Where a STOP asks the driver to come to rest."""

from __future__ import annotations

from math import inf

from drivermpc_ros.control.guard.envelope import overhang
from drivermpc_ros.control.own import LAGGING, SLOW, Own
from drivermpc_ros.control.steps import Clearance, Ego, Sight
from drivermpc_ros.model.stopping import BRAKING_POINT

_ENVELOPE_USED = 0.85
"""The share of the envelope's braking that STOP may need. Drivers aim a little short of their place."""
_QUICKEST = 0.8
"""Seconds that are left to a driver who has been shown STOP for a while, and may only now read it."""
_BUMPERS = 0.5
"""Metres short of the room behind a leader at which a driver who follows by sight stops."""


def place_to_stop(own: Own, ego: Ego, clearance: Clearance, asked: float, stopped_at: float) -> float:
    """At `asked` or before, and so that the guard need not warn. But never beyond the envelope's braking."""
    state, firmest = ego.state, _ENVELOPE_USED * own.envelope.easing
    unaware = max(stopped_at + ego.reaction - ego.time, _QUICKEST)
    speed = max(ego.speed + ego.acceleration * unaware, 0.0)
    begins = state.position + (ego.speed + speed) / 2 * unaware
    place, limit = asked, clearance.hazard_room
    if clearance.sight == Sight.CLOSE:
        place = min(place, clearance.room - _BUMPERS)
    else:
        limit = clearance.room
    if not (clearance.claimed and clearance.room < inf):
        place, limit = min(place, own.stop_place), min(limit, own.line)
    place, braking = place - state.position_margin, BRAKING_POINT
    for _ in range(3):  # The firmer a stop, the further back it must end.
        beyond = overhang(own.envelope, max(speed + state.speed_margin, SLOW), braking) + LAGGING
        place = min(place, limit - beyond - state.position_margin)
        braking = min(max(speed**2 / (2 * max(place - begins, 0.1)), braking), firmest)
    return place if ego.fault or ego.speed < SLOW else max(place, begins + speed**2 / (2 * firmest))
