from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest

from drivermpc_ros import messages as m
from drivermpc_ros.wire import from_message, layout

pytest.importorskip("rclpy", reason="needs ROS 2: use ./run test")
msg = pytest.importorskip("intersection.msg", reason="needs the built package: use ./run test")

from rclpy.serialization import deserialize_message, serialize_message  # noqa: E402

from drivermpc_ros.ros.common.convert import to_message  # noqa: E402

START = 1_800_000_000_123_456_789
POINTS = np.linspace(-100.1, 40.3, m.MAX_PLAN_POINTS, dtype=np.float32)
PLAN = m.Plan(
    2.25, 7, 9, "r" * m.MAX_ROUTE_NAME, 0.1, 4.87, 1.85, m.Intent.STOPPING, 13.9, 0.1, POINTS, POINTS + 200
)
ADVICE = m.Advice(0.25, m.Action.SPEED, m.Mode.ADVISING, m.Reason.YIELD, 0.1 + 0.2, other=3, side=m.Side.LEFT)
FOUND = m.Diagnostics(3, 0.1, True, 2, 1, {"repeated": 4}, m.DriverEstimate(0.1, 0.2, 0.3, 0.4, 0.5, 0.6))
EXAMPLES = [
    m.State(-0.015625, -123.4, 13.9, health=m.Health.OFF_ROUTE),
    m.Truth(1.0, 2, "south>north", 4.87, 1.85, -1.1, 2.2, 0.3, True),
    m.Shown(1.5, m.Cue.SLOWER, 1 / 3, 50.0, 3.6, "mph", "yield"),
    m.Shown(1.5, m.Cue.STOP, fallback=m.Fallback(0.0, 0.4, float("inf"), 30.0), inaudible=True),
    PLAN,
    ADVICE,
    m.Scan(
        1.5,
        (m.TrackedObject(1.25, 2**40, 3.0, -4.0, 1.0, 2.0, 2.0, 0.5, m.ObjectKind.CYCLIST, 0.1),),
        80.0,
        True,
    ),
    m.Decision(ADVICE, PLAN, FOUND),
    m.Decision(ADVICE, None, m.Diagnostics()),
]


def plain(value):
    return {f.name: plain(getattr(value, f.name)) for f in fields(value)} if is_dataclass(value) else value


@pytest.mark.parametrize("value", EXAMPLES, ids=lambda value: type(value).__name__)
def test_data_crosses_the_wire_to_the_last_bit(value):
    message = to_message(value, START)
    received = deserialize_message(serialize_message(message), type(message))
    np.testing.assert_equal(plain(from_message(type(value), received, START)), plain(value))


@pytest.mark.parametrize("kind", [m.State, m.Plan, m.Advice, m.Shown, m.TrackedObject])
def test_constants_mirror_the_enums(kind):
    enums = {name: inner for name, (form, inner) in layout(kind).items() if form == "enum"}
    wanted = {
        f"{name.upper()}_{member.name}": member.value for name, enum in enums.items() for member in enum
    }
    message = getattr(msg, kind.__name__)
    assert {
        name: getattr(message, name)
        for name in vars(message)
        if name.isupper() and name != "SLOT_TYPES" and name[0] != "_"
    } == wanted


def test_a_plan_is_under_500_bytes_unless_its_route_has_a_very_long_name():
    plan = replace(PLAN, route="r" * 32, envelope=m.MotionEnvelope(2.5, 3.0, 1.5, 6.0, 9.0))
    assert len(serialize_message(to_message(plan, START))) < 500
    assert from_message(m.Plan, to_message(plan, START), START).envelope == plan.envelope


def test_a_constant_from_a_later_version_reads_as_unknown():
    message = to_message(PLAN, START)
    message.intent = 99
    assert from_message(m.Plan, message, START).intent == m.Intent.UNKNOWN
