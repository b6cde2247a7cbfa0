"""What a controller does when its state, its steps or its display fail, and when another car's do."""

from dataclasses import replace
from itertools import groupby
from math import inf
from random import Random

import numpy as np
import pytest
from by_hand import OWN, agent, drive_on, first, guarded, plan

from drivermpc_ros import Action, Claim, Cue, Fallback, Intent, Mode, Readout, Reason, Settings, Shown, State


def company(time):
    return [plan(time - 0.25, -900.0, sender=3, route="north>south")]


def instants(start, end):
    return np.arange(start, end, 0.25).tolist()


def phases(advices):
    return [key for key, _ in groupby((advice.action, advice.urgent) for advice in advices)]


def rest_after(advices, position, speed):
    """Of a driver who speeds up from the last state until the alarm has had its time, and then brakes."""
    seconds = next(advice.stamp for advice in advices if advice.urgent) - advices[0].stamp + 0.25 + 1.4
    top = speed + 1.5 * seconds
    return position + (speed + top) / 2 * seconds + top**2 / 12


@pytest.mark.parametrize("start", [-110.0, -180.0, -290.0])
def test_without_a_state_the_car_is_stopped_before_its_line_and_then_handed_over(start):
    drive_on(own := agent(), start - 13.9 * 0.5, 0.5, company)
    blind = [own.step(time, None, company(time)).advice for time in instants(0.75, 60.0)]
    assert phases(blind) == [
        (Action.NONE, False),
        (Action.STOP, False),
        (Action.STOP, True),
        (Action.TAKE_OVER, False),
    ]
    assert start * 0.3 < rest_after(blind, start, 13.9) < -7.25
    assert {advice.reason for advice in blind} == {Reason.STATE_STALE}
    assert own.step(60.0, State(60.0, -30.0, 0.0, 0.0), company(60.0)).advice.action == Action.TAKE_OVER


def test_a_short_loss_of_the_state_passes_without_a_stop_even_at_the_claim():
    drive_on(own := agent(), -66.0, 0.5, company)
    blind = [own.step(time, None, company(time)).advice for time in instants(0.75, 1.6)]
    again = own.step(1.75, State(1.75, -66.0 + 13.9 * 1.75, 13.9, 0.0), company(1.75))
    assert phases(blind) == [(Action.NONE, False)]
    assert (again.advice.action, again.plan.claim) == (Action.SPEED, Claim.MADE)


def test_a_car_that_has_claimed_and_follows_nobody_is_not_stopped_in_the_junction():
    last = drive_on(own := agent(), -66.0, 2.0, company)[-1]
    assert last.plan.claim == Claim.MADE and last.advice.fallback == Fallback()
    assert {own.step(time, None, company(time)).advice.action for time in instants(2.25, 30.0)} == {
        Action.NONE
    }


def test_an_alarm_for_the_line_ends_once_the_car_is_through():
    def heard(time):
        return [guarded(time - 0.25, 0.0, 0.0, claim=Claim.MADE)]

    decisions = drive_on(agent(), -80.0, 10.0, heard)
    last = [decision for decision in decisions if decision.advice.urgent][-1]
    assert OWN.is_through(last.plan.centre[0] + 3.5) and not OWN.is_through(last.plan.centre[0])


@pytest.mark.parametrize(("pause", "urgent"), [(0.5, False), (1.0, True)])
def test_a_controller_that_wakes_up_carries_on_the_alarm_that_fell_due_meanwhile(pause, urgent):
    due = drive_on(own := agent(), -80.0, 0.5, company)[-1].advice.fallback.alarm
    time = 0.5 + due + pause - 1.0
    decision = own.step(time, State(time, -80.0 + 13.9 * time, 13.9, 0.0), company(time))
    assert (decision.advice.urgent, decision.plan.claim) == (urgent, Claim.NONE)


@pytest.mark.parametrize(
    ("shown", "action", "urgent"),
    [
        (Shown(0.2, Cue.STOP, urgent=True), Action.STOP, True),
        (Shown(0.2, Cue.TAKE_OVER), Action.TAKE_OVER, False),
        (Shown(0.2, Cue.NONE), Action.SPEED, False),
    ],
)
def test_a_new_controller_carries_on_what_the_display_shows(shown, action, urgent):
    (own := agent()).observe_display(shown)
    advice = drive_on(own, -150.0, 1.0, company)[-1].advice
    assert (advice.action, advice.urgent) == (action, urgent)


def test_a_controller_that_wakes_up_after_the_handover_does_not_take_the_car_back():
    drive_on(own := agent(), -150.0, 0.5, company)
    advice = own.step(40.0, State(40.0, -60.0, 0.0, 0.0), company(40.0)).advice
    assert (advice.mode, advice.reason, advice.fallback.take_over) == (
        Mode.HANDED_OVER,
        Reason.CONTROLLER_SILENT,
        0,
    )


def test_advice_that_comes_after_the_alarm_but_was_given_before_it_does_not_end_it():
    decisions, readout = drive_on(agent(), -66.0, 1.0, company), Readout(Settings().display, rounds=True)
    claim = first(decisions, lambda decision: decision.plan.claim == Claim.MADE)
    before, late = decisions[claim - 1].advice, decisions[claim].advice
    assert not readout.update(before.stamp, before, 13.9).urgent
    assert not readout.update(late.stamp + 0.05, before, 13.9).urgent
    assert readout.update(late.stamp + 0.15, before, 13.9).urgent
    assert readout.update(late.stamp + 0.2, late, 13.9).urgent


def test_the_plan_says_that_no_alarm_reaches_the_driver():
    (own := agent()).observe_display(Shown(0.0, Cue.NONE, inaudible=True))
    sent = drive_on(own, -200.0, 1.0, company)[-1].plan
    assert (sent.claim, sent.intent, sent.steady) == (Claim.UNWARNED, Intent.UNGUIDED, 0.0)


@pytest.mark.parametrize(
    ("start", "changes", "silent", "goes"),
    [
        (-100.0, {}, False, True),
        (-100.0, {}, True, False),
        (-260.0, {}, True, True),
        (-100.0, {"claim": Claim.UNWARNED}, False, False),
        (-160.0, {"claim": Claim.UNWARNED}, False, True),
    ],
    ids=["heard", "silent", "silent and far", "unwarned", "unwarned and later"],
)
def test_a_later_car_is_counted_on_to_stop_only_while_it_is_heard_and_can_be_warned(
    start, changes, silent, goes
):
    def heard(time):
        other = guarded(time - 0.25, start + 13.9 * (time - 0.5), ticket=50.0, priority=9.0, **changes)
        return company(time) + [other] * (time < 1.0 or not silent)

    decisions = drive_on(agent(), -100.0, 3.75, heard)
    assert any(decision.advice.urgent for decision in decisions) != goes


def test_a_silent_car_is_forgotten_only_if_it_has_gone():
    def known_after_long(sent):
        (own := agent()).step(0.25, State(0.25, -200.0, 0.0, 0.0), [sent])
        return own.step(500.0, State(500.0, -200.0, 0.0, 0.0)).diagnostics.neighbours

    far = OWN.route.exit_line + 35.0
    assert [known_after_long(guarded(0.0, *where)) for where in ((-60.0, 9.0), (far, 0.0), (far, 9.0))] == [
        1,
        1,
        0,
    ]


@pytest.mark.parametrize("speed", [13.9, 2.0])
@pytest.mark.parametrize("live_speed", [False, True])
def test_a_frozen_position_is_noticed_under_stamps_that_jitter(speed, live_speed):
    own, rng, actions = agent(), Random(0), []
    for time in instants(0.0, 5.0):
        stamp, measured = time - 0.1 * rng.random(), speed + 0.01 * rng.random() * live_speed
        actions.append(
            own.step(time, State(stamp, -200.0 + speed * min(stamp, 2.0), measured, 0.0)).advice.action
        )
    assert set(actions[:9]) == {Action.SPEED} and Action.SPEED not in actions[10:]


def test_a_position_that_is_stuck_behind_its_noise_is_never_believed_again():
    own, rng, actions = agent(), Random(0), []
    for time in instants(0.0, 8.0):
        position = -280.0 + 13.9 * min(time, 2.0) + rng.gauss(0.0, 0.1)
        actions.append(own.step(time, State(time, position, 13.9, 0.0, 0.1)).advice.action)
    assert Action.SPEED not in actions[10:]


@pytest.mark.parametrize(("changes_every", "frozen"), [(0.25, True), (1.0, False), (inf, False)])
def test_a_source_that_always_wanders_at_rest_is_frozen_once_it_does_not(changes_every, frozen):
    own = agent()
    for time in instants(0.0, 5.0):
        position = -200.0 + 0.1 * (min(time, 4.0) // changes_every % 2)
        decision = own.step(time, State(time, position, 0.0, 0.0, 0.1))
    assert (decision.advice.reason == Reason.STATE_STALE) == frozen


def test_the_same_state_twice_is_not_taken_for_a_frozen_one():
    own, state = agent(supervisor={"state_timeout": 1.2}), State(0.0, -200.0, 13.9, 0.0)
    for time in instants(0.0, 3.0):
        now = replace(state, stamp=time // 1, position=-200.0 + 13.9 * (time // 1))
        assert own.step(time, now).advice.action == Action.SPEED
