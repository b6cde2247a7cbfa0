"""Cars on board that follow a path given by the test, whatever they are advised."""

import numpy as np

from drivermpc_ros.config.car import CarFile
from drivermpc_ros.messages import Pose
from drivermpc_ros.onboard.pilot import Pilot
from drivermpc_ros.onboard.setup import car_setup
from drivermpc_ros.road.junction import built_in_junction

ROUTES = built_in_junction().routes
PERIOD = 0.25


def car(**keys):
    return CarFile.model_validate({"id": 7, "set_speed": 10.0, **keys})


def pose(route, position, time=0.0, speed=10.0, sigma=0.1, left=0.0):
    x, y, heading = map(float, (ROUTES[route] if isinstance(route, str) else route).pose(position))
    x, y = x - left * np.sin(heading), y + left * np.cos(heading)
    return Pose(time, x, y, heading, speed, (sigma**2, 0.0, sigma**2))


def parked(time):
    return Pose(time, 150.0, 150.0, 0.0, 0.0)


def pilot(**keys):
    return Pilot(file := car(**keys), car_setup(file))


def step(pilot, place, plans=()):
    return pilot.step(place.stamp, pilot.navigator.see(place), [plan for plan in plans if plan])


def drive(pilot, route, start, end, time=0.0, speed=10.0, plans=lambda time: ()):
    """The decision of each step. `plans` gives what is heard at a time."""
    times = time + np.arange(0.0, (end - start) / speed, PERIOD)
    return [step(pilot, pose(route, start + speed * (t - time), t, speed), plans(t)) for t in times.tolist()]
