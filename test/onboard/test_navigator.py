from dataclasses import replace
from math import nan, pi

import numpy as np
import pytest
from lapping import ROUTES, car, parked, pose

from drivermpc_ros.config.files import load_scenario
from drivermpc_ros.messages import Health, Pose, State
from drivermpc_ros.onboard.navigator import Navigator
from drivermpc_ros.road.junction import built_in_junction
from drivermpc_ros.road.load import load_junction


def navigator(junction=None, **keys):
    return Navigator(car(**keys), junction or built_in_junction())


def follow(navigator, route, start, end, time=0.0, noise=0.0):
    """The course and the state at each metre."""
    rng, seen = np.random.default_rng(1), []
    for position in np.arange(start, end, 1.0).tolist():
        exact = pose(route, position, time + (position - start) / 10, sigma=max(noise, 0.1))
        dx, dy = noise * rng.standard_normal(2)
        state = navigator.see(replace(exact, x=exact.x + dx, y=exact.y + dy))
        seen.append((position, navigator.course, state))
    return seen


@pytest.mark.parametrize("noise", [0.0, 1.0])
def test_lap_after_lap_from_every_arm_with_every_turn(noise):
    found = navigator()
    for lap, (name, route) in enumerate(ROUTES.items(), 1):
        found.car = car(turn=route.turn)
        seen = follow(found, name, -120, route.exit_line + 60, 100.0 * lap, noise)
        for position, course, state in seen[3:]:
            if position < route.exit_line + 35:
                assert (course.lap, course.route.name, course.wrong_turn) == (lap, name, False)
                assert state.health == Health.OK and abs(state.position - position) <= 4 * noise + 1e-6
        assert found.course is None and found.is_away and seen[-1][2].health == Health.OFF_ROUTE


def test_every_route_of_a_map_is_found_by_its_exit():
    pytest.importorskip("sumolib")
    junction = load_junction(load_scenario("map").intersection)
    for route in junction.routes.values():
        seen = follow(navigator(junction, to=route.destination), route, -80, route.exit_line + 20)
        ways = {(c.route.origin, c.route.destination, c.wrong_turn) for _, c, _ in seen[2:]}
        assert ways == {(route.origin, route.destination, False)}


@pytest.mark.parametrize("told", ["left", "straight", "right"])
@pytest.mark.parametrize("taken", ["south>west", "south>north", "south>east"])
def test_a_wrong_turn_is_noticed_within_the_junction(told, taken):
    route = ROUTES[taken]
    seen = follow(navigator(turn=told), taken, -60, route.exit_line + 10)[2:]
    assert seen[-1][1].route.name == taken and seen[-1][1].wrong_turn == (told != route.turn)
    assert all(course.lap == 1 and state.health == Health.OK for _, course, state in seen)
    assert max((p for p, c, _ in seen if c.route.name != taken), default=-99) < route.stop_line + 10


def test_a_new_turn_holds_at_once_unless_the_junction_is_claimed():
    found = navigator()
    follow(found, "east>west", -100, -90)
    found.car = car(turn="left")
    assert follow(found, "east>west", -90, -80)[0][1].route.name == "east>south"
    found.car, found.locked = car(turn="right"), True
    assert follow(found, "east>west", -80, -70)[-1][1].route.name == "east>south"
    assert found.course.lap == 1 and not found.course.wrong_turn


def test_a_turn_that_the_arm_lacks_gives_way_to_one_that_it_has():
    junction = built_in_junction(arms=("south", "east", "west"))
    assert follow(navigator(junction), "south>east", -99, -90)[-1][1].route.origin == "south"
    found = navigator(junction, to="east", turn="left")
    assert follow(found, "east>west", -99, -90)[-1][1].route.name == "east>south"


@pytest.mark.parametrize(
    "place",
    [
        replace(pose("south>north", -80), heading=-pi / 2),
        replace(pose("south>north", -80), heading=0.0),
        pose("south>north", -80, left=8.0),
        pose("south>north", -400),
        pose("south>north", 30),
        replace(pose("south>north", -80, sigma=2.5), heading=nan),
        pose("south>north", -80, sigma=11.0),
        pose("south>north", -80, speed=nan),
    ],
    ids=["against", "across", "beside", "far", "leaving", "no heading", "vague", "no speed"],
)
def test_a_car_on_no_approach_has_no_course(place):
    found = navigator()
    assert all(found.see(place).health != Health.OK for _ in range(5)) and found.course is None


def test_one_stray_pose_neither_begins_nor_ends_a_crossing():
    found = navigator()
    for place in (parked(0.0), pose("south>north", -80), parked(0.2)):
        found.see(place)
        assert found.course is None
    follow(found, "south>north", -80, -70)
    assert found.see(pose("east>west", -90, 1.0)).health == Health.OFF_ROUTE
    assert follow(found, "south>north", -70, -69, 1.1)[0][1].lap == 1


@pytest.mark.parametrize("again", ["south>north", "west>east"])
def test_after_a_gap_in_the_poses_the_next_approach_is_a_new_crossing(again):
    found = navigator()
    follow(found, "south>north", -40, 20)
    _, course, state = follow(found, again, -150, -146, 6.0)[-1]
    assert (course.lap, course.route.name, state.health) == (2, again, Health.OK)


@pytest.mark.parametrize(
    ("place", "away"),
    [
        (parked(0.0), True),
        (Pose(0.0, 15.0, 15.0, 0.0, 0.0), False),
        (pose("south>north", -80, left=8.0), False),
    ],
)
def test_a_car_that_may_reach_the_junction_off_the_road_is_not_away(place, away):
    found = navigator()
    found.see(place)
    assert found.is_away == away


def test_states_alone_need_the_arm_and_give_laps_too():
    found = navigator(turn="left")
    found.see_state(State(0.0, -100.0, 10.0))
    assert found.course is None
    courses = []
    for origin, position in [
        ("east", -400),
        ("east", -90),
        ("east", 5),
        ("east", -150),
        ("west", -140),
        ("west", 90),
    ]:
        found.see_state(State(0.0, position, 10.0), origin)
        courses.append(found.course and (found.course.lap, found.course.route.name))
    assert courses == [None, (1, "east>south"), (1, "east>south"), (2, "east>south"), (3, "west>north"), None]
