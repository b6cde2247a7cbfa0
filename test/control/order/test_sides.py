"""Whom a vehicle avoids, and on which side, as the problem of one step shows it."""

from math import inf

import numpy as np
import pytest
from by_hand import agent, cam_car, drive_on, guarded, plan

from drivermpc_ros import Intent, Reason
from drivermpc_ros.control.mpc.problem import AHEAD, BEHIND
from drivermpc_ros.messages import Claim

IGNORED, EITHER, ONLY_BEHIND, ONLY_AHEAD = [], [[0.0, 0.0]], [[0.0, inf]], [[inf, 0.0]]
LATER, OWN_LANE, MERGING = {"ticket": 9.0, "priority": 9.0}, {"route": "south>north"}, {"route": "east>north"}
FAR_AWAY = {"sender": 3, "route": "north>south"}
"""A vehicle without a conflict, which keeps the radio from seeming dead."""


def sides(own):
    return own.problem.penalties.tolist()


def avoided(other, start=-150.0, speed=13.9, priority=5):
    """Hears `other` once the vehicle has sent a plan of its own."""
    own = agent(priority=priority)
    drive_on(own, start, 0.5, lambda time: [other] * (time == 0.5), speed=speed)
    return sides(own)


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        pytest.param(guarded(0.25, -140.0), ONLY_BEHIND, id="before in the queue"),
        pytest.param(guarded(0.25, -160.0, **LATER), IGNORED, id="after in the queue"),
        pytest.param(
            guarded(0.25, -160.0, intent=Intent.CANNOT_YIELD, **LATER), IGNORED, id="its guard holds it"
        ),
        pytest.param(guarded(0.25, -160.0, intent=Intent.UNGUIDED, **LATER), EITHER, id="unguided"),
        pytest.param(guarded(0.25, -40.0, claim=Claim.MADE, **LATER), ONLY_BEHIND, id="has claimed"),
        pytest.param(guarded(0.25, -16.0, 0.0, intent=Intent.BY_SIGHT), IGNORED, id="gives way by sight"),
        pytest.param(plan(0.25, -140.0), EITHER, id="no guard, with priority"),
        pytest.param(plan(0.25, -140.0, priority=9.0), IGNORED, id="no guard, without priority"),
        pytest.param(plan(0.25, -16.0, 0.0, intent=Intent.STOPPING), EITHER, id="stops, with priority"),
        pytest.param(
            plan(0.25, -16.0, 0.0, intent=Intent.STOPPING, priority=9.0), IGNORED, id="stops, later"
        ),
        pytest.param(guarded(0.25, -90.0, **OWN_LANE), ONLY_BEHIND, id="leader"),
        pytest.param(guarded(0.25, -200.0, **OWN_LANE), IGNORED, id="follower"),
        pytest.param(
            guarded(0.25, -200.0, intent=Intent.UNGUIDED, **OWN_LANE), ONLY_AHEAD, id="unguided follower"
        ),
    ],
)
def test_on_the_approach(other, expected):
    assert avoided(other) == expected


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        pytest.param(guarded(0.25, -140.0), IGNORED, id="its guard keeps it out"),
        pytest.param(guarded(0.25, -140.0, intent=Intent.UNGUIDED), EITHER, id="unguided"),
        pytest.param(guarded(0.25, -5.0, claim=Claim.MADE), EITHER, id="claimed before"),
        pytest.param(guarded(0.25, -90.0, claim=Claim.MADE, **LATER), IGNORED, id="claimed after"),
    ],
)
def test_after_the_own_claim(other, expected):
    assert avoided(other, start=-45.0) == expected


def test_a_vehicle_that_has_merged_ahead_is_followed_whatever_the_priorities():
    slow = plan(0.25, 90.0, 3.0, priority=9.0, **MERGING)
    own = agent(priority=0)
    decision = drive_on(own, 0.0, 0.5, lambda time: [slow] * (time == 0.5))[-1]
    assert (decision.advice.reason, decision.advice.other) == (
        Reason.FOLLOW,
        2,
    ) and decision.advice.speed < 13.5


def test_a_silent_vehicle_is_taken_to_hold_its_speed_though_it_meant_to_slow_down():
    slowing = np.minimum(-110.0 + 13.9 * np.arange(41) / 4, -60.0).astype(np.float32)
    own = agent(priority=0)

    def heard(time):
        return [plan(time - 0.25, -900.0, **FAR_AWAY), *[plan(0.0, -110.0, centre=slowing)] * (time == 0.25)]

    drive_on(own, -150.0, 2.0, heard)
    stage = round((110.0 / 13.9 - 2.0) * 4)
    assert own.problem.regions[0, AHEAD, stage] > 0.0 > own.problem.regions[0, BEHIND, stage]


def test_going_ahead_must_leave_the_others_guard_no_cause_to_warn():
    own = agent()
    drive_on(own, -100.0, 0.5, lambda time: [guarded(time - 0.25, -120.0, intent=Intent.UNGUIDED)])
    (stage,) = np.flatnonzero(np.isfinite(own.problem.regions[0, 2 + AHEAD]))
    assert 3.0 < stage / 4 < 4.5  # Its reach is at its line 61 m before the centre.


def test_a_side_once_chosen_costs_something_to_leave():
    own = agent()
    drive_on(own, -130.0, 0.5, lambda time: [plan(time - 0.25, -125.0 + 13.9 * time)])
    assert sides(own) == [[0.0, 3000.0]]


def test_a_vehicle_that_cannot_yield_is_avoided_whatever_its_priority():
    assert avoided(plan(0.25, -60.0, intent=Intent.CANNOT_YIELD, priority=9.0), start=-95.0) == EITHER


def test_a_silent_vehicle_is_avoided_whatever_its_priority():
    own = agent()
    drive_on(own, -250.0, 2.0, lambda time: [plan(0.0, -240.0, priority=9.0)] * (time == 0.25))
    assert len(sides(own)) == 1


def test_a_deaf_vehicle_still_avoids_a_car_whose_cams_it_hears():
    def heard(time):
        sighted = cam_car(time - 0.25, -250.0 + 13.9 * time)
        return [sighted, *[plan(0.0, -240.0, **FAR_AWAY)] * (time == 0.25)]

    own = agent()
    assert drive_on(own, -250.0, 2.0, heard)[-1].advice.reason == Reason.RADIO_SILENT
    assert sides(own) and all(side == ONLY_BEHIND[0] for side in sides(own))
