import json
from dataclasses import replace

import numpy as np
import pytest
import shapely
from made_up import agent, drive
from shapely import affinity

from drivermpc_ros.errors import RunError
from drivermpc_ros.evaluation.referee import judge, verdict
from drivermpc_ros.evaluation.referee.bodies import box, separation
from drivermpc_ros.messages import Action, Advice, Cue, Decision, Diagnostics, Mode, Reason, Shown
from drivermpc_ros.record import Step

REACH = (4.87 + 1.85) / 2
"""How near two cars at right angles must both be to their collision point to overlap."""


def outline(x, y, heading, length, width):
    upright = shapely.box(-length / 2, -width / 2, length / 2, width / 2)
    return affinity.translate(affinity.rotate(upright, heading, use_radians=True), x, y)


def crossing(lag, speed=10.0, start=50.0, **more):
    """Vehicle 2 is `lag` metres from the collision point at (2, 2) when vehicle 1 is on it."""
    return drive(agent(1, "south", start - 2, speed), agent(2, "east", start + 2 + lag, speed), **more)


def test_separation_agrees_with_shapely():
    for a, b in np.random.default_rng(1).uniform([-6, -6, -4, 1, 0.5], [6, 6, 4, 12, 3], (500, 2, 5)):
        gap = separation(box(*a), box(*b))
        assert (gap < 0) == outline(*a).intersects(outline(*b))
        assert gap <= outline(*a).distance(outline(*b)) + 1e-9


def test_a_safe_crossing_has_the_figures_worked_out_by_hand():
    summary = judge(crossing(15.0))
    assert summary.passed and summary.order == [1, 2]
    assert summary.min_gap == {(1, 2): pytest.approx(15.0)}
    assert summary.post_encroachment_time == {(1, 2): pytest.approx((15 - 2 * REACH) / 10, abs=0.02)}
    assert not summary.time_to_collision and not summary.min_bumper_gap and not summary.under_safety_distance
    assert summary.mean_time_lost == pytest.approx(0.0, abs=1e-6)


@pytest.mark.parametrize("rate", [4, 64])
@pytest.mark.parametrize("start", [50.0, 50.07, 50.21, 447.9, 448.0 + REACH])
def test_corners_that_overlap_only_between_samples_collide(start, rate):
    graze = judge(crossing(2 * REACH - 0.005, 14.0, start, rate=rate, duration=40.0))
    assert graze.first_contact == {(1, 2): pytest.approx((start + REACH) / 14, abs=1e-3)}
    assert not graze.passed and graze.time_to_collision == graze.post_encroachment_time == {(1, 2): 0.0}
    assert judge(crossing(2 * REACH + 0.005, 14.0, start, rate=rate, duration=40.0)).passed


def test_turning_cars_and_buses_collide_when_shapely_says_so():
    rng, outcomes = np.random.default_rng(2), set()
    for _ in range(60):
        specs = [
            agent(i, origin, rng.uniform(15, 30), rng.uniform(8, 12),
                  turn=rng.choice(["left", "right", "straight"]),
                  **({"length": 12.0, "width": 2.55} if rng.random() < 0.4 else {}))
            for i, origin in enumerate(rng.choice(["north", "east", "south", "west"], 2, replace=False), 1)
        ]  # fmt: skip
        record = drive(*specs, duration=5.0, rate=128)
        bodies = []
        for track in record.tracks.values():
            x, y, heading = track.vehicle.route.pose(track.position)
            corners = (
                np.array([1, 1, -1, -1]) * track.vehicle.length
                + 1j * np.array([1, -1, -1, 1]) * track.vehicle.width
            )
            corners = (x + 1j * y)[:, None] + np.exp(1j * heading)[:, None] * corners / 2
            bodies.append(shapely.polygons(np.stack([corners.real, corners.imag], axis=-1)))
        touching = record.tracks[1].time[shapely.intersects(*bodies)]
        expected = {(1, 2): pytest.approx(touching[0], abs=1 / 128)} if len(touching) else {}
        assert judge(record, near_misses=False).first_contact == expected
        outcomes.add(bool(expected))
    assert outcomes == {True, False}


def test_oncoming_vehicles_have_no_conflict():
    summary = judge(drive(agent(1, "south", 50), agent(2, "north", 50)))
    assert summary.passed and not summary.min_gap and not summary.post_encroachment_time


def test_the_smallest_gap_is_found_between_samples():
    record = drive(agent(1, "south", 51.3, 14.0), agent(2, "east", 14.0, 0.0), rate=4)
    assert judge(record).min_gap == {(1, 2): pytest.approx(12.0)}


def test_a_follower_gets_a_bumper_gap_and_a_time_to_collision():
    record = drive(
        agent(1, "south", 100), agent(2, "south", 124.87, 14.0), speeds={2: ([2, 2.001], [14, 10])}
    )
    summary = judge(record)
    assert summary.min_bumper_gap == {(1, 2): pytest.approx(12.0, abs=0.05)}
    assert summary.time_to_collision == {(1, 2): pytest.approx(3.0, abs=0.02)}
    assert summary.passed and not summary.min_gap


def test_a_rear_end_collision_counts():
    summary = judge(drive(agent(1, "south", 100), agent(2, "south", 124.87, 14.0)))
    assert summary.first_contact == {(1, 2): pytest.approx(5.0, abs=1e-3)}


def test_merging_vehicles_are_measured_on_their_common_exit():
    summary = judge(drive(agent(1, "south", 50, turn="right"), agent(2, "west", 70)))
    gap = (70 + 10) - (50 - 10 + 8 * np.pi / 2) - 4.87
    assert summary.min_bumper_gap == {(1, 2): pytest.approx(gap, abs=0.01)}
    assert summary.post_encroachment_time[1, 2] == pytest.approx(gap / 10, abs=0.3)
    assert not summary.min_gap


def test_a_leader_that_has_turned_off_may_be_passed():
    record = drive(agent(1, "south", 20, turn="right"), agent(2, "south", 60), speeds={1: ([3, 4], [10, 0])})
    assert judge(record).min_bumper_gap == {(1, 2): pytest.approx(40 - 4.87)}


def test_time_to_collision_is_that_of_the_last_moment_on_a_collision_course():
    summary = judge(crossing(0.0, speeds={2: ([3, 3.001, 8, 8.001], [10, 0, 0, 10])}))
    assert summary.time_to_collision == {(1, 2): pytest.approx(2 - REACH / 10, abs=0.02)}
    assert summary.vehicles[2].stops == 1 and summary.vehicles[1].stops == 0
    assert summary.vehicles[2].time_lost == pytest.approx(5.0, abs=0.02)


@pytest.mark.parametrize("standing", [1, 2])
def test_time_to_collision_with_a_vehicle_that_stands_in_the_way(standing):
    blocker, driver = agent(standing, "east", 2.0, 0.0), agent(3 - standing, "south", 48.0)
    summary = judge(drive(blocker, driver, speeds={driver.id: ([3, 3.001], [10, 0])}))
    assert summary.time_to_collision == {(1, 2): pytest.approx(2 - REACH / 10, abs=0.02)}


def test_time_lost_includes_the_wait_to_enter():
    record = drive(agent(1, "south", 50, enters_at=5.0))
    record.tracks[1].spec = agent(1, "south", 50, enters_at=2.0)
    assert judge(record).vehicles[1].time_lost == pytest.approx(3.0)


def test_vehicles_that_are_never_there_together_do_not_meet():
    record = drive(agent(1, "south", 0, 0.0), agent(2, "south", 0, enters_at=10.0))
    first = record.tracks[1]
    first.time, first.position, first.speed, first.acceleration = (
        values[:640] for values in (first.time, first.position, first.speed, first.acceleration)
    )
    assert not judge(record).collisions


def test_who_did_not_get_through_fails_the_run_and_has_no_time_lost():
    record = drive(agent(1, "south", 500), agent(2, "east", 50), agent(3, "north", 50))
    del record.tracks[3]
    summary = judge(record)
    assert summary.not_through == [1, 3] and summary.order == [2] and not summary.passed
    assert summary.vehicles[1].time_lost is None
    assert verdict(summary).endswith("FAILED: vehicles 1, 3 did not get through.")


def test_a_run_that_broke_off_never_passes():
    summary = judge(replace(crossing(15.0), broke_off="a node died"))
    assert not summary.passed and "a node died" in verdict(summary)


def test_motion_that_is_not_finite_is_not_judged_safe():
    record = crossing(0.0)
    record.tracks[2].position[200:] = np.nan
    with pytest.raises(RunError, match="vehicle 2"):
        judge(record)


def test_the_json_has_the_agreed_keys():
    record = crossing(3.0)
    decision = Decision(Advice(0.0, Action.SPEED, Mode.ADVISING, Reason.CLEAR, 10.0), None, Diagnostics())
    record.tracks[1].steps = [Step(decision, Shown(0.0, Cue.HOLD), s, s > 0.25) for s in (0.001, 0.002, 0.3)]
    content = json.loads(judge(record).to_json())
    assert content["format"] == 1 and content["passed"] is False and content["deadline_misses"] == 1
    assert content["collisions"] == [[1, 2]] and content["min_gap"] == {"1-2": 3.0}
    assert (content["step_ms"]["median"], content["step_ms"]["max"]) == (2.0, 300.0)
    assert content["vehicles"]["2"]["max_speed"] == 10.0


def test_names_cannot_steer_the_terminal():
    text = verdict(judge(drive(agent(1, "south", 500, name="\x1b[2J\nPASSED"), name="a\rb")))
    assert "\x1b" not in text and "\r" not in text and "\nPASSED" not in text
