"""The rules for following a leader, in the own lane and into a merge."""

from math import inf

import pytest
from guard_by_hand import ENVELOPE, MERGING, OWN, SIZE, arrive, at, check, new_guard, other, restarted_guard

from drivermpc_ros.control.guard.envelope import reach
from drivermpc_ros.control.guard.following import Following, room_behind
from drivermpc_ros.control.guard.verdict import Level, Verdict
from drivermpc_ros.messages import Reason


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


def test_a_follower_is_warned_for_a_standing_leader():
    leader = other(OWN, at(-60.0, 0.0))
    assert check(new_guard(), at(-100.0, 10.0), leader) == Verdict()
    assert check(new_guard(), at(-94.0, 10.0), leader)[:3] == (Level.BRAKE, Reason.FOLLOW, 2)


def test_a_car_that_claimed_the_same_exit_first_becomes_a_leader():
    guard = new_guard()
    first = other(MERGING, at(-2.0, 0.0), claimed=True)
    arrive(guard, first)
    assert check(guard, at(-25.0, 10.0, 1.0), first)[:3] == (Level.BRAKE, Reason.FOLLOW, 2)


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


@pytest.mark.parametrize(("slowing", "warned_at"), [(0.0, 4.0), (0.2, 4.0), (0.5, 7.5)])
def test_the_time_to_fall_back_lasts_while_the_follower_slows(slowing, warned_at):
    guard, warnings = new_guard(), []
    for time in (step / 4 for step in range(40)):
        speed = 13.0 - slowing * min(time, 6.0)
        leader = other(OWN, at(-283.0, speed, time))
        if check(guard, at(-300.0, speed, time), leader).level:
            warnings.append(time)
    assert warnings[0] == warned_at


def test_the_time_to_fall_back_does_not_begin_again_once_it_is_over():
    guard = new_guard()
    levels = [
        check(guard, at(-300.0, speed, time), other(OWN, at(-283.0, speed, time))).level
        for time, speed in ((0.0, 13.0), (5.0, 12.4))
    ]
    assert levels == [Level.GO, Level.BRAKE]


def follow(*gaps, **changes):
    """The last level, for a car that is these distances behind its leader at 0, 5 and 5.25 s."""
    guard = new_guard()
    for time, gap in zip((0.0, 5.0, 5.25), gaps, strict=True):
        leader = other(OWN, at(gap - 300.0, 10.0, time))._replace(**changes)
        verdict = check(guard, at(-300.0, 10.0, time), leader)
    return verdict.level


def test_only_a_follower_that_begins_too_close_may_stay_close():
    """At 10 m/s the whole distance is 30 m."""
    assert follow(28.0, 28.0, 28.0) == Level.GO
    assert follow(31.0, 31.0, 28.0) == follow(60.0, 31.0, 28.0) == Level.BRAKE


def test_a_follower_that_has_once_kept_its_distance_with_some_to_spare_is_held_to_it():
    assert follow(28.0, 31.0, 28.0) == Level.GO
    assert follow(28.0, 60.0, 28.0) == Level.BRAKE


def test_nobody_may_stay_close_to_a_leader_that_is_shown_stop():
    assert follow(28.0, 28.0, 28.0, stops=True) == Level.BRAKE


def test_a_guard_that_restarts_during_an_alarm_gives_no_grace():
    guard, levels = restarted_guard(), []
    guard.adopt_alarm(0.0, foreseen=False)
    for time, speed in ((0.0, 9.0), (1.5, 0.0), (3.0, 10.0)):
        leader = other(OWN, at(-272.0 if time else -285.0, 10.0, time))
        levels.append(check(guard, at(-300.0, speed, time), leader).level)
    assert levels == [Level.BRAKE, Level.GO, Level.BRAKE]


def test_nobody_may_stay_close_to_a_leader_that_is_silent():
    assert follow(28.0, 28.0, 28.0, heard=False) == Level.BRAKE


def test_a_follower_that_is_much_faster_gets_no_time_to_fall_back():
    def level(its_speed, gap):
        return check(new_guard(), at(-300.0, 10.0), other(OWN, at(gap - 300.0, its_speed))).level

    assert (level(6.6, 26.0), level(6.4, 26.0)) == (Level.GO, Level.BRAKE)


def test_a_warning_for_a_leader_lasts_for_the_reaction_and_until_there_is_room_to_spare():
    guard, levels = new_guard(), []
    for time, gap in ((0.0, 60.0), (0.25, 28.0), (1.25, 60.0), (1.5, 31.0), (1.75, 34.0)):
        levels.append(check(guard, at(-300.0, 10.0, time), other(OWN, at(gap - 300.0, 10.0, time))).level)
    assert levels == [Level.GO, Level.BRAKE, Level.BRAKE, Level.BRAKE, Level.GO]


@pytest.mark.parametrize(
    ("news", "kept"),
    [
        ({"ticket": 0.0}, True),
        ({"ticket": 0.5}, True),
        ({"ticket": 2.0}, False),
        ({"ticket": 2.0, "claimed": True}, True),
        ({"ticket": 2.0, "warnable": False}, True),
    ],
    ids=["same ticket", "behind a third car", "behind the own car", "restarted", "without an alarm"],
)
def test_a_merge_partner_is_followed_until_it_has_queued_behind(news, kept):
    """It has given its claim back, and may claim again unheard."""
    guard, partner = new_guard(), other(MERGING, at(-12.0, 2.0), claimed=True)
    arrive(guard, partner)
    partner = partner._replace(bounds=at(-14.0, 0.0, 1.0), claimed=False)._replace(**news)
    verdict = check(guard, at(-25.0, 10.0, 1.0), partner)
    assert verdict[:3] == ((Level.BRAKE, Reason.FOLLOW, 2) if kept else Verdict()[:3])


def test_a_merge_partner_gives_no_grace():
    following, partner = Following(ENVELOPE), other(MERGING, at(-2.0, 5.0), claimed=True)
    following.merged = {partner.id}
    (gap,) = following.gaps(0.0, at(-20.0, 10.0), (1.0, 1), [partner])
    assert gap.limit == gap.room < reach(ENVELOPE, at(-20.0, 10.0), 0.0)


def test_a_merge_partner_keeps_the_car_out_until_it_is_sure_to_be_there_first():
    following, partner = Following(ENVELOPE), other(MERGING, at(-20.0, 14.0, steady=9.0), claimed=True)
    behind_it = room_behind(ENVELOPE, partner)
    assert following.room(at(-60.0, 14.0), partner) == behind_it > partner.conflict.begins
    assert following.room(at(-20.0, 14.0), partner) == partner.conflict.begins


def test_a_car_that_can_still_stop_for_its_merge_partner_is_not_alarmed():
    """At their present speeds they would meet. An alarm now would come sooner than `steady` has promised."""
    guard, partner = new_guard(), other(MERGING, at(-12.0, 3.0), claimed=True)
    assert arrive(guard, partner) == Verdict() and guard.claimed and guard.steady > 0.0
