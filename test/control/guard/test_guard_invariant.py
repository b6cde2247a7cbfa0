"""Guards that hear real plans, against drivers, radios and faults that do the worst that is allowed."""

from math import inf

import numpy as np
import pytest
from guarded_traffic import ENVELOPE, Car, drive, random_traffic

from drivermpc_ros.messages import Reason

LAYOUTS = {
    "two cross": ["south>north", "west>east"],
    "four cross": ["south>north", "west>east", "north>south", "east>west"],
    "left turns": ["south>west", "north>south", "west>north"],
    "merge": ["south>north", "east>north", "west>north"],
    "one lane": ["south>north", "south>north", "south>north", "south>east"],
    "queues cross": ["south>north", "south>north", "west>east", "west>east"],
    "queue merges": ["south>north", "south>north", "east>north"],
}
RUNS = 3


@pytest.mark.parametrize("faults", ["radio", "radio blind dead", "radio blind dead restarts"])
def test_cars_never_meet_and_keep_their_promises(faults):
    everyone = []
    for seed, routes in enumerate([*LAYOUTS.values()] * RUNS):
        cars, delay, rng = random_traffic(routes, seed, faults.split())
        assert drive(cars, delay, rng=rng) is None, f"seed {seed}"
        # Only a claim that a restart announces can raise the last resort, which breaks a promise.
        broken = [car for car in cars if car.shortfall > 0.01]
        assert all("restarts" in faults and has_alarm(car, Reason.COLLISION_RISK) for car in broken)
        everyone += cars
    assert np.mean([car.is_through for car in everyone]) > (0.6 if faults == "radio" else 0.2)
    assert np.mean([bool(car.alarms) for car in everyone]) > 0.2


def has_alarm(car, reason):
    return any(why == reason for _, why in car.alarms)


def eager(car, time):
    return ENVELOPE.acceleration


@pytest.mark.parametrize("fault", ["blind", "dead"])
@pytest.mark.parametrize("begins", [0.5, 2.0, 3.0, 4.0])
@pytest.mark.parametrize("failing", [0, 1])
def test_of_two_cars_on_a_collision_course_either_may_fail_for_good(fault, begins, failing):
    cars = [Car("south>north", -102.0, 13.9), Car("west>east", -98.0, 13.9)]
    setattr(cars[failing], fault, ((begins, inf),))
    assert drive(cars) is None and any(car.alarms for car in cars)


def test_those_two_would_meet_without_their_alarms(monkeypatch):
    monkeypatch.setattr(Car, "look", lambda car, time: None)
    assert drive([Car("south>north", -102.0, 13.9), Car("west>east", -98.0, 13.9)])


@pytest.mark.parametrize("restart", np.arange(3.0, 9.0).tolist())
def test_a_follower_that_restarts_still_stops_for_a_standing_leader(restart):
    cars = [Car("south>north", -15.0, 0.0), Car("south>north", -130.0, 10.0, eager, restarts=(restart,))]
    assert drive(cars, seconds=25.0) is None and cars[1].alarms


def test_a_silent_leader_is_still_the_leader_after_a_restart():
    """The follower stands past the place from which the leader was last heard."""
    leader = Car("south>north", -140.0, 13.0, brakes_hardest=True, dead=((3.0, inf),))
    follower = Car("south>north", -200.0, 10.0, eager, restarts=(16.0,))
    assert drive([leader, follower], seconds=40.0) is None and follower.position > -104.0


@pytest.mark.parametrize("first", np.arange(-80.0, -50.0, 5.0).tolist())
def test_a_warning_for_a_leader_and_then_for_the_line_gives_no_second_reaction_time(first):
    cars = [Car("south>north", first, 8.0), Car("south>north", first - 45.0, 10.0, eager)]
    cars.append(Car("west>east", -14.0, 0.0, dead=((0.5, inf),)))
    assert drive(cars, seconds=20.0) is None
    assert all(car.controller.guard.claimed or car.position < car.controller.guard.line for car in cars)
