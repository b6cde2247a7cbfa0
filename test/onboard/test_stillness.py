import pytest

from drivermpc_ros import Cue, Health, Settings, Shown, State
from drivermpc_ros.onboard.stillness import Stillness


def readings(cues, position=lambda time: -30.0):
    """Eight seconds of a car at rest, by time."""
    stillness, states = Stillness(Settings().guard), {}
    for time in (step / 4 for step in range(33)):
        stillness.see(time, Shown(time, cues(time), 3.0))
        states[time] = stillness.allow_for(State(time, position(time), 0.0))
    return states, stillness.fault


def test_the_bounds_hold_a_car_that_has_set_off_unseen_until_its_source_is_refused():
    states, fault = readings(lambda time: Cue.FASTER if time < 2 else Cue.STOP)
    assert (states[1.25].position_margin, states[1.25].speed_margin) == (0, 0)
    assert (states[3.25].position_margin, states[3.25].speed_margin) == pytest.approx((5.0, 5.0))
    assert (states[4.25].health, states[4.5].health) == (Health.OK, Health.STALE) and "frozen" in fault


@pytest.mark.parametrize(
    ("cues", "position"),
    [
        (lambda time: Cue.STOP, lambda time: -30.0),
        (lambda time: Cue.FASTER if time < 1 else Cue.STOP, lambda time: -30.0),
        (lambda time: Cue.FASTER, lambda time: -30.0 + time % 0.5 / 100),
    ],
    ids=["waiting", "a number too brief to act on", "noise"],
)
def test_an_honest_source_is_left_alone(cues, position):
    states, fault = readings(cues, position)
    assert not fault and all(state == State(time, position(time), 0.0) for time, state in states.items())


def test_the_first_movement_ends_the_doubt():
    states, fault = readings(lambda time: Cue.FASTER, lambda time: -30.0 + max(time - 6, 0) / 100)
    assert states[6.0].health == Health.STALE and states[6.25] == State(6.25, -29.9975, 0.0) and not fault
