from contextlib import suppress
from dataclasses import replace
from math import inf, nan

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from on_air import CODE, JUNCTION, KEYS, PLACE, START, damaged, plan, seeded

from drivermpc_ros.messages import MAX_PLAN_POINTS, MAX_ROUTE_NAME, Claim, Intent, MotionEnvelope, Plan
from drivermpc_ros.road.junction import built_in_junction
from drivermpc_ros.v2x.datagram import decode, encode, junction_code
from drivermpc_ros.v2x.framing import PLAN_PORT, Unreadable, with_btp
from drivermpc_ros.v2x.hearing import Heard

EXACT = "sender", "sequence", "route", "priority", "intent", "set_speed", "step", "claim", "ticket"
NOBODY = Heard()


def sent(made, heard=NOBODY):
    return encode(made, KEYS[2], CODE, START, heard)


@st.composite
def plans(draw):
    count = draw(st.integers(2, MAX_PLAN_POINTS))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    ranges = {"stamp": (0, 1e5), "priority": (-2e9, 2e9), "ticket": (0, 2e9), "length": (0.5, 30)}
    ranges |= {"width": (0.3, 4), "set_speed": (0, 50), "step": (0.01, 10), "speed": (0, 100)}
    ranges |= {"speed_margin": (0, 5), "steady": (0, 20)}
    return plan(
        route=draw(st.text(max_size=MAX_ROUTE_NAME // 4)),
        intent=draw(st.sampled_from(Intent)),
        claim=draw(st.sampled_from(Claim)),
        centre=random.uniform(-5e4, 5e4, count).astype("f4"),
        spread=(10 ** random.uniform(-9, 4.6, count)).astype("f4"),
        **{name: draw(st.floats(*limits)) for name, limits in ranges.items()},
    )


@seeded
@given(plans())
def test_every_field_is_exact_or_errs_on_the_safe_side(made):
    got, _ = decode(sent(made), START)
    assert [getattr(got, name) for name in EXACT] == [getattr(made, name) for name in EXACT]
    assert got.stamp == pytest.approx(made.stamp, abs=1e-9)
    assert np.array_equal(got.centre, made.centre)
    assert np.all(got.spread >= made.spread) and np.all(got.spread <= made.spread * 1.001 + 1e-7)
    assert made.length <= got.length <= made.length + 1e-3 and made.width <= got.width <= made.width + 1e-3
    assert made.steady - 1e-5 <= got.steady <= made.steady
    assert 0 <= got.speed_margin - (made.speed_margin + abs(got.speed - made.speed)) <= 1e-5
    assert got.speed == pytest.approx(made.speed, abs=1e-5)


def test_the_datagram_carries_every_field_of_a_plan():
    rounded = "stamp", "centre", "spread", "length", "width", "steady", "speed", "speed_margin", "envelope"
    assert set(Plan.__dataclass_fields__) == {*EXACT, *rounded, "wait"}


def test_an_envelope_is_rounded_to_its_safe_side_and_makes_the_datagram_one_of_version_2():
    datagram = sent(plan(envelope=MotionEnvelope(2.41, 3.0, 1.35, 5.99, 8.91), wait=1.1))
    assert datagram[2] == 2 and datagram[-78:-72] == bytes([25, 30, 14, 59, 90, 5])
    assert decode(datagram)[0].wait == 1.25
    assert decode(datagram)[0].envelope == MotionEnvelope(2.5, 3.0, 1.4, 5.9, 9.0)
    assert decode(sent(plan()))[0].envelope is None


def test_whole_millimetres_stay_as_they_are():
    for millimetres in range(300, 4000, 37):
        assert decode(sent(plan(width=millimetres / 1000)))[0].width == millimetres / 1000


def test_version_1_keeps_its_bytes():
    short = plan(
        centre=np.array([-2, 1], "f4"), spread=np.array([0.5, 1], "f4"), route="a", ticket=1.0, set_speed=8
    )
    assert encode(short, KEYS[2], 0xAABBCCDD, 5, Heard((7,)))[:-72] == bytes.fromhex(
        "4450 01 aabbccdd 00000002 0000000000000005 00000064 01 01 4000000000000000 3ff0000000000000"
        "4020000000000000 3fd0000000000000 1306 073a 41500000 00000000 00000000 02 01 01 01"
        "c0000000 3f800000 3800 3c00 61 00000007"
    )


def test_the_largest_plan_is_under_500_bytes_and_still_names_nine_cars():
    datagram = sent(plan(route="r" * MAX_ROUTE_NAME), Heard(tuple(range(2**31 - 300, 2**31))))
    assert len(with_btp(PLAN_PORT, datagram)) < 500
    heard = decode(datagram)[1]
    assert len(heard.ids) == 9 and not heard.whole


@pytest.mark.parametrize(
    "changes",
    [
        {"sender": 3},
        {"priority": nan},
        {"steady": inf},
        {"length": 70.0},
        {"width": nan},
        {"route": "r" * 65},
        {"spread": np.full(41, 1e5, "f4")},
        {"spread": np.ones(40, "f4")},
        {"centre": np.ones(42, "f4"), "spread": np.ones(42, "f4")},
    ],
)
def test_a_plan_that_does_not_fit_is_refused(changes):
    with pytest.raises(ValueError, match="plan of car"):
        sent(plan(**changes))


@seeded
@given(damaged([sent(plan(), Heard((1, 3)))]) | st.binary(max_size=600))
def test_any_bytes_are_a_plan_or_unreadable(data):
    with suppress(Unreadable):
        got, _ = decode(data)
        assert 2 <= len(got.centre) == len(got.spread) <= MAX_PLAN_POINTS


def test_junctions_differ_by_place_shape_or_name():
    elsewhere = built_in_junction(georeference=replace(PLACE, centre=(150.0, 0.0)))
    tee = built_in_junction(arms=("south", "east", "west"), georeference=PLACE)
    assert len({CODE, junction_code(elsewhere), junction_code(tee), junction_code(JUNCTION, "mill")}) == 4
    assert junction_code(built_in_junction(georeference=PLACE)) == CODE
    assert junction_code(elsewhere, "mill") == junction_code(JUNCTION, "mill")
