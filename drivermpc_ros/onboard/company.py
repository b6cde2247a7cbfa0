"""The other cars on the track, as they come and go over a day."""

from __future__ import annotations

from collections.abc import Iterable
from math import inf

import numpy as np

from drivermpc_ros.config.car import CarFile
from drivermpc_ros.config.settings import Settings
from drivermpc_ros.control.agent import FORGET_AFTER
from drivermpc_ros.control.neighbours.plans import PlanTable
from drivermpc_ros.messages import AWAY, FIRST_SIGHTED, Intent, Plan
from drivermpc_ros.road.junction import Junction

_AWAY_STEP = 10.0


class Company:
    """`missing` gives the cars that could be anywhere, each with the time from which it is unheard.

    Those are the `expected` ones that are silent, and any whose plans come but cannot be used, as when its
    clock or its map differs, or it does not hear us. One that fell silent on an approach is not among them:
    its last plan counts. Nor is a car that is heard only by CAM among them, or among the `heard`.
    """

    def __init__(self, car: CarFile, junction: Junction, settings: Settings, time: float) -> None:
        self._junction, self._limits = junction, settings.supervisor
        self._id, self._expected = car.id, set(car.expected) - {car.id}
        self._table = PlanTable(car.id, junction, settings)
        self._garbled: dict[int, float] = {}
        self.since = time
        self.heard: set[int] = set()
        self.missing: dict[int, float] = {}

    @property
    def plans(self) -> list[Plan]:
        """The newest of each car, apart from the missing."""
        return [plan for plan in self._table.latest.values() if plan.sender not in self.missing]

    @property
    def dropped(self) -> dict[str, int]:
        return self._table.dropped

    def distrust(self, time: float, plans: Iterable[Plan]) -> None:
        """Their senders do not hear us, and so will not give way."""
        self._garbled |= {plan.sender: time for plan in plans if plan.intent != Intent.LEFT}

    def take(self, time: float, plans: Iterable[Plan]) -> None:
        plans, latest, overdue = list(plans), self._table.latest, self._table.overdue(time)
        self._table.take(time, plans)
        for sender in [sender for sender, plan in latest.items() if plan.stamp < time - FORGET_AFTER]:
            del latest[sender]
        self.heard = {plan.sender for plan in self._table.of_equipped() if plan.stamp >= overdue}

        self._garbled = {sender: at for sender, at in self._garbled.items() if at >= overdue}
        for plan in plans:
            timely = overdue <= plan.stamp <= time + self._limits.clock_tolerance
            usable = timely and plan.route in self._junction.routes
            if not usable and plan.intent != Intent.LEFT and self._id != plan.sender < FIRST_SIGHTED:
                self._garbled[plan.sender] = time
        self.missing = dict.fromkeys(self._garbled.keys() - self.heard, -inf)
        for sender in self._expected - self.heard - self.missing.keys():
            if sender not in latest:
                self.missing[sender] = self.since
            elif self.is_past(latest[sender]):
                self.missing[sender] = latest[sender].stamp

    def is_past(self, plan: Plan) -> bool:
        return bool(plan.centre[0] > self._junction.routes[plan.route].exit_line)


def away_plan(time: float, car: CarFile, route: str, position: float, speed: float) -> Plan:
    """A sign of life between crossings. A NaN `position` puts the car far down its last exit."""
    if np.isnan(position):
        position, speed = AWAY, 0.0
    speed = max(speed, 0.0)
    centre = np.array([position, position + speed * _AWAY_STEP], np.float32)
    pace = min(speed, 50.0) if speed >= 1.0 else 0.0
    body = car.length, car.width
    return Plan(time, car.id, 0, route, 0.0, *body, Intent.LEFT, pace, _AWAY_STEP, centre, 0 * centre)
