"""The controller for one route of one crossing, and what it has been told of the other cars."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from drivermpc_ros.control.factory import make_controller
from drivermpc_ros.control.neighbours.absences import Expected
from drivermpc_ros.control.neighbours.leaving import has_gone
from drivermpc_ros.messages import AWAY, Decision, Plan, State
from drivermpc_ros.onboard.company import Company
from drivermpc_ros.onboard.navigator import Course
from drivermpc_ros.record import Setup
from drivermpc_ros.road.vehicle import Vehicle

_NAMELESS = 2**32 - 1
"""A controller waits for no car with its own id, so such a car is expected under this one."""


class Attempt:
    """A controller is made for one route and for the cars that are `missing` then.

    It is `outdated` once there is news that only a new one could take in. `options` go to the controller.
    """

    def __init__(
        self, setup: Setup, course: Course, vehicle: Vehicle, missing: dict[int, float], **options: Any
    ) -> None:
        """`missing` gives, for each car, the seconds from now from which it is unheard: zero or less."""
        self.course, self.vehicle, self._routes = course, vehicle, setup.junction.routes
        self._junction, self._awaited = setup.junction, set(missing)
        self._told: dict[int, Plan] = {}
        self.outdated = False
        expected = [  # Nobody knows by which route a missing car comes, so it is expected on each.
            Expected(Vehicle(_NAMELESS if number == vehicle.id else number, route, route.speed_limit), after)
            for number, after in missing.items()
            for route in self._routes.values()
        ]
        self.agent = make_controller(setup, vehicle, expected=expected, **options)

    def review(self, company: Company) -> None:
        newly_missing = any(number not in self._awaited or number in self._told for number in company.missing)
        plans = company.plans
        unknown = (self._awaited | self._told.keys()) - company.missing.keys() - {p.sender for p in plans}
        forgotten = any(n not in self._told or not has_gone(self._told[n], self._junction) for n in unknown)
        self.outdated = newly_missing or forgotten or any(self._comes_round(plan, company) for plan in plans)

    def step(self, time: float, state: State | None, company: Company) -> Decision:
        news = [
            plan for plan in company.plans if self._is_news(plan) and not self._comes_round(plan, company)
        ]
        self._told |= {plan.sender: plan for plan in news}
        decision = self.agent.step(time, state, news)
        if decision.advice.other == _NAMELESS:
            return replace(decision, advice=replace(decision.advice, other=self.vehicle.id))
        return decision

    def _is_news(self, plan: Plan) -> bool:
        if (told := self._told.get(plan.sender)) is not None:
            return plan.stamp > told.stamp
        return bool(plan.centre[0] < AWAY or plan.sender in self._awaited)

    def _comes_round(self, plan: Plan, company: Company) -> bool:
        """It had left, and is now in the own lane. The controller remembers it as the car ahead."""
        told, in_lane = (
            self._told.get(plan.sender),
            self._routes[plan.route].entry == self.vehicle.route.entry,
        )
        return told is not None and in_lane and company.is_past(told) and bool(plan.centre[0] < 0)
