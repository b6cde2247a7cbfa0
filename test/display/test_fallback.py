"""What the display does once the controller has fallen silent."""

from itertools import groupby
from math import inf, nan

import pytest

from drivermpc_ros import Action, Advice, Display, Fallback, Mode, Readout, Reason

DUE = Fallback(stop=1.5, alarm=3.0, take_over=7.0, distance=150.0)
LAST = Advice(0.0, Action.SPEED, Mode.ADVISING, Reason.CLEAR, 12.0, fallback=DUE)


def word(shown):
    return "ALARM" if shown.urgent else shown.cue.name


def changes(speed, advice=lambda time: LAST):
    """Each word, and when it first showed."""
    readout, times = Readout(Display(), rounds=True), [k / 4 for k in range(80)]
    words = [
        (time, word(readout.update(time, advice(time), speed(time) if time else 12.0))) for time in times
    ]
    return [next(run) for _, run in groupby(words, key=lambda each: each[1])]


BEGINNING = [(0.0, "HOLD"), (0.5, "NONE"), (1.5, "STOP"), (3.0, "ALARM")]


def test_without_a_speed_it_keeps_to_the_times():
    assert changes(lambda time: nan) == [*BEGINNING, (7.0, "TAKE_OVER")]


def test_the_alarm_ends_when_the_car_stands():
    assert changes(lambda time: 12.0 * (time < 5)) == [*BEGINNING, (5.0, "STOP"), (7.0, "TAKE_OVER")]


def test_for_a_car_that_drives_on_the_alarm_lasts_until_the_junction_is_behind():
    assert changes(lambda time: 12.0) == [*BEGINNING, (12.5, "TAKE_OVER")]


def test_a_driver_who_has_taken_over_may_drive_off():
    assert changes(lambda time: 12.0 * (not 5 <= time < 9))[-1] == (7.0, "TAKE_OVER")


@pytest.mark.parametrize(
    "later",
    [
        lambda time: Advice(time, Action.NONE, Mode.NO_ADVICE, Reason.NOBODY_HEARD),
        lambda time: Advice(time - 2, Action.SPEED, Mode.ADVISING, Reason.CLEAR, 12.0, fallback=Fallback()),
        lambda time: None,
    ],
    ids=["a controller that has just restarted", "advice that was held up", "none"],
)
def test_only_fresh_advice_that_knows_better_ends_the_alarm(later):
    assert changes(lambda time: nan, lambda time: LAST if time < 4 else later(time))[-2:] == [
        (3.0, "ALARM"),
        (7.0, "TAKE_OVER"),
    ]


@pytest.mark.parametrize(
    ("action", "fallback", "shows"), [(Action.SPEED, None, "HOLD"), (Action.NONE, Fallback(), "NONE")]
)
def test_a_controller_that_is_back_ends_the_alarm(action, fallback, shows):
    def advice(time):
        return (
            LAST if time < 4 else Advice(time, action, Mode.ADVISING, Reason.CLEAR, 12.0, fallback=fallback)
        )

    assert changes(lambda time: 12.0, advice) == [*BEGINNING, (4.0, shows)]


def test_a_clock_that_goes_back_puts_nothing_off():
    readout = Readout(Display(), rounds=True)
    for time in (0.0, 2.0, -100.0):
        readout.update(time, LAST, nan)
    assert readout.update(-99.0, LAST, nan).urgent


def test_what_is_shown_carries_the_rest_of_the_fallback():
    readout = Readout(Display(), rounds=True)
    assert readout.update(2.0, LAST, 10.0).fallback == Fallback(0.0, 1.0, 5.0, 130.0)
    assert readout.update(30.0, LAST, 0.0).fallback == Fallback(inf, inf, 0.0)
