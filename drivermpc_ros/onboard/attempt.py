"""The controller for one route of one crossing, and what it has been told of the other cars."""

from __future__ import annotations

from typing import Any

from drivermpc_ros.control.factory import make_controller
from drivermpc_ros.control.neighbours.absences import Expected
from drivermpc_ros.messages import AWAY, Action, Decision, Plan, Reason, State
from drivermpc_ros.onboard.company import Company
from drivermpc_ros.onboard.navigator import Course
from drivermpc_ros.record import Setup
from drivermpc_ros.road.vehicle import Vehicle


class Attempt:
    """A controller is made for one route and for the cars that are `missing` then.

    It is `outdated` once there is news that only a new one could take in. `options` go to the controller.
    """

    def __init__(
        self, setup: Setup, course: Course, vehicle: Vehicle, missing: dict[int, float], **options: Any
    ) -> None:
        """`missing` gives, for each car, the seconds from now from which it is unheard: zero or less."""
        self.course, self.vehicle, self._routes = course, vehicle, setup.junction.routes
        self._awaited = set(missing)
        self._told: dict[int, Plan] = {}
        self._has_planned = False
        self.outdated = False
        self.waits_for_follower = False
        """In the exit, it waits for a car behind it to merge first, so both would stand for good."""
        expected = [  # Nobody knows by which route a missing car comes, so it is expected on each.
            Expected(Vehicle(number, route, route.speed_limit), after)
            for number, after in missing.items()
            for route in self._routes.values()
        ]
        self.agent = make_controller(setup, vehicle, expected=expected, **options)

    def review(self, company: Company) -> None:
        newly_missing = any(number not in self._awaited or number in self._told for number in company.missing)
        self.outdated = newly_missing or any(self._comes_round(plan, company) for plan in company.plans)

    def step(self, time: float, state: State | None, company: Company) -> Decision:
        news = [
            plan for plan in company.plans if self._is_news(plan) and not self._comes_round(plan, company)
        ]
        if not self._has_planned:  # Begun within the junction, it must claim that before it hears of these.
            news = [plan for plan in news if not self._merges_behind(plan, state)]
        self._told |= {plan.sender: plan for plan in news}
        decision = self.agent.step(time, state, news)
        self._has_planned |= decision.plan is not None
        advice = decision.advice
        self.waits_for_follower = (
            (advice.action, advice.reason) == (Action.STOP, Reason.FOLLOW)
            and advice.other in self._told
            and (state is not None and state.position > self.vehicle.route.exit_line)
            and self._merges_behind(self._told[advice.other], state)
        )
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

    def _merges_behind(self, plan: Plan, state: State | None) -> bool:
        """The own car is past its stop line, and nearer to an exit that both are bound for."""
        own, other = self.vehicle.route, self._routes[plan.route]
        if state is None or own.exit != other.exit or own.entry == other.entry:
            return False
        return bool(state.position > max(own.stop_line, plan.centre[0] - other.exit_line + own.exit_line))
