"""The envelope: what it holds of real driving, and that each car is judged by its own."""

from dataclasses import replace

import numpy as np
import pytest
from by_hand import agent, drive_on, ego, first, guarded, world_of
from guard_by_hand import CROSSING, ENVELOPE, OWN, at, new_guard, other
from recorded import recorded_stretches

from drivermpc_ros import Claim, MotionEnvelope, Settings
from drivermpc_ros.control.guard.envelope import Envelope, envelope_of, stated
from drivermpc_ros.control.guard.following import room_behind
from drivermpc_ros.control.guard.watch import widened

BUS = MotionEnvelope(1.2, 1.5, 1.4, 4.5, 5.0)


def test_the_default_holds_999_of_1000_recorded_seconds_in_every_band_of_speed():
    guard, stretches = Settings().guard, recorded_stretches()
    speeds, changes = (np.concatenate([f(each) for each in stretches]) for f in (lambda v: v[:-1], np.diff))
    for lowest in range(0, 24, 4):
        band = changes[(speeds >= lowest) & (speeds < lowest + 4)]
        assert len(band) > 3000
        assert np.mean((band >= guard.min_acceleration) & (band <= guard.max_acceleration)) >= 0.999


def test_a_plan_states_its_senders_envelope_and_the_receiver_uses_that():
    (sent,) = [d.plan for d in drive_on(agent(guard={"max_acceleration": 1.23}), -200.0, 0.25, lambda t: [])]
    assert sent.envelope == MotionEnvelope(1.3, 3.0, 1.4, 6.0, 9.0)
    (met,) = world_of([guarded(9.75, -60.0, envelope=BUS)], ego()).encounters
    assert met.envelope[:5] == (1.2, 1.5, 1.4, 4.5, 5.0)


def test_a_car_that_states_none_is_never_taken_to_be_as_tame_as_the_own():
    bus = envelope_of(BUS, ENVELOPE)
    assert envelope_of(None, bus)[:5] == (2.5, 3.0, 1.4, 4.5, 9.0)
    assert stated(bus) == BUS


@pytest.mark.parametrize(
    "wrong", [{"acceleration": 0.0}, {"braking": np.nan}, {"easing": 6.0}, {"reaction": -1.0}]
)
def test_a_plan_with_an_impossible_envelope_is_dropped(wrong):
    heard = [guarded(0.0, -100.0, envelope=replace(BUS, **wrong))]
    assert drive_on(agent(), -200.0, 0.25, lambda time: heard)[0].diagnostics.dropped == {"impossible": 1}


@pytest.mark.parametrize(("easing", "is_clear"), [(2.0, True), (6.0, False)])
def test_a_crossing_car_is_sure_to_be_out_only_by_its_own_braking(easing, is_clear):
    crossing = other(CROSSING, at(-8.0, 10.0, steady=9.0), claimed=True)
    crossing = crossing._replace(envelope=ENVELOPE._replace(easing=easing))
    assert new_guard().is_in_the_way(at(-35.5, 10.0), crossing) != is_clear


@pytest.mark.parametrize(("acceleration", "is_clear"), [(0.5, True), (4.0, False)])
def test_a_crossing_car_is_sure_to_come_later_only_by_its_own_acceleration(acceleration, is_clear):
    crossing = other(CROSSING, at(-9.0, 0.0))._replace(envelope=ENVELOPE._replace(acceleration=acceleration))
    assert new_guard().is_in_the_way(at(-20.0, 12.0, steady=9.0), crossing) != is_clear


def test_a_leader_that_can_brake_harder_leaves_less_room():
    leader = other(OWN, at(-50.0, 12.0))
    rooms = [
        room_behind(ENVELOPE, leader._replace(envelope=ENVELOPE._replace(hardest=x))) for x in (8.0, 12.0)
    ]
    assert rooms[0] - rooms[1] == pytest.approx(12.0**2 / 16 - 12.0**2 / 24, abs=0.01)


def test_on_a_wet_road_a_car_decides_earlier_and_says_so():
    def claim(**guard):
        plans = [decision.plan for decision in drive_on(agent(guard=guard), -120.0, 6.0, lambda time: [])]
        return plans[first(plans, lambda plan: plan.claim == Claim.MADE)]

    dry, wet = claim(), claim(wet_road=True)
    assert (dry.envelope.braking, wet.envelope.braking) == (6.0, 4.0)
    assert wet.centre[0] < dry.centre[0] - 10.0


def test_braking_after_a_warning_widens_only_the_hardest():
    car = Envelope.of(Settings())
    assert widened(car, -8.0, warned=True) == car
    assert widened(car, -10.0, warned=True) == car._replace(hardest=10.5)
    assert widened(car, -8.0, warned=False) == car._replace(easing=8.5)
