"""When STOP is due and when it ends, and what lost contact means, case by case."""

from dataclasses import replace
from math import inf
from types import SimpleNamespace

import numpy as np
import pytest
from by_hand import JUNCTION, OWN, plan

from drivermpc_ros import Intent, Reason, Settings, State
from drivermpc_ros.control.guard.envelope import Envelope, stopping_distance
from drivermpc_ros.control.neighbours.absences import Absences
from drivermpc_ros.control.neighbours.queue import Place
from drivermpc_ros.control.neighbours.situation import Situation
from drivermpc_ros.control.supervisor.contact import Cause, Contact, assess
from drivermpc_ros.control.supervisor.pacing import paced_speeds
from drivermpc_ros.control.supervisor.stops import Stop, StopRules

LINE = -18.0
RULES = StopRules(SimpleNamespace(settings=Settings(), vehicle=OWN, junction=JUNCTION), LINE)
SILENT, DEAF = Reason.NEIGHBOUR_SILENT, Reason.RADIO_SILENT


def situation(position=-70.0, speed=12.0, **changes):
    """At 10 s, with room to stop gently."""
    state = State(10.0, position, speed)
    now = Situation(
        10.0, state, speed, 0.0, 1.5, 1.0, 0.0, [], Absences(), Place(), {}, -8.0, False, (0, 1), inf, 9.0
    )
    return replace(now, **changes)


def result(violation, speed=10.0, end=30.0, leads=False, yields=True, intent=Intent.NORMAL):
    """A plan at that `speed`, which ends at `end` and passes its bound for vehicle 2 by `violation`."""
    speeds = np.full((5, 40), speed)
    return SimpleNamespace(
        violation=violation,
        yields=yields,
        binding=SimpleNamespace(leads=leads, plan=plan(0.0, 0.0, intent=intent)),
        solution=SimpleNamespace(least=speeds - 1, most=speeds + 1),
        interval=np.array([[end - 1.0], [end + 1.0]]),
    )


QUEUED_AFTER = {"others": {2: SimpleNamespace(id=2, ticket=5.0, claimed=False)}}
NEAR, DUE = {"time_to_line": 2.9}, {"braking": 2.5}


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
        pytest.param({"claimed": True}, result(2.0, speed=3.0, leads=True), True, id="a leader, even then"),
        pytest.param(NEAR, result(9.0, leads=True), False, id="a leader at speed"),
        pytest.param(NEAR, result(3.1), True, id="cannot yield by a speed"),
        pytest.param(NEAR, result(2.9), False, id="can nearly yield"),
        pytest.param(NEAR | {"miss": 2.0}, result(3.9), False, id="within the driver's misses"),
        pytest.param(NEAR | {"miss": 2.0}, result(4.1), True, id="beyond them"),
        pytest.param({"time_to_line": 3.1}, result(9.0), False, id="can wait"),
        pytest.param(NEAR | QUEUED_AFTER, result(9.0), False, id="the other's guard holds it"),
        pytest.param(DUE, result(3.8, yields=False), True, id="cannot get ahead"),
        pytest.param(DUE, result(3.7, yields=False), False, id="the other does its part"),
        pytest.param(DUE, result(1.6, yields=False, intent=Intent.UNGUIDED), True, id="the other will not"),
        pytest.param(
            DUE | {"absences": Absences(by_sight=3)}, result(1.6, yields=False), True, id="one by sight"
        ),
        pytest.param({"braking": 2.3}, result(9.0, yields=False), False, id="not due yet"),
    ],
)
def test_stop_is_due(now, planned, stops):
    assert RULES.must_stop(situation(**now), planned, can_yield=True) == stops


def test_a_vehicle_that_cannot_yield_is_not_stopped_in_the_others_way():
    assert not RULES.must_stop(situation(**DUE), result(9.0, yields=False), can_yield=False)


@pytest.mark.parametrize(
    ("since", "position", "planned", "goes"),
    [
        (8.5, -20.0, result(0.9, end=-12.9), True),
        (8.6, -20.0, result(0.9), False),
        (0.0, -20.0, result(1.1), False),
        (0.0, -20.0, result(0.0, end=-13.1), False),
        (0.0, -90.0, result(0.0, end=-59.9), True),
        (0.0, -90.0, result(0.0, end=-60.1), False),
    ],
)
def test_stop_ends_after_a_while_with_a_safe_plan_that_gets_on(since, position, planned, goes):
    assert RULES.may_go(situation(position), planned, Stop(since, 10.0, LINE, SILENT, 2)) == goes


def test_the_planned_speed_is_read_once_the_driver_has_answered():
    planned = result(0.0)
    planned.solution.least[:] = planned.solution.most[:] = np.arange(40.0)
    assert RULES.speed_soon(situation(), planned) == 12.0


def test_a_stop_is_brief_only_for_a_moving_vehicle_whose_plan_nearly_does():
    assert RULES.is_brief(situation(), result(19.0))
    assert not RULES.is_brief(situation(), result(21.0))
    assert not RULES.is_brief(situation(speed=3.0), result(1.0))
    assert not RULES.is_brief(situation(), result(1.0, end=-60.0))


@pytest.mark.parametrize(
    ("absent", "now", "more", "contact"),
    [
        ({}, {}, {}, Contact()),
        ({"unheard": 2}, {"braking": 9.0}, {}, Contact(Cause(SILENT, 2), True)),
        ({"unheard": 2}, {"claimed": True}, {}, Contact(Cause(SILENT, 2), False)),
        ({}, {}, {"blocker": 3}, Contact(Cause(SILENT, 3), True)),
        ({"in_lane": 4, "unheard": 2}, {}, {}, Contact(Cause(SILENT, 4), True)),
        ({"by_sight": 2}, {}, {}, Contact()),
        ({"by_sight": 2}, {}, {"stopped": True}, Contact(Cause(SILENT, 2), True)),
        ({"deaf": True}, {"braking": 3.0}, {}, Contact(Cause(DEAF), True)),
        ({"deaf": True}, {"braking": 3.1}, {}, Contact(Cause(DEAF), False)),
        ({"deaf": True}, {"braking": 9.0, "speed": 3.0}, {}, Contact(Cause(DEAF), True)),
        ({"deaf": True, "unheard": 2}, {}, {"through": True}, Contact()),
        ({"in_exit": 2}, {}, {"through": True}, Contact(Cause(SILENT, 2), False)),
    ],
)
def test_lost_contact(absent, now, more, contact):
    arguments = {"blocker": 0, "stopped": False, "through": False, "comfortable": 3.0} | more
    assert assess(situation(absences=Absences(**absent), **now), **arguments) == contact


ENVELOPE, TIMES = Envelope.of(Settings()), np.arange(1, 121) / 4


@pytest.mark.parametrize("left", [8.0, 14.0, 20.0])
def test_a_driver_who_holds_the_pace_gets_to_the_line_at_the_slot(left):
    position, speed, time = -60.0 - 9.0 * left, 13.9, 10.0
    while position + stopping_distance(ENVELOPE, speed) < -8.0:
        now = situation(position, speed, time=time, place=Place(slot=10.0 + left))
        wanted = min(paced_speeds(now, ENVELOPE, 13.9, 1.0, TIMES)[0], 13.9)
        speed += np.clip(wanted - speed, -2.0, 1.0) / 4
        position, time = position + speed / 4, time + 0.25
    assert time == pytest.approx(10.0 + left, abs=0.5) and speed > 8.0


def test_the_pace_is_never_a_crawl_rises_after_the_slot_and_ends_with_the_claim():
    waiting = situation(-40.0, 4.0, place=Place(slot=30.0))
    speeds = paced_speeds(waiting, ENVELOPE, 13.9, 1.0, TIMES)
    assert (speeds[:80] == 4.0).all() and speeds[87] == pytest.approx(7.0)
    for free in (replace(waiting, claimed=True), situation()):
        assert np.isinf(paced_speeds(free, ENVELOPE, 13.9, 1.0, TIMES)).all()
