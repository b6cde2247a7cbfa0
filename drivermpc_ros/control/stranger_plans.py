"""A plug-in may know only plans. So it is given a vehicle without the system as one plan for each route."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.control.road_user import Path, RoadUser
from drivermpc_ros.control.world.contacts import Contacts
from drivermpc_ros.control.world.strangers.placing import Known
from drivermpc_ros.control.world.strangers.possible import users_for
from drivermpc_ros.messages import AWAY, IDS_A_SIGHTING, Intent, News, Plan, State, TrackedObject
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.lanes import lead
from drivermpc_ros.road.vehicle import Vehicle

_GONE = np.full(2, 10 * AWAY, np.float32)
_JUST_AFTER = 1e-3
"""Seconds by which the plan that ends a path is newer than the last, so that it counts."""


class StrangerPlans:
    """Remembers the tracks, and the plans that it gave for them."""

    def __init__(self, vehicle: Vehicle, junction: Junction, settings: Settings) -> None:
        self._vehicle, self._junction, self._limits = vehicle, junction, settings.limits
        self._contacts = Contacts(vehicle.id, junction, settings)
        self._told: dict[int, Plan] = {}

    @property
    def blind(self) -> bool:
        return self._contacts.tracks.blind

    def of(
        self, time: float, state: State | None, news: Sequence[News], objects: Iterable[TrackedObject]
    ) -> list[Plan]:
        """Those that are new. A path that is ruled out gets a last plan, which has left."""
        self._contacts.take(time, news)
        self._contacts.tracks.see(time, objects)
        if state is None or not np.isfinite(state.position + state.speed):
            return []
        own = Known(self._vehicle.id, self._vehicle.route, state.stamp, state.position, state.speed, 0.0)
        users = users_for(time, self._contacts, self._junction, self._limits, own)
        told, self._told = (
            self._told,
            {plan.sender: plan for user in users for plan in self._plans(user, own)},
        )
        ended = [
            replace(old, stamp=old.stamp + _JUST_AFTER, intent=Intent.LEFT, centre=_GONE, spread=0 * _GONE)
            for sender, old in told.items()
            if sender not in self._told
        ]
        new = (plan for n, plan in self._told.items() if n not in told or plan.stamp > told[n].stamp)
        return [*ended, *new]

    def _plans(self, user: RoadUser, own: Known) -> Iterable[Plan]:
        for path in user.paths:
            # A controller may speed up for an unguided follower, and a CAM must not make it do that.
            intents = [Intent.NORMAL if _follows(own, path) else Intent.UNGUIDED]
            if user.stands and path.position < path.route.exit_line:  # It may start at any moment.
                intents.append(Intent.BY_SIGHT)
            for slot, intent in enumerate(intents, 2 * list(self._junction.routes).index(path.route.name)):
                sender = user.id + slot % IDS_A_SIGHTING
                sequence = round(10 * user.stamp) % 2**32
                head = user.stamp, sender, sequence, path.route.name, user.priority, *user.size, intent
                yield Plan(*head, path.final_speed, path.step, path.centre, path.spread)


def _follows(own: Known, path: Path) -> bool:
    return lead(own.route, own.position, path.route, path.position) < 0
