from dataclasses import replace
from math import inf

import pytest
from lapping import PERIOD, ROUTES, car, drive, parked, pilot, pose, step

from drivermpc_ros.config.settings import Display
from drivermpc_ros.control.agent import Agent
from drivermpc_ros.control.warm_up import warm_up
from drivermpc_ros.display.readout import Readout
from drivermpc_ros.messages import (
    AWAY,
    Action,
    Claim,
    Cue,
    DriverEstimate,
    Fallback,
    Intent,
    Reason,
    Shown,
    State,
)
from drivermpc_ros.onboard.pilot import Pilot
from drivermpc_ros.onboard.setup import car_setup
from drivermpc_ros.road.junction import built_in_junction
from drivermpc_ros.road.vehicle import Vehicle

SILENT = {Reason.RADIO_SILENT, Reason.NEIGHBOUR_SILENT}


def resting(number=3, until=inf, ahead=0.0):
    """The plans of a parked car, whose clock is `ahead`."""
    other = pilot(id=number)
    return lambda time: [step(other, parked(time - PERIOD + ahead)).plan] if time < until else []


def coming(route, start, time=0.0, until=inf, ahead=0.0):
    other = pilot(id=3, turn=ROUTES[route].turn)

    def plans(now):
        place = pose(route, start + 10.0 * (now - time), now - PERIOD + ahead)
        return [step(other, place).plan] if time <= now < until else []

    return plans


def reasons(decisions):
    return {decision.advice.reason for decision in decisions}


def test_hearing_nobody_is_never_shown_as_clear():
    alone = drive(pilot(), "south>north", -150, 45)
    readout = Readout(Display(), rounds=True)
    texts = {readout.update(d.advice.stamp, d.advice, 10.0).text for d in alone}
    assert Reason.CLEAR not in reasons(alone) and "no other car heard: look out" in texts
    assert sum(d.advice.action == Action.SPEED for d in alone) > 60
    heard = drive(pilot(), "south>north", -150, -50, plans=resting(until=5.0))
    assert heard[16].advice.reason == Reason.CLEAR and heard[-1].advice.reason == Reason.NOBODY_HEARD


def test_it_listens_before_it_advises_or_claims():
    decisions = drive(pilot(), "south>north", -50, -30)
    assert all(d.advice.action == Action.NONE and d.plan is None for d in decisions[:6])
    assert decisions[6].plan is not None


def test_between_crossings_it_says_that_it_is_alive_but_only_while_it_knows_its_place():
    own = pilot()
    decision = step(own, parked(0.0))
    assert (decision.advice.reason, decision.plan.intent) == (Reason.NO_JUNCTION, Intent.LEFT)
    assert decision.plan.centre[0] == AWAY and own.crossing.number == 0
    blind = own.step(2.0, State(0.0, 0.0, 0.0))
    assert (blind.advice.reason, blind.plan) == (Reason.STATE_STALE, None)


def test_only_a_car_that_is_known_to_be_away_calls_off_the_displays_fallback():
    own = pilot()
    assert step(own, parked(0.0)).advice.fallback == Fallback()
    assert own.step(2.0, None).advice.fallback is None
    listening = drive(pilot(), "south>north", -50, -40)
    assert [decision.advice.fallback for decision in listening[1:]] == [None] * 3


@pytest.mark.parametrize(("until", "stops"), [(0.0, True), (4.0, True), (1e9, False)])
def test_an_expected_car_that_is_silent_stops_the_own(until, stops):
    decisions = drive(pilot(expected=[3, 7]), "south>north", -150, -40, plans=resting(until=until))
    last = decisions[-1].advice
    assert (last.action == Action.STOP and last.reason in SILENT) == stops
    assert stops or not reasons(decisions) & SILENT


def test_an_expected_car_that_comes_back_frees_the_way():
    plans = resting()
    decisions = drive(pilot(expected=[3]), "south>north", -280, -150, plans=lambda t: plans(t) * (t > 4))
    assert decisions[15].advice.reason in SILENT and decisions[-1].advice.reason == Reason.CLEAR


def test_a_car_that_nobody_lists_is_yielded_to_and_its_silence_on_the_approach_counts():
    decisions = drive(pilot(), "south>north", -200, -60, plans=coming("east>west", -162, time=3.0))
    assert any(d.advice.other == 3 for d in decisions)
    decisions = drive(pilot(), "south>north", -200, -30, plans=coming("east>west", -140, time=3.0, until=8.0))
    assert decisions[-1].advice.action == Action.STOP and decisions[-1].advice.reason in SILENT


@pytest.mark.parametrize("ahead", [3600.0, 1.0, -3600.0])
def test_a_car_whose_clock_is_wrong_is_not_taken_for_absent(ahead):
    decisions = drive(pilot(), "south>north", -150, -40, plans=coming("east>west", -250, ahead=ahead))
    assert decisions[-1].advice.action == Action.STOP and decisions[-1].advice.reason in SILENT


@pytest.mark.parametrize("jump", [-3600.0, -1.0, 1.0, 1.8e9])
def test_advice_is_back_within_three_seconds_of_a_step_of_the_clock(jump):
    own = pilot()
    drive(own, "south>north", -250, -200, plans=resting())
    after = drive(own, "south>north", -200, -150, time=5.0 + jump, plans=resting())
    assert all((d.advice.action, d.advice.reason) == (Action.SPEED, Reason.CLEAR) for d in after[12:])
    assert own.crossing.number == 1 and after[-1].plan.stamp == 9.75 + jump


def test_a_wrong_turn_is_shown_and_broadcast_and_the_others_take_it_in():
    own, junction = pilot(turn="straight"), built_in_junction()
    decisions = drive(own, "south>west", -60, 30, speed=6.0)
    wrong = [d for d in decisions if d.plan and d.plan.route == "south>west"]
    assert reasons(wrong) == {Reason.WRONG_TURN} and own.crossing.wrong_turn
    assert (wrong[0].plan.intent, wrong[0].plan.claim) == (Intent.UNGUIDED, Claim.MADE)
    plans = [d.plan for d in decisions if d.plan]
    assert [plan.sequence for plan in plans] == list(range(1, len(plans) + 1))
    listener, other = pilot(id=2), Agent(Vehicle(2, junction.find_route("north"), 10.0), junction)
    for plan in plans:
        time = plan.stamp + PERIOD
        assert not step(listener, parked(time), [plan]).diagnostics.dropped
        assert not other.step(time, State(time, -200.0, 0.0), [plan]).diagnostics.dropped
        assert listener.company.contacts.users[plan.sender].news is plan


@pytest.mark.parametrize("lead", [35.0, -12.0], ids=["behind at once", "overtaken"])
def test_after_a_wrong_turn_it_does_not_wait_for_a_car_that_merges_behind_it(lead):
    own, other, plan, decisions = pilot(), pilot(id=3, turn="left"), None, []
    for i in range(44):
        time = i * PERIOD
        position = -50 + 8 * time
        theirs = min(position - lead, 5.0)
        place = pose("south>west", theirs, time, speed=8.0 * (theirs < 5))
        decisions.append(step(own, pose("north>west", position, time, speed=8.0), [plan]))
        plan = step(other, place).plan
        plan = plan and replace(plan, claim=Claim.MADE)
    after = [d.advice for d in decisions if d.advice.reason == Reason.WRONG_TURN]
    assert after[-1].action == Action.SPEED and (lead < 0 or not any(advice.other for advice in after))


def test_one_controller_serves_a_crossing_with_a_missing_car_and_a_wrong_turn(monkeypatch):
    warm_up()
    own, made = pilot(expected=[3], turn="straight"), []
    build = Agent.__init__
    monkeypatch.setattr(Agent, "__init__", lambda *given, **keys: made.append(build(*given, **keys)))
    plans = resting()
    decisions = drive(own, "south>west", -150, 20, plans=lambda time: plans(time) * (not 2 < time < 6))
    assert {Reason.RADIO_SILENT, Reason.CLEAR, Reason.WRONG_TURN} <= reasons(decisions)
    assert len(made) == 1


def test_a_second_car_with_the_same_id_is_no_change_of_route():
    first, second = coming("east>west", -200), coming("east>south", -120)
    plans = lambda time: first(time) + [p and replace(p, stamp=p.stamp + 0.1) for p in second(time)]  # noqa: E731
    assert drive(pilot(), "south>north", -200, -150, plans=plans)[-1].diagnostics.dropped["duplicate_id"] > 5


def test_the_car_ahead_that_comes_round_behind_is_no_leader():
    other = pilot(id=3)

    def plans(time):
        position = -10 + 10 * time if time < 8 else -290 + 10 * (time - 8)
        return [step(other, pose("south>north", position, time - PERIOD)).plan]

    decisions = drive(pilot(), "south>north", -280, -150, plans=plans)
    assert {d.advice.action for d in decisions[6:]} == {Action.SPEED}
    assert Reason.FOLLOW not in reasons(decisions[32:])


def test_while_the_display_is_dead_the_others_are_told_not_to_count_on_the_driver():
    own, intents = pilot(), []
    for i in range(24):
        plan = step(own, pose("south>north", -200 + 2.5 * i, i * PERIOD)).plan
        intents.append(plan and plan.intent)
        if not 10 <= i < 18:
            own.observe_display(Shown(i * PERIOD, Cue.HOLD, 10.0))
    assert [intents[i] for i in (9, 16, 22)] == [Intent.NORMAL, Intent.UNGUIDED, Intent.NORMAL]


@pytest.mark.parametrize("has_display", [True, False])
def test_a_display_that_never_spoke_is_dead_if_one_is_meant_to_run(has_display, monkeypatch):
    told, observe = [], Agent.observe_display
    monkeypatch.setattr(Agent, "observe_display", lambda *args: told.append(args[1]) or observe(*args))
    own = pilot()
    own.has_display = has_display
    last = drive(own, "south>north", -200, -170)[-1]
    assert (last.plan.intent == Intent.UNGUIDED) == bool(told) == has_display
    assert all(shown.inaudible for shown in told)


def test_each_crossing_starts_from_what_the_last_one_learnt():
    known = DriverEstimate(0.55, 0.05, 1.7, 0.1, 0.0, 0.2)
    own = Pilot(car(), car_setup(car()), known, counted=41)
    first = drive(own, "south>north", -100, -80)[-1].diagnostics.estimate
    assert own.crossing.number == 42 and first.delay == pytest.approx(1.7, abs=0.15)
    own.profile = replace(known, delay=0.4)
    second = drive(own, "east>west", -100, -90, time=2.0)[-1].diagnostics.estimate
    assert (
        own.crossing.number == 43 and second.delay == pytest.approx(0.4, abs=0.15) and own.profile == second
    )
