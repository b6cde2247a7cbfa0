"""Tells a sender that has changed its route from a second sender with the same id."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from drivermpc_ros.messages import Intent, Plan
from drivermpc_ros.road.junction import Junction

_SAME_PLACE = 6.0
"""Metres, beyond the stated spreads, by which one car's two plans may disagree on where it is."""


def follow_reroutes(latest: dict[int, Plan], plans: Iterable[Plan], junction: Junction) -> None:
    """Put a sender's known plan on its new route, so that the new plan is taken for its successor.

    That is done for a car that turns otherwise than it said, and for one that begins or ends a lap.
    """
    for plan in plans:
        known = latest.get(plan.sender)
        if known is not None and plan.route != known.route and _succeeds(plan, known, junction):
            latest[plan.sender] = replace(known, route=plan.route)


def _succeeds(plan: Plan, known: Plan, junction: Junction) -> bool:
    if plan.route not in junction.routes or not plan.stamp > known.stamp:
        return False
    if np.ndim(plan.centre) != 1 or not len(plan.centre) or np.shape(plan.spread) != np.shape(plan.centre):
        return False
    old, new = junction.routes[known.route], junction.routes[plan.route]
    if known.intent == Intent.LEFT and known.centre[0] > old.exit_line:
        return True
    ahead = known.step * np.arange(len(known.centre))
    expected = np.interp(plan.stamp - known.stamp, ahead, known.centre)
    slack = _SAME_PLACE + (known.spread[0] + plan.spread[0]) / 2
    return old.origin == new.origin and bool(abs(plan.centre[0] - expected) <= slack)
