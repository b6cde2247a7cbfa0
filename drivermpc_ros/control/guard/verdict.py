"""What the guard answers."""

from __future__ import annotations

from enum import IntEnum
from math import inf
from typing import NamedTuple

from drivermpc_ros.messages import Reason


class Level(IntEnum):
    GO = 0
    HOLD = 1
    """The car stands, and must stay so."""
    BRAKE = 2


class Verdict(NamedTuple):
    """`limit` is the position that the car must not pass. GO with a reason means that it hurts least."""

    level: Level = Level.GO
    reason: Reason = Reason.UNKNOWN
    other: int = 0
    limit: float = inf


GO = Verdict()


def gravest(one: Verdict, other: Verdict) -> Verdict:
    """Of two that are alike, the one with the nearer limit."""
    return other if (other.level, -other.limit) > (one.level, -one.limit) else one
