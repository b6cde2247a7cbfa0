"""When the guard lets two cars share the junction. The schedule and the MPC plan by these same functions."""

from __future__ import annotations

from drivermpc_ros.control.guard.envelope import (
    Bounds,
    Envelope,
    earliest,
    least_way,
    rest,
    stopping_distance,
)
from drivermpc_ros.model.compiled import kernel_part


@kernel_part
def way_before(envelope: Envelope, first: Bounds, second: Bounds, entry: float) -> float:
    """The least that the first car covers before the second can be at `entry`."""
    return least_way(envelope, first, earliest(envelope, second, entry))


@kernel_part
def is_out_first(envelope: Envelope, first: Bounds, out: float, second: Bounds, entry: float) -> bool:
    """The first car is surely past `out` before the second can be at `entry`."""
    return first.rear + way_before(envelope, first, second, entry) > out


@kernel_part
def rest_for_follower(envelope: Envelope, leader: Bounds) -> float:
    """A follower whose reach stays short of this also stays behind the leader on the way there.

    A leader that only eases off comes to rest far ahead, but may be caught before that. So it is taken to
    brake as the follower does, from when the follower does. Until then the gap is least at an end.
    """
    unaware = min(leader.steady, envelope.period + envelope.reaction)
    alike = rest(envelope, leader, unaware, envelope.braking)
    return min(rest(envelope, leader, leader.steady, envelope.hardest), alike)


@kernel_part
def exactly(stamp: float, position: float, speed: float, steady: float) -> Bounds:
    """A car whose motion is planned, and not measured."""
    return Bounds(stamp, position, position, speed, speed, steady)


@kernel_part
def claiming(envelope: Envelope, stamp: float, speed: float, line: float) -> Bounds:
    """A car at the moment of its claim, when its reach is at its line."""
    return exactly(stamp, line - stopping_distance(envelope, speed), speed, 0.0)
