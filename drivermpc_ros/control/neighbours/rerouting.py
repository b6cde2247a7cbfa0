"""Tells a sender that has changed its route from a second sender with the same id."""

from __future__ import annotations

import numpy as np

from drivermpc_ros.messages import Intent, Plan
from drivermpc_ros.road.junction import Junction

_SAME_PLACE = 6.0
"""Metres, beyond the stated spreads, by which one car's two plans may disagree on where it is."""


def is_reroute(plan: Plan, known: Plan, junction: Junction) -> bool:
    """A car that turns otherwise than it said, or begins or ends a lap. Both plans are well formed."""
    old, new = junction.routes[known.route], junction.routes[plan.route]
    if known.intent == Intent.LEFT and known.centre[0] > old.exit_line:
        return True
    ahead = known.step * np.arange(len(known.centre))
    expected = np.interp(plan.stamp - known.stamp, ahead, known.centre)
    slack = _SAME_PLACE + (known.spread[0] + plan.spread[0]) / 2
    return old.origin == new.origin and bool(abs(plan.centre[0] - expected) <= slack)
