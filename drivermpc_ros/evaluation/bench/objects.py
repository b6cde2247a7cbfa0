"""The control step among many tracked objects."""

from __future__ import annotations

from cmath import rect
from math import pi, tau

import numpy as np

from drivermpc_ros.config.intersection import Building, Intersection
from drivermpc_ros.control.agent import Agent
from drivermpc_ros.control.warm_up import warm_up
from drivermpc_ros.evaluation.bench.clock import Timing, clock, timing
from drivermpc_ros.messages import Action, ObjectKind, Scan, State, TrackedObject
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.load import load_junction
from drivermpc_ros.road.vehicle import Vehicle

CARS, WALKERS = 36, 14
_PERIOD, _STEPS, _SPEED = 0.25, 120, 9.0
_LOOP = 300.0
"""Metres after which a car comes round again, under a new id."""
_JUNCTION = Intersection(
    right_of_way="right_before_left",
    crosswalks=True,
    buildings=(Building(corners=((25.0, -25.0), (70.0, -25.0), (70.0, -70.0), (25.0, -70.0))),),
)


def time_objects(approaches: int) -> Timing:
    """Every step of a car that turns left across three lanes of dense traffic, and follows its advice.

    The sensor is noisy and sees through nothing. The first approach works out the conflicts, as a car does
    when it starts, and does not count.
    """
    warm_up()
    junction, now, seconds = load_junction(_JUNCTION), clock(), []
    for seed in range(approaches + 1):
        rng, position, speed = np.random.default_rng(seed), -150.0, 12.0
        agent = Agent(Vehicle(1, junction.find_route("south", "left"), 13.9), junction)
        for step in range(_STEPS):
            time = step * _PERIOD
            scan = Scan(time, _objects(junction, time, seed, rng), 200.0)
            began = now()
            advice = agent.step(time, State(time, position, speed, 0.0), (), scan).advice
            seconds += [now() - began] * (seed > 0)
            wanted = advice.speed if advice.action == Action.SPEED else 0.0
            speed += _PERIOD * min(max(0.8 * (wanted - speed), -3.0), 1.5)
            position += _PERIOD * speed
    return timing(seconds)


def _objects(
    junction: Junction, time: float, seed: int, rng: np.random.Generator
) -> tuple[TrackedObject, ...]:
    routes, found = [route for route in junction.routes.values() if route.origin != "south"], []
    for n in range(CARS):
        lap, way = divmod(_LOOP * (n + seed / 7) / CARS + _SPEED * time, _LOOP)
        route, position = routes[3 * (n % 3) + n // 3 % 3], way - 200.0
        point = route.point_at(position) + complex(*rng.normal(0.0, 0.2, 2))
        motion = point.real, point.imag, route.heading_at(position), _SPEED
        found.append(
            TrackedObject(time, n + 100 * int(lap), *motion, 4.6, 1.8, ObjectKind.CAR, 0.0, 0.2, 0.2)
        )
    for n in range(WALKERS):  # Round the junction, and so over each arm in turn.
        angle = tau * n / WALKERS + 0.1 * time
        motion = (point := rect(12.0, angle)).real, point.imag, angle + pi / 2, 1.2
        found.append(TrackedObject(time, CARS + n, *motion, 0.5, 0.5, ObjectKind.PEDESTRIAN, 0.0, 0.2, 0.2))
    return tuple(found)
