"""Emulated drivers who have taken over, among others who have too."""

import numpy as np
import pytest

from drivermpc_ros.config.scenario import AgentSpec, Driver, Scenario
from drivermpc_ros.messages import Cue, Shown, Truth
from drivermpc_ros.record import Setup
from drivermpc_ros.sim.parts import make_plant

MODELS = ["paper", "gentle"]


def standing(route, position, number=1, waiting=True):
    return Truth(0.0, number, route, 4.87, 1.85, position, 0.0, 0.0, waiting)


def speeds(model, position, others, seconds=5.0):
    """Of vehicle 2 from the south, which stands at `position` when it is handed over; one a period."""
    spec = AgentSpec(id=2, origin="south", distance=-position, speed=0.0, set_speed=13.9)
    spec = spec.model_copy(update={"driver": Driver(model=model, delay=0.0)})
    car = make_plant(Setup(Scenario(agents=(spec,))), spec, 0.0)
    car.show(Shown(0.0, Cue.TAKE_OVER, stop_position=-13.0))
    found = []
    for time in np.arange(0.25, seconds + 0.1, 0.25).tolist():
        car.look([car.truth(), *others])
        found.append(car.advance(time).speed[-1])
    return np.array(found)


@pytest.mark.parametrize("model", MODELS)
def test_a_driver_who_has_come_to_rest_past_the_line_still_gives_way(model):
    assert speeds(model, -10.5, [standing("east>west", -13.0)]).max() == 0.0
    assert speeds(model, -10.5, []).max() > 2.0


@pytest.mark.parametrize("model", MODELS)
def test_a_driver_who_waits_to_merge_is_no_leader_to_wait_behind(model):
    assert speeds(model, -13.0, [standing("east>north", -7.0, 3)], 8.0)[-1] > 5.0


def test_a_person_looks_for_a_second_before_setting_off():
    assert 4 <= np.argmax(speeds("gentle", -13.0, []) > 0.0) <= 10


def test_a_person_waits_for_a_car_that_has_just_stopped_well_short_of_its_line():
    assert speeds("gentle", -13.0, [standing("east>west", -35.0, waiting=False)]).max() == 0.0
