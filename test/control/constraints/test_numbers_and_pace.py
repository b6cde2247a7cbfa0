"""The numbers that a driver may be shown, and the speeds that keep a slot."""

from math import nan

import numpy as np
import pytest
from by_hand import OWN, ego, own_of

from drivermpc_ros.control.constraints.numbers import number_bounds, number_range
from drivermpc_ros.control.constraints.pacing import UNPACED, pace_for, paced_speed
from drivermpc_ros.control.guard.envelope import stopping_distance
from drivermpc_ros.control.own import SLOWEST


@pytest.mark.parametrize("speed", [0.0, 4.0, 13.0, 25.0])
@pytest.mark.parametrize("last", [nan, 3.0, 13.8])
def test_numbers_stay_between_a_speed_that_can_be_held_and_the_limit(speed, last):
    bounds = number_bounds(speed, last, np.full(40, speed), 0.25, *number_range(OWN))
    assert bounds.min() >= SLOWEST and bounds.max() <= OWN.route.speed_limit
    assert np.all(bounds[0] <= bounds[1])
    assert np.isnan(last) or np.abs(bounds[:, 0] - last).max() <= 1.0 + 1e-9


@pytest.mark.parametrize("left", [8.0, 14.0, 20.0])
def test_a_driver_who_holds_the_pace_gets_to_the_line_at_the_slot(left):
    own, position, speed, time = own_of(), -60.0 - 9.0 * left, 13.9, 10.0
    while position + stopping_distance(own.envelope, speed) < own.line:
        wanted = min(paced_speed(pace_for(own, ego(position, speed, time), 10.0 + left), 0.25), 13.9)
        speed += np.clip(wanted - speed, -2.0, 1.0) / 4
        position, time = position + speed / 4, time + 0.25
    assert time == pytest.approx(10.0 + left, abs=0.5) and speed > 8.0


def test_the_pace_is_never_a_crawl_and_rises_after_the_slot():
    pace = pace_for(own_of(), ego(-40.0, 4.0), 30.0)
    assert [paced_speed(pace, ahead) for ahead in (0.25, 20.0, 22.0)] == pytest.approx([4.5, 4.5, 7.5])
    assert paced_speed(UNPACED, 1.0) == np.inf
