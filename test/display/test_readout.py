from math import isnan, nan

import numpy as np
import pytest

from drivermpc_ros.config.settings import Display
from drivermpc_ros.display.readout import Readout
from drivermpc_ros.messages import Action, Advice, Cue, Mode, Reason, Side


def speed(time, value, reason=Reason.CLEAR, side=Side.UNKNOWN):
    return Advice(time, Action.SPEED, Mode.ADVISING, reason, value, side=side)


@pytest.mark.parametrize(("unit", "number", "aim"), [("km/h", 43, 43 / 3.6), ("mph", 27, 27 * 0.44704)])
def test_the_driver_aims_at_the_whole_number_shown(unit, number, aim):
    shown = Readout(Display(unit=unit), rounds=True).update(0.0, speed(0.0, 12.0), 12.0)
    assert (shown.number, shown.unit, shown.speed) == (number, unit, pytest.approx(aim))


def test_the_papers_driver_gets_the_exact_advice():
    shown = Readout(Display(), rounds=False).update(0.0, speed(0.0, 12.0), 12.0)
    assert (shown.number, shown.speed) == (43, 12.0)


def test_noise_about_a_rounding_edge_leaves_the_number_alone():
    readout, noise = Readout(Display(), rounds=True), np.random.default_rng(0).uniform(-0.1, 0.1, 80)
    assert (
        len({readout.update(k / 4, speed(k / 4, 43.5 / 3.6 + noise[k]), 12.0).number for k in range(80)}) == 1
    )


def test_a_small_change_waits_and_a_large_one_does_not():
    readout = Readout(Display(), rounds=True)
    values = [12.0, 11.6, 11.6, 9.0]
    assert [readout.update(k / 4, speed(k / 4, v), 12.0).number for k, v in enumerate(values)] == [
        43,
        43,
        42,
        32,
    ]


def test_the_word_changes_at_the_band_and_returns_well_inside_it():
    readout = Readout(Display(), rounds=False)
    cues = [readout.update(0.0, speed(0.0, 12.0), now).cue for now in (11.1, 10.9, 11.1, 11.5, 13.1)]
    assert cues == [Cue.HOLD, Cue.FASTER, Cue.FASTER, Cue.HOLD, Cue.SLOWER]


@pytest.mark.parametrize(
    "advice", [None, speed(0.0, 12.0), speed(9.0, 12.0), speed(0.45, nan), speed(0.45, -1.0)]
)
def test_old_missing_or_senseless_advice_blanks_the_number(advice):
    readout = Readout(Display(), rounds=True)
    readout.update(0.0, speed(0.0, 12.0), 12.0)
    shown = readout.update(0.45, advice, 12.0)
    assert shown.cue == Cue.NONE and isnan(shown.number) and isnan(shown.speed) and shown.text


@pytest.mark.parametrize(
    ("action", "age", "urgent"),
    [(Action.STOP, 0.0, True), (Action.STOP, 0.5, False), (Action.TAKE_OVER, 0.0, False)],
)
def test_only_a_fresh_stop_is_urgent(action, age, urgent):
    advice = Advice(0.0, action, Mode.ADVISING, Reason.COLLISION_RISK, 0.0, urgent=True)
    assert Readout(Display(), rounds=True).update(age, advice, 12.0).urgent == urgent


def test_every_reason_has_words():
    readout = Readout(Display(), rounds=True)
    words = {
        reason: readout.update(0.0, speed(0.0, 12.0, reason, Side.RIGHT), 12.0).text for reason in Reason
    }
    assert words[Reason.YIELD] == "yield to the car from the right"
    assert len(set(words.values())) == len(Reason)


@pytest.mark.parametrize(
    ("reason", "now", "cue", "text"),
    [
        (Reason.YIELD, 14.0, Cue.SLOWER, "yield to the car from the right"),
        (Reason.YIELD, 5.0, Cue.FASTER, "you cross after the car from the right"),
        (Reason.CURVE, 5.0, Cue.FASTER, "up to the speed for the curve"),
        (Reason.GO_FIRST, 14.0, Cue.SLOWER, "you still cross before the car from the right"),
    ],
)
def test_the_reason_does_not_contradict_the_cue(reason, now, cue, text):
    shown = Readout(Display(), rounds=True).update(0.0, speed(0.0, 10.0, reason, Side.RIGHT), now)
    assert (shown.cue, shown.text) == (cue, text)
