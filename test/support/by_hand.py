"""One controller from the south, and plans for it that a test writes."""

from dataclasses import replace

import numpy as np

from drivermpc_ros import Agent, Intent, Plan, Settings, State, Vehicle, built_in_junction
from drivermpc_ros.control.own import Own
from drivermpc_ros.control.steps import Command, Ego
from drivermpc_ros.control.world.absences import Missing
from drivermpc_ros.control.world.contacts import Contacts
from drivermpc_ros.control.world.stage import WorldStage
from drivermpc_ros.messages import Claim, Cue, DriverEstimate, ObjectKind, Shown, TrackedObject

JUNCTION = built_in_junction()
OWN = Vehicle(1, JUNCTION.find_route("south"), 13.9, 5)


def agent(controller="adaptive", priority=5, **tuning):
    return Agent(replace(OWN, priority=priority), JUNCTION, Settings(**tuning), controller=controller)


def plan(stamp, position, speed=13.9, **changes):
    """That of vehicle 2, from the right, which holds its speed and has no guard."""
    centre, spread = (position + speed * np.arange(41) / 4).astype(np.float32), np.ones(41, np.float32)
    plain = Plan(stamp, 2, 1, "east>west", 1.0, 4.87, 1.85, Intent.NORMAL, speed, 0.25, centre, spread)
    return replace(plain, **changes)


def guarded(stamp, position, speed=13.9, **changes):
    """The same with a guard, and with the earliest ticket for a long time."""
    words = {"claim": Claim.NONE, "ticket": -9.0, "sequence": 99, "speed": speed, "steady": 9.0}
    return replace(plan(stamp, position, speed), **words | changes)


def seen_car(stamp, position, speed=13.9, route="east>west", **changes):
    pose = map(float, JUNCTION.routes[route].pose(position))
    return replace(TrackedObject(stamp, 77, *pose, speed, 4.87, 1.85, ObjectKind.CAR), **changes)


def cam_car(stamp, position, speed=13.9, route="east>west", **changes):
    return seen_car(
        stamp, position + 4.87 / 2, speed, route, **{"heard": True, "position_sigma": 0.2} | changes
    )


def own_of(vehicle=OWN):
    """What each stage is made from."""
    return Own.of(vehicle, JUNCTION, Settings(), 10.0, (OWN.length, OWN.width))


def ego(position=-70.0, speed=12.0, time=10.0, **changes):
    """Its driver has a delay of 1 s."""
    driver, state = DriverEstimate(0.8, 0.1, 1.0, 0.1, 0.0, 0.1), State(time, position, speed, 0.0)
    return Ego(time, None, Shown(time, Cue.NONE), state, speed, 0.0, driver, 1.5)._replace(**changes)


def world_of(news, now=None, missing=None, told=None):
    """What the stage `world` makes of the `news`."""
    now, contacts = now or ego(), Contacts(OWN.id, JUNCTION, Settings())
    contacts.take(now.time, news)
    missing, told = missing or Missing(OWN.id, ()), told or Command()
    return WorldStage(own_of()).see(now, contacts, missing, told, claimed=False, halted=False)


def drive_on(own, start, seconds, heard, sigma=0.0, speed=13.9):
    """The decisions for a vehicle that holds its speed whatever it is shown."""
    return [
        own.step(time, State(time, start + speed * time, speed, 0.0, position_sigma=sigma), heard(time))
        for time in np.arange(0.25, seconds + 0.1, 0.25).tolist()
    ]


def first(decisions, found):
    return next(i for i, decision in enumerate(decisions) if found(decision))
