"""Who is ahead of whom, among the vehicles that come from the own lane."""

from __future__ import annotations

import numpy as np

from drivermpc_ros.control.context import Context
from drivermpc_ros.control.guard.envelope import Envelope, least_way
from drivermpc_ros.control.guard.others import bounds_of
from drivermpc_ros.messages import Plan
from drivermpc_ros.model.history import Series
from drivermpc_ros.road.lanes import lead

_SURE = 3
"""The order changes only after this many plans have said so, or as many as had said otherwise."""


class LaneOrder:
    """Compares each plan with the own position at that plan's stamp, so its age does not matter.

    A silent leader therefore stays ahead. One wrong position, the own or the other's, is outvoted.

    A plan from after the last own position has no vote. One from before the first, as after a restart, is
    moved on by the least that its sender can have driven: the guard has kept a follower behind that, too.
    """

    def __init__(self, context: Context) -> None:
        self._context = context
        self._positions = Series()
        self._envelope = Envelope.of(context.settings)
        self._votes: dict[int, tuple[float, int]] = {}

    def move(self, time: float, position: float) -> None:
        self._positions.append(time, position)
        if len(self._votes) > len(latest := self._context.plans.latest):
            self._votes = {sender: votes for sender, votes in self._votes.items() if sender in latest}

    def __call__(self, plan: Plan, ahead_now: float) -> float:
        """Positive if the sender is ahead."""
        counted, votes = self._votes.get(plan.sender, (None, 0))
        stamps, positions = self._positions.stamps, self._positions.values
        is_comparable = plan.stamp < stamps[-1] + self._context.settings.mpc.period
        if counted is None or (counted != plan.stamp and is_comparable):
            own = float(np.interp(plan.stamp, stamps, positions))
            theirs = float(plan.centre[0]) + least_way(self._envelope, bounds_of(plan), stamps[0])
            route, other = self._context.vehicle.route, self._context.junction.routes[plan.route]
            vote = 1 if lead(route, own, other, theirs) > 0 else -1
            votes = min(max(votes + vote, -_SURE), _SURE) or vote
            self._votes[plan.sender] = plan.stamp, votes
        return votes
