"""The rules for claims, warnings and `steady`, one at a time."""

from math import inf

import pytest
from guard_by_hand import (
    CROSSING,
    END,
    ENVELOPE,
    LINE,
    MERGING,
    OWN,
    arrive,
    at,
    check,
    claimed_guard,
    new_guard,
    other,
    restarted_guard,
)

from drivermpc_ros.control.guard.envelope import Bounds, reach, speed_to_stop_in
from drivermpc_ros.control.guard.guard import Guard, own_bounds
from drivermpc_ros.control.guard.verdict import Level, Verdict
from drivermpc_ros.messages import Reason, State


@pytest.mark.parametrize(
    ("number", "ticket", "claimed", "goes"),
    [(2, 2.0, False, True), (2, 0.0, False, False), (2, 1.0, False, True), (0, 1.0, False, False)]
    + [(2, 2.0, True, False)],
)
def test_a_claim_comes_first_then_the_ticket_then_the_id(number, ticket, claimed, goes):
    guard = new_guard(5)
    verdict = arrive(guard, other(CROSSING, at(-36.0, 10.0), 4 + number, ticket, claimed))
    assert guard.claimed == goes
    assert verdict == (Verdict() if goes else Verdict(Level.BRAKE, Reason.NO_SAFE_WAY, 4 + number, LINE))


def test_an_unheard_car_bars_the_claim():
    assert arrive(new_guard(), unheard=7) == Verdict(Level.BRAKE, Reason.NEIGHBOUR_SILENT, 7, LINE)


def test_a_car_that_has_gone_or_gives_way_is_not_in_the_way():
    assert arrive(new_guard(), other(CROSSING, at(15.0, 10.0), claimed=True)) == Verdict()
    assert arrive(new_guard(), other(CROSSING, at(-10.0, 0.0))._replace(gives_way=True)) == Verdict()


def test_tickets_only_rise_and_not_during_a_claim():
    guard = new_guard()
    for ticket in (0.0, inf):
        guard.take_ticket(ticket)
        assert guard.ticket == 1.0
    guard.take_ticket(3.0)
    assert guard.ticket == 3.0
    arrive(guard)
    guard.take_ticket(9.0)
    assert guard.ticket == 3.0


def test_a_standing_car_claims_only_if_it_is_going():
    guard = new_guard()
    assert check(guard, at(-8.0, 0.0), going=False).level == Level.HOLD
    assert not guard.claimed
    assert check(guard, at(-8.0, 0.0, 0.25)) == Verdict()
    assert guard.claimed


def test_a_warning_lasts_until_the_car_stands():
    guard = new_guard()
    arrive(guard, unheard=7)
    assert check(guard, at(-20.0, 5.0, 2.25)).level == Level.BRAKE
    assert check(guard, at(-18.0, 0.0, 3.25)).level == Level.GO
    assert guard.steady == 0.0


def test_a_driver_who_does_not_brake_is_announced_by_a_claim():
    guard = new_guard()
    arrive(guard, unheard=7)
    assert check(guard, at(-13.0, 10.0, 2.5), unheard=7).level == Level.BRAKE
    assert guard.claimed


def test_a_claim_is_given_back_by_a_car_that_has_slowed():
    guard = new_guard()
    arrive(guard)
    assert guard.claimed
    check(guard, at(-22.0, 2.0, 3.0))
    assert not guard.claimed


def test_a_claim_is_kept_by_a_car_that_can_no_longer_stop():
    guard = new_guard()
    arrive(guard)
    assert check(guard, at(-25.0, 10.0, 1.25), other(CROSSING, at(-40.0, 10.0, 1.0))) == Verdict()
    assert guard.claimed


def test_the_own_bounds_cover_both_margins():
    state = State(1.0, -50.0, 10.0, position_sigma=0.4, speed_sigma=0.2)
    assert own_bounds(state) == pytest.approx(Bounds(1.0, -51.8, -48.2, 9.1, 10.9))


@pytest.mark.parametrize(("position", "speed"), [(-10.5, 0.0), (-37.0, 10.0), (-5.0, 0.0)])
def test_a_claim_is_kept_close_to_the_line_even_standing(position, speed):
    guard = new_guard()
    arrive(guard)
    check(guard, at(position, speed, 5.0), other(CROSSING, at(-90.0, 10.0, 5.0)), going=False)
    assert guard.claimed


@pytest.mark.parametrize(("front", "kept"), [(-8.0, False), (-7.0, True)])
def test_a_claim_is_given_back_by_a_car_that_a_warning_has_stopped_short_of_its_line(front, kept):
    guard, waiting = new_guard(), other(CROSSING, at(-12.0, 0.0, 3.0), claimed=True)
    arrive(guard)
    assert check(guard, at(-20.0, 8.0, 2.0), other(OWN, at(-1.0, 0.0, 2.0), 3)).level == Level.BRAKE
    check(guard, Bounds(4.0, -9.0, front, 0.0, 0.0), waiting, going=False)
    assert guard.claimed == kept


@pytest.mark.parametrize(("position", "seconds", "kept"), [(-9, 1, True), (-9, 1.5, False), (-7, 5, True)])
def test_a_claim_is_given_back_by_a_standing_car_once_its_driver_has_seen_stop(position, seconds, kept):
    guard = claimed_guard()
    for step in range(int(4 * seconds) + 1):
        verdict = check(guard, at(position, 0.0, 5.0 + step / 4), going=False)
    assert guard.claimed == kept and (verdict.level == Level.HOLD) == (position < LINE)


def test_steady_ends_when_the_reach_can_be_at_the_line():
    guard, own = new_guard(), at(-80.0, 10.0)
    check(guard, own)
    assert reach(ENVELOPE, own, guard.steady) == pytest.approx(LINE)


def test_a_warning_for_a_leader_does_not_end_in_a_claim_against_a_crossing_car():
    guard = new_guard()
    for time in (step / 4 for step in range(7)):
        leader = other(OWN, at(-1.5, 0.0, time), claimed=True)
        crossing = other(CROSSING, at(-15.0, 3.0, time), 3, claimed=True)
        check(guard, at(-38.0 + 10.0 * time, 10.0, time), leader, crossing)
    assert not guard.claimed  # Braking from here ends 7 m short of the line.


def test_a_jump_of_the_measurement_does_not_force_a_claim_without_a_warning():
    guard = new_guard()
    check(guard, at(-38.0, 10.0), unheard=7)
    assert check(guard, at(-27.0, 10.0, 0.25), unheard=7).level == Level.BRAKE


def test_steady_allows_for_a_later_measurement_at_the_other_end_of_the_margin():
    guard = new_guard()
    check(guard, Bounds(0.0, -81.0, -79.0, 9.5, 10.0))
    assert reach(ENVELOPE, at(-77.0, 10.5), guard.steady) == pytest.approx(LINE)


def test_a_guard_that_was_not_asked_for_a_while_does_not_warn_for_a_line_that_is_behind():
    guard, coming = new_guard(), other(CROSSING, at(-60.0, 10.0, 9.0))
    check(guard, at(-60.0, 10.0))
    assert check(guard, at(20.0, 10.0, 9.0), coming, unheard=7) == Verdict()
    assert guard.claimed


@pytest.mark.parametrize(
    "ahead",
    [other(OWN, at(12.0, 0.0), 3), other(MERGING, at(12.0, 0.0), 3, claimed=True)],
    ids=["leads", "merges"],
)
def test_a_car_claims_ahead_of_a_crossing_one_only_if_no_leader_can_halt_it(ahead):
    own, far = at(-75.0, 20.0), other(CROSSING, at(-150.0, 10.0), claimed=True)
    free, held = new_guard(), new_guard()
    assert check(free, own, far) == Verdict() and free.claimed
    assert check(held, own, far, ahead)[:3] == (Level.BRAKE, Reason.NO_SAFE_WAY, 2) and not held.claimed


@pytest.mark.parametrize(("position", "overruns"), [(-41.0, True), (-41.2, False)])
def test_an_overrun_includes_the_way_that_is_covered_before_the_driver_brakes(position, overruns):
    """At 14 m/s that is 17.5 m, and 16.3 m more while braking."""
    guard = new_guard()
    check(guard, at(position, 14.0), unheard=7)
    assert guard.claimed == overruns


@pytest.mark.parametrize(("room", "seconds"), [(30.0, 0.0), (80.0, 6.0)])
def test_the_speed_to_stop_in_uses_the_room_up(room, seconds):
    speed = speed_to_stop_in(ENVELOPE, room, seconds)
    assert reach(ENVELOPE, at(speed * seconds, speed), 0.0) == pytest.approx(room)


@pytest.mark.parametrize(
    ("position", "heard", "warnable", "goes"),
    [
        (-36.0, False, True, False),
        (-36.0, True, False, False),
        (-50.0, True, False, True),  # At its speed it comes after the own car is out.
        (-50.0, False, True, False),  # Unheard, it may have sped up.
        (-68.0, False, True, False),  # Even so it would come later, but by less than a second.
        (-110.0, False, True, True),
    ],
)
def test_a_later_car_that_may_not_stop_is_passed_only_if_it_comes_too_late(position, heard, warnable, goes):
    guard, later = new_guard(), other(CROSSING, at(position, 10.0), ticket=2.0)
    verdict = arrive(guard, later._replace(heard=heard, warnable=warnable))
    assert (guard.claimed, verdict.level) == (goes, Level.GO if goes else Level.BRAKE)


@pytest.mark.parametrize(("position", "goes"), [(-100.0, False), (-170.0, True)])
def test_a_standing_car_needs_time_to_pull_away_before_a_silent_one(position, goes):
    guard, silent = new_guard(), other(CROSSING, at(position, 10.0), ticket=2.0)._replace(heard=False)
    check(guard, at(-8.0, 0.0), silent)
    assert guard.claimed == goes


def test_an_earlier_car_that_merges_is_waited_for_until_it_has_claimed():
    earlier = other(MERGING, at(-400.0, 10.0))
    assert arrive(new_guard(), earlier) == Verdict(Level.BRAKE, Reason.NO_SAFE_WAY, 2, LINE)
    assert arrive(new_guard(), earlier._replace(claimed=True)) == Verdict()


def test_nobody_is_led_into_a_junction_whose_exit_is_full():
    guard, leader = new_guard(), other(OWN, at(17.0, 0.0), claimed=True)
    assert arrive(new_guard(), leader) == Verdict()
    assert arrive(guard, leader._replace(blocks=True)) == Verdict(Level.BRAKE, Reason.BLOCKED, 2, LINE)
    assert not guard.claimed


def test_the_line_comes_nearer_for_a_vehicle_that_is_larger_than_expected():
    guard, crossing = Guard(1, ENVELOPE, 5.0, 1.0), other(CROSSING, at(-36.0, 10.0))
    assert check(guard, at(-30.0, 10.0), crossing).limit == crossing.conflict.begins < 5.0


def test_an_alarm_that_is_ignored_ends_where_the_junction_does():
    guard = new_guard()
    arrive(guard, unheard=7)
    assert check(guard, at(END - 1.0, 10.0, 5.0)).level == Level.BRAKE
    assert check(guard, at(END + 1.5, 10.0, 5.25)) == Verdict()


def test_nothing_is_promised_by_a_car_that_may_have_a_leader_it_has_not_heard():
    guard, promises = restarted_guard(), []
    for time, unheard in ((0.0, 0), (0.25, 7), (0.5, 0)):
        check(guard, at(-200.0, 10.0, time), unheard=unheard)
        promises.append(guard.steady > 0.0)
    assert promises == [False, False, True]


def test_nothing_is_promised_while_the_driver_may_still_act_on_an_alarm():
    guard, promises = new_guard(), []
    arrive(guard, unheard=7)
    for time in (3.0, 4.0, 4.25):
        check(guard, at(-18.0, 0.0, time))
        promises.append(guard.steady > 0.0)
    assert promises == [False, False, True]


def test_a_fast_car_keeps_a_claim_that_easing_off_would_carry_past_its_line():
    """Others may count on it to be gone by the time they come."""
    guard = claimed_guard()
    check(guard, at(-95.0, 20.0, 1.0))
    assert reach(ENVELOPE, at(-95.0, 20.0), 0.0) < LINE - 10.0 and guard.claimed
