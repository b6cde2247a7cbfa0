"""Sources whose speed or heading contradicts their positions, and honest ones."""

from dataclasses import replace
from math import nan, pi

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lapping import ROUTES, car, parked, pose

from drivermpc_ros.messages import Health, Pose
from drivermpc_ros.onboard.navigator import Navigator
from drivermpc_ros.road.junction import built_in_junction

JUNCTION = built_in_junction()
ARMS = ["south>north", "west>east", "east>west"]
LIES = {
    "only a position": lambda true: replace(true, heading=0.0, speed=0.0),
    "no speed": lambda true: replace(true, speed=0.0),
    "no speed and no heading": lambda true: replace(true, heading=nan, speed=0.0),
    "facing backwards": lambda true: replace(true, heading=true.heading + pi),
    "facing sideways": lambda true: replace(true, heading=true.heading + pi / 2),
    "the speed's sign": lambda true: replace(true, speed=-true.speed),
    "km/h": lambda true: replace(true, speed=3.6 * true.speed),
    "km/h and no heading": lambda true: replace(true, heading=nan, speed=3.6 * true.speed),
    "a third of the speed": lambda true: replace(true, speed=true.speed / 3),
}


def drive(route, start, speeds, rate=20.0, noise=0.0, seed=1):
    """Honest poses. `speeds` gives the speed at some times, and the last of those is the end."""
    times = np.arange(0.0, max(speeds), 1 / rate)
    speed = np.interp(times, list(speeds), list(speeds.values()))
    positions = start + np.concatenate([[0.0], np.cumsum(speed[1:] + speed[:-1]) / 2 / rate])
    x, y, heading = ROUTES[route].pose(positions)
    east, north = noise * np.random.default_rng(seed).standard_normal((2, len(times)))
    variance = max(noise, 0.1) ** 2
    rows = np.column_stack([times, x + east, y + north, heading, speed]).tolist()
    return [Pose(*row, (variance, 0.0, variance)) for row in rows]


def watch(poses):
    """For each pose: its stamp, the state, whether the car is said to be away, and the fault."""
    navigator = Navigator(car(), JUNCTION)
    return [(each.stamp, navigator.see(each), navigator.is_away, navigator.fault) for each in poses]


def says_that_it_stands(state):
    return state.health == Health.OK and state.speed < 1.0


@pytest.mark.parametrize(("rate", "noise"), [(1.0, 0.1), (20.0, 0.5)])
@pytest.mark.parametrize("route", ARMS)
@pytest.mark.parametrize("lie", LIES)
def test_a_source_that_contradicts_itself_is_refused_and_never_away_or_standing(lie, route, rate, noise):
    for time, state, is_away, fault in watch(
        map(LIES[lie], drive(route, -190, {0: 12, 14: 12}, rate, noise))
    ):
        assert not is_away and not says_that_it_stands(state)
        assert time < 5.0 or (state.health == Health.STALE and "its positions move" in fault)


@pytest.mark.parametrize(
    ("lie", "words"),
    [("no speed", "at 12.0 m/s, while its speed is 0.0 m/s"), ("facing sideways", "90° off")],
)
def test_the_fault_says_what_is_wrong(lie, words):
    assert words in watch(map(LIES[lie], drive("south>north", -190, {0: 12, 3: 12})))[-1][3]


@pytest.mark.parametrize("route", ARMS)
def test_a_source_without_a_speed_is_not_trusted_for_having_been_right_at_rest(route):
    poses = drive(route, -190, {0: 0, 5: 0, 10: 10, 15: 0, 30: 0})
    seen = watch(map(LIES["only a position"], poses))
    assert seen[90][2] or says_that_it_stands(seen[90][1])
    # After 1.6 s it has moved by 2.5 m. Its stop later on is no reason to believe it again.
    assert not any(is_away or says_that_it_stands(state) for time, state, is_away, _ in seen if time > 6.6)


def test_a_speed_that_dies_on_the_approach_is_not_taken_for_a_stop():
    poses = drive("south>north", -190, {0: 12, 14: 12})
    seen = watch(replace(each, speed=0.0) if 4 <= each.stamp < 8 else each for each in poses)
    assert all(state.health == Health.STALE and fault for time, state, _, fault in seen if 4 <= time < 8)
    assert (seen[-1][1].health, seen[-1][3]) == (Health.OK, "")


@pytest.mark.parametrize(("speed", "sigma", "within"), [(12.0, 0.1, 0.6), (12.0, 8.0, 0.6), (1.0, 0.5, 5.5)])
def test_a_frozen_position_does_not_keep_a_car_away_even_once_it_has_stopped(speed, sigma, within):
    place = replace(parked(0.0), covariance=(sigma**2, 0.0, sigma**2))
    frozen = [replace(place, stamp=time, speed=speed * (time < 8)) for time in np.arange(0, 30, 0.1).tolist()]
    seen = watch(frozen + [replace(place, stamp=30 + i / 10, x=150.0 + i / 100) for i in range(1, 50)])
    assert all(not is_away and "frozen" in fault for time, _, is_away, fault in seen if within < time < 30)
    assert seen[-1][2:] == (True, "")


@pytest.mark.parametrize("rate", [5.0, 100.0])
@pytest.mark.parametrize("start", [-450, -190], ids=["away", "on the approach"])
def test_a_source_that_repeats_its_last_place_with_no_speed_has_not_stopped(start, rate):
    poses = drive("south>north", start, {0: 12, 14: 12}, rate)
    lost = replace(poses[round(3 * rate) - 1], speed=0.0)
    seen = watch(replace(lost, stamp=each.stamp) if 3 <= each.stamp < 10 else each for each in poses)
    for time, state, is_away, fault in seen:
        assert not 3 <= time < 10 or (state.health == Health.STALE and not is_away and "frozen" in fault)
    assert (seen[-1][1].health, seen[-1][3]) == (Health.OK, "")


def test_a_position_that_only_trembles_is_frozen_too():
    poses = drive("south>north", -400, {0: 0, 10: 0}, noise=0.2)
    assert not any(
        is_away for time, _, is_away, _ in watch(replace(p, speed=10.0) for p in poses) if time > 1
    )


TOWARDS_THE_JUNCTION = {
    "in its lane": ("south>north", -250, 12, lambda true: true),
    "beside its lane": ("south>north", -250, 12, lambda true: replace(true, x=true.x + 8)),
    "backwards in its lane": (
        "south>north", -150, 4, lambda true: replace(true, heading=true.heading + pi, speed=-true.speed)
    ),
    "backwards in the exit": ("south>north", 150, -4, lambda true: true),
    "in the exit, no heading": ("south>north", 150, -8, lambda true: replace(true, heading=nan, speed=8.0)),
    "in the exit, no sign": ("south>north", 150, -4, lambda true: replace(true, speed=4.0)),
}  # fmt: skip


@pytest.mark.parametrize("way", TOWARDS_THE_JUNCTION)
def test_a_car_that_nears_the_junction_is_not_away_from_its_first_pose_on(way):
    route, start, speed, told = TOWARDS_THE_JUNCTION[way]
    navigator = Navigator(car(), JUNCTION)
    navigator.last_route = ROUTES[route]
    for each in drive(route, start, {0: speed, 12: speed}):
        assert not says_that_it_stands(navigator.see(told(each))) and not navigator.is_away


@pytest.mark.parametrize("has_heading", [True, False])
def test_a_lap_has_no_lapse_between_being_away_and_crossing(has_heading):
    poses = drive("south>north", -350, {0: 14, 40: 14}, rate=10.0)
    seen = watch(each if has_heading else replace(each, heading=nan) for each in poses)
    assert all(is_away != (state.health == Health.OK) for _, state, is_away, _ in seen) and seen[-1][2]


def test_a_car_that_backs_into_the_junction_is_refused():
    seen = watch(drive("south>north", -20, {0: 8, 4: 8, 7: -2, 12: -2}))
    assert all(state.health == Health.STALE and "reverses" in fault for t, state, _, fault in seen if t > 7)
    assert not any(is_away for _, _, is_away, _ in seen)


def test_a_car_that_is_switched_on_in_its_lane_is_believed_once_it_has_stayed_there():
    seen = watch(pose("south>north", -80, i / 10, speed=0.0) for i in range(20))
    assert "not yet shown that it stands" in seen[5][3] and says_that_it_stands(seen[-1][1])


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    route=st.sampled_from(sorted(ROUTES)),
    rate=st.sampled_from([1.0, 2.0, 5.0, 10.0, 20.0, 100.0]),
    noise=st.floats(0.1, 0.5),
    speed=st.floats(4.0, 16.0),
    braking=st.floats(2.0, 9.0),
    has_heading=st.booleans(),
    seed=st.integers(0, 2**32),
)
def test_an_honest_source_is_never_refused(route, rate, noise, speed, braking, has_heading, seed):
    """With jitter, a speed 5 % off, a gap, a clock step, and a jump or a wild pose."""
    rng, stop = np.random.default_rng(seed), 6 + speed / braking
    speeds = {0: speed, 6: speed, stop: 0, stop + 6: 0, stop + 9: 6, stop + 18: 6}
    poses = drive(route, -speed * (6 + stop) / 2 - 12, speeds, rate, noise, seed)
    gap_at, jump_at, set_at = rng.uniform(5.0, 22.0, 3)
    gap, jump, scale = rng.uniform(0, 4), rng.uniform(-3, 3, 2), rng.uniform(0.95, 1.05)
    wild, clock = rng.integers(len(poses)), rng.choice([0.0, -3600.0, 3600.0])
    # Both at once, or a wild pose without a heading, may be refused for a moment.
    jump, wild = (0 * jump, wild) if has_heading and rng.random() < 0.5 else (jump, None)
    told = [
        replace(
            each,
            stamp=each.stamp + rng.normal(0, 0.02) + clock * (each.stamp > set_at),
            x=each.x + jump[0] * (each.stamp > jump_at) + 10 * (i == wild and each.stamp > 5),
            y=each.y + jump[1] * (each.stamp > jump_at),
            heading=each.heading + rng.normal(0, 0.05) if has_heading else nan,
            speed=scale * each.speed + rng.normal(0, 0.1),
        )
        for i, each in enumerate(poses)
        if not gap_at < each.stamp < gap_at + gap
    ]
    assert {fault for *_, fault in watch(told)} == {""}
