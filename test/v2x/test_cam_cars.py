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
from drivermpc_ros.control.cam_plans import CamPlans
from drivermpc_ros.control.world.cam_cars import read_cam_car
from drivermpc_ros.control.world.contacts import Contacts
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


def told(cars, seen):
    cars.see(seen)
    return cars.news(seen.arrived)


def routes(car):
    return {place.route for place in car.places}


@pytest.fixture
def cars():
    return CamCars(JUNCTION)


def test_it_may_take_any_route_until_it_has_turned_and_ends_when_it_turns_off(cars):
    (first,) = told(cars, sighting("east>north", -60.0))
    assert routes(first) == FROM_EAST and first.sender >= FIRST_SIGHTED
    (turned,) = told(cars, sighting("east>north", 12.0, 7.0))
    (off,) = told(cars, sighting("east>north", 30.0, 9.0, x=25.0))
    assert (routes(turned), routes(off)) == ({"east>north"}, set())
    assert first.sender == turned.sender == off.sender and not cars


def test_its_interval_holds_one_that_goes_on_and_one_that_slows_for_its_turn(cars):
    user = read_cam_car(*told(cars, sighting("east>west", -60.0)), JUNCTION, Settings().limits)
    paths = {path.route.name: path for path in user.paths}
    for each in paths.values():
        steady = -60.0 + 10.0 * each.step * np.arange(len(each.centre))
        assert np.all(np.abs(steady - each.centre) <= each.spread / 2)
    assert paths["east>north"].spread[-1] > paths["east>west"].spread[-1]


def test_a_silent_one_is_not_guessed_at_and_is_forgotten(cars):
    contacts = Contacts(1, JUNCTION, Settings())
    contacts.take(0.25, told(cars, sighting("east>west", -60.0)))
    assert cars.news(FORGET_AFTER - 1) == [] and contacts.users
    contacts.take(FORGET_AFTER + 1, cars.news(FORGET_AFTER + 1))
    assert not contacts.users


def test_a_copied_station_id_does_not_move_a_car_and_a_crowd_does_not_hide_the_nearest(cars):
    (nearest,) = told(cars, sighting("east>west", -40.0))
    assert told(cars, sighting("east>west", -40.0, 0.3, y=200.0)) == []
    for station in range(2, 40):
        news = told(cars, sighting("west>east", -300.0 + station, 0.4, station=station))
        assert nearest.sender not in {car.sender for car in news}
    assert len(cars) == MOST_CARS


def test_a_plug_in_is_given_a_plan_for_each_route_and_a_last_one_for_each_that_is_ruled_out(cars):
    def routes_with(plans, intent):
        return {each.route for each in plans if each.intent == intent}

    as_plans = CamPlans(JUNCTION, Settings().limits)
    first = as_plans.of(*told(cars, sighting("east>north", -60.0)), None)
    turned = as_plans.of(*told(cars, sighting("east>north", 12.0, 7.0)), None)
    assert routes_with(first, Intent.UNGUIDED) == FROM_EAST
    assert routes_with(turned, Intent.LEFT) == {"east>south", "east>west"}
    assert {each.sender for each in turned} == {each.sender for each in first}


@pytest.mark.parametrize(("position", "intent"), [(-100.0, Intent.NORMAL), (-60.0, Intent.UNGUIDED)])
def test_one_behind_a_plug_in_does_not_push_it_on(cars, position, intent):
    plans = CamPlans(JUNCTION, Settings().limits).of(*told(cars, sighting("south>north", position)), plan())
    assert {each.intent for each in plans} == {intent}


odd = st.sampled_from([nan, inf, 0.0, 0.3, 12.0, 160.0])


@seeded
@given(st.floats(-300, 60), st.sampled_from([nan, 0.0]), odd, odd, odd, odd, odd, st.sampled_from([1, -1]))
def test_whatever_it_leaves_unknown_it_is_a_road_user_and_gives_good_plans(
    position, stamp, speed, change, size, sigma, doubt, sign
):
    unknown = {"length": size, "width": size, "position_sigma": sigma, "speed_sigma": doubt, "heading": nan}
    seen = sighting(
        "east>south", position, stamp=stamp, speed=sign * speed, acceleration=sign * change, **unknown
    )
    (car,) = told(CamCars(JUNCTION), seen)
    for news in ([car], CamPlans(JUNCTION, Settings().limits).of(car, None)):
        (table := Contacts(1, JUNCTION, Settings())).take(0.25, news)
        assert table.users and not table.dropped
        assert all(
            np.isfinite(path.centre + path.spread).all() for u in table.users.values() for path in u.paths
        )


def test_it_is_drawn_once_and_named(cars):
    board = LapBoard(Setup(scenario(car("south", 100))))
    for each in told(cars, sighting("east>west", -60.0)):
        board.see(each, 0.0)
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
