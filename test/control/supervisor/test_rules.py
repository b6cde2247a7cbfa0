"""The supervisor's safety rules, each on one controller that is fed by hand."""

from dataclasses import replace

import numpy as np
import pytest

from drivermpc_ros import (
    Action,
    Agent,
    Intent,
    Mode,
    Plan,
    Reason,
    Settings,
    State,
    Vehicle,
    built_in_junction,
)
from drivermpc_ros.control.supervisor.numbers import SLOWEST, Numbers
from drivermpc_ros.control.supervisor.plausibility import Plausibility
from drivermpc_ros.messages import Claim

JUNCTION = built_in_junction()
OWN = Vehicle(1, JUNCTION.find_route("south"), 13.9, 5)


def agent(priority=5):
    return Agent(replace(OWN, priority=priority), JUNCTION, Settings(), controller="adaptive")


def plan(stamp, position, speed=13.9, **changes):
    centre, spread = (position + speed * np.arange(41) / 4).astype(np.float32), np.ones(41, np.float32)
    plain = Plan(stamp, 2, 1, "east>west", 1.0, 4.87, 1.85, Intent.NORMAL, speed, 0.25, centre, spread)
    return replace(plain, **changes)


def drive_on(own, start, seconds, heard, sigma=0.0):
    """The decisions for a vehicle that holds 13.9 m/s whatever it is shown."""
    return [
        own.step(time, State(time, start + 13.9 * time, 13.9, 0.0, position_sigma=sigma), heard(time))
        for time in np.arange(0.25, seconds + 0.1, 0.25)
    ]


def standing_in_the_junction(time):
    return [plan(time - 0.25, 0.0, 0.0, intent=Intent.CANNOT_YIELD, claim=Claim.MADE, ticket=-9.0)]


def first(decisions, found):
    return next(i for i, decision in enumerate(decisions) if found(decision))


def test_an_ordinary_stop_comes_before_the_urgent_one():
    decisions = drive_on(agent(), -150.0, 9.0, standing_in_the_junction)
    stop = first(decisions, lambda d: d.advice.action == Action.STOP)
    urgent = first(decisions, lambda d: d.advice.urgent)
    assert stop + 4 <= urgent
    assert all(decision.advice.urgent for decision in decisions[urgent:])


def test_an_uncertain_position_brings_both_stops_forward():
    exact, unsure = (drive_on(agent(), -150.0, 9.0, standing_in_the_junction, sigma) for sigma in (0.0, 3.0))
    for found in (lambda d: d.advice.action == Action.STOP, lambda d: d.advice.urgent):
        assert first(unsure, found) < first(exact, found)


def test_a_vehicle_that_overruns_its_stop_says_so():
    decisions = drive_on(agent(), -150.0, 9.75, standing_in_the_junction)
    assert decisions[first(decisions, lambda d: d.advice.urgent)].plan.claim == Claim.NONE
    assert decisions[-1].advice.urgent and decisions[-1].plan.claim == Claim.MADE
    assert decisions[-1].plan.intent in (Intent.CANNOT_YIELD, Intent.UNGUIDED)


def test_a_missing_state_does_not_clear_a_stop():
    own = agent()
    assert drive_on(own, -150.0, 6.5, standing_in_the_junction)[-1].advice.action == Action.STOP
    blind = own.step(6.75, None, standing_in_the_junction(6.75))
    assert blind.advice.action == Action.STOP and blind.plan is None
    again = own.step(7.0, State(7.0, -150.0 + 13.9 * 7, 13.9, 0.0), standing_in_the_junction(7.0))
    assert (again.advice.action, again.advice.mode) == (Action.STOP, Mode.STOPPING)


def test_a_neighbour_that_falls_silent_while_stopping_may_still_be_in_the_way():
    def heard(time):
        far = plan(time - 0.25, -900.0 + 13.9 * time, sender=3, route="north>south", priority=9.0)
        stopping = plan(0.0, -16.0, 0.0, intent=Intent.STOPPING, claim=Claim.NONE, ticket=-9.0)
        return [far, stopping] if time == 0.25 else [far]

    decisions = drive_on(agent(priority=0), -150.0, 7.0, heard)
    advice = decisions[first(decisions, lambda d: d.advice.action == Action.STOP)].advice
    assert (advice.reason, advice.other, advice.urgent) == (Reason.NEIGHBOUR_SILENT, 2, False)


@pytest.mark.parametrize("speed", [0.0, 4.0, 13.0, 25.0])
@pytest.mark.parametrize("last", [None, 3.0, 13.8])
def test_numbers_stay_between_a_speed_that_can_be_held_and_the_limit(speed, last):
    bounds = Numbers(Settings(), OWN).bounds(speed, last, np.full(40, speed))
    assert bounds.min() >= SLOWEST and bounds.max() <= OWN.route.speed_limit
    assert np.all(bounds[0] <= bounds[1])
    assert last is None or np.abs(bounds[:, 0] - last).max() <= 1.0 + 1e-9


def test_the_band_is_narrow_only_while_holding_would_not_do():
    numbers = Numbers(Settings(), OWN)
    assert numbers.band(advice=12.4, speed=13.0, planned=12.0) == pytest.approx(0.4)
    assert numbers.band(advice=12.4, speed=13.0, planned=12.9) == 0.0


def test_a_frozen_sensor_is_no_state_unless_the_vehicle_stands():
    for speed, usable in ((10.0, False), (0.0, True)):
        plausibility = Plausibility()
        plausibility.check(State(0.0, -50.0, speed))
        assert (plausibility.check(State(0.25, -50.0, speed)) is not None) == usable


@pytest.mark.parametrize("jump", [-6.0, 6.0])
def test_after_a_jump_the_margin_covers_both_places(jump):
    plausibility = Plausibility()
    plausibility.check(State(0.0, -50.0, 10.0))
    state = plausibility.check(State(0.25, -47.5 + jump, 10.0))
    for place in (-47.5, -47.5 + jump):
        assert abs(state.position - place) <= state.position_margin + 1e-9
    assert plausibility.check(State(0.5, -45.0 + 10 * jump, 10.0)) is None
