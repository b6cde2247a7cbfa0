"""A plug-in knows only plans. So it is given a car that is heard by CAM as one plan for each of its paths."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from drivermpc_ros.config.settings import Limits
from drivermpc_ros.control.road_user import Path
from drivermpc_ros.control.world.cam_cars import read_cam_car
from drivermpc_ros.messages import AWAY, IDS_A_SIGHTING, CamCar, Intent, Plan
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.lanes import lead

_GONE = np.full(2, 10 * AWAY, np.float32)
_JUST_AFTER = 1e-3
"""Seconds by which the plan that ends a path is newer than the last, so that it counts."""


class CamPlans:
    def __init__(self, junction: Junction, limits: Limits) -> None:
        self._junction, self._limits = junction, limits
        self._told: dict[int, list[Plan]] = {}

    def of(self, car: CamCar, own: Plan | None) -> list[Plan]:
        """A path that is ruled out gets a last plan, which has left. `own` is the last own plan."""
        user, plans = read_cam_car(car, self._junction, self._limits), []
        for path in user.paths:
            # A controller may speed up for an unguided follower, and a CAM must not make it do that.
            intents = [Intent.NORMAL if self._follows(own, path) else Intent.UNGUIDED]
            if user.stands and path.position < path.route.exit_line:  # It may start at any moment.
                intents.append(Intent.BY_SIGHT)
            for slot, intent in enumerate(intents, 2 * list(self._junction.routes).index(path.route.name)):
                head = car.stamp, car.sender + slot % IDS_A_SIGHTING, car.sequence, path.route.name
                prediction = path.final_speed, path.step, path.centre, path.spread
                body = user.priority, *user.size, intent
                plans.append(Plan(*head, *body, *prediction))
        senders = {plan.sender for plan in plans}
        ended = [
            replace(
                old,
                stamp=max(car.stamp, old.stamp + _JUST_AFTER),
                intent=Intent.LEFT,
                centre=_GONE,
                spread=0 * _GONE,
            )
            for old in self._told.pop(car.sender, ())
            if old.sender not in senders
        ]
        if plans:
            self._told[car.sender] = plans
        return ended + plans

    def _follows(self, own: Plan | None, path: Path) -> bool:
        if own is None or own.route not in self._junction.routes:
            return False
        return lead(self._junction.routes[own.route], float(own.centre[0]), path.route, path.position) < 0
