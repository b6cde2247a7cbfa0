"""The guard's rules one at a time, and its last resort."""

from itertools import product
from math import inf

import pytest

from drivermpc_ros.control.guard.envelope import Bounds, Envelope, reach, speed_to_stop_in
from drivermpc_ros.control.guard.guard import Guard, Level, Verdict, own_bounds
from drivermpc_ros.control.guard.last_resort import _stay, should_brake
from drivermpc_ros.control.guard.others import Other
from drivermpc_ros.messages import Reason, State
from drivermpc_ros.road.conflicts import find_conflict
from drivermpc_ros.road.junction import built_in_junction

ENVELOPE = Envelope(acceleration=1.5, easing=2.0, reaction=1.25, braking=6.0, hardest=9.0, period=0.25)
ROUTES, SIZE, LINE = built_in_junction().routes, (4.5, 1.8), -7.25
OWN, CROSSING, MERGING = "south>north", "west>east", "east>north"


def at(position, speed, time=0.0, steady=0.0):
    return Bounds(time, position, position, speed, speed, steady)


def other(route, bounds, number=2, ticket=0.0, claimed=False, seen_from=OWN):
    conflict = find_conflict(ROUTES[seen_from], SIZE, ROUTES[route], SIZE, 0.0)
    return Other(number, conflict, LINE, bounds, ticket, claimed, route == seen_from, False, False)


def new_guard(number=1):
    return Guard(number, ENVELOPE, LINE, 1.0)


def check(guard, own, *others, unheard=0, going=True):
    return guard.check(own.stamp, own, others, unheard, going)


def arrive(guard, *others, unheard=0):
    """Two checks at 10 m/s, between which the reach passes the line."""
    assert check(guard, at(-38.0, 10.0), *others, unheard=unheard) == Verdict()
    assert not guard.claimed
    return check(guard, at(-35.5, 10.0, 0.25), *others, unheard=unheard)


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
        guard.queue_behind(other(CROSSING, at(-90.0, 10.0), ticket=ticket))
        assert guard.ticket == 1.0
    guard.queue_behind(other(CROSSING, at(-90.0, 10.0), ticket=3.0))
    assert 3.0 < guard.ticket < 3.1
    arrive(guard)
    guard.queue_behind(other(CROSSING, at(-90.0, 10.0), ticket=9.0))
    assert guard.ticket < 3.1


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


def test_a_follower_that_has_once_kept_its_distance_is_held_to_it():
    def follow(*gaps):
        guard = new_guard()
        for time, gap in zip((0.0, 5.0, 5.25), gaps, strict=True):
            verdict = check(guard, at(-300.0, 10.0, time), other(OWN, at(gap - 300.0, 10.0, time)))
        return verdict.level

    assert follow(28.0, 28.0, 28.0) == follow(60.0, 31.0, 28.0) == Level.GO
    assert follow(28.0, 60.0, 28.0) == Level.BRAKE


def test_a_follower_that_begins_too_close_gets_time_to_fall_back():
    guard = new_guard()
    levels = [
        check(guard, at(-300.0, 10.0, t), other(OWN, at(-283.0, 10.0, t))).level for t in (0.0, 3.75, 4.0)
    ]
    assert levels == [Level.GO, Level.GO, Level.BRAKE]
    assert check(new_guard(), at(-300.0, 10.0), other(OWN, at(-289.0, 10.0))).level == Level.BRAKE


def test_a_car_that_is_in_the_merge_first_does_not_wait_for_the_one_behind():
    guard, behind = new_guard(), other(MERGING, at(-15.0, 0.0), claimed=True)
    check(guard, at(12.0, 5.0), behind)
    assert guard.claimed and check(guard, at(13.0, 5.0, 0.25), behind) == Verdict()


def test_the_own_bounds_cover_both_margins():
    state = State(1.0, -50.0, 10.0, position_sigma=0.4, speed_sigma=0.2)
    assert own_bounds(state) == Bounds(1.0, -51.0, -49.0, 9.5, 10.5)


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


def test_where_only_the_other_can_avoid_the_crash_the_own_car_keeps_going():
    fast, far = at(-32.0, 13.9), at(-11.0, 4.0)
    sees_far, sees_near = pair(fast, far)
    assert should_brake(ENVELOPE, 0.0, 1, fast, sees_far) is False
    assert should_brake(ENVELOPE, 0.0, 2, far, sees_near) is True


def test_steady_ends_when_the_reach_can_be_at_the_line():
    guard, own = new_guard(), at(-80.0, 10.0)
    check(guard, own)
    assert reach(ENVELOPE, own, guard.steady) == pytest.approx(LINE)


def test_a_follower_is_warned_for_a_standing_leader():
    leader = other(OWN, at(-60.0, 0.0))
    assert check(new_guard(), at(-100.0, 10.0), leader) == Verdict()
    assert check(new_guard(), at(-94.0, 10.0), leader)[:3] == (Level.BRAKE, Reason.FOLLOW, 2)


def test_a_car_that_claimed_the_same_exit_first_becomes_a_leader():
    guard = new_guard()
    first = other(MERGING, at(-2.0, 0.0), claimed=True)
    arrive(guard, first)
    assert check(guard, at(-28.0, 10.0, 1.0), first)[:3] == (Level.BRAKE, Reason.FOLLOW, 2)


def pair(first, second):
    """How each of two crossing cars that have claimed sees the other."""
    return other(CROSSING, second, 2, claimed=True), other(OWN, first, 1, claimed=True, seen_from=CROSSING)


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


def test_a_follower_never_touches_a_leader_that_eases_off_as_promised():
    guard, warned_at = new_guard(), inf
    guard.take_junction([])
    position, speed, ahead, its_speed = 20.0, 14.0, 31.0, 14.0
    for time in (step / 4 for step in range(26)):
        leader = other(OWN, at(ahead, its_speed, time, steady=60.0), claimed=True)
        warned_at = min(warned_at, time) if check(guard, at(position, speed, time), leader).level else inf
        own, its = (0.0, 0.0) if time < 2 else (1.5, -2.0)
        own = max(-6.0, -4 * speed) if time >= warned_at + ENVELOPE.reaction else own
        position, speed = position + speed / 4 + own / 32, speed + own / 4
        ahead, its_speed = ahead + its_speed / 4 + its / 32, its_speed + its / 4
        assert ahead - position > SIZE[0]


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


@pytest.mark.parametrize(("slowing", "warned_at"), [(0.0, 4.0), (0.2, 4.0), (0.5, 7.5)])
def test_the_time_to_fall_back_lasts_while_the_follower_slows(slowing, warned_at):
    guard, warnings = new_guard(), []
    for time in (step / 4 for step in range(40)):
        speed = 13.0 - slowing * min(time, 6.0)
        leader = other(OWN, at(-283.0, speed, time))
        if check(guard, at(-300.0, speed, time), leader).level:
            warnings.append(time)
    assert warnings[0] == warned_at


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


def test_the_time_to_fall_back_does_not_begin_again_once_it_is_over():
    guard = new_guard()
    levels = [
        check(guard, at(-300.0, speed, time), other(OWN, at(-283.0, speed, time))).level
        for time, speed in ((0.0, 13.0), (5.0, 12.4))
    ]
    assert levels == [Level.GO, Level.BRAKE]


def test_a_car_that_brakes_and_still_gets_there_gets_there_later():
    """From 14 m/s, 8 m take 2/3 s at 6 m/s², and 20 m are never covered."""
    assert _stay(at(-30.0, 14.0), -4.5, 7.5, 1.25, 6.0) == (pytest.approx(1.25 + 2 / 3), inf)


@pytest.mark.parametrize(("room", "seconds"), [(30.0, 0.0), (80.0, 6.0)])
def test_the_speed_to_stop_in_uses_the_room_up(room, seconds):
    speed = speed_to_stop_in(ENVELOPE, room, seconds)
    assert reach(ENVELOPE, at(speed * seconds, speed), 0.0) == pytest.approx(room)
