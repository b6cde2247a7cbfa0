"""Who is ahead of whom, among the vehicles that come from the own lane."""

from __future__ import annotations

import numpy as np

from drivermpc_ros.control.context import Context
from drivermpc_ros.messages import Plan
from drivermpc_ros.model.history import Series
from drivermpc_ros.road.lanes import lead

_SURE = 3
"""The order changes only after this many plans have said so, or as many as had said otherwise."""


class LaneOrder:
    """Compares each plan with the own position at that plan's stamp, so its age does not matter.

    A silent leader therefore stays ahead. One wrong position, the own or the other's, is outvoted.
    """

    def __init__(self, context: Context) -> None:
        self._context = context
        self._positions = Series()
        self._speed = 0.0
        self._votes: dict[int, tuple[float, int]] = {}

    def move(self, time: float, position: float, speed: float) -> None:
        self._positions.append(time, position)
        self._speed = speed
        if len(self._votes) > len(latest := self._context.plans.latest):
            self._votes = {sender: votes for sender, votes in self._votes.items() if sender in latest}

    def __call__(self, plan: Plan, ahead_now: float) -> float:
        """Positive if the sender is ahead."""
        counted, votes = self._votes.get(plan.sender, (None, 0))
        if counted != plan.stamp:
            stamps, positions = self._positions.samples
            then = np.interp(plan.stamp, stamps, positions) - self._speed * max(stamps[0] - plan.stamp, 0.0)
            route, other = self._context.vehicle.route, self._context.junction.routes[plan.route]
            vote = 1 if lead(route, float(then), other, float(plan.centre[0])) > 0 else -1
            votes = min(max(votes + vote, -_SURE), _SURE) or vote
            self._votes[plan.sender] = plan.stamp, votes
        return votes
