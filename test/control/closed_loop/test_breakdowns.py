"""A car that stands for good is neither run into nor waited for without end."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from by_hand import JUNCTION, agent, drive_on, guarded

from drivermpc_ros import Action, Claim, Intent, Mode, Reason, State, judge, simulate
from drivermpc_ros.config.scenario import Scenario
from drivermpc_ros.record import Setup

BROKEN = {"speed": 0.0, "driver": {"ignores_advice": True}}
GENTLE = {"speed": 13.9, "driver": {"model": "gentle"}}


def run(*cars, duration):
    agents = [{"id": number, **car} for number, car in enumerate(cars, 1)]
    record = simulate(Setup(Scenario.model_validate({"duration": duration, "agents": agents})))
    summary = judge(record)
    assert not summary.collisions
    return record, summary


def last(record, vehicle):
    return record.tracks[vehicle].steps[-1].decision


@pytest.mark.parametrize("distance", [14, 12], ids=["before it claims", "with a claim"])
def test_a_car_that_does_not_go_when_it_may_lets_the_others_pass(distance):
    record, summary = run(
        {"from": "south", "distance": distance, **BROKEN},
        {"from": "east", "distance": 130, "enters_at": 4, **GENTLE},
        duration=40,
    )
    assert summary.vehicles[2].through
    assert Intent.BLOCKED in {step.decision.plan.intent for step in record.tracks[1].steps}
    assert Mode.HANDED_OVER not in {step.decision.advice.mode for step in record.tracks[2].steps}


def test_the_queue_behind_it_gives_up_its_turn_too_and_is_handed_over_in_the_end():
    record, summary = run(
        {"from": "south", "distance": 14, **BROKEN},
        {"from": "south", "distance": 110, **GENTLE},
        {"from": "east", "distance": 130, "enters_at": 4, **GENTLE},
        duration=45,
    )
    advice = last(record, 2).advice
    assert summary.vehicles[3].through and record.tracks[3].time_at(0.0) < 30.0
    assert (advice.action, advice.reason, advice.other) == (Action.TAKE_OVER, Reason.BLOCKED, 1)


def test_a_car_that_stands_in_the_junction_is_not_waited_for_without_end():
    record, _ = run(
        {"from": "south", "distance": 1, **BROKEN}, {"from": "east", "distance": 130, **GENTLE}, duration=40
    )
    assert last(record, 2).advice.action == Action.TAKE_OVER


def test_a_car_that_stands_with_its_radio_off_is_not_forgotten():
    record, _ = run(
        {"from": "south", "distance": 60, "radio_fails_at": 1, **BROKEN},
        {"from": "south", "distance": 700, **GENTLE},
        duration=130,
    )
    assert last(record, 2).diagnostics.silent == 1 and last(record, 2).advice.action != Action.SPEED


def test_a_car_that_has_broken_down_gets_another_turn_in_the_end():
    def heard(time):
        return [guarded(time - 0.25, -30.0, 0.0, ticket=5.0, intent=Intent.STOPPING, set_speed=0.0)]

    decisions = drive_on(agent(), -12.0, 45.0, heard, speed=0.0)
    intents = [intent for intent, _ in groupby(decision.plan.intent for decision in decisions)]
    assert Intent.NORMAL in intents[intents.index(Intent.BLOCKED) :]


def test_a_driver_who_creeps_on_against_stop_is_not_handed_over():
    def modes(stands):
        own, position, found = agent(), -20.0, set()
        for step in range(1, 40):
            speed = 0.0 if step % 8 < stands else 1.0
            position, heard = position + speed / 4, [guarded(0.0, -40.0, 2.0)] * (step == 1)
            found.add(own.step(step / 4, State(step / 4, position, speed), heard).advice.mode)
        return found

    assert Mode.HANDED_OVER in modes(stands=8) - modes(stands=3)


def ahead(along, speed, sender=2, route="south>north", **changes):
    def heard(time):
        position = JUNCTION.routes[route].exit_line + along + speed * (time - 0.25)
        return [
            guarded(time - 0.25, position, speed, sender=sender, route=route, claim=Claim.MADE, **changes)
        ]

    return heard


@pytest.mark.parametrize(
    ("leaders", "blocked"),
    [
        ([ahead(10.0, 0.0)], True),
        ([ahead(10.0, 0.0, route="east>north")], True),
        ([ahead(22.0, 0.0)], False),
        ([ahead(22.0, 0.0), ahead(-15.0, 5.0, sender=3)], True),
        ([ahead(-14.0, 0.0, route="south>west")], True),
        ([ahead(5.0, 3.0)], False),
    ],
    ids=[
        "full",
        "full of a car that merged",
        "room for one",
        "that room is taken",
        "turning off",
        "it moves",
    ],
)
def test_nobody_is_led_into_a_junction_without_room_beyond_it(leaders, blocked):
    decisions = drive_on(
        agent(), -70.0, 3.0, lambda time: [p for each in leaders for p in each(time)], speed=8.0
    )
    advice, sent = decisions[-1].advice, decisions[-1].plan
    assert (
        (advice.action, advice.reason, sent.intent) == (Action.STOP, Reason.BLOCKED, Intent.BLOCKED)
    ) == blocked


def test_the_guard_refuses_the_claim_for_a_full_exit():
    decisions = drive_on(agent(), -60.0, 4.0, ahead(10.0, 0.0), speed=8.0)
    assert decisions[-1].advice.urgent and {decision.plan.claim for decision in decisions} == {Claim.NONE}


@pytest.mark.parametrize(("braking", "blocked"), [(2.0, True), (0.5, False)])
def test_a_leader_that_brakes_to_a_halt_in_the_exit_is_noticed_before_it_stands(braking, blocked):
    def heard(time):
        time -= 0.25
        sent = guarded(
            time, -8.0 + 10.0 * time - braking * time**2 / 2, 10.0 - braking * time, claim=Claim.MADE
        )
        return [replace(sent, route="south>north", set_speed=10.0)]

    reasons = [decision.advice.reason for decision in drive_on(agent(), -70.0, 1.5, heard, speed=10.0)]
    assert (Reason.BLOCKED in reasons) == blocked


def test_a_follower_that_pulls_away_harder_than_its_leader_gets_no_grace():
    eager = {
        "reaction": 1.1,
        "alarm_braking": 6.5,
        "closing_time": 0.5,
        "acceleration": 2.0,
        "attention": 1.5,
        "lapse": 3.0,
    }
    for gap in np.arange(11.5, 15.0, 1.0).tolist():
        follower = {
            "from": "south",
            "distance": 100 + gap,
            "speed": 0.0,
            "driver": {"model": "distracted", "traits": eager},
        }
        follower["drivetrain"] = {"lag": 0.05, "max_acceleration": 1.5}
        run({"from": "south", "distance": 100, **BROKEN}, follower, duration=10)


@pytest.mark.parametrize("intent", [Intent.CANNOT_YIELD, Intent.BLOCKED])
@pytest.mark.slow
def test_the_time_that_a_leader_has_waited_for_its_turn_is_not_held_against_it(intent):
    def leader(time):
        words = {"intent": Intent.STOPPING if time < 40 else intent, "set_speed": 0.0, "steady": 0.0}
        return [guarded(time - 0.25, -19.0, 0.0, route="south>north", **words)]

    decisions = drive_on(agent(), -34.0, 75.0, leader, speed=0.0)
    assert 69 < next(each.advice.stamp for each in decisions if each.advice.mode == Mode.HANDED_OVER) < 71
