"""Where a driver is asked to stop, and what a vehicle that has been handed over tells the others."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest
from by_hand import agent, drive_on, ego, first, guarded, own_of

from drivermpc_ros import Action, Intent, Mode, State
from drivermpc_ros.control.guard.envelope import stopping_distance
from drivermpc_ros.control.steps import Clearance
from drivermpc_ros.control.supervisor.places import place_to_stop


def falls_silent(time):
    return [guarded(time, -30.0, 0.0)] if time < 1.0 else []


def handed_over(sigma=0.0):
    """A controller that stands at its line for a silent vehicle, and its last decision."""
    own = agent()
    decision = drive_on(own, -20.0, 6.0, falls_silent, sigma, speed=0.0)[-1]
    assert decision.advice.mode == Mode.HANDED_OVER
    return own, decision


def test_an_uncertain_position_moves_the_place_of_a_stop_back_by_its_margin():
    def place(sigma):
        decisions = drive_on(agent(), -120.0, 6.0, falls_silent, sigma)
        return decisions[
            first(decisions, lambda each: each.advice.action == Action.STOP)
        ].advice.stop_position

    assert place(0.0) - 6.0 < place(1.0) <= place(0.0) - 4.5


def test_it_moves_the_place_to_look_from_back_as_well():
    sure, unsure = (handed_over(sigma)[1].advice.stop_position for sigma in (0.0, 1.0))
    assert unsure == pytest.approx(sure - 4.5)


@pytest.mark.parametrize(
    ("acceleration", "beyond", "intent"),
    [(0.1, -1.0, Intent.BY_SIGHT), (0.1, 1.0, Intent.UNGUIDED), (2.0, -1.0, Intent.UNGUIDED)],
    ids=["creeps up", "has crept past", "drives off"],
)
def test_a_driver_who_has_taken_over_counts_as_waiting_only_while_able_to(acceleration, beyond, intent):
    own, decision = handed_over()
    state, goal = State(6.0, -20.0, 0.0, acceleration), decision.advice.stop_position + beyond
    while state.position < goal:
        speed = state.speed + acceleration / 4
        position = state.position + (state.speed + speed) / 8
        state = replace(state, stamp=state.stamp + 0.25, position=position, speed=speed)
        decision = own.step(state.stamp, state)
    assert (decision.advice.mode, decision.plan.intent) == (Mode.HANDED_OVER, intent)


@pytest.mark.parametrize("speed", [5.0, 9.0, 13.9])
@pytest.mark.parametrize("position", [-25.0, -45.0, -70.0, -120.0])
def test_no_stop_needs_braking_beyond_the_envelope_and_none_that_can_be_met_alarms_the_guard(position, speed):
    own, now = own_of(), ego(position, speed)
    place = place_to_stop(own, now, Clearance(), inf, now.time)
    braking = speed**2 / (2 * (place - position - speed * now.reaction))
    assert 0.0 < braking < own.envelope.easing
    if braking < 2.5:
        braking, speeds = max(braking, 1.5), np.linspace(0.0, speed, 30)
        assert (
            max(place - v * v / (2 * braking) + stopping_distance(own.envelope, v) for v in speeds) < own.line
        )
