"""The supervisor's safety rules, each on one controller that is fed by hand."""

import numpy as np
import pytest
from by_hand import OWN, agent, drive_on, first, guarded, plan

from drivermpc_ros import Action, Intent, Mode, Reason, Settings, State
from drivermpc_ros.control.mpc.prediction import ACCELERATION
from drivermpc_ros.control.supervisor.numbers import SLOWEST, Numbers
from drivermpc_ros.control.supervisor.plausibility import Plausibility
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
    exact, unsure = (drive_on(agent(), -150.0, 9.0, standing_in_the_junction, sigma) for sigma in (0.0, 3.0))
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


def test_full_braking_is_planned_only_where_comfort_would_not_do():
    hardest = []
    for leader in (-60.0, -200.0 + 45.0):
        own = agent(guard={"enabled": False})
        drive_on(own, -200.0, 0.25, lambda time, at=leader: [plan(0.0, at, 4.0, route="south>north")])
        hardest.append(own.problem.lower[ACCELERATION].min())
    assert hardest[0] >= -Settings().adaptive.braking and hardest[1] == Settings().limits.min_acceleration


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


@pytest.mark.parametrize("speed", [0.0, 4.0, 13.0, 25.0])
@pytest.mark.parametrize("last", [None, 3.0, 13.8])
def test_numbers_stay_between_a_speed_that_can_be_held_and_the_limit(speed, last):
    bounds = Numbers(Settings(), OWN).bounds(speed, last, np.full(40, speed))
    assert bounds.min() >= SLOWEST and bounds.max() <= OWN.route.speed_limit
    assert np.all(bounds[0] <= bounds[1])
    assert last is None or np.abs(bounds[:, 0] - last).max() <= 1.0 + 1e-9


def test_the_band_is_narrow_only_while_holding_would_not_do():
    numbers = Numbers(Settings(), OWN)
    assert numbers.band(advice=12.4, speed=13.0, planned=12.0) == pytest.approx(0.4)
    assert numbers.band(advice=12.4, speed=13.0, planned=12.9) == 0.0
    assert numbers.band(advice=13.4, speed=13.0, planned=12.0) == 0.0


def test_a_frozen_sensor_is_no_state_unless_the_vehicle_stands():
    for speed, usable in ((10.0, False), (0.0, True)):
        plausibility = Plausibility()
        plausibility.check(State(0.0, -50.0, speed))
        assert (plausibility.check(State(0.25, -50.0, speed)) is not None) == usable


def test_a_position_that_has_jumped_is_believed_after_two_seconds():
    plausibility, times = Plausibility(), np.arange(50.0, 53.0, 0.25)
    states = [plausibility.check(State(t, 10.0 * t + 8.0 * (t > 50), 10.0)) for t in times]
    assert [state.position_sigma > 0 for state in states] == [False] + [True] * 8 + [False] * 3


def test_noise_within_the_stated_uncertainty_is_no_jump():
    plausibility, noisy = Plausibility(), State(0.25, -44.5, 10.0, position_sigma=0.5)
    plausibility.check(State(0.0, -50.0, 10.0, position_sigma=0.5))
    assert plausibility.check(noisy) is noisy


@pytest.mark.parametrize("jump", [-6.0, 6.0])
def test_after_a_jump_the_margin_covers_both_places(jump):
    plausibility = Plausibility()
    plausibility.check(State(0.0, -50.0, 10.0))
    state = plausibility.check(State(0.25, -47.5 + jump, 10.0))
    for place in (-47.5, -47.5 + jump):
        assert abs(state.position - place) <= state.position_margin + 1e-9
    assert plausibility.check(State(0.5, -45.0 + 10 * jump, 10.0)) is None
