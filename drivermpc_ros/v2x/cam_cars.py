"""Cars that are heard only by CAM, as plans to avoid: one for each route that they may take."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import count
from math import hypot, inf, isfinite, radians, remainder, tau

import numpy as np

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.control.neighbours.intervals import moving_interval
from drivermpc_ros.messages import AWAY, FIRST_SIGHTED, IDS_A_SIGHTING, MARGIN, Array, Intent, Plan
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.lanes import lead
from drivermpc_ros.road.route import Route
from drivermpc_ros.road.speeds import speed_profile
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
_FASTEST, _HARDEST = 50.0, 9.0
_JUMP = 30.0
"""A CAM that is this many metres from where its station could be is of another car."""
_SPACING = 0.19
"""Least seconds between two plans for one car."""
_STEP, _TIMES = 0.5, 0.5 * np.arange(25.0)
_WAVERING, _PULLING_AWAY = 0.15, 2.0
"""In m/s²: by how much any car's acceleration may change, and how a slow one may speed up."""
_STANDING, _SLOW = 0.5, 4.0
_GONE = np.full(2, 10 * AWAY, np.float32)


@dataclass
class _Car:
    number: int
    seen: Sighting
    routes: dict[Route, float] = field(default_factory=dict)
    """Where its front is on each route that it may take."""
    slots: dict[tuple[Route, bool], int] = field(default_factory=dict)
    told: dict[int, Plan] = field(default_factory=dict)
    told_at: float = -inf
    sequence: int = 0
    is_news: bool = True


class CamCars:
    """Give it each sighting, and a controller what `plans` returns. Ids count on from the car `first`."""

    def __init__(self, junction: Junction, settings: Settings, first: int = 0) -> None:
        self._junction, self._limits = junction, settings.limits
        self._numbers = count(first)
        self._cars: list[_Car] = []
        self._ended: list[Plan] = []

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

    def plans(self, time: float, own: Plan | None = None) -> list[Plan]:
        """The news since the last call. A route that is ruled out gets a last plan, which has left."""
        plans: list[Plan] = []
        for car in list(self._cars):
            if time - car.seen.arrived > FORGET_AFTER:
                self._drop(car)
            elif car.is_news and time >= car.told_at + _SPACING:
                car.sequence, car.told_at, car.is_news = car.sequence + 1, time, False
                told = {plan.sender: plan for plan in self._predict(car, own)}
                self._end(car, car.told.keys() - told.keys())
                car.told = told
                plans += told.values()
        ended, self._ended = self._ended, []
        return [replace(plan, stamp=max(time, plan.stamp + 1e-3)) for plan in ended] + plans

    def _remoteness(self, car: _Car) -> tuple[bool, float]:
        return all(front > route.exit_line for route, front in car.routes.items()), _distance(car.seen)

    def _drop(self, car: _Car) -> None:
        self._cars.remove(car)
        self._end(car, set(car.told))

    def _end(self, car: _Car, senders: set[int]) -> None:
        for sender in sorted(senders):
            self._ended.append(replace(car.told[sender], intent=Intent.LEFT, centre=_GONE, spread=0 * _GONE))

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

    def _predict(self, car: _Car, own: Plan | None) -> Iterator[Plan]:
        """One that stands may start at any moment, so a car that waits for it must hand over: BY_SIGHT."""
        seen, (length, width) = car.seen, _size(car.seen)
        stands = abs(seen.speed) < _STANDING
        for route, front in car.routes.items():
            position = front - length / 2
            low, high = self._interval(seen, route, position)
            pace = 0.0 if stands else float(np.clip(np.round(_speeds(seen, route)[1]), 2.0, _FASTEST))
            # A controller would speed up for an unguided follower, and a CAM must not make it do that.
            intents = [Intent.NORMAL if self._follows(own, route, position) else Intent.UNGUIDED]
            if stands and position < route.exit_line:
                intents.append(Intent.BY_SIGHT)
            for intent in intents:
                slot = car.slots.setdefault((route, intent == Intent.BY_SIGHT), len(car.slots))
                head = _stamp(seen), car.number + slot % IDS_A_SIGHTING, car.sequence, route.name, 0.0
                centre, spread = ((low + high) / 2).astype(np.float32), (high - low).astype(np.float32)
                yield Plan(*head, length, width, intent, pace, _STEP, centre, spread)

    def _interval(self, seen: Sighting, route: Route, position: float) -> Array:
        """It goes on as now, and may slow down for a turn."""
        slow, fast = _speeds(seen, route)
        change = float(np.clip(np.nan_to_num(seen.acceleration), -_HARDEST, _HARDEST))
        rising = max(change + _WAVERING, _PULLING_AWAY if fast < _SLOW else _WAVERING)
        top = min(max(route.speed_limit, fast + 1.0 + 2.0 * max(change, 0.0)), _FASTEST)
        low = moving_interval(position, slow, min(change, 0.0) - _WAVERING, 0.0, top, _TIMES)[0]
        high = moving_interval(position, fast, 0.0, rising, top, _TIMES)[1]
        profile = speed_profile(route, max(float(np.ceil(slow)), 2.0), self._limits)
        if profile.curved:
            low = np.minimum(low, profile.position(profile.time(position) + _TIMES))
        margin, lateness = MARGIN * _sigma(seen), 0.0 if isfinite(seen.stamp) else _UNKNOWN_AGE
        return np.array([low - margin, high + margin + fast * lateness])

    def _follows(self, own: Plan | None, route: Route, position: float) -> bool:
        if own is None or own.route not in self._junction.routes:
            return False
        return lead(self._junction.routes[own.route], float(own.centre[0]), route, position) < 0


def _fitting(routes: list[Route], seen: Sighting) -> dict[Route, float]:
    fits = {}
    for route in routes:
        front, beside = route.project(seen.x, seen.y)
        if abs(beside) <= route.lane_width / 2 + _BESIDE + MARGIN * _sigma(seen):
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


def _speeds(seen: Sighting, route: Route) -> tuple[float, float]:
    """The least and the most."""
    if np.isnan(seen.speed):
        return 0.0, route.speed_limit
    speed = min(max(seen.speed, 0.0), _FASTEST)
    doubt = min(MARGIN * seen.speed_sigma, _SLOW) if seen.speed_sigma > 0 else 0.0
    return max(speed - doubt, 0.0), speed + doubt


def _size(seen: Sighting) -> tuple[float, float]:
    """A CAM rounds up to 0.1 m. Without a size, all but a passenger car count as buses."""
    if np.isnan(seen.length) and seen.kind != PASSENGER_CAR:
        return _SIZES[2]
    fitting = (size for size in _SIZES if not (seen.length > size[0] + 0.1 or seen.width > size[1] + 0.1))
    return next(fitting, _SIZES[-1])
