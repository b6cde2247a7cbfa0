"""The supervisor's safety rules, each on one controller that is fed by hand."""

from by_hand import agent, drive_on, first, guarded, plan

from drivermpc_ros import Action, Intent, Mode, Reason, State
from drivermpc_ros.messages import Claim


def standing_in_the_junction(time):
    return [plan(time - 0.25, 0.0, 0.0, intent=Intent.CANNOT_YIELD, claim=Claim.MADE, ticket=-9.0)]


def test_an_ordinary_stop_comes_before_the_urgent_one():
    decisions = drive_on(agent(), -150.0, 9.0, standing_in_the_junction)
    stop = first(decisions, lambda d: d.advice.action == Action.STOP)
    urgent = first(decisions, lambda d: d.advice.urgent)
    assert stop + 4 <= urgent
    assert all(decision.advice.urgent for decision in decisions[urgent:])


def test_an_uncertain_position_brings_both_stops_forward():
    exact, unsure = (drive_on(agent(), -150.0, 9.0, standing_in_the_junction, sigma) for sigma in (0.0, 5.0))
    for found in (lambda d: d.advice.action == Action.STOP, lambda d: d.advice.urgent):
        assert first(unsure, found) < first(exact, found)


def test_a_vehicle_that_overruns_its_stop_says_so():
    decisions = drive_on(agent(), -150.0, 9.75, standing_in_the_junction)
    assert decisions[first(decisions, lambda d: d.advice.urgent)].plan.claim == Claim.NONE
    assert decisions[-1].advice.urgent and decisions[-1].plan.claim == Claim.MADE
    assert decisions[-1].plan.intent in (Intent.CANNOT_YIELD, Intent.UNGUIDED)


def test_a_vehicle_that_may_come_to_rest_past_its_line_says_that_it_cannot_yield():
    decisions = drive_on(agent(), -150.0, 6.0, lambda time: [plan(0.0, -400.0)] * (time == 0.25))
    stop = decisions[first(decisions, lambda d: d.advice.action == Action.STOP)]
    assert stop.plan.set_speed == 0.0 and stop.plan.intent == Intent.STOPPING
    late = agent().step(0.25, State(0.25, -35.0, 13.9, 0.0), standing_in_the_junction(0.25))
    assert late.advice.action == Action.STOP and late.plan.intent == Intent.CANNOT_YIELD


def test_an_uncertain_position_brings_the_point_of_no_return_forward():
    exact, unsure = (drive_on(agent(), -150.0, 7.0, lambda time: [], sigma) for sigma in (0.0, 6.0))
    committed = [first(decisions, lambda d: d.advice.mode == Mode.COMMITTED) for decisions in (exact, unsure)]
    assert committed[0] - committed[1] >= 3


def test_a_vehicle_that_waits_for_its_slot_is_not_sped_up():
    own = agent()
    decisions = drive_on(own, -120.0, 2.0, lambda t: [guarded(t - 0.25, -125.0 + 13.9 * t)], speed=8.0)
    assert decisions[-1].advice.speed > 8.0
    decisions = drive_on(agent(), -120.0, 2.0, lambda t: [guarded(t - 0.25, -115.0 + 13.9 * t)])
    assert max(decision.advice.speed for decision in decisions[3:]) < 12.0


def test_a_missing_state_does_not_clear_a_stop():
    own = agent()
    assert drive_on(own, -150.0, 6.5, standing_in_the_junction)[-1].advice.action == Action.STOP
    blind = own.step(6.75, None, standing_in_the_junction(6.75))
    assert blind.advice.action == Action.STOP and blind.plan is None
    again = own.step(7.0, State(7.0, -150.0 + 13.9 * 7, 13.9, 0.0), standing_in_the_junction(7.0))
    assert (again.advice.action, again.advice.mode) == (Action.STOP, Mode.STOPPING)


def test_a_neighbour_that_falls_silent_while_stopping_may_still_be_in_the_way():
    def heard(time):
        far = plan(time - 0.25, -900.0 + 13.9 * time, sender=3, route="north>south", priority=9.0)
        stopping = plan(0.0, -16.0, 0.0, intent=Intent.STOPPING, claim=Claim.NONE, ticket=-9.0)
        return [far, stopping] if time == 0.25 else [far]

    decisions = drive_on(agent(priority=0), -150.0, 7.0, heard)
    advice = decisions[first(decisions, lambda d: d.advice.action == Action.STOP)].advice
    assert (advice.reason, advice.other, advice.urgent) == (Reason.NEIGHBOUR_SILENT, 2, False)
