"""The margin and the guard's assumptions, on motions that are known in closed form."""

from dataclasses import replace
from math import nan

import numpy as np
import pytest
from made_up import agent, drive

from drivermpc_ros.config.parameters import Parameters
from drivermpc_ros.config.scenario import Channel
from drivermpc_ros.config.settings import Guard, Settings
from drivermpc_ros.evaluation.assumptions import breaches, breaches_on_the_way
from drivermpc_ros.evaluation.stress.margin import encounters
from drivermpc_ros.evaluation.stress.trial import assess
from drivermpc_ros.messages import (
    Action,
    Advice,
    Claim,
    Cue,
    Decision,
    Diagnostics,
    Intent,
    Mode,
    Plan,
    Reason,
    Shown,
)
from drivermpc_ros.record import Step

URGENT, STOP, TAKE_OVER = {"cue": Cue.STOP, "urgent": True}, {"cue": Cue.STOP}, {"cue": Cue.TAKE_OVER}


def guided(*agents, shown=(), shown_to=(1,), claim=Claim.NONE, **options):
    """A record with control steps. `shown` has (from, until, display)."""
    record = drive(*agents, **options)
    plan = Plan(0.0, 1, 0, "", 0.0, 4.0, 2.0, Intent.NORMAL, 10.0, 0.25, np.zeros(2), np.zeros(2), claim)
    for number, track in record.tracks.items():
        for time in np.arange(0.0, track.time[-1], 0.25).tolist():
            display = next(
                (d for a, b, d in shown if a <= time < b and number in shown_to), {"cue": Cue.HOLD}
            )
            advice = Advice(time, Action.SPEED, Mode.ADVISING, Reason.CLEAR, nan)
            sent = replace(plan, stamp=time, sender=number)
            track.steps.append(Step(Decision(advice, sent, Diagnostics()), Shown(time, **display), 0.0))
    return record


def crossing(speeds=((0,), (10,)), at=10.0, shown=(), **first):
    cars = agent(1, "south", **{"distance": 100.0, **first}), agent(2, "east", 100.0)
    return breaches(guided(*cars, speeds={1: speeds}, shown=shown), [1, 2], at)


def margin(*agents):
    (met,) = encounters(drive(*agents))
    return met


def test_the_margin_falls_steadily_from_afar_and_turns_negative_with_the_overlap():
    # Equally far from the crossing point at 96 m; the bodies touch within 4.87 + 1.85 m of that.
    for behind in (60.0, 30.0, 10.0):
        met = margin(agent(1, "south", 96.0), agent(2, "east", 100.0 + behind))
        assert (met.relation, met.margin) == ("crossing", pytest.approx(behind - 6.72, abs=0.8))
    assert 0 < margin(agent(1, "south", 96.0), agent(2, "east", 106.8)).margin < 0.9
    assert margin(agent(1, "south", 96.0), agent(2, "east", 106.6)).margin < 0
    assert margin(agent(1, "south", 96.0), agent(2, "east", 100.0)).margin == pytest.approx(-3.36, abs=0.1)


def test_in_one_lane_the_margin_is_the_bumper_gap():
    met = margin(agent(1, "south", 300.0), agent(2, "south", 320.0))
    assert (met.relation, met.margin) == ("following", pytest.approx(20.0 - 4.87))


def test_late_braking_heads_for_less_than_the_margin_that_it_leaves():
    cars = agent(1, "south", 100.0, 0.0), agent(2, "south", 124.87)
    (met,) = encounters(drive(*cars, speeds={2: ((1, 2.25), (10, 0))}))
    assert (met.margin, met.heading_for) == pytest.approx((3.75, -0.25), abs=0.01)


def test_oncoming_cars_are_no_encounter():
    assert encounters(drive(agent(1, "south", 100.0), agent(2, "north", 100.0))) == []


def test_a_vehicle_that_stays_has_stalled_from_when_it_stopped():
    cars = agent(1, "south", 100.0), agent(2, "east", 100.0)
    failure = assess(0, guided(*cars, speeds={1: ((0, 6), (10, 0))})).failure
    assert (failure.kind, failure.vehicles, failure.within) == ("stall", [1], True)
    assert failure.time == pytest.approx(6.0, abs=0.1)
    assert assess(0, guided(cars[0], agent(2, "east", 130.0))).failure is None


STOPS = (0, 3, 4.25), (10, 10, 0)


@pytest.mark.parametrize(
    ("conduct", "number", "rule", "amount", "between"),
    [
        ({"speeds": ((4, 5), (10, 13))}, 1, "speeds_up", 0.5, (4, 5)),
        ({"speeds": ((4, 5), (10, 6))}, 1, "brakes_unwarned", 1.0, (4, 5)),
        # Due at 2 + 1.25 + (10 + 3.125) / 6 s, and standing at 5 + 10 / 6 s.
        ({"speeds": ((5, 5 + 10 / 6), (10, 0)), "shown": [(2, 9, URGENT)]},
         2, "brakes_late", 1.23, (4.9, 6.7)),
        ({"speeds": ((3, 4), (10, 0)), "shown": [(2, 9, URGENT)]}, 2, "brakes_too_hard", 1.0, (3, 4)),
        (
            {"speeds": ((3, 4.25, 6, 7, 8), (10, 0, 0, 1, 0)), "shown": [(2, 5, URGENT), (5, 9, STOP)]},
            2, "moves_off", 1.0, (7, 9),
        ),
        ({"distance": 25.0, "at": 1.0}, 4, "starts_near_line", 19.0, (0, 0)),
        (
            {"speeds": ((0, 5, 7, 10), (10, 0, 0, 3)), "shown": [(5, 20, TAKE_OVER)]},
            5, "takes_the_way", 3.0, (10, 10),
        ),
        (
            {"speeds": ((9, 12), (10, 7)), "at": 12.0, "distance": 47.0, "radio_fails_at": 1.0},
            5, "silent_slows", 3.0, (12, 12),
        ),
    ],
)  # fmt: skip
def test_each_breach_is_named_with_its_time_and_size(conduct, number, rule, amount, between):
    (breach,) = crossing(**conduct)
    assert (breach.assumption, breach.rule, breach.vehicle) == (number, rule, 1)
    assert breach.amount == pytest.approx(amount, abs=2.0 if rule == "starts_near_line" else 0.02)
    assert between[0] <= breach.time <= between[1]
    assert breach.text.startswith("vehicle 1 ")


@pytest.mark.parametrize(
    "conduct",
    [
        pytest.param({"speeds": ((2, 4, 7), (10, 13, 7))}, id="at the limits"),
        pytest.param({"speeds": STOPS, "shown": [(2, 9, URGENT)]}, id="warned"),
        pytest.param({"speeds": ((11, 12), (10, 2))}, id="after the failure"),
        pytest.param({"speeds": ((1, 2), (10, 5)), "at": 15.0}, id="long before it"),
        pytest.param({"shown": [(9, 20, TAKE_OVER)]}, id="handed over at speed"),
        pytest.param({"sensor": {"dropouts": 60.0}}, id="drop-outs"),
        pytest.param(
            {
                "speeds": ((3, 4.25, 6, 7, 8), (10, 0, 0, 1, 0)),
                "shown": [(2, 5, URGENT), (5, 9, STOP | {"stop_position": -20.0})],
            },
            id="moves up to the place shown",
        ),
    ],
)
def test_what_is_no_breach(conduct):
    assert crossing(**conduct) == []


def test_a_sensor_that_jumps_or_freezes_is_outside_the_third():
    (jump,) = crossing(sensor={"jumps": 60.0, "jump_size": 5.0})
    assert (jump.assumption, jump.rule) == (3, "position_error") and 1.0 < jump.amount <= 5.0
    frozen = crossing(speeds=((0, 10), (10, 20)), sensor={"freezes": 60.0})
    assert [breach.rule for breach in frozen] == ["position_error", "speed_error"]


@pytest.mark.parametrize(("shown_to", "blamed"), [((1, 2), [2]), ((1,), [])])
def test_of_two_that_drive_off_the_later_is_to_blame_if_it_has_taken_over_too(shown_to, blamed):
    cars = agent(1, "south", 40.0, 0.0), agent(2, "east", 40.0, 0.0)
    speeds = {1: ((4, 14), (0, 10)), 2: ((4.3, 14.3), (0, 10))}
    shown = [(6, 7, {"cue": Cue.NONE}), (1, 20, TAKE_OVER)]
    found = breaches(guided(*cars, speeds=speeds, shown=shown, shown_to=shown_to), [1, 2], 12.0)
    assert [(b.assumption, b.vehicle) for b in found] == [(5, number) for number in blamed]


def test_only_the_vehicles_of_the_failure_count():
    cars = agent(1, "south", 100.0), agent(2, "east", 100.0), agent(3, "west", 100.0)
    record = guided(*cars, speeds={3: STOPS})
    assert breaches(record, [1, 2], 10.0) == []
    assert [breach.vehicle for breach in breaches(record, [1, 3], 10.0)] == [3]


def test_in_one_lane_only_what_closes_the_gap_counts():
    cars = agent(1, "south", 100.0), agent(2, "south", 150.0)
    away = {1: ((4, 5), (10, 14)), 2: STOPS}
    assert breaches(guided(*cars, speeds=away), [1, 2], 10.0) == []
    closing = breaches(guided(*cars, speeds={1: away[2], 2: away[1]}), [1, 2], 10.0)
    assert [(b.vehicle, b.rule) for b in closing] == [(1, "brakes_unwarned"), (2, "speeds_up")]


def test_a_campaign_counts_a_breach_however_early_in_the_crossing():
    record = guided(agent(1, "south", 250.0), agent(2, "east", 100.0), speeds={1: ((1, 2), (10, 14))})
    assert [[breach.rule for breach in breaches_on_the_way(record, t)] for t in record.driven()] == [
        ["speeds_up"],
        [],
    ]


def test_a_start_too_close_behind_the_leader_counts_however_long_ago():
    (breach,) = breaches(guided(agent(1, "south", 300.0), agent(2, "south", 314.87)), [1, 2], 19.0)
    needed = (10 + 14.125) / 2 * 1.65 + 14.125**2 / 12 - 10**2 / 18
    assert (breach.rule, breach.vehicle) == ("starts_near_leader", 2)
    assert breach.amount == pytest.approx(needed - 10.0, abs=0.01)


@pytest.mark.parametrize(("delay", "rules"), [(0.2, []), (3.0, ["hears_leader_late"])])
def test_a_follower_must_hear_its_leader_while_it_can_still_stop(delay, rules):
    record = guided(agent(1, "south", 300.0, 2.0), agent(2, "south", 350.0))
    scenario = record.setup.scenario.model_copy(update={"v2v": Channel(delay=delay)})
    record.setup = replace(record.setup, scenario=scenario)
    assert [breach.rule for breach in breaches(record, [1, 2], 5.0)] == rules


def test_a_controller_without_a_guard_is_outside_the_fourth():
    car = agent(1, "south", 100.0)
    off = guided(car)
    off.setup = replace(off.setup, parameters=Parameters(Settings(guard=Guard(enabled=False))))
    for record in (off, guided(car, claim=Claim.UNKNOWN)):
        assert [(b.assumption, b.rule) for b in breaches(record, [1], 5.0)] == [(4, "no_guard")]
