"""Scenarios that run through the on-board stack, with the faults of a track."""

from itertools import groupby

import numpy as np
import pytest
from pydantic import ValidationError

from drivermpc_ros import Cue, judge, simulate
from drivermpc_ros.config.scenario import Scenario
from drivermpc_ros.evaluation.campaign.populations import FAILING, draw
from drivermpc_ros.record import Setup

HOLDS = {"gain": 0.8, "delay": 1.0, "holds_when_blank": True}
DEAF = {
    "model": "gentle",
    "holds_when_blank": True,
    "traits": {"gain": 0.001, "braking_onset": 99.0, "reaction": 1.0},
}
"""Obeys only the alarm."""


def scenario(*cars, **world):
    agents = [{"id": number, "speed": 13.9, "driver": HOLDS, **car} for number, car in enumerate(cars, 1)]
    return Scenario.model_validate(
        {"duration": 90, "on_board": {"stamp_jitter": 0.01}, "agents": agents} | world
    )


def run(*cars, **world):
    record = simulate(Setup(scenario(*cars, **world)))
    summary = judge(record)
    assert summary.passed, (summary.collisions, summary.not_through)
    return record, summary


def words(track):
    numbers = (Cue.FASTER, Cue.SLOWER)
    names = (
        Cue.HOLD.name if s.shown.cue in numbers else s.shown.cue.name + "!" * s.shown.urgent
        for s in track.steps
    )
    return [name for name, _ in groupby(names)]


def test_without_faults_two_cars_cross_on_advice_alone():
    record, summary = run({"from": "south", "distance": 150}, {"from": "east", "distance": 153})
    assert [words(track) for track in record.tracks.values()] == [["NONE", "HOLD"]] * 2
    assert summary.min_gap[1, 2] >= 10.0


@pytest.mark.parametrize("part", ["state", "frozen", "controller", "restart"])
@pytest.mark.parametrize("at", [2.5, 5.6, 6.3], ids=["early", "before the alarm", "in the alarm"])
def test_a_car_that_fails_is_stopped_by_its_own_display(part, at):
    outage = {"of": part, "at": at, "lasts": 12.0}
    record, _ = run(
        {"from": "south", "distance": 130, "driver": DEAF},
        {"from": "east", "distance": 134, "driver": DEAF, "outages": [outage]},
    )
    track, shown = record.tracks[2], words(record.tracks[2])
    assert shown[shown.index("STOP!") + 1] in ("STOP", "TAKE_OVER") and "TAKE_OVER" in shown
    assert track.position[np.argmax(track.speed < 0.1)] < -7.25


@pytest.mark.parametrize("part", ["display", "radio"])
def test_the_others_do_not_count_on_a_car_that_cannot_be_warned_or_heard(part):
    faulty = {"from": "east", "distance": 153, "outages": [{"of": part, "at": 2.5, "lasts": 30.0}]}
    record, summary = run({"from": "south", "distance": 150}, faulty)
    assert record.tracks[1].speed.min() < 11.0
    assert part == "radio" or (list(summary.order) == [2, 1] and record.tracks[2].speed.min() > 10.0)


def test_a_follower_without_a_controller_is_stopped_behind_a_leader_that_brakes_hard():
    leader, follower = ([{"of": "controller", "at": at, "lasts": 20.0}] for at in (4.0, 7.0))
    record, _ = run(
        {"from": "south", "distance": 160, "driver": DEAF, "outages": leader},
        {"from": "south", "distance": 200, "driver": DEAF, "outages": follower},
    )
    assert all("STOP!" in words(track) and track.speed.min() < 0.1 for track in record.tracks.values())


def test_steps_are_late_and_skipped_as_asked_and_the_run_repeats():
    world = {"on_board": {"late_steps": 0.1, "lateness": 1.0, "skipped_steps": 0.1}}
    one, again = (run({"from": "south", "distance": 200}, **world)[0].tracks[1] for _ in range(2))
    assert 0.1 < np.mean([step.missed_deadline for step in one.steps]) < 0.5
    assert np.array_equal(one.position, again.position)


@pytest.mark.parametrize(
    ("car", "world", "cause"),
    [
        ({"outages": [{"of": "state", "at": 1, "lasts": 1}]}, {"on_board": None}, "needs `on_board"),
        ({"priority": 0}, {}, "cannot have this"),
        ({}, {"agents": [], "traffic": {"vehicles_per_hour": 100}}, "a list of `agents`"),
    ],
)
def test_what_the_stack_cannot_do_is_refused(car, world, cause):
    with pytest.raises(ValidationError, match=cause):
        scenario({"from": "south", "distance": 100, **car}, **world)


def test_the_population_has_one_faulty_car_and_half_of_its_drivers_hold_their_speed():
    drawn = [draw("track-faults", Scenario(), 0, run) for run in range(200)]
    outages = [[outage for agent in each.agents for outage in agent.outages] for each in drawn]
    lasts = [outage.lasts for (outage,) in outages]
    assert {outage.of for (outage,) in outages} == set(FAILING) and 0.5 <= min(lasts) < 0.7 < 45 < max(
        lasts
    ) <= 60
    assert 0.45 < np.mean([agent.driver.holds_when_blank for each in drawn for agent in each.agents]) < 0.55
    assert all(each.on_board.stamp_jitter and each.on_board.late_steps for each in drawn)


def test_a_car_whose_source_freezes_at_rest_is_not_sent_through_the_junction_unseen():
    """Without its state, the first car would be taken for broken down, and the second sent past it."""
    noisy = {"sensor": {"speed_noise": 0.05, "position_noise": 0.15}, "driver": {"model": "hasty"}}
    frozen = {"speed": 0.0, "set_speed": 13.9, "outages": [{"of": "frozen", "at": 1.0, "lasts": 60.0}]}
    record, _ = run({"from": "south", "distance": 60, **noisy, **frozen}, {"from": "east", "distance": 240})
    track = record.tracks[1]
    assert (
        "TAKE_OVER" in words(track)
        and track.speed[(track.position > -58) & (track.position < -7.25)].min() < 0.1
    )
