"""The envelope's formulas against motions that are integrated in small steps."""

from math import inf
from random import Random

import numpy as np
import pytest

from drivermpc_ros.control.guard import envelope as bound
from drivermpc_ros.control.guard.envelope import Bounds, Envelope

STEP = 1e-3
SECONDS = np.arange(0.0, 25.0, STEP)


@pytest.fixture(params=range(20))
def case(request):
    draw = Random(request.param).uniform
    envelope = Envelope(draw(0.5, 3), draw(1, 3), draw(0, 2), draw(4, 7), draw(7, 10), draw(0.05, 0.5))
    rear, slow, steady = draw(-80, 0), draw(1, 16), [0.0, draw(0, 3), inf][request.param % 3]
    return envelope, Bounds(draw(0, 100), rear, rear + draw(0, 3), slow, slow + draw(0, 1), steady)


def integrate(position, speed, first, seconds, then):
    """Positions at `SECONDS`, with one acceleration for `seconds` and another after that."""
    speeds = np.maximum(speed + np.cumsum(np.where(seconds > SECONDS, first, then)) * STEP, 0.0)
    return position + np.cumsum(speeds) * STEP


def farthest(envelope, car, warned_after):
    unaware = warned_after + envelope.reaction
    return integrate(car.front, car.fast, envelope.acceleration, unaware, -envelope.braking)


def slowest(envelope, car):
    return integrate(car.rear, car.slow, -envelope.easing, car.steady, -envelope.hardest)


@pytest.mark.parametrize("age", [0.0, 1.3])
def test_reach_is_where_the_worst_driver_rests_if_the_next_check_warns(case, age):
    envelope, car = case
    rests = farthest(envelope, car, age + envelope.period)[-1]
    assert bound.reach(envelope, car, car.stamp + age) == pytest.approx(rests, abs=0.1)


def test_time_to_reach_undoes_reach(case):
    envelope, car = case
    assert bound.time_to_reach(envelope, car, bound.reach(envelope, car, car.stamp + 2)) == pytest.approx(2)
    assert bound.time_to_reach(envelope, car, car.front) == pytest.approx(0.0)


def test_rest_is_where_the_slowest_motion_ends(case):
    envelope, car = case
    rests = bound.rest(envelope, car, car.steady, envelope.hardest)
    assert rests == pytest.approx(slowest(*case)[-1], abs=0.05)


def test_earliest_is_when_full_acceleration_arrives(case):
    envelope, car = case
    arrives = car.stamp + SECONDS[np.argmax(farthest(envelope, car, inf) >= 10.0)]
    assert bound.earliest(envelope, car, 10.0) == pytest.approx(arrives, abs=0.01)


def test_least_way_is_what_the_slowest_motion_covers(case):
    envelope, car = case
    ways = slowest(envelope, car) - car.rear
    for index in range(0, len(SECONDS), len(SECONDS) // 20):
        assert bound.least_way(envelope, car, car.stamp + SECONDS[index]) == pytest.approx(
            ways[index], abs=0.05
        )
    assert bound.least_way(envelope, car, car.stamp - 1.0) == 0.0


def test_a_car_is_driven_on_but_never_back():
    car = Bounds(10.0, 0.0, 1.0, 4.0, 5.0)
    assert bound.driven_on(car, 12.0) == Bounds(12.0, 8.0, 11.0, 4.0, 5.0)
    assert bound.driven_on(car, 9.0) == car
