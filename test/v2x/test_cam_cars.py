"""A car that is heard only by CAM, from its sightings to what the others do."""

from dataclasses import replace
from math import cos, inf, nan, sin

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from on_air import JUNCTION, plan, seeded

from drivermpc_ros import Cue, Intent, Mode, Reason, Settings, judge, simulate
from drivermpc_ros.config.scenario import Scenario
from drivermpc_ros.control.neighbours.plans import PlanTable
from drivermpc_ros.display.lap_board import LapBoard
from drivermpc_ros.display.markers import moving_marks
from drivermpc_ros.messages import FIRST_SIGHTED
from drivermpc_ros.record import Setup
from drivermpc_ros.v2x.cam_cars import FORGET_AFTER, MOST_CARS, CamCars
from drivermpc_ros.v2x.sightings import Sighting

FROM_EAST = {"east>south", "east>west", "east>north"}


def sighting(route, position, time=0.0, **changes):
    x, y, heading = map(float, JUNCTION.routes[route].pose(position))
    front = x + 2.4 * cos(heading), y + 2.4 * sin(heading)
    return replace(Sighting(time, time, 1, *front, heading, 10.0, 0.0, 4.8, 1.8, 0.2), **changes)


def told(cars, seen, own=None):
    cars.see(seen)
    return cars.plans(seen.arrived, own)


def routes(plans, intent=Intent.UNGUIDED):
    return {plan.route for plan in plans if plan.intent == intent}


@pytest.fixture
def cars():
    return CamCars(JUNCTION, Settings())


def test_it_may_take_any_route_until_it_has_turned_and_ends_when_it_turns_off(cars):
    first = told(cars, sighting("east>north", -60.0))
    assert routes(first) == FROM_EAST and min(plan.sender for plan in first) >= FIRST_SIGHTED
    turned = told(cars, sighting("east>north", 12.0, 7.0))
    assert (routes(turned), routes(turned, Intent.LEFT)) == ({"east>north"}, {"east>south", "east>west"})
    assert {plan.sender for plan in turned} == {plan.sender for plan in first}
    off = told(cars, sighting("east>north", 30.0, 9.0, x=25.0))
    assert [(plan.route, plan.intent) for plan in off] == [("east>north", Intent.LEFT)] and not cars


def test_its_interval_holds_one_that_goes_on_and_one_that_slows_for_its_turn(cars):
    plans = {plan.route: plan for plan in told(cars, sighting("east>west", -60.0))}
    for each in plans.values():
        steady = -60.0 + 10.0 * each.step * np.arange(len(each.centre))
        assert np.all(np.abs(steady - each.centre) <= each.spread / 2)
    assert plans["east>north"].spread[-1] > plans["east>west"].spread[-1]


def test_a_silent_one_is_not_guessed_at_and_is_forgotten(cars):
    told(cars, sighting("east>west", -60.0))
    assert cars.plans(FORGET_AFTER - 1) == []
    assert routes(cars.plans(FORGET_AFTER + 1), Intent.LEFT) == FROM_EAST


def test_a_copied_station_id_does_not_move_a_car_and_a_crowd_does_not_hide_the_nearest(cars):
    told(cars, sighting("east>west", -40.0))
    assert told(cars, sighting("east>west", -40.0, 0.3, y=200.0)) == []
    for station in range(2, 40):
        assert routes(
            told(cars, sighting("west>east", -300.0 + station, 0.4, station=station)), Intent.LEFT
        ).isdisjoint(FROM_EAST)
    assert len(cars) == MOST_CARS


@pytest.mark.parametrize(("position", "intent"), [(-100.0, Intent.NORMAL), (-60.0, Intent.UNGUIDED)])
def test_one_behind_us_does_not_push_us_on(cars, position, intent):
    assert {each.intent for each in told(cars, sighting("south>north", position), plan())} == {intent}


odd = st.sampled_from([nan, inf, 0.0, 0.3, 12.0, 160.0])


@seeded
@given(st.floats(-300, 60), st.sampled_from([nan, 0.0]), odd, odd, odd, odd, odd, st.sampled_from([1, -1]))
def test_whatever_it_leaves_unknown_its_plans_are_accepted(
    position, stamp, speed, change, size, sigma, doubt, sign
):
    unknown = {"length": size, "width": size, "position_sigma": sigma, "speed_sigma": doubt, "heading": nan}
    seen = sighting(
        "east>south", position, stamp=stamp, speed=sign * speed, acceleration=sign * change, **unknown
    )
    (table := PlanTable(1, JUNCTION, Settings())).take(0.25, told(CamCars(JUNCTION, Settings()), seen))
    assert table.latest and not table.dropped


def test_it_is_drawn_once_and_named(cars):
    board = LapBoard(Setup(scenario(car("south", 100))))
    for each in told(cars, sighting("east>west", -60.0)):
        board.hear(each, 0.0)
    (sprite,) = board.sprites()
    assert sprite["note"] == "CAM only" and sprite["position"] == pytest.approx(-60.0, abs=0.1)
    marks = moving_marks(board)
    assert any("CAM only" in mark.text for mark in marks) and all(-(2**31) <= mark.id < 0 for mark in marks)


def car(origin, distance, speed=13.9, **more):
    return {"from": origin, "distance": distance, "speed": speed, **more}


def scenario(*cars, duration=90.0):
    agents = [{"id": i, **spec} for i, spec in enumerate(cars, 1)]
    return Scenario.model_validate({"duration": duration, "v2v": {"link": "udp"}, "agents": agents})


UNYIELDING = {"cam_only": True, "driver": {"ignores_advice": True}}


@pytest.mark.parametrize(("origin", "turn"), [("east", "straight"), ("north", "left"), ("east", "right")])
def test_it_is_avoided_on_a_collision_course_and_hit_when_it_is_not_heard(origin, turn):
    own = car("south", 100, 8.0, set_speed=8.0)
    other = car(origin, 103, 8.0, turn=turn, **UNYIELDING)
    assert judge(simulate(Setup(scenario(own, other)))).passed
    assert judge(simulate(Setup(scenario(own, other | {"radio_fails_at": 0.0})))).collisions


def test_one_that_stands_at_its_line_leads_to_a_handover():
    record = simulate(Setup(scenario(car("south", 100), car("east", 13, 0.0, **UNYIELDING), duration=25.0)))
    assert Cue.TAKE_OVER in {step.shown.cue for step in record.tracks[1].steps}
    assert not judge(record).collisions


@pytest.mark.parametrize(
    ("fails_at", "mode"), [(0.0, Mode.HANDED_OVER), (3.0, Mode.HANDED_OVER), (5.0, Mode.KEEPING_PLAN)]
)
def test_a_car_that_cannot_send_hands_over_or_keeps_its_plan(fails_at, mode):
    record = simulate(Setup(scenario(car("south", 150, transmitter_fails_at=fails_at), car("east", 175))))
    assert judge(record).passed
    advice = [step.decision.advice for step in record.tracks[1].steps]
    assert (mode, Reason.RADIO_SILENT) in {(each.mode, each.reason) for each in advice}
