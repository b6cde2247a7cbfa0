from dataclasses import replace
from math import nan

import numpy as np
import pytest
from lapping import PERIOD, pilot, pose

from drivermpc_ros import Action, Health, Settings, State
from drivermpc_ros.control.feeder import Feeder
from drivermpc_ros.onboard.intake import Intake

RATE = 20


def approach(source, lead):
    """Six seconds in which each stamp is `lead()` ahead of its arrival. Gives the last 4 s of actions."""
    own = pilot(**({"from": "south"} if source == "states" else {}))
    intake, feeder, actions = Intake(Settings(), own.navigator), Feeder(own), []
    for tick in range(6 * RATE):
        time = tick / RATE
        if source == "states":
            intake.see_state(time, State(time + lead(), 10.0 * time - 250.0, 10.0))
        else:
            intake.see_pose(time, pose("south>north", 10.0 * time - 250.0, time + lead()))
        if time % PERIOD == 0:
            actions.append(own.step(time, feeder.feed([], intake.due(time))).advice.action)
    return own, intake, set(actions[8:])


@pytest.mark.parametrize("source", ["poses", "states"])
@pytest.mark.parametrize("lead", [0.15, 2.0, 3600.0, nan])
def test_what_is_stamped_ahead_of_its_arrival_is_never_used(source, lead):
    own, intake, actions = approach(source, lambda: lead)
    assert actions == {Action.NONE} and own.navigator.course is None
    assert "in the future" in intake.fault


@pytest.mark.parametrize("source", ["poses", "states"])
def test_stamps_may_jitter(source):
    rng = np.random.default_rng(1)
    _, intake, actions = approach(source, lambda: rng.uniform(-0.02, 0.02))
    assert actions == {Action.SPEED} and not intake.fault


def test_an_old_stamp_and_the_navigators_refusal_are_named():
    assert "0.2 s old" in approach("poses", lambda: -1.0)[1].fault
    intake = Intake(Settings(), pilot().navigator)
    intake.see_pose(0.0, pose("south>north", -100.0, sigma=30.0))
    assert "in doubt" in intake.fault


def test_a_state_of_a_later_instant_waits_for_its_step():
    intake, state = Intake(Settings()), State(1.01, -50.0, 10.0)
    intake.see_state(1.015, state)
    assert (intake.due(1.0), intake.due(1.25)) == ([], [state])


def test_nothing_from_before_a_step_back_of_the_clock_becomes_fresh_again():
    intake, feeder = Intake(Settings()), Feeder(pilot())
    for stamp in (10.0, 10.01):
        intake.see_state(10.015, State(stamp, -50.0, 10.0))
    assert feeder.feed([], intake.due(10.0)).health == Health.OK
    for time in np.arange(8.0, 11.0, PERIOD):
        assert feeder.feed([], intake.due(time)).health == Health.STALE


def test_a_fused_source_finds_its_route_by_poses_and_measures_by_states():
    own, state = pilot(), State(0.1, -99.0, 10.0)
    intake = Intake(Settings(), own.navigator, fused=True)
    for time in (0.0, 0.1):
        assert intake.see_pose(time + 0.5, pose("east>west", 10.0 * time - 100.0, time)) is None
    intake.see_state(0.1, state)
    intake.see_state(0.1, replace(state, stamp=0.24))
    assert own.navigator.course.route.name == "east>west" and intake.due(0.25) == [state]
