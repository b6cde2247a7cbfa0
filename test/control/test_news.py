"""A controller that is told of a missing car, of a change of route, or of a car that has come round again."""

from dataclasses import replace
from math import inf

import pytest
from by_hand import JUNCTION, OWN, agent, cam_car, guarded

from drivermpc_ros import Action, Claim, Intent, Reason, State
from drivermpc_ros.messages import FIRST_SIGHTED

LEFT_TURN = replace(OWN, route=JUNCTION.routes["south>west"])


def company(time):
    """A car without a conflict, which keeps the radio from seeming dead."""
    return [guarded(time - 0.25, -900.0, sender=3, route="north>south")]


def drive(own, since, until, start=-150.0, heard=company, speed=10.0):
    """The decisions from one time to another, for a car that is at `start` at time zero."""
    times = [step / 4 for step in range(round(4 * since), round(4 * until))]
    return [own.step(time, State(time, start + speed * time, speed, 0.0), heard(time)) for time in times]


def test_a_missing_car_bars_the_junction_until_it_is_left_out():
    own = agent()
    assert drive(own, 0, 2)[-1].advice.reason == Reason.CLEAR
    own.observe_missing({9: -inf})
    barred = drive(own, 2, 9)
    assert (barred[-1].advice.action, barred[-1].advice.other) == (Action.STOP, 9)
    assert all(decision.advice.reason == Reason.NEIGHBOUR_SILENT for decision in barred)
    own.observe_missing({})
    assert drive(own, 9, 12)[-1].plan.claim == Claim.MADE


def test_a_car_counts_as_missing_only_once_it_is_overdue():
    own = agent()
    own.observe_missing({9: 1.0})
    silent = [decision.advice.reason == Reason.NEIGHBOUR_SILENT for decision in drive(own, 0, 4)]
    assert silent == [False] * 11 + [True] * 5


def test_a_car_that_goes_missing_during_the_claim_does_not_stop_the_own_in_the_junction():
    own = agent()
    assert drive(own, 0, 13)[-1].plan.claim == Claim.MADE
    own.observe_missing({9: -inf})
    assert {decision.advice.action for decision in drive(own, 13, 17)} == {Action.SPEED}


@pytest.mark.parametrize("controller", ["paper", "adaptive"])
def test_after_a_change_of_route_the_plans_go_on_along_the_new_one(controller):
    own = agent(controller)
    before = drive(own, 0, 3)[-1]
    own.change_route(LEFT_TURN)
    (after,) = drive(own, 3, 3.25)
    assert (after.plan.route, after.plan.sequence) == ("south>west", before.plan.sequence + 1)
    assert after.diagnostics.neighbours == 1


def test_a_change_of_route_keeps_the_drivers_estimate_and_loses_the_place_in_the_queue():
    own, unchanged = agent(), agent()
    before = [drive(each, 0, 3)[-1] for each in (own, unchanged)][0]
    own.change_route(LEFT_TURN)
    after, otherwise = (drive(each, 3, 3.25)[0] for each in (own, unchanged))
    assert after.diagnostics.estimate == otherwise.diagnostics.estimate != before.diagnostics.estimate
    assert (otherwise.plan.ticket, after.plan.ticket) == (0.0, 3.0)


@pytest.mark.parametrize("controller", ["paper", "adaptive"])
def test_after_a_wrong_turn_nobody_counts_on_the_driver_until_the_car_is_through(controller):
    own = agent(controller)
    drive(own, 0, 2, start=-25.0)
    own.change_route(LEFT_TURN, wrong_turn=True)
    plans = [decision.plan for decision in drive(own, 2, 5, start=-25.0)]
    inside = [plan.intent for plan in plans if not LEFT_TURN.is_through(plan.centre[0])]
    assert set(inside) == {Intent.UNGUIDED} and len(inside) < len(plans)


def test_an_alarm_outlasts_a_change_of_route():
    def claiming(time):
        return [guarded(time - 0.25, -6.0, 1.0, claim=Claim.MADE, set_speed=13.9)]

    own = agent()
    assert drive(own, 0, 12.5, heard=claiming)[-1].advice.urgent
    own.change_route(replace(OWN, route=JUNCTION.routes["south>east"]))
    assert drive(own, 12.5, 12.75, heard=claiming)[0].advice.urgent


def test_another_vehicle_cannot_be_taken_over():
    with pytest.raises(ValueError, match="vehicle 1 cannot go on as 2"):
        agent().change_route(replace(OWN, id=2))


def test_a_leader_that_comes_round_again_is_behind():
    def lapping(time):
        position = 10.0 * time if time < 5 else -300.0 + 10.0 * time
        intent = Intent.LEFT if 4 < time < 5 else Intent.NORMAL
        return [guarded(time - 0.25, position, 10.0, route="south>north", intent=intent)]

    own = agent()
    decisions = drive(own, 0, 8, heard=lapping)
    assert {decision.advice.action for decision in decisions} == {Action.SPEED}
    assert not decisions[-1].diagnostics.dropped and not len(own.problem.regions)


def test_a_car_that_is_heard_by_cam_is_one_road_user_until_it_has_long_been_silent():
    own = agent()
    seen = drive(own, 0, 2, heard=lambda time: [cam_car(time - 0.25, -150.0 + 10.0 * time, 10.0)])[-1]
    assert seen.diagnostics.neighbours == 1 and seen.advice.other >= FIRST_SIGHTED
    silent = drive(own, 2, 23, heard=lambda time: [], speed=1.0)
    assert (silent[60].diagnostics.neighbours, silent[-1].diagnostics.neighbours) == (1, 0)
