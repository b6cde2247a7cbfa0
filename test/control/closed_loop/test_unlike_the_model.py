"""`adaptive` in closed loop with drivers, sensors and radios that are not its model."""

from dataclasses import replace

import numpy as np
import pytest

from drivermpc_ros import Action, Reason, Settings, judge, load_setup, simulate
from drivermpc_ros.config.parameters import Parameters
from drivermpc_ros.config.scenario import Scenario
from drivermpc_ros.evaluation.campaign.populations import draw
from drivermpc_ros.sim.drivers.people import KINDS


def run(*cars, settings=None, **world):
    agents = [{"id": i, "speed": 13.9, **car} for i, car in enumerate(cars, 1)]
    setup = load_setup(Scenario.model_validate({"duration": 90.0, "agents": agents, **world}))
    record = simulate(replace(setup, parameters=Parameters(settings or Settings())))
    return record, judge(record)


def advice(record, vehicle):
    return [step.decision.advice for step in record.tracks[vehicle].steps]


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_crosses_untouched_on_numbers_that_can_be_followed(kind):
    record = simulate(load_setup(draw(kind, Scenario(), 3, 0)))
    assert judge(record).passed
    for number, track in record.tracks.items():
        shown = np.array([a.speed if a.action == Action.SPEED else np.nan for a in advice(record, number)])
        assert 10 / 3.6 - 1e-6 <= np.nanmin(shown) <= np.nanmax(shown) <= track.vehicle.route.speed_limit
        assert np.nanmax(np.abs(np.diff(shown))) <= 1.0 + 1e-6


@pytest.mark.parametrize("population", ["mixed", "late", "radio-failure", "sensor-faults"])
def test_people_cross_untouched_under_hardship(population):
    assert judge(simulate(load_setup(draw(population, Scenario(), 3, 0, "people")))).passed


def test_the_time_gap_sets_the_time_between_crossing_cars():
    cars = {"from": "south", "distance": 250}, {"from": "east", "distance": 250}
    short, long = (
        run(*cars, settings=Settings(adaptive={"time_gap": gap}))[1].post_encroachment_time[1, 2]
        for gap in (1.0, 4.0)
    )
    assert 1.0 <= short < 4.0 <= long


def test_of_two_cars_that_are_too_near_to_stop_one_is_told_to_brake():
    record, _ = run({"from": "south", "distance": 30}, {"from": "east", "distance": 30}, duration=6.0)
    early = [[a for a in advice(record, number) if a.stamp <= 0.75] for number in (1, 2)]
    assert any(a.urgent for own in early for a in own)
    assert all(own[-1].reason not in (Reason.CLEAR, Reason.GO_FIRST) for own in early)


def test_with_an_expected_car_unheard_and_no_room_to_stop_the_way_is_not_called_clear():
    record, _ = run(
        {"from": "south", "distance": 35}, {"from": "east", "distance": 300, "radio_fails_at": 0.0}
    )
    steps = record.tracks[1].steps
    before = [step.decision.advice.reason for step in steps if 0.25 <= step.decision.advice.stamp <= 2.0]
    assert before and Reason.CLEAR not in before


@pytest.mark.parametrize("delay", [0.5, 1.0])
def test_a_late_plan_does_not_turn_a_leader_into_a_follower(delay):
    leader, follower = {"from": "south", "turn": "right", "distance": 200}, {"from": "south", "distance": 212}
    record, summary = run(leader, follower, v2v={"delay": delay})
    assert summary.passed
    assert any(a.reason == Reason.FOLLOW for a in advice(record, 2))
    assert not any(a.reason == Reason.FOLLOW for a in advice(record, 1))
