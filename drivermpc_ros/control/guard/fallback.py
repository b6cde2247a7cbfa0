"""When the display must stop the car by itself, if the guard is not heard from again."""

from __future__ import annotations

from math import ceil, inf

from drivermpc_ros.control.guard.envelope import Bounds, Envelope, reach, time_to_reach
from drivermpc_ros.control.guard.guard import Guard
from drivermpc_ros.control.guard.verdict import Level
from drivermpc_ros.messages import Fallback

HANDED_OVER = Fallback(take_over=0.0)
BEFORE_THE_ALARM = 4.0
"""Seconds by which an ordinary STOP comes first, for a driver who reads it late."""
_ON_THE_WAY = 2 / 3
"""The share of the latency that the next advice may take. The rest is the display's, to raise the alarm."""
_SETTLING = 1.0
"""Seconds from when a warned car must stand until TAKE OVER."""
_PATIENCE = 5.0
"""Seconds after the last state before which there is no TAKE OVER, so that a restart can end in time."""


def fallback(
    guard: Guard, time: float, own: Bounds, stopping: bool, grace: float, by_sight: bool = False
) -> Fallback:
    """After the check at `time`. `stopping` says that STOP is shown.

    An ordinary STOP waits until the state is `grace` seconds old, so that a short fault passes unnoticed. A
    car that has claimed gets none: others count on it to go on. A driver who follows `by_sight` is shown STOP
    in place of the alarm for a leader, so that no blank display takes that word away.
    """
    envelope, level, limit = guard.envelope, guard.verdict.level, guard.coming.limit
    if level == Level.BRAKE:
        alarm, warned_at = 0.0, guard.warned_at
    elif level == Level.HOLD or limit == inf:
        alarm = warned_at = inf
    else:  # At the check that would have warned.
        alarm = _until_check(envelope, time, own, limit)
        warned_at = time + alarm
    ordinary = inf if guard.claimed else max(alarm - BEFORE_THE_ALARM, own.stamp + grace - time, 0.0)
    leader = guard.room if by_sight else inf
    if leader < inf:
        ordinary = min(ordinary, 0.0 if time > own.stamp else _until_check(envelope, time, own, leader))
    if (stop := 0.0 if stopping or level else min(alarm, ordinary)) == inf:
        return Fallback()
    take_over = own.stamp + _PATIENCE
    if alarm < inf:
        unaware = max(warned_at + envelope.reaction - own.stamp, 0.0)
        braking = (own.fast + envelope.acceleration * unaware) / envelope.braking
        take_over = max(take_over, own.stamp + unaware + braking + _SETTLING)
    danger = [place for place in (guard.end, limit, leader, guard.verdict.limit) if place < inf]
    if stopping and danger:  # The junction may be behind already, and that must not end this STOP.
        danger.append(reach(envelope, own, time))
    return Fallback(stop, alarm, max(take_over - time, 0.0), max(danger, default=inf) - own.rear)


def _until_check(envelope: Envelope, time: float, own: Bounds, limit: float) -> float:
    checks = ceil((own.stamp + time_to_reach(envelope, own, limit) - time) / envelope.period)
    return max(checks * envelope.period, envelope.period + _ON_THE_WAY * envelope.latency)
