"""States that are fresh by their stamps, and wrong all the same."""

import numpy as np
import pytest

from drivermpc_ros import State
from drivermpc_ros.control.ego.plausibility import Plausibility


def test_a_frozen_sensor_is_no_state_unless_the_vehicle_stands():
    for speed, usable in ((10.0, False), (0.0, True)):
        plausibility = Plausibility()
        plausibility.check(State(0.0, -50.0, speed))
        assert (plausibility.check(State(0.25, -50.0, speed)) is not None) == usable


def test_a_position_that_has_jumped_is_believed_after_two_seconds():
    plausibility, times = Plausibility(), np.arange(50.0, 53.0, 0.25)
    states = [plausibility.check(State(t, 10.0 * t + 8.0 * (t > 50), 10.0)) for t in times]
    assert [state.position_sigma > 0 for state in states] == [False] + [True] * 8 + [False] * 3


def test_noise_within_the_stated_uncertainty_is_no_jump():
    plausibility, noisy = Plausibility(), State(0.25, -44.5, 10.0, position_sigma=0.5)
    plausibility.check(State(0.0, -50.0, 10.0, position_sigma=0.5))
    assert plausibility.check(noisy) is noisy


@pytest.mark.parametrize("jump", [-6.0, 6.0])
def test_after_a_jump_the_margin_covers_both_places(jump):
    plausibility = Plausibility()
    plausibility.check(State(0.0, -50.0, 10.0))
    state = plausibility.check(State(0.25, -47.5 + jump, 10.0))
    for place in (-47.5, -47.5 + jump):
        assert abs(state.position - place) <= state.position_margin + 1e-9
    assert plausibility.check(State(0.5, -45.0 + 10 * jump, 10.0)) is None
