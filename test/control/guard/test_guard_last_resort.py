"""What hurts least, when two cars that have claimed are set to meet."""

from itertools import product
from math import inf

import pytest
from guard_by_hand import CROSSING, ENVELOPE, MERGING, OWN, at, check, claimed_guard, new_guard, other

from drivermpc_ros.control.guard.last_resort import _stay, last_resort, should_brake
from drivermpc_ros.control.guard.verdict import Level, Verdict
from drivermpc_ros.messages import Reason


def pair(first, second):
    """How each of two crossing cars that have claimed sees the other."""
    return other(CROSSING, second, 2, claimed=True), other(OWN, first, 1, claimed=True, seen_from=CROSSING)


def test_where_only_the_other_can_avoid_the_crash_the_own_car_keeps_going():
    fast, far = at(-32.0, 13.9), at(-11.0, 4.0)
    sees_far, sees_near = pair(fast, far)
    assert should_brake(ENVELOPE, 0.0, 1, fast, sees_far) is False
    assert should_brake(ENVELOPE, 0.0, 2, far, sees_near) is True


@pytest.mark.parametrize(("distance", "speed"), [(30.0, 14.0), (25.0, 14.0), (20.0, 10.0), (15.0, 12.0)])
def test_two_cars_that_cannot_stop_are_never_both_told_to_go_on(distance, speed):
    for offset in range(-8, 1):
        cars = at(-distance, speed), at(-distance - offset, speed)
        guards, views = (new_guard(1), new_guard(2)), pair(*cars)
        for guard in guards:
            guard.take_junction([])
        verdicts = [check(*arguments) for arguments in zip(guards, cars, views, strict=True)]
        assert {verdict.reason for verdict in verdicts} == {Reason.COLLISION_RISK}
        assert Level.BRAKE in {verdict.level for verdict in verdicts}


def test_both_cars_agree_on_the_last_resort():
    outcomes = set()
    for one, two, speed in product(range(-60, -8, 3), range(-60, -8, 3), (7.0, 11.0, 14.0)):
        cars = at(one + 0.1, 14.0), at(two + 0.1, speed)
        views = pair(*cars)
        outcomes.add(tuple(should_brake(ENVELOPE, 0.0, i + 1, cars[i], views[i]) for i in (0, 1)))
    assert (False, False) not in outcomes
    assert {(None, None), (True, False), (False, True), (True, True)} <= outcomes


def test_the_later_car_brakes_if_either_could():
    cars = at(-50.0, 14.0), at(-50.0, 14.0)
    views = pair(*cars)
    assert [should_brake(ENVELOPE, 0.0, 2 - i, cars[i], views[i]) for i in (0, 1)] == [False, True]


def test_a_car_that_brakes_and_still_gets_there_gets_there_later():
    """From 14 m/s, 8 m take 2/3 s at 6 m/s², and 20 m are never covered."""
    assert _stay(at(-30.0, 14.0), -4.5, 7.5, 1.25, 6.0) == (pytest.approx(1.25 + 2 / 3), inf)


def test_the_own_car_does_not_count_on_the_brakes_of_one_that_no_alarm_reaches():
    own, theirs = at(-50.0, 14.0), other(CROSSING, at(-50.0, 14.0), claimed=True)
    assert should_brake(ENVELOPE, 0.0, 1, own, theirs) is False
    assert should_brake(ENVELOPE, 0.0, 1, own, theirs._replace(warnable=False)) is True


def test_two_cars_that_merge_side_by_side_are_warned():
    verdict = check(claimed_guard(), at(-22.0, 10.0, 1.5), other(MERGING, at(-26.0, 10.0, 1.5), claimed=True))
    assert verdict[:3] == (Level.BRAKE, Reason.COLLISION_RISK, 2)


def test_a_car_that_merges_and_can_still_stop_is_no_risk():
    own, second = at(-25.0, 7.0), other(MERGING, at(-55.0, 13.0), claimed=True)
    assert should_brake(ENVELOPE, 0.0, 1, own, second) is not None
    assert last_resort(ENVELOPE, 0.0, 1, own, [second]) == Verdict()


@pytest.mark.parametrize("changes", [{"claimed": False}, {"leads": True}])
def test_a_car_without_a_claim_and_a_leader_are_left_to_the_other_rules(changes):
    own, beside = at(-22.0, 10.0), other(MERGING, at(-26.0, 10.0), claimed=True)
    assert last_resort(ENVELOPE, 0.0, 1, own, [beside._replace(**changes)]) == Verdict()


def test_a_car_that_is_in_the_way_already_does_not_brake():
    own, coming = at(-2.0, 3.0), other(CROSSING, at(-15.0, 14.0), claimed=True)
    assert should_brake(ENVELOPE, 0.0, 1, own, coming) is False
