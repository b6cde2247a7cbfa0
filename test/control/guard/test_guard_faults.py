"""The rules for a car that loses its state or its controller, and for one that restarts."""

from math import inf

import pytest
from guard_by_hand import (
    CROSSING,
    END,
    ENVELOPE,
    LINE,
    OWN,
    arrive,
    at,
    check,
    claimed_guard,
    new_guard,
    other,
    restarted_guard,
)

from drivermpc_ros import Action
from drivermpc_ros.control.countdown import Countdown
from drivermpc_ros.control.guard.envelope import reach
from drivermpc_ros.control.guard.fallback import BEFORE_THE_ALARM, fallback
from drivermpc_ros.control.guard.verdict import Level, Verdict
from drivermpc_ros.messages import Fallback, Reason

GRACE = 1.5


def blind(guard, own, time, *others):
    return guard.check(time, own, others, 0, True)


def left(guard, own, time=None, stopping=False):
    return fallback(guard, own.stamp if time is None else time, own, stopping, GRACE)


def first_warning(guard, own, *others):
    """The time of the check that warns, if no state comes after `own`."""
    times = (own.stamp + ENVELOPE.period * step for step in range(1, 200))
    return next(time for time in times if blind(guard, own, time, *others).level)


def test_without_a_state_the_alarm_comes_when_the_car_could_be_near_its_line():
    guard, own = new_guard(), at(-100.0, 10.0)
    check(guard, own)
    time = first_warning(guard, own)
    assert reach(ENVELOPE, own, time - ENVELOPE.period) < LINE <= reach(ENVELOPE, own, time)
    assert guard.verdict == Verdict(Level.BRAKE, Reason.STATE_STALE, 0, LINE)


def test_a_short_lack_of_state_does_not_bar_the_claim():
    guard, own = new_guard(), at(-42.0, 10.0)
    check(guard, own)
    assert [blind(guard, own, time) for time in (0.25, 0.5, 0.75)] == [Verdict()] * 3
    assert guard.claimed


def test_a_car_that_has_lost_its_state_is_not_taken_to_overrun():
    guard, own = new_guard(), at(-28.0, 10.0)
    assert blind(guard, own, 1.25).level == Level.BRAKE and not guard.claimed


def test_without_a_state_a_car_that_stood_may_have_set_off():
    guard, own = new_guard(), at(-20.0, 0.0)
    check(guard, own)
    first_warning(guard, own)
    assert guard.verdict.level == Level.BRAKE


def test_without_a_state_a_held_car_stays_held():
    guard, own = new_guard(), at(-8.0, 0.0)
    held = check(guard, own, unheard=7)
    assert held.level == Level.HOLD and blind(guard, own, 0.25) == blind(guard, own, 30.0) == held
    assert left(guard, own).stop == 0.0 and left(guard, own).alarm == inf


def test_without_a_state_the_last_resort_soon_falls_silent():
    own, crossing = at(-35.0, 10.0, 0.5), other(CROSSING, at(-35.0, 10.0, 0.5), claimed=True)
    assert blind(claimed_guard(), own, 1.5, crossing).reason == Reason.COLLISION_RISK
    assert blind(claimed_guard(), own, 1.75, crossing) == Verdict()


@pytest.mark.parametrize("gone", [False, True])
def test_a_leader_that_is_driving_away_stops_no_car_that_fails(gone):
    guard, own, leader = (
        claimed_guard(),
        at(5.0, 10.0, 5.0),
        other(OWN, at(60.0, 10.0, 5.0))._replace(gone=gone),
    )
    check(guard, own, leader)
    assert (left(guard, own).alarm == inf) == (blind(guard, own, 20.0, leader) == Verdict()) == gone


@pytest.mark.parametrize("foreseen", [True, False])
def test_an_alarm_of_the_display_goes_on_as_the_guards(foreseen):
    guard = new_guard()
    check(guard, at(-100.0, 10.0))
    guard.adopt_alarm(4.0, foreseen)
    assert check(guard, at(-50.0, 8.0, 5.0)) == Verdict(Level.BRAKE, Reason.CONTROLLER_SILENT, 0, LINE)
    assert (guard.warned_at, guard.steady) == (4.0, 0.0)
    assert check(guard, at(-45.0, 0.0, 7.0)) == Verdict()


def test_an_alarm_that_was_foreseen_for_a_leader_ends_like_one():
    guard = new_guard()
    check(guard, at(-300.0, 10.0), other(OWN, at(-260.0, 10.0)))
    guard.adopt_alarm(1.0, foreseen=True)
    assert guard.verdict[:3] == (Level.BRAKE, Reason.FOLLOW, 2)
    assert check(guard, at(-276.0, 9.0, 2.5), other(OWN, at(-235.0, 10.0, 2.5))) == Verdict()


def test_the_echo_of_the_guards_own_alarm_is_no_new_one():
    guard = new_guard()
    warning = arrive(guard, unheard=7)
    guard.adopt_alarm(0.4, foreseen=False)
    assert (guard.verdict, guard.warned_at) == (warning, 0.25)
    check(guard, at(-18.0, 0.0, 3.25))
    guard.adopt_alarm(3.3, foreseen=False)
    assert guard.verdict == Verdict()


@pytest.mark.parametrize(
    ("own", "claims"), [(at(-35.5, 10.0), True), (at(-38.0, 10.0), False), (at(-8.0, 0.0), False)]
)
def test_a_guard_that_starts_too_near_its_line_announces_a_claim_and_still_warns(own, claims):
    guard = restarted_guard()
    verdict = check(guard, own, unheard=7)
    assert guard.claimed == claims and (verdict.level == Level.BRAKE) == claims


@pytest.mark.parametrize("ahead", [None, 40.0, 80.0])
@pytest.mark.parametrize(("position", "speed"), [(-200.0, 14.0), (-90.0, 10.0), (-61.0, 3.0), (-30.0, 0.0)])
def test_the_displays_alarm_comes_with_the_check_that_would_have_warned(position, speed, ahead):
    guard, own = new_guard(), at(position, speed)
    others = [other(OWN, at(position + ahead, speed))] if ahead else []
    check(guard, own, *others)
    assert left(guard, own).alarm == pytest.approx(first_warning(guard, own, *others))


def test_an_alarm_that_is_due_at_the_next_check_leaves_its_advice_time_to_arrive():
    envelope, own = ENVELOPE._replace(latency=0.15), at(-38.0, 10.0)
    (guard := new_guard()).widen(envelope)
    check(guard, own)
    assert envelope.period < fallback(guard, 0.0, own, False, GRACE).alarm < envelope.period + 0.15


def test_an_alarm_that_sounds_goes_on_without_the_controller():
    guard = new_guard()
    arrive(guard, unheard=7)
    assert (left(guard, at(-35.5, 10.0, 0.25)).stop, left(guard, at(-35.5, 10.0, 0.25)).alarm) == (0.0, 0.0)


@pytest.mark.parametrize("own", [at(-200.0, 14.0), at(-70.0, 14.0), at(-35.5, 10.0), at(-30.0, 0.0)])
def test_by_take_over_the_worst_driver_stands(own):
    guard = new_guard()
    check(guard, own, unheard=7)
    due = left(guard, own)
    unaware = due.alarm + ENVELOPE.reaction
    stands = unaware + (own.fast + ENVELOPE.acceleration * unaware) / ENVELOPE.braking
    assert max(stands + 1.0, 5.0) == pytest.approx(due.take_over)
    assert due.distance == END - own.rear


def test_an_ordinary_stop_comes_before_the_alarm_but_not_for_a_short_fault():
    for position, stop in ((-200.0, None), (-90.0, GRACE)):
        check(guard := new_guard(), own := at(position, 10.0))
        due = left(guard, own)
        assert due.stop == (stop or due.alarm - BEFORE_THE_ALARM) < due.alarm
    assert left(guard, own, stopping=True).stop == 0.0


def test_a_car_that_has_claimed_goes_on_unless_it_has_a_leader():
    guard, own = claimed_guard(), at(-30.0, 10.0, 0.75)
    check(guard, own)
    assert left(guard, own) == Fallback()
    check(guard, own, other(OWN, at(40.0, 0.0, 0.75)))
    assert GRACE < left(guard, own).stop == left(guard, own).alarm < inf


@pytest.mark.parametrize("past", [-0.2, 5.0])
def test_a_stop_at_the_end_of_the_junction_is_not_taken_for_a_handover(past):
    guard, own = claimed_guard(), at(END + past, 3.0, 9.0)
    check(guard, own)
    countdown = Countdown(9.0, fallback(guard, 9.0, own, True, GRACE))
    assert countdown.advance(9.25, 3.0).action == Action.STOP
