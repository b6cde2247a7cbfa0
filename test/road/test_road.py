from itertools import product

import numpy as np
import pytest
from shapely import STRtree, affinity, box

from drivermpc_ros.config.scenario import Scenario, Traffic, Turns
from drivermpc_ros.config.settings import Limits
from drivermpc_ros.errors import InputError
from drivermpc_ros.road.conflicts import END_CLEARANCE, FAR, find_conflict, hold_position
from drivermpc_ros.road.junction import built_in_junction
from drivermpc_ros.road.participants import participants
from drivermpc_ros.road.speeds import speed_profile
from drivermpc_ros.road.sweep import GRID, sweep, touched

JUNCTION = built_in_junction()
CAR, BUS = (4.87, 1.85), (12.0, 2.55)


def body(route, position, size):
    x, y, heading = route.pose(position)
    shape = box(-size[0] / 2, -size[1] / 2, size[0] / 2, size[1] / 2)
    return affinity.translate(affinity.rotate(shape, float(heading), use_radians=True), float(x), float(y))


@pytest.mark.parametrize(
    ("origin", "turn", "start", "heading"),
    [("south", "straight", (2, -50), 90), ("south", "right", (2, -50), 0), ("east", "left", (50, 2), -90)],
)
def test_traffic_keeps_right_and_turns_as_named(origin, turn, start, heading):
    route = JUNCTION.find_route(origin, turn)
    assert route.point(-50.0) == pytest.approx(start)
    assert np.degrees(route.heading(1000.0)) == pytest.approx(heading, abs=1e-6)
    assert route.project(*route.point(3.0)) == pytest.approx((3.0, 0.0), abs=1e-6)


def test_a_turn_that_a_t_junction_lacks_is_refused_with_those_it_has():
    with pytest.raises(InputError, match=r"goes straight; there are: right \(to east\), left \(to west\)"):
        built_in_junction(arms=("south", "east", "west")).find_route("south")


def test_the_set_speed_falls_ahead_of_a_curve_to_the_lateral_limit():
    profile = speed_profile(JUNCTION.find_route("south", "left"), 13.9, Limits(lateral_acceleration=2.0))
    positions = np.arange(-200.0, 200.0)
    speeds = profile.speed(positions)
    assert speeds.min() == pytest.approx(np.sqrt(2.0 * 12.0), abs=0.05)
    assert speeds[[0, -1]] == pytest.approx(13.9)
    assert np.diff(speeds**2).min() / 2 == pytest.approx(-1.2, abs=0.01)
    assert profile.position(profile.time(positions)) == pytest.approx(positions)


def test_collision_points_are_where_the_lanes_cross():
    south, east, north = (JUNCTION.find_route(arm) for arm in ("south", "east", "north"))
    assert find_conflict(south, CAR, east, CAR, 10.0).point == pytest.approx((2.0, -2.0), abs=1e-6)
    assert find_conflict(south, CAR, north, BUS, 10.0) is None


@pytest.mark.parametrize("turn", ["left", "straight", "right"])
def test_bodies_that_keep_to_the_tables_never_touch(turn):
    rng, own = np.random.default_rng(1), JUNCTION.find_route("south", turn)
    touched = 0
    for other, (size, other_size) in product(JUNCTION.routes.values(), [(CAR, BUS), (BUS, CAR)]):
        conflict = find_conflict(own, size, other, other_size, 0.0)
        for here, there in [*rng.uniform(-20, 20, (60, 2)), (-300, -302), (300, 302)]:
            if body(own, here, size).intersects(body(other, there, other_size)):
                touched += 1
                assert np.interp(there, conflict.other, conflict.behind) < here
                assert np.interp(there, conflict.other, conflict.ahead) > here
    assert touched > 50


@pytest.mark.parametrize("turn", ["left", "straight", "right"])
def test_sweeps_touch_where_shapely_says_so(turn):
    own, positions = JUNCTION.find_route("south", turn), np.arange(-25.03, 25.0, GRID)
    tree = STRtree([body(own, position, BUS) for position in positions])
    bus = sweep(own.line, positions, BUS[0] / 2, BUS[1] / 2)
    for other in list(JUNCTION.routes.values())[::2]:
        theirs, ours = tree.query([body(other, position, CAR) for position in positions], "intersects")
        expected = np.array([[FAR], [-FAR]]).repeat(len(positions), axis=1)
        np.minimum.at(expected[0], theirs, positions[ours] - GRID)
        np.maximum.at(expected[1], theirs, positions[ours] + GRID)
        car = sweep(other.line, positions, CAR[0] / 2, CAR[1] / 2)
        assert touched(bus, positions, car, len(positions), FAR) == pytest.approx(expected)


def test_bodies_that_only_just_touch_are_in_conflict():
    route = JUNCTION.find_route("south")
    conflict = find_conflict(route, BUS, route, BUS, 0.3)
    assert conflict.other - conflict.behind == pytest.approx(BUS[0] + 2 * END_CLEARANCE + GRID)


def test_whole_numbers_for_a_size_compile_nothing_new():
    assert find_conflict(JUNCTION.find_route("south"), (7, 2), JUNCTION.find_route("east"), (3, 1), 10)
    assert len(sweep.signatures) == len(touched.signatures) == 1


def test_a_waiting_vehicle_is_clear_of_every_bus_that_passes():
    for route in JUNCTION.routes_from("south"):
        waiting = body(route, hold_position(JUNCTION, route, CAR, BUS, 10.0), CAR)
        for other in (other for other in JUNCTION.routes.values() if other.entry != route.entry):
            assert not any(waiting.intersects(body(other, s, BUS)) for s in np.arange(-20, 25, 0.5))


def test_arrivals_have_the_rate_and_shares_asked_for():
    traffic = Traffic(vehicles_per_hour={"south": 600}, turns=Turns(straight=3, left=1, right=0))
    agents = participants(Scenario(duration=7200, traffic=traffic), JUNCTION, 0)
    assert len(agents) == pytest.approx(1200, rel=0.1)
    assert np.mean([agent.to == "west" for agent in agents]) == pytest.approx(0.25, abs=0.04)
    assert {agent.to for agent in agents} == {"north", "west"}
    assert participants(Scenario(duration=600, traffic=traffic), JUNCTION, 0)[:20] == agents[:20]


def test_a_single_position_gives_the_pose_that_an_array_gives():
    for route in built_in_junction().routes.values():
        positions = np.linspace(-700.0, 700.0, 401)
        singly = [(route.point_at(s), route.heading_at(s)) for s in positions.tolist()]
        x, y, heading = route.pose(positions)
        assert np.allclose([point for point, _ in singly], x + 1j * y)
        assert np.allclose(np.exp(1j * np.array([angle for _, angle in singly])), np.exp(1j * heading))
