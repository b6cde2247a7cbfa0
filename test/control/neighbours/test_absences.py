"""Who counts as missing, and who as ahead in the lane."""

from dataclasses import replace

import pytest
from by_hand import JUNCTION, OWN, guarded, plan

from drivermpc_ros import Claim, Expected, Intent, Settings, Vehicle
from drivermpc_ros.control.context import Context
from drivermpc_ros.control.neighbours.absences import AbsenceMonitor, Absences
from drivermpc_ros.control.neighbours.encounters import Surroundings
from drivermpc_ros.control.neighbours.lane_order import LaneOrder
from drivermpc_ros.control.neighbours.plans import PlanTable
from drivermpc_ros.messages import FIRST_SIGHTED

COMPANY = plan(9.75, -500.0, sender=3, route="north>south")
"""Fresh and without a conflict."""


def context():
    return Context(OWN, JUNCTION, Settings(), 10.0, PlanTable(OWN.id, JUNCTION, Settings()), 5.0)


def absences(plans, expected=(), position=-100.0, handed_over=False):
    """At 10 s, for a controller that began at 5 s."""
    own = context()
    surroundings = Surroundings(own, 10.0, lambda plan, ahead: ahead)
    monitor = AbsenceMonitor(own, surroundings, expected)
    monitor.take(5.0, [])
    own.plans.take(10.0, plans)
    return monitor.take(10.0, list(surroundings.neighbours(10.0, position)), handed_over)


def expecting(route, after=0.0, number=2):
    return [Expected(Vehicle(number, JUNCTION.routes[route], 13.9), after)]


@pytest.mark.parametrize(
    ("other", "found"),
    [
        (plan(8.5, -80.0), Absences()),
        (plan(8.25, -80.0), Absences(by_sight=2)),
        (plan(9.75, -16.0, 0.0, intent=Intent.BY_SIGHT), Absences(by_sight=2)),
        (guarded(9.75, -9.0, 0.0, intent=Intent.UNGUIDED), Absences(by_sight=2)),
        (guarded(9.75, -9.0, 3.0, intent=Intent.UNGUIDED), Absences()),
        (plan(5.0, -80.0, route="east>north"), Absences(by_sight=2, in_exit=2)),
        (guarded(9.75, -9.0, 0.0, intent=Intent.UNGUIDED, claim=Claim.MADE), Absences()),
        (plan(5.0, 30.0, route="east>north"), Absences(by_sight=2, in_exit=2)),
        (plan(5.0, 45.0, route="east>north"), Absences()),
        (guarded(5.0, 45.0, 0.0, route="east>north"), Absences(by_sight=2, in_exit=2)),
        (plan(5.0, -60.0, route="south>west"), Absences(in_lane=2)),
        (plan(5.0, -60.0, route="south>north"), Absences(in_lane=2, in_exit=2)),
        (plan(5.0, -160.0, route="south>north"), Absences()),
        (plan(9.75, -60.0, route="south>north"), Absences()),
    ],
)
def test_a_vehicle_that_was_heard(other, found):
    assert absences([COMPANY, other]) == found


@pytest.mark.parametrize(
    ("expected", "found"),
    [
        (expecting("east>west"), Absences(unheard=2, awaited=2, by_sight=2)),
        (expecting("east>west", 4.0), Absences(awaited=2)),
        (expecting("east>west", 6.0), Absences()),
        (expecting("east>north"), Absences(unheard=2, awaited=2, by_sight=2, in_exit=2)),
        (expecting("south>west"), Absences(unheard=2, awaited=2, by_sight=2, in_lane=2)),
        (expecting("north>south"), Absences()),
        (expecting("east>west", number=OWN.id), Absences()),
        (expecting("east>west", number=COMPANY.sender), Absences()),
    ],
)
def test_a_vehicle_that_is_expected(expected, found):
    assert absences([COMPANY], expected) == found


@pytest.mark.parametrize(
    ("route", "handed_over", "in_exit"),
    [("east>north", True, 2), ("east>north", False, 0), ("south>north", True, 0)],
)
def test_a_silent_vehicle_may_have_merged_ahead_of_a_driver_who_went_by_sight(route, handed_over, in_exit):
    last_heard = plan(5.0, -20.0, route=route)
    assert absences([COMPANY, last_heard], position=15.0, handed_over=handed_over).in_exit == in_exit


def test_a_vehicle_is_deaf_only_if_someone_should_be_heard_and_nobody_is():
    assert absences([], expecting("north>south")).deaf
    assert absences([plan(5.0, -80.0, route="north>south")]).deaf
    assert not absences([plan(5.0, 80.0, route="north>south")]).deaf
    assert not absences([]).deaf


def test_a_cam_neither_hides_a_dead_link_nor_makes_one():
    fresh, old = (plan(stamp, -80.0, sender=FIRST_SIGHTED) for stamp in (9.75, 5.0))
    assert absences([plan(5.0, -80.0, route="north>south"), fresh]).deaf
    assert not absences([old]).deaf


def test_one_wrong_position_is_outvoted_and_a_lasting_change_is_not():
    own = context()
    order, votes = LaneOrder(own), []
    for step, gap in enumerate([20, 20, 20, 20, -20, 20, -20, -20, -20, -20]):
        time, position = step / 4, -200.0 + 3.0 * step
        own.plans.latest[2] = other = plan(time, position + gap, route="south>north")
        order.move(time, position)
        votes.append(order(other, 0.0) > 0 and order(other, 0.0) > 0)
    assert votes == [True] * 8 + [False] * 2


def test_a_late_plan_is_compared_with_where_the_own_vehicle_was_then():
    order = LaneOrder(context())
    order.move(3.0, -120.0)
    order.move(5.0, -100.0)
    assert order(plan(3.0, -115.0, route="south>north"), 0.0) > 0
    assert order(plan(3.0, -125.0, route="south>north", sender=3), 0.0) < 0


def test_a_plan_from_before_a_restart_is_compared_by_the_least_that_its_sender_has_driven():
    order = LaneOrder(context())
    order.move(20.0, -100.0)
    braking = {"route": "south>north", "claim": Claim.NONE, "speed": 12.0, "steady": 0.0}
    assert order(replace(plan(3.0, -105.0), **braking), 0.0) > 0
    assert order(replace(plan(3.0, -115.0, sender=3), **braking), 0.0) < 0


def test_a_follower_does_not_get_ahead_while_the_own_position_is_unknown():
    order = LaneOrder(context())
    order.move(0.0, -100.0)
    plans = (plan(step / 4, -130.0 + 3.0 * step, route="south>north") for step in range(20))
    assert all(order(each, 0.0) < 0 for each in plans)
