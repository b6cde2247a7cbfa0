"""Each request to stop, case by case: when it is due, and when it ends."""

import numpy as np
import pytest
from by_hand import ego, guarded, own_of, plan
from results import result

from drivermpc_ros import Intent, Mode, Reason
from drivermpc_ros.control.steps import Absences, Clearance, Command, Halt, Order, Request, World
from drivermpc_ros.control.supervisor.requests import doubts_of, may_go, speed_soon, unsafe_plan

OWN = own_of()
SILENT, DEAF = Reason.NEIGHBOUR_SILENT, Reason.RADIO_SILENT
LEADER, LATER = plan(9.75, -40.0, route="south>north"), guarded(9.75, -60.0, ticket=5.0)
CRAWLS = plan(9.75, -40.0, 3.0, route="south>north")
STOPS = plan(9.75, -40.0, route="south>north", set_speed=0.0)
UNGUIDED = plan(9.75, -60.0, intent=Intent.UNGUIDED)
NEAR, DUE = {"time_to_line": 3.9}, {"braking": 2.5}


def is_unsafe(planned, speed=12.0, braking=1.0, claimed=False, time_to_line=9.0, by_sight=0):
    clearance, world = (
        Clearance(claimed=claimed, time_to_line=time_to_line),
        World((), (), Absences(by_sight=by_sight)),
    )
    return unsafe_plan(OWN, ego(speed=speed), world, Order(1.0, 0.0), clearance, braking, planned)


@pytest.mark.parametrize(
    ("now", "planned", "stops"),
    [
        pytest.param({}, result(1.6, speed=3.4), True, id="needs a crawl"),
        pytest.param({}, result(1.6, speed=3.6), False, id="a speed will do"),
        pytest.param({}, result(1.4, speed=3.0), False, id="a crawl that nearly does"),
        pytest.param({"braking": 4.4}, result(2.0, speed=3.0), True, id="worth firm braking"),
        pytest.param({"braking": 4.6}, result(2.0, speed=3.0), False, id="cannot be met"),
        pytest.param({"braking": 9.0, "speed": 3.0}, result(2.0, speed=3.0), True, id="slow enough anywhere"),
        pytest.param({"claimed": True}, result(2.0, speed=3.0), False, id="has claimed"),
        pytest.param({"claimed": True}, result(2.0, speed=3.0, other=CRAWLS), True, id="a leader, even then"),
        pytest.param({}, result(2.0, speed=3.0, other=STOPS), True, id="a leader that stops"),
        pytest.param({}, result(2.0, speed=3.0, other=LEADER), False, id="a leader that drives on"),
        pytest.param(NEAR, result(9.0, other=LEADER), False, id="a leader at speed"),
        pytest.param(NEAR, result(2.1), True, id="cannot yield by a speed"),
        pytest.param(NEAR, result(1.9), False, id="can nearly yield"),
        pytest.param({"time_to_line": 4.1}, result(9.0), False, id="can wait"),
        pytest.param(NEAR, result(9.0, other=LATER), False, id="the other's guard holds it"),
        pytest.param(DUE, result(3.8, yields=False), True, id="cannot get ahead"),
        pytest.param(DUE, result(3.7, yields=False), False, id="the other does its part"),
        pytest.param(DUE, result(1.6, yields=False, other=UNGUIDED), True, id="the other will not"),
        pytest.param(DUE | {"by_sight": 3}, result(1.6, yields=False), True, id="one by sight"),
        pytest.param({"braking": 2.3}, result(9.0, yields=False), False, id="not due yet"),
        pytest.param({"braking": 3.1}, result(9.0, yields=False), False, id="would stop in the other's way"),
    ],
)
def test_a_plan_that_is_no_safe_way(now, planned, stops):
    assert is_unsafe(planned, **now) == stops


@pytest.mark.parametrize(
    ("since", "position", "planned", "goes"),
    [
        (8.5, -20.0, result(0.4, end=OWN.stop_place + 5.1), True),
        (8.6, -20.0, result(0.4), False),
        (0.0, -20.0, result(1.1), False),
        (0.0, -20.0, result(0.0, end=OWN.stop_place + 4.9), False),
        (0.0, -90.0, result(0.0, end=-59.9), True),
        (0.0, -90.0, result(0.0, end=-60.1), False),
    ],
)
def test_stop_ends_after_a_while_with_a_safe_plan_that_gets_on(since, position, planned, goes):
    assert may_go(OWN, ego(position), planned, since) == goes


def test_the_planned_speed_is_read_once_the_driver_has_answered():
    planned = result()
    planned.solution.least[:] = planned.solution.most[:] = np.arange(40.0)
    assert speed_soon(OWN, ego(), planned) == 12.0


FAR, IN_TIME, LATE, THROUGH = ego(-200.0), ego(-63.0), ego(-50.0), ego(30.0)
"""Where STOP can wait, where it is due, where it needs more than comfortable braking, and beyond."""


def doubts(now, absent=None, stopped=False, blocker=0, halt=None, **clearance):
    world = World(absences=Absences(**absent or {}), blocker=blocker)
    told = Command(mode=Mode.STOPPING if stopped else Mode.ADVISING)
    return doubts_of(OWN, now, world, Order(0.0, 0.0), Clearance(**clearance), halt, told, is_first=False)


@pytest.mark.parametrize(
    ("absent", "now", "more", "request_", "by_sight"),
    [
        ({}, IN_TIME, {}, None, False),
        ({"unheard": 2}, FAR, {}, Request(SILENT, 2, due=False), False),
        ({"unheard": 2}, FAR, {"time_to_line": 3.0}, Request(SILENT, 2), False),
        ({"unheard": 2}, LATE, {}, Request(SILENT, 2), False),
        ({"unheard": 2}, LATE, {"claimed": True}, Request(SILENT, 2, due=False), False),
        ({}, IN_TIME, {"late": 3}, Request(SILENT, 3), False),
        ({}, FAR, {"late": 3}, None, False),
        ({}, FAR, {"late": 3, "silent": 3}, Request(SILENT, 3, due=False), False),
        ({"in_lane": 4, "unheard": 2}, FAR, {}, Request(SILENT, 4), False),
        ({"in_lane": 4}, LATE, {}, Request(SILENT, 4, due=False), True),
        ({"by_sight": 2}, IN_TIME, {}, None, False),
        ({"by_sight": 2}, IN_TIME, {"stopped": True}, Request(SILENT, 2), False),
        ({"by_sight": 2}, ego(-20.0, 0.0), {"stopped": True}, Request(SILENT, 2), True),
        ({"by_sight": 2}, ego(-40.0, 0.0), {"stopped": True}, Request(SILENT, 2), False),
        ({"deaf": True}, IN_TIME, {}, Request(DEAF), False),
        ({"deaf": True}, LATE, {}, Request(DEAF, due=False), False),
        ({"deaf": True}, ego(-10.0, 3.0), {}, Request(DEAF), False),
        ({"deaf": True, "unheard": 2}, THROUGH, {}, None, False),
        ({"in_exit": 2}, THROUGH, {}, Request(SILENT, 2, due=False), True),
    ],
)
def test_lost_contact(absent, now, more, request_, by_sight):
    found = doubts(now, absent, **more)
    assert (found.no_contact, found.by_sight is not None) == (request_, by_sight)
    assert found.needs_plan != bool(request_ and request_.due)


@pytest.mark.parametrize(
    ("now", "more", "stops"),
    [
        (IN_TIME, {}, True),
        (FAR, {}, False),
        (IN_TIME, {"claimed": True}, False),
        (IN_TIME, {"room": -40.0}, False),
    ],
    ids=["due", "can wait", "has claimed", "behind a leader"],
)
def test_a_blocked_junction(now, more, stops):
    assert doubts(now, blocker=3, **more).requests == (Request(Reason.BLOCKED, 3),) * stops


def test_a_halt_is_due_at_once_and_lets_nobody_go_by_sight():
    found = doubts(ego(-20.0, 0.0), {"by_sight": 2}, stopped=True, halt=Halt(Reason.WRONG_TURN, -19.0))
    assert found.requests[0] == Request(Reason.WRONG_TURN, place=-19.0) and found.by_sight is None
