"""Following by sight: when the guard leaves the distance to the driver, and what it still does."""

from math import inf

import numpy as np
import pytest
from by_hand import agent, guarded
from guard_by_hand import OWN, at, new_guard, other

from drivermpc_ros import Action, Cue, Display, Readout, Reason, State
from drivermpc_ros.control.guard.verdict import Level


def follow(gap, seconds=8.0, speed=5.0, briefed=True, told_until=inf, **tuning):
    """Each step's advice and display, 60 m behind a leader of the same speed and from 4 s on at `gap`."""
    own, readout, steps = agent(**tuning), Readout(Display(), True, briefed), []
    for time in np.arange(0.0, seconds, 0.25).tolist():
        position = -300.0 + speed * time
        ahead = position - speed / 4 + (60.0 if time < 4.0 else gap)
        leader = guarded(time - 0.25, ahead, speed, route="south>north", steady=0.0)
        advice = own.step(time, State(time, position, speed, 0.0), [leader]).advice
        readout = readout if time < told_until else Readout(Display(), True)
        own.observe_display(shown := readout.update(time, advice, speed))
        steps.append((advice, shown))
    return steps


def is_warned(steps):
    return any(advice.urgent for advice, _ in steps)


def test_a_briefed_driver_in_a_slow_queue_is_told_to_follow_by_sight_and_may_be_close():
    steps = follow(13.0)
    assert all(shown.by_sight and shown.text == "follow the car ahead by sight" for _, shown in steps)
    assert not is_warned(steps) and steps[-1][0].action == Action.SPEED
    assert max(advice.speed for advice, _ in steps[16:]) <= 8.4


@pytest.mark.parametrize(
    "change",
    [{"briefed": False}, {"speed": 11.0}, {"told_until": 5.0}, {"guard": {"by_sight_below": 0.0}}],
    ids=["not briefed", "too fast", "no longer told", "turned off"],
)
def test_anyone_else_is_held_to_the_guards_distance(change):
    assert is_warned(follow(13.0, **change))


def test_the_driver_must_have_had_time_to_read_it():
    own, readout = agent(), Readout(Display(), True, True)
    for time, gap in ((0.0, 60.0), (0.25, 60.0), (0.5, 13.0)):
        leader = guarded(time - 0.25, -300.0 + gap, 5.0, route="south>north", steady=0.0)
        advice = own.step(time, State(time, -300.0 + 5.0 * time, 5.0, 0.0), [leader]).advice
        own.observe_display(readout.update(time, advice, 5.0))
    assert advice.urgent


@pytest.mark.parametrize(("leader", "level"), [(6.0, Level.GO), (1.0, Level.BRAKE)])
def test_the_alarm_still_comes_for_a_driver_who_closes_in(leader, level):
    guard, far = new_guard(), other(OWN, at(0.0, 6.0))
    guard.check(0.0, at(-200.0, 6.0), [far], 0, True, by_sight=True)
    near = other(OWN, at(-188.0, leader, 0.25))
    verdict = guard.check(0.25, at(-198.5, 6.0, 0.25), [near], 0, True, by_sight=True)
    assert verdict.level == level and guard.steady == 0.0


def test_a_driver_who_is_relied_on_is_stopped_by_the_display_even_at_the_whole_distance():
    advice, _ = follow(40.0, speed=8.0)[-1]
    assert advice.by_sight and advice.fallback.stop < 2.0


def test_if_the_controller_dies_the_display_shows_stop_before_it_would_go_blank():
    advice, _ = follow(13.0)[-1]
    readout = Readout(Display(), True, True)
    readout.update(advice.stamp, advice, 5.0)
    later = readout.update(advice.stamp + Display().advice_timeout + 0.01, advice, 5.0)
    assert (later.cue, later.urgent) == (Cue.STOP, False)


@pytest.mark.parametrize(("leader", "stops"), [(12.0, False), (8.0, True)])
def test_a_fast_follower_is_shown_stop_before_the_alarm_only_if_it_is_much_faster(leader, stops):
    heard = [guarded(-0.25, -300.0 + 68.0, leader, route="south>north", steady=0.0)]
    advice = agent().step(0.0, State(0.0, -300.0, 13.9, 0.0), heard).advice
    assert (advice.action == Action.STOP, advice.urgent, advice.reason) == (stops, False, Reason.FOLLOW)
