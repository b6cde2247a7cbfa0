"""What a plan says of its sender."""

from math import inf

import pytest
from by_hand import ego, guarded, plan, world_of

from drivermpc_ros import Intent
from drivermpc_ros.control.guard.envelope import Bounds
from drivermpc_ros.messages import Claim


def read(sent, heard=True):
    (encounter,) = world_of([sent], ego(time=sent.stamp + (0.25 if heard else 5.0))).encounters
    return encounter


def test_the_bounds_cover_the_spread_and_the_speeds_margin():
    other = read(guarded(2.0, -80.0, 10.0, speed_margin=0.5, ticket=4.0, steady=1.5))
    assert other.bounds == Bounds(2.0, -80.5, -79.5, 9.5, 10.5, 1.5)
    assert (other.ticket, other.claimed) == (4.0, False)
    assert read(guarded(2.0, -80.0, 0.25, speed_margin=0.5, set_speed=13.9)).bounds.slow == 0.0
    assert read(guarded(2.0, -80.0, claim=Claim.MADE)).claimed


def test_a_sender_without_a_guard_is_last_in_the_queue_and_claims_once_it_could_not_stop():
    far, near = (read(plan(2.0, position, 10.0)) for position in (-51.5, -49.5))
    assert far.bounds == Bounds(2.0, -52.0, -51.0, 10.0, 10.0, inf)
    assert (far.ticket, far.claimed, near.claimed) == (inf, False, True)


@pytest.mark.parametrize(
    ("intent", "claim", "heard", "gives_way"),
    [
        (Intent.BY_SIGHT, Claim.NONE, True, True),
        (Intent.BY_SIGHT, Claim.NONE, False, False),
        (Intent.BY_SIGHT, Claim.MADE, True, False),
        (Intent.STOPPING, Claim.NONE, True, False),
    ],
)
def test_only_a_driver_who_is_heard_to_wait_by_sight_gives_way(intent, claim, heard, gives_way):
    assert read(guarded(0.0, -16.0, 0.0, intent=intent, claim=claim), heard).gives_way == gives_way


def test_a_plan_without_a_set_speed_stops():
    assert read(guarded(0.0, -50.0, set_speed=0.0)).stops and not read(guarded(0.0, -50.0)).stops


@pytest.mark.parametrize(
    ("changes", "warnable"),
    [
        ({}, True),
        ({"claim": Claim.MADE}, True),
        ({"claim": Claim.UNWARNED}, False),
        ({"claim": Claim.UNKNOWN}, False),
        ({"intent": Intent.UNGUIDED}, False),
    ],
)
def test_only_a_guard_with_a_driver_who_heeds_it_is_counted_on(changes, warnable):
    assert read(guarded(0.0, -80.0, **changes)).warnable == warnable


def test_a_sender_that_no_alarm_reaches_keeps_its_ticket_and_claims_once_it_could_not_stop():
    far, near = (read(guarded(2.0, position, 10.0, claim=Claim.UNWARNED)) for position in (-51.5, -49.5))
    assert (far.ticket, far.claimed, near.claimed) == (-9.0, False, True)
    waiting = read(guarded(2.0, -9.0, 0.0, claim=Claim.UNWARNED, intent=Intent.BY_SIGHT))
    assert waiting.gives_way and not waiting.claimed
