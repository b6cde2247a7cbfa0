"""The controller of one crossing, and how it learns the news."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from drivermpc_ros.control.broadcast import unguided
from drivermpc_ros.control.factory import NamedController
from drivermpc_ros.control.overruling import overruled
from drivermpc_ros.control.road_user import RoadUser
from drivermpc_ros.control.steps import Halt
from drivermpc_ros.control.world.absences import Expected
from drivermpc_ros.messages import AWAY, Cue, Decision, Health, News, Shown, State, TrackedObject
from drivermpc_ros.onboard.company import Company
from drivermpc_ros.onboard.navigator import Course
from drivermpc_ros.road.vehicle import Vehicle

Make = Callable[[Vehicle, Sequence[Expected]], NamedController]
"""Gives a controller that knows what was lately measured and shown."""

_NAMELESS = 2**32 - 1
"""A controller waits for no car with its own id, so such a car is expected under this one."""


class Attempt:
    """With one of our presets: one `Agent` for the whole crossing, which reads the company's own table."""

    def __init__(self, make: Make, company: Company, course: Course, vehicle: Vehicle) -> None:
        self.course, self.vehicle, self._company = course, vehicle, company
        self.controller = make(vehicle, ())
        self.controller.inner.contacts = company.contacts
        if course.wrong_turn:
            self.change_course(course, vehicle)

    def change_course(self, course: Course, vehicle: Vehicle) -> None:
        self.course, self.vehicle = course, vehicle
        self.controller.inner.change_route(vehicle, course.wrong_turn)

    def step(
        self,
        time: float,
        state: State | None,
        halt: Halt | None,
        shown: Shown,
        locked: bool,
        objects: Iterable[TrackedObject],
    ) -> Decision:
        agent = self.controller.inner
        agent.halt = halt
        agent.observe_missing(self._company.missing)
        return self.controller.step(time, state, (), objects)


class PlugInAttempt:
    """A plug-in has only the three methods of a released controller, and takes no news.

    So it is made anew for each route and each car that goes missing or comes round again, though not while
    it is `locked` by a claim or an urgent STOP. It is overruled for a halt, a dead display or a wrong turn.
    """

    def __init__(self, make: Make, company: Company, course: Course, vehicle: Vehicle) -> None:
        self._make, self._company = make, company
        self.change_course(course, vehicle)

    def change_course(self, course: Course, vehicle: Vehicle) -> None:
        company, self.course, self.vehicle = self._company, course, vehicle
        self._awaited, self._told = set(company.missing), dict[int, RoadUser]()
        expected = [  # Nobody knows by which route a missing car comes, so it is expected on each.
            Expected(
                Vehicle(_NAMELESS if number == vehicle.id else number, route, route.speed_limit),
                since - company.time,
            )
            for number, since in company.missing.items()
            for route in company.junction.routes.values()
        ]
        self.controller = self._make(vehicle, expected)

    def step(
        self,
        time: float,
        state: State | None,
        halt: Halt | None,
        shown: Shown,
        locked: bool,
        objects: Iterable[TrackedObject],
    ) -> Decision:
        contacts, missing = self._company.contacts, self._company.missing
        users = {number: user for number, user in contacts.users.items() if number not in missing}
        if not locked and self._is_outdated(users):
            self.change_course(self.course, self.vehicle)
        news = [user for user in users.values() if self._is_news(user) and not self._comes_round(user)]
        self._told |= {user.id: user for user in news}
        heard: list[News] = [user.news for user in news if user.news]
        heard += (track.said for track in contacts.tracks.all if track.said.heard)
        decision = self.controller.step(time, state, heard, objects)
        advice, plan = decision.advice, decision.plan
        if advice.other == _NAMELESS:
            advice = replace(advice, other=self.vehicle.id)
        if state is not None and state.health == Health.OK:
            if halt is not None:
                advice, plan = overruled(time, plan, halt, state.speed)
            strays = self.course.wrong_turn and not self.vehicle.is_through(state.position)
            if plan is not None and (strays or (shown.inaudible and shown.cue == Cue.NONE)):
                plan = unguided(plan, state.speed)
        if plan is not None:
            contacts.sent.append(plan := replace(plan, sequence=contacts.next_sequence))
        return Decision(advice, plan, decision.diagnostics)

    def _is_outdated(self, users: dict[int, RoadUser]) -> bool:
        """There is news that only a new controller could take in."""
        missing, told = self._company.missing, self._told
        unknown = (self._awaited | told.keys()) - missing.keys() - users.keys()
        return (
            any(number not in self._awaited or number in told for number in missing)
            or any(n not in told or not told[n].gone for n in unknown)
            or any(map(self._comes_round, users.values()))
        )

    def _is_news(self, user: RoadUser) -> bool:
        if (told := self._told.get(user.id)) is not None:
            return user.stamp > told.stamp
        return user.paths[0].position < AWAY or user.id in self._awaited

    def _comes_round(self, user: RoadUser) -> bool:
        """It had left, and is now in the own lane. The controller remembers it as the car ahead."""
        told, path = self._told.get(user.id), user.paths[0]
        return (
            told is not None
            and told.is_past
            and path.position < 0
            and path.route.entry == self.vehicle.route.entry
        )
