"""Closed loops with cars that have no system, and with pedestrians."""

import csv

import pytest

from drivermpc_ros import Reason, Scenario, Setup, judge, load_setup, simulate
from drivermpc_ros.report.outputs import write_outputs

RULES = ["right_before_left", {"major": ["east", "west"]}, "all_way_stop"]


def pair(other, rule="right_before_left", **more):
    ours = {"id": 1, "from": "south", "distance": 150, "speed": 13.9, "driver": {"model": "people"}}
    agents = [ours, {"id": 2, "distance": 150, "speed": 13.9, "equipped": False, **other}]
    keys = {"duration": 60, "intersection": {"right_of_way": rule}, "agents": agents, **more}
    return simulate(Setup(Scenario.model_validate(keys)))


def order(record):
    return sorted(record.tracks, key=lambda number: record.tracks[number].time_at(0.0))


@pytest.mark.parametrize(
    ("origin", "rule", "first"), [("east", RULES[0], 2), ("west", RULES[0], 1), ("west", RULES[1], 2)]
)
def test_a_listed_car_without_the_system_and_an_advised_one_go_by_the_rules(origin, rule, first):
    summary = judge(record := pair({"from": origin}, rule))
    assert summary.passed and order(record)[0] == first
    assert [each.advised for each in summary.vehicles.values()] == [True, False]
    assert not summary.vehicles[1].forced_braking and not summary.vehicles[1].urgent_stops


def test_four_advised_cars_that_each_have_a_stranger_behind_them_take_turns():
    """Each stranger has priority over the advised car on its left, which the one ahead of it waits for."""
    agents = []
    for number, arm in enumerate(["south", "east", "north", "west"], 1):
        ours = {"id": number, "from": arm, "distance": 24, "speed": 0, "driver": {"model": "people"}}
        others = (
            {"distance": 40 + 90 * k, "speed": 13.9 * (k > 0), "id": number + 10 + 10 * k} for k in range(4)
        )
        agents += [ours, *({"from": arm, "equipped": False, **other} for other in others)]
    keys = {"duration": 60, "intersection": {"right_of_way": RULES[0]}, "agents": agents}
    record = simulate(Setup(Scenario.model_validate(keys)))
    assert not judge(record).collisions
    assert min(record.tracks[number].time_at(0.0) for number in range(1, 5)) < 12.0


def test_a_driver_who_takes_our_right_of_way_raises_the_alarm():
    assert judge(pair({"from": "west", "driver": {"ignores_advice": True}})).vehicles[1].urgent_stops


def test_a_sensor_that_fails_for_seconds_ends_in_a_stop():
    record = pair({"from": "east"}, perception={"dropouts": 60, "fault_time": 20})
    assert not judge(record).collisions
    assert Reason.SENSOR_SILENT in {step.decision.advice.reason for step in record.tracks[1].steps}


def test_the_referee_finds_one_who_forces_a_car_with_priority_to_brake():
    heedless = {"id": 1, "from": "south", "distance": 142, "speed": 13.9, "driver": {"ignores_advice": True}}
    other = {"id": 2, "from": "east", "distance": 150, "speed": 13.9, "equipped": False}
    summary = judge(simulate(Setup(Scenario.model_validate({"duration": 30, "agents": [heedless, other]}))))
    assert summary.vehicles[1].forced_braking > 3.0


def traffic(rule, left_hand=False, **keys):
    pytest.importorskip("libsumo", reason="needs the sumo extra")
    road = {"right_of_way": rule, "left_hand": left_hand}
    flow = {"vehicles_per_hour": 200, "drivers": "people", "equipped": 0.5, **keys}
    return simulate(
        Setup(Scenario.model_validate({"duration": 50, "intersection": road, "traffic": flow}), seed=5)
    )


@pytest.mark.parametrize(("rule", "left_hand"), [*((rule, False) for rule in RULES), (RULES[0], True)])
def test_among_sumos_cars_all_get_through_and_both_referees_agree(rule, left_hand):
    summary = judge(traffic(rule, left_hand))
    assert summary.passed and summary.sumo_collisions == []
    assert {each.advised for each in summary.vehicles.values()} == {True, False}


def test_sumos_eidm_follows_the_advice():
    summary = judge(record := traffic(RULES[0], drivers="eidm"))
    assert summary.passed
    assert any(track.speed.min() < 6.0 for track in record.tracks.values() if track.spec.is_advised)


def test_the_shipped_scenario_writes_every_road_user(tmp_path):
    pytest.importorskip("libsumo", reason="needs the sumo extra")
    record = simulate(load_setup("mixed_traffic"))
    summary = write_outputs(record, tmp_path)

    def ids(name):
        with (tmp_path / name).open(encoding="utf-8") as file:
            return {int(row[1]) for row in list(csv.reader(file))[1:]}

    assert summary.passed and record.walks
    assert (ids("trajectories.csv"), ids("pedestrians.csv")) == (set(record.tracks), set(record.walks))
