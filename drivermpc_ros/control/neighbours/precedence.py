"""Where the order of arrival overrules the priorities."""

from __future__ import annotations

import numpy as np

from drivermpc_ros.control.neighbours.intervals import passing_time
from drivermpc_ros.messages import Plan
from drivermpc_ros.road.conflicts import Conflict

_CLEARLY = 0.15
"""Seconds by which a vehicle must be the earlier one."""
_SEPARATION = 2.2
"""Seconds between two vehicles at their conflict, once one has yielded."""
_TOO_LATE = 4.0
"""In its last seconds before a conflict, a vehicle can lose no more time."""
_GENTLE = 0.05
"""1/s. With t seconds to act, any driver can lose this times t² seconds."""


def goes_first(own: Plan, other: Plan, conflict: Conflict, time: float, outranked: bool) -> bool:
    """Whether the other vehicle has the right of way, given that it does by priority if `outranked`.

    The vehicle without priority gets it if it arrives first, and is too close to fall behind gently. Both
    vehicles read that from the same two plans.
    """
    ours = passing_time(
        own, conflict.begins if conflict.same_exit else (conflict.begins + conflict.clears) / 2
    )
    theirs = passing_time(
        other, conflict.enters if conflict.same_exit else (conflict.enters + conflict.ends) / 2
    )
    low, high = (ours, theirs) if outranked else (theirs, ours)
    can_lose = _GENTLE * max(low - time - _TOO_LATE, 0.0) ** 2
    return outranked != (_CLEARLY < high - low < np.inf and high - low + _SEPARATION > can_lose)
