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

Car = tuple[Envelope, Bounds]


@kernel_part
def way_before(first: Car, second: Car, entry: float) -> float:
    """The least that the first car covers before the second can be at `entry`."""
    return least_way(first[0], first[1], earliest(second[0], second[1], entry))


@kernel_part
def is_out_first(first: Car, out: float, second: Car, entry: float) -> bool:
    """The first car is surely past `out` before the second can be at `entry`."""
    return first[1].rear + way_before(first, second, entry) > out


@kernel_part
def rest_for_follower(follower: Envelope, leader: Car) -> float:
    """A follower whose reach stays short of this also stays behind the leader on the way there.

    A leader that only eases off comes to rest far ahead, but may be caught before that. So it is taken to
    brake as the follower does, from when the follower does. Until then the gap is least at an end.
    """
    envelope, bounds = leader
    alike = rest(envelope, bounds, min(bounds.steady, follower.period + follower.reaction), follower.braking)
    return min(rest(envelope, bounds, bounds.steady, envelope.hardest), alike)


@kernel_part
def exactly(stamp: float, position: float, speed: float, steady: float) -> Bounds:
    """A car whose motion is planned, and not measured."""
    return Bounds(stamp, position, position, speed, speed, steady)


@kernel_part
def claiming(envelope: Envelope, stamp: float, speed: float, line: float) -> Car:
    """A car at the moment of its claim, when its reach is at its line."""
    return envelope, exactly(stamp, line - stopping_distance(envelope, speed), speed, 0.0)
