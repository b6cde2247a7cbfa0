"""A test track: emulated people cross the junction, and come back to another arm on a ring road."""

from __future__ import annotations

from cmath import phase, rect
from collections.abc import Callable, Sequence
from math import tau
from typing import NamedTuple

import numpy as np

from drivermpc_ros.config.car import CarFile
from drivermpc_ros.config.scenario import Driver
from drivermpc_ros.display.readout import Readout
from drivermpc_ros.messages import Cue, News, Plan, Pose, Shown, Truth
from drivermpc_ros.onboard.navigator import chosen_route
from drivermpc_ros.onboard.pilot import Pilot
from drivermpc_ros.record import Setup
from drivermpc_ros.road.route import Route
from drivermpc_ros.road.speeds import arrival_speed
from drivermpc_ros.sim.parts import make_plant
from drivermpc_ros.sim.plant import Plant
from drivermpc_ros.sim.sensors import Motion

RING = 200.0
"""Metres from the junction to the ring road, on which cars pass through each other."""
_ENTRY_GAP = 60.0
_ON_THE_RING = 1.5
"""m/s² with which a driver obeys a STOP there, and drives on after it."""
_POSITION_NOISE, _SPEED_NOISE = 0.1, 0.03
_DRIVER = {"driver": Driver(model="people")}
_FIRST_LEG = (10.0, 80.0)
"""Metres of ring road before the first approach."""


class Asked(NamedTuple):
    """The routes on which a station waits for the car, and the turn that it sets, if any."""

    routes: Sequence[Route] = ()
    turn: str | None = None


class TrackCar:
    """It takes the turn of its car file, or with the chance `wrong_turns` another one.

    In a rehearsal it goes to the next arm that the station has `asked` for, and turns as its display says.
    """

    def __init__(self, car: CarFile, setup: Setup, wrong_turns: float = 0.0) -> None:
        self.car, self.setup, self._wrong_turns = car, setup, wrong_turns
        self._rng = np.random.default_rng([setup.seed, car.id, 4])
        self.plant: Plant | None = None
        self.motion: Motion | None = None
        """The samples of the last `advance`, unless it was on the ring road."""
        self.time = self.speed = self.acceleration = 0.0
        self._driven = self._leg = 0.0
        """Metres of ring road, so far and in all."""
        self.asked: Callable[[Route | None], Asked] = lambda route: Asked()
        """Given the route in whose lane the car is, if any."""
        self._is_stopped, self._cruises, self._told = False, True, car
        self.route: Route
        self._entry: complex
        self._choose(None)
        self._leave(self._entry * rect(1.0, -self._rng.uniform(*_FIRST_LEG) / RING))

    def rehearse(self) -> None:
        """Load the plant's kernels, so that no approach begins late."""
        make_plant(self.setup, self.setup.agents[0].model_copy(update=_DRIVER), 0.0).advance(1.0)

    def pose(self, _: float = 0.0) -> tuple[float, float, float]:
        """The true x, y and heading. It has the form of `Route.pose`, for the bench rig."""
        if self.plant is not None:
            x, y, heading = self.route.pose(self.plant.truth().position)
            return float(x), float(y), float(heading)
        share = self._driven / self._leg
        radius = abs(self._exit) + share * (abs(self._entry) - abs(self._exit))
        point = rect(radius, angle := phase(self._exit) + self._driven / RING)
        return point.real, point.imag, angle + tau / 4

    def measure(self) -> Pose:
        x, y, heading = self.pose()
        east, north, speed = self._rng.standard_normal(3).tolist()
        x, y, variance = x + _POSITION_NOISE * east, y + _POSITION_NOISE * north, _POSITION_NOISE**2
        speed = self.speed and max(self.speed + _SPEED_NOISE * speed, 0.0)
        return Pose(self.time, x, y, heading, speed, (variance, 0.0, variance), 0.0, _SPEED_NOISE)

    def show(self, shown: Shown) -> None:
        self._is_stopped = shown.cue == Cue.STOP
        if self.plant is not None:
            self.plant.show(shown)

    def advance(self, until: float, truths: list[Truth]) -> None:
        """`truths` are the cars on the arms. One that enters adds itself."""
        step, self.time, self.motion = until - self.time, until, None
        if self.plant is None:
            self._go_round(step, truths)
            return
        self.plant.look(truths)
        self.motion, truth = self.plant.advance(until), self.plant.truth()
        self.speed, self.acceleration = truth.speed, truth.acceleration
        if truth.position > RING:
            place = complex(*self.pose()[:2])
            self._choose(place)
            self._leave(place)

    def _go_round(self, step: float, truths: list[Truth]) -> None:
        route, routes = self.route, self.setup.junction.routes
        cruise = min(arrival_speed(route, RING), self.car.set_speed or np.inf)
        if self._is_stopped or not self._cruises:
            self.acceleration = -_ON_THE_RING if self._is_stopped else _ON_THE_RING
            self.speed = min(max(self.speed + self.acceleration * step, 0.0), cruise)
            self._cruises = self.speed == cruise and not self._is_stopped
        else:
            self.speed = cruise
        self.acceleration *= 0.0 < self.speed < cruise
        self._driven = min(self._driven + self.speed * step, self._leg)
        if self._driven < self._leg:
            return
        if (asked := self.asked(None)).routes:
            for turn in filter(None, (asked.turn, self.asked(route).turn)):
                self._told = self._told.model_copy(update={"turn": turn, "to": None})
            lane = [each for each in routes.values() if each.entry == route.entry]
            self.route = route = chosen_route(lane, self._told, self.setup.junction)
        if any(routes[t.route].entry == route.entry and t.position < _ENTRY_GAP - RING for t in truths):
            self.speed = 0.0
            return
        lanes = list(dict.fromkeys(each.entry for each in self.setup.junction.routes_from(route.origin)))
        way = {"origin": route.origin, "to": route.destination, "lane": lanes.index(route.entry)}
        start = {"distance": RING, "speed": self.speed, **_DRIVER}
        self.plant = make_plant(self.setup, self.setup.agents[0].model_copy(update=way | start), self.time)
        truths.append(self.plant.truth())

    def _choose(self, place: complex | None) -> None:
        """The next route, from an arm other than the one at `place`."""
        junction, car = self.setup.junction, self.car
        starts = {route: complex(*route.point(-RING)) for route in junction.routes.values()}
        routes = [route for route, start in starts.items() if place is None or abs(start - place) > RING / 4]
        exits, errs = junction.aliases.get(car.to or "", (car.to,)), self._rng.random() < self._wrong_turns
        told = [r for r in routes if (r.destination in exits if car.to else r.turn == car.turn) != errs]
        asked = self.asked(None).routes
        if place is not None and (wanted := [route for route in routes if route in asked]):
            told = [min(wanted, key=lambda route: (phase(starts[route]) - phase(place)) % tau)]
        routes = told or routes or list(starts)
        self.route = routes[self._rng.integers(len(routes))]
        self._entry = starts[self.route]

    def _leave(self, place: complex) -> None:
        self.plant, self._exit, self._driven = None, place, 0.0
        self._leg = RING * ((phase(self._entry) - phase(place)) % tau)


def advance(cars: Sequence[TrackCar], until: float) -> None:
    truths = [car.plant.truth() for car in cars if car.plant is not None]
    for car in cars:
        car.advance(until, truths)


class Stack:
    """What runs on board of a track car, in one process and without ROS."""

    def __init__(self, body: TrackCar, pilot: Pilot) -> None:
        self.body, self.pilot = body, pilot
        self._readout = Readout(pilot.setup.parameters.for_vehicle(body.car.id).display, pilot.setup.rounds)

    def step(self, plans: Sequence[News]) -> Plan | None:
        """One control step at the body's time. Returns the plan that goes on the air."""
        body, pilot = self.body, self.pilot
        state = pilot.navigator.see(body.measure())
        decision = pilot.step(
            body.time,
            state,
            [plan for plan in plans if not (isinstance(plan, Plan) and plan.sender == body.car.id)],
        )
        shown = self._readout.update(body.time, decision.advice, state.speed)
        body.show(shown)
        pilot.observe_display(shown)
        return decision.plan


def other_cars(cars: Sequence[CarFile], count: int) -> list[CarFile]:
    """Emulated cars for the junction of `cars`, which turn in all ways."""
    first, turns = max(car.id for car in cars) + 1, ("straight", "right", "left")
    return [
        CarFile.model_validate({"id": first + i, "turn": turns[i % 3], "intersection": cars[0].intersection})
        for i in range(count)
    ]
