"""What a silent radio, or a driver who goes by sight, means for the own vehicle."""

from __future__ import annotations

from typing import NamedTuple

from drivermpc_ros.control.neighbours.situation import Situation
from drivermpc_ros.control.supervisor.stops import SLOW
from drivermpc_ros.messages import Reason


class Cause(NamedTuple):
    """A reason, and the vehicle that it is about or 0. It is false without a reason."""

    reason: Reason = Reason.UNKNOWN
    other: int = 0

    def __bool__(self) -> bool:
        return self.reason != Reason.UNKNOWN


class Contact(NamedTuple):
    """`lost` keeps the vehicle from going on. Then it either `can_stop`, or drives on as it was going."""

    lost: Cause = Cause()
    can_stop: bool = False


def assess(now: Situation, blocker: int, stopped: bool, through: bool, comfortable: float) -> Contact:
    """`blocker` is a silent vehicle that is before the own one in the guard's queue, or 0."""
    absent = now.absences
    reason = Reason.RADIO_SILENT if absent.deaf else Reason.NEIGHBOUR_SILENT
    if through:
        return Contact(Cause(reason, absent.in_exit)) if absent.in_exit else Contact()
    blocker = absent.unheard or blocker
    # A driver by sight takes a vehicle that stops for one that stays, so that one is not sent on.
    other = absent.in_lane or blocker or (absent.by_sight if stopped else 0)
    if not (other or absent.deaf):
        return Contact()
    # The others count on a deaf vehicle's last plan, so it does not brake hard to leave that.
    can_stop = not now.claimed and bool(blocker or now.braking <= comfortable or now.speed < SLOW)
    return Contact(Cause(reason, other), can_stop)
