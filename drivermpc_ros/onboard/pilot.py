"""One car's controller over many crossings. Like `Agent`, it does no I/O and reads no clock."""

from __future__ import annotations

from cmath import rect
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import inf, isfinite, isnan, nan

import numpy as np
from numpy.typing import ArrayLike

from drivermpc_ros.config.car import CarFile
from drivermpc_ros.config.settings import PRESETS
from drivermpc_ros.control.factory import NamedController, make_controller
from drivermpc_ros.control.overruling import STAYS, stop_advice
from drivermpc_ros.control.world.absences import Expected
from drivermpc_ros.control.world.reading import has_gone
from drivermpc_ros.messages import (
    STANDING,
    Action,
    Advice,
    Claim,
    Crossing,
    Cue,
    Decision,
    Diagnostics,
    DriverEstimate,
    Fallback,
    Health,
    Mode,
    News,
    Plan,
    Pose,
    Reason,
    Scan,
    Shown,
    State,
    TrackedObject,
)
from drivermpc_ros.model.history import Series
from drivermpc_ros.onboard.attempt import Attempt, PlugInAttempt
from drivermpc_ros.onboard.company import Company, away_plan
from drivermpc_ros.onboard.halting import Halting
from drivermpc_ros.onboard.marshal import Marshal
from drivermpc_ros.onboard.memory import Memory
from drivermpc_ros.onboard.navigator import Course, Navigator
from drivermpc_ros.record import Setup
from drivermpc_ros.road.route import Route
from drivermpc_ros.road.vehicle import Vehicle

_LONGEST_PAUSE = 5.0
"""Seconds between two steps beyond which the clock has jumped, and no earlier stamp means anything."""
_PLACE_LIFE = 1.5
"""Seconds for which a pose shows that the car is away. GNSS may give only one a second."""
_DISPLAY_LIFE = 0.75
"""Seconds without a `Shown` after which the display is dead. It repeats itself five times in that."""
_FINDING = 2 * _PLACE_LIFE
"""Seconds from a start in which the navigator may not yet have found the route that the car is on."""
_KEPT = 64
"""Words of the display, and own plans, that are kept: more than the longest reaction time holds."""


class Pilot:
    """Has the three methods of `Agent`, and makes one for each crossing. Poses go to its `navigator`, and
    a station's orders to its `marshal`.

    `profile` is what it has learnt of the driver, and `crossing` describes the last step. Crossings are
    numbered from `counted` + 1.

    To restart it, give the new one the old one's `memory`, and set its `epoch` before its first step. It then
    knows each car that may still be in the way. It listens before it sends, and takes a newcomer's ticket,
    which is later than any that it held. `company.forget` clears a car that has been towed away.
    """

    def __init__(
        self,
        car: CarFile,
        setup: Setup,
        profile: DriverEstimate | None = None,
        counted: int = 0,
        memory: Memory | None = None,
    ) -> None:
        self.setup, self.profile, self._counted = setup, profile, counted
        self.epoch = 0.0
        """What the common clock reads at time zero."""
        self.has_display = False
        """A display is meant to run, so its silence is a fault. The first `observe_display` sets this."""
        self.navigator = Navigator(car, setup.junction)
        self.crossing: Crossing | None = None
        self._settings = setup.parameters.for_vehicle(car.id)
        self._id = car.id
        self._sent: deque[Plan] = deque(maxlen=_KEPT)
        self._recalled = memory or Memory()
        self._in_the_way = self._recalled.in_the_way
        self.marshal, self.halting = Marshal(car.station, self._settings, self._recalled.latch), Halting()
        self.driver = car.driver_name
        self._time: float
        self._attempt: Attempt | PlugInAttempt | None
        self.company: Company
        self._begin(-inf, Memory())

    @property
    def memory(self) -> Memory:
        """What must outlast a restart, as of the last step."""
        if self._time == -inf:
            return self._recalled
        return replace(
            self.company.remember(self.epoch), in_the_way=self._in_the_way, latch=self.marshal.latch
        )

    @property
    def shown(self) -> Shown:
        """What the driver sees, as of the last step. A display that is silent cannot warn anybody."""
        if self._shown and abs(self._time - self._shown[-1].stamp) <= _DISPLAY_LIFE:
            return self._shown[-1]
        return Shown(self._time, Cue.NONE, inaudible=True)

    def strangers(self) -> Scan:
        """The real road users without the system, each once, as of the last step. It is for drawing."""
        virtual = {said.id for said in self._virtual_sightings(self._time)}
        tracks = (t for t in self.company.contacts.tracks.all if not t.is_twin and t.said.id not in virtual)
        return Scan(self._time, tuple(track.body.as_object(track.id) for track in tracks), 0.0)

    def change_driver(self, name: str, profile: DriverEstimate | None) -> bool:
        """False while the car has claimed the junction or is being warned."""
        if self.navigator.course is not None and self.navigator.locked:
            return False
        self.driver, self.profile, self._attempt, self._speeds = name, profile, None, Series()
        return True

    def rehearse(self) -> None:
        """Work out each route's geometry now, so that no crossing begins with a late step."""
        routes = self.setup.junction.routes.values()
        expected = [Expected(Vehicle(0, route, route.speed_limit), -1.0) for route in routes]
        for route in routes:
            self._make(self._vehicle(route), expected).step(
                0.0, State(0.0, -self.navigator.car.approach, 0.0)
            )

    def observe(self, stamps: ArrayLike, speeds: ArrayLike) -> None:
        stamps, speeds = np.atleast_1d(stamps), np.atleast_1d(speeds)
        timely = np.abs(stamps - self._time) < _LONGEST_PAUSE  # One from the future would shut out the rest.
        self._speeds.extend(stamps[timely], speeds[timely])
        if self._attempt is not None:
            self._attempt.controller.observe(stamps[timely], speeds[timely])

    def observe_display(self, shown: Shown) -> None:
        self.has_display = True
        if abs(shown.stamp - self._time) < _LONGEST_PAUSE:
            self._shown.append(shown)
            if self._attempt is not None:
                self._attempt.controller.observe_display(shown)

    def step(
        self,
        time: float,
        state: State | None,
        plans: Iterable[News] = (),
        objects: Iterable[TrackedObject] = (),
    ) -> Decision:
        if not 0 < time - self._time < _LONGEST_PAUSE:
            self._begin(time, self.memory)
        self._time, company, course = time, self.company, self.navigator.course
        company.take(time, [*plans, *self._virtual_sightings(time)])
        if course is None:
            company.contacts.tracks.see(time, objects)  # To draw them, and to know them at the approach.
            self._attempt = None
            decision = self._held(self._between(time, state), state)
            if company.has_twin:  # Over DDS, even the poses that say where it is may be the other car's.
                stop = Advice(time, Action.STOP, Mode.STOPPING, Reason.NEIGHBOUR_SILENT, 0.0, other=self._id)
                decision = replace(decision, advice=stop)
        elif time < company.since + self._settings.supervisor.plan_timeout:  # It must listen before it acts.
            decision = _silence(time, Reason.NOBODY_HEARD)
        else:
            decision = self._cross(time, course, state, objects)
        plan = decision.plan
        if plan is not None:
            self._in_the_way = not has_gone(plan, self.setup.junction)
        found = replace(decision.diagnostics, neighbours=len(company.heard), dropped=company.dropped)
        self.crossing = self._describe(decision, course, state)
        return Decision(decision.advice, plan, replace(found, silent=found.silent + len(company.missing)))

    def _begin(self, time: float, memory: Memory) -> None:
        self._time, self._speeds = time, Series()
        self._shown: deque[Shown] = deque(maxlen=_KEPT)
        self._attempt = None
        self.company = Company(self.navigator.car, self.setup.junction, self._settings, time, self._sent)
        self.company.recall(memory, self.epoch)

    def _virtual_sightings(self, time: float) -> list[TrackedObject]:
        """No sensor sees a virtual car. For those without the system, the station's word stands in."""
        order, routes = self.marshal.order(time), self.setup.junction.routes
        cars = [car for car in order.virtual_cars if car.unequipped and car.route in routes] if order else []
        return [car.as_object(order.stamp, routes[car.route]) for car in cars if order]

    def _between(self, time: float, state: State | None) -> Decision:
        navigator = self.navigator
        if state is None or not abs(time - navigator.stamp) <= _PLACE_LIFE:
            return _silence(time, Reason.STATE_STALE)
        if not navigator.is_away or (self._in_the_way and time < self.company.since + _FINDING):
            return _silence(time, Reason.OFF_ROUTE)
        speed = state.speed if isfinite(state.speed) else 0.0
        position = navigator.beyond + speed * (time - navigator.stamp)
        sequence = self.company.contacts.next_sequence
        self._sent.append(
            plan := away_plan(time, sequence, navigator.car, navigator.last_route.name, position, speed)
        )
        return replace(_silence(time, Reason.NO_JUNCTION, Fallback()), plan=plan)

    def _held(self, decision: Decision, state: State | None) -> Decision:
        """Between crossings. A car that was last known to be in the way is left to get out of it."""
        time, speed = decision.advice.stamp, state.speed if state else nan
        reason = Reason.UNKNOWN if self._in_the_way and decision.plan is None else self.marshal.reason(time)
        halt = self.halting.away(reason, self.navigator.beyond, speed)
        return replace(decision, advice=stop_advice(time, halt, speed)) if halt else decision

    def _cross(
        self, time: float, course: Course, state: State | None, objects: Iterable[TrackedObject]
    ) -> Decision:
        attempt, shown = self._attempt_for(course), self.shown if self.has_display else Shown(time, Cue.NONE)
        if self.has_display and not (self._shown and shown is self._shown[-1]):
            attempt.controller.observe_display(shown)
        known = state if self._is_fresh(time, state) and state and state.health == Health.OK else None
        claimed = bool(self._sent) and self._sent[-1].claim == Claim.MADE
        halt = self.halting.on_approach(self.marshal.reason(time), attempt.vehicle, known, claimed)
        decision = attempt.step(time, state, halt, shown, self.navigator.locked, objects)
        advice, plan = decision.advice, decision.plan
        self.profile = decision.diagnostics.estimate or self.profile
        if plan is not None:
            self.navigator.locked = plan.claim == Claim.MADE or advice.urgent
            if (
                halt
                and known
                and known.speed < STANDING
                and advice.action == Action.STOP
                and not advice.urgent
            ):
                advice = replace(advice, fallback=STAYS)
        if course.wrong_turn and advice.reason != Reason.COLLISION_RISK and advice.action != Action.NONE:
            advice = replace(advice, reason=Reason.WRONG_TURN)
        elif advice.reason == Reason.CLEAR and not (self.company.heard or isinstance(objects, Scan)):
            advice = replace(advice, reason=Reason.NOBODY_HEARD)
        return Decision(advice, plan, decision.diagnostics)

    def _attempt_for(self, course: Course) -> Attempt | PlugInAttempt:
        if self._attempt is None or self._attempt.course.lap != course.lap:
            kind = Attempt if self.setup.controller in PRESETS else PlugInAttempt
            self._attempt = kind(self._make, self.company, course, self._vehicle(course.route))
        elif self._attempt.course != course:
            self._attempt.change_course(course, self._vehicle(course.route))
        return self._attempt

    def _vehicle(self, route: Route) -> Vehicle:
        car = self.navigator.car
        return Vehicle(car.id, route, car.set_speed or route.speed_limit, None, car.length, car.width)

    def _make(self, vehicle: Vehicle, expected: Sequence[Expected]) -> NamedController:
        car = self.navigator.car
        largest = max(car.largest.length, car.length), max(car.largest.width, car.width)
        options = {"expected": expected, "profile": self.profile, "largest": largest, "epoch": self.epoch}
        controller = make_controller(self.setup, vehicle, **options)
        controller.observe(self._speeds.stamps, self._speeds.values)
        for shown in self._shown:
            controller.observe_display(shown)
        return controller

    def _is_fresh(self, time: float, measured: State | Pose | None) -> bool:
        return measured is not None and abs(time - measured.stamp) <= self._settings.supervisor.state_timeout

    def _describe(self, decision: Decision, course: Course | None, state: State | None) -> Crossing:
        """What was measured is carried on to the step's instant."""
        advice = decision.advice
        is_doubted = decision.plan is None and advice.reason != Reason.NOBODY_HEARD
        time, car, pose = advice.stamp, self.navigator.car, self.navigator.pose
        if state is None or not self._is_fresh(time, state):
            state = State(time, nan, nan)
        position, point, heading, sigma = nan, complex(nan, nan), nan, nan
        if course and state.health == Health.OK and not is_doubted:
            position, sigma = state.position + state.speed * (time - state.stamp), state.position_sigma
        if course and isfinite(position):
            point, heading = course.route.point_at(position), course.route.heading_at(position)
        if pose is not None and self._is_fresh(time, pose):
            heading, sigma = heading if isnan(pose.heading) else pose.heading, pose.sigma
            moved = 0j if isnan(heading) else rect(pose.speed * (time - pose.stamp), heading)
            point = complex(pose.x, pose.y) + moved
        return Crossing(
            time,
            self._counted + course.lap if course else 0,
            course.route.name if course else "",
            car.to or car.turn,
            bool(course and course.wrong_turn),
            position,
            state.speed,
            len(self.company.heard),
            advice,
            self.driver,
            point.real,
            point.imag,
            heading,
            sigma,
        )


def _silence(time: float, reason: Reason, fallback: Fallback | None = None) -> Decision:
    """Without a `fallback`, the display keeps to the last one."""
    advice = Advice(time, Action.NONE, Mode.NO_ADVICE, reason, fallback=fallback)
    return Decision(advice, None, Diagnostics())
