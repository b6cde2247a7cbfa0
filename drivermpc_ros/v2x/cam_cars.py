"""Cars that are heard only by CAM, followed from one to the next and placed on the routes they may take."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count
from math import hypot, inf, isfinite, radians, remainder, tau

import numpy as np

from drivermpc_ros.messages import FIRST_SIGHTED, IDS_A_SIGHTING, LIKELY, CamCar, Place
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.route import Route
from drivermpc_ros.road.vehicle import Vehicle
from drivermpc_ros.v2x.cam import PASSENGER_CAR
from drivermpc_ros.v2x.sightings import Sighting

MOST_CARS = 8
"""The nearest so many are followed, which bounds what forged CAMs cost the controller."""
FORGET_AFTER = 20.0
"""Seconds for which a car that falls silent counts as a silent neighbour."""

_RANGE = 400.0
_SIZES = ((Vehicle.length, Vehicle.width), (7.0, 2.3), (12.0, 2.55), (19.0, 3.0), (30.0, 4.0))
"""A body is rounded up to one of these, since a controller works out its conflicts for each size."""
_ALIGNED = radians(60)
_BESIDE = 1.0
"""Metres by which a car on a route may be outside its lane, beyond the doubt of its position."""
_UNKNOWN_SIGMA, _LARGEST_SIGMA = 2.0, 10.0
_UNKNOWN_AGE = 0.5
_FASTEST = 50.0
_JUMP = 30.0
"""A CAM that is this many metres from where its station could be is of another car."""
_SPACING = 0.19
"""Least seconds between two pieces of news of one car."""


@dataclass
class _Car:
    number: int
    seen: Sighting
    routes: dict[Route, float]
    """Where its front is on each route that it may take."""
    told: CamCar | None = None
    told_at: float = -inf
    sequence: int = 0
    is_news: bool = True


class CamCars:
    """Give it each sighting, and a controller what `news` returns. Ids count on from the car `first`."""

    def __init__(self, junction: Junction, first: int = 0) -> None:
        self._junction = junction
        self._numbers = count(first)
        self._cars: list[_Car] = []
        self._ended: list[CamCar] = []

    def __len__(self) -> int:
        return len(self._cars)

    def see(self, seen: Sighting) -> None:
        known = next((car for car in self._cars if _is_same(car.seen, seen)), None)
        if known is not None and _stamp(seen) <= _stamp(known.seen):
            return
        routes = self._routes(seen, known) if _distance(seen) < _RANGE else {}
        if known is not None and routes:
            known.seen, known.routes, known.is_news = seen, routes, True
        elif known is not None:
            self._drop(known)
        elif routes:
            number = FIRST_SIGHTED + next(self._numbers) * IDS_A_SIGHTING % FIRST_SIGHTED
            self._cars.append(_Car(number, seen, routes))
            if len(self._cars) > MOST_CARS:
                self._drop(max(self._cars, key=self._remoteness))

    def forget(self, is_meant: Callable[[int], bool]) -> None:
        """Stop following the stations for which this is true."""
        for car in [car for car in self._cars if is_meant(car.seen.station)]:
            self._drop(car)

    def news(self, time: float) -> list[CamCar]:
        """Since the last call. A car that is no longer followed comes once more, without a place."""
        news = []
        for car in list(self._cars):
            if time - car.seen.arrived > FORGET_AFTER:
                self._drop(car)
            elif car.is_news and time >= car.told_at + _SPACING:
                car.sequence, car.told_at, car.is_news = car.sequence + 1, time, False
                car.told = _described(car)
                news.append(car.told)
        ended, self._ended = self._ended, []
        return [replace(car, stamp=time, places=()) for car in ended] + news

    def _remoteness(self, car: _Car) -> tuple[bool, float]:
        return all(front > route.exit_line for route, front in car.routes.items()), _distance(car.seen)

    def _drop(self, car: _Car) -> None:
        self._cars.remove(car)
        if car.told is not None:
            self._ended.append(car.told)

    def _routes(self, seen: Sighting, known: _Car | None) -> dict[Route, float]:
        """Before the line, all the routes of its arm. After it, those that it has not turned away from."""
        every = self._junction.routes.values()
        arms = {route.origin for route in known.routes} if known else set()
        fits = _fitting([route for route in every if route.origin in arms], seen) or _fitting([*every], seen)
        arms = {route.origin for route, front in fits.items() if front < route.stop_line}
        fits |= {r: r.project(seen.x, seen.y)[0] for r in every if r.origin in arms and r not in fits}
        if fits and all(front > route.exit_line + _size(seen)[0] for route, front in fits.items()):
            return dict([next(iter(fits.items()))])  # They are one lane now.
        return fits


def _described(car: _Car) -> CamCar:
    seen, (length, width) = car.seen, _size(car.seen)
    places = tuple(Place(route.name, front - length / 2) for route, front in car.routes.items())
    motion = _sigma(seen), seen.speed, seen.speed_sigma, seen.acceleration
    lateness = 0.0 if isfinite(seen.stamp) else _UNKNOWN_AGE
    return CamCar(_stamp(seen), car.number, car.sequence, length, width, places, *motion, lateness)


def _fitting(routes: list[Route], seen: Sighting) -> dict[Route, float]:
    fits = {}
    for route in routes:
        front, beside = route.project(seen.x, seen.y)
        if abs(beside) <= route.lane_width / 2 + _BESIDE + LIKELY * _sigma(seen):
            turned = seen.heading - float(route.heading(front - _size(seen)[0] / 2))
            if not isfinite(turned) or abs(remainder(turned, tau)) <= _ALIGNED:
                fits[route] = front
    return fits


def _is_same(before: Sighting, now: Sighting) -> bool:
    """Station ids can collide, or be copied, so the place must fit too."""
    moved = hypot(now.x - before.x, now.y - before.y)
    return before.station == now.station and moved <= _JUMP + _FASTEST * (now.arrived - before.arrived)


def _stamp(seen: Sighting) -> float:
    return min(seen.stamp, seen.arrived) if isfinite(seen.stamp) else seen.arrived


def _distance(seen: Sighting) -> float:
    return hypot(seen.x, seen.y)


def _sigma(seen: Sighting) -> float:
    return _UNKNOWN_SIGMA if np.isnan(seen.position_sigma) else min(seen.position_sigma, _LARGEST_SIGMA)


def _size(seen: Sighting) -> tuple[float, float]:
    """A CAM rounds up to 0.1 m. Without a size, all but a passenger car count as buses."""
    if np.isnan(seen.length) and seen.kind != PASSENGER_CAR:
        return _SIZES[2]
    fitting = (size for size in _SIZES if not (seen.length > size[0] + 0.1 or seen.width > size[1] + 0.1))
    return next(fitting, _SIZES[-1])
