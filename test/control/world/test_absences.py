"""Who counts as missing, and who as ahead in the lane."""

from dataclasses import replace

import pytest
from by_hand import JUNCTION, OWN, cam_car, ego, guarded, own_of, plan, world_of

from drivermpc_ros import Claim, Expected, Intent, Mode, Vehicle
from drivermpc_ros.control.steps import Absences, Command
from drivermpc_ros.control.world.absences import Missing
from drivermpc_ros.control.world.lane_order import LaneOrder
from drivermpc_ros.control.world.reading import read_plan

COMPANY = plan(9.75, -500.0, sender=3, route="north>south")
"""Fresh and without a conflict."""


def absences(plans, expected=(), position=-100.0, handed_over=False):
    """At 10 s, for a controller that began at 5 s."""
    (missing := Missing(OWN.id, expected)).users(5.0, (), committed=False)
    told = Command(mode=Mode.HANDED_OVER if handed_over else Mode.ADVISING)
    return world_of(plans, ego(position), missing, told).absences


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
    last_heard = plan(5.0, -60.0, route=route)
    assert absences([COMPANY, last_heard], position=15.0, handed_over=handed_over).in_exit == in_exit


def test_a_vehicle_is_deaf_only_if_someone_should_be_heard_and_nobody_is():
    assert absences([], expecting("north>south")).deaf
    assert absences([plan(5.0, -80.0, route="north>south")]).deaf
    assert not absences([plan(5.0, 80.0, route="north>south")]).deaf
    assert not absences([]).deaf


def test_a_cam_neither_hides_a_dead_link_nor_makes_one():
    fresh, old = (cam_car(stamp, -80.0) for stamp in (9.75, 5.0))
    assert absences([plan(5.0, -80.0, route="north>south"), fresh]).deaf
    assert not absences([old]).deaf


def leads(order, sent):
    user = read_plan(sent, JUNCTION)
    return order.lead(user, user.paths[0], 0.0) > 0


def test_one_wrong_position_is_outvoted_and_a_lasting_change_is_not():
    order, votes = LaneOrder(own_of()), []
    for step, gap in enumerate([20, 20, 20, 20, -20, 20, -20, -20, -20, -20]):
        time, position = step / 4, -200.0 + 3.0 * step
        other = plan(time, position + gap, route="south>north")
        order.begin(time, position)
        votes.append(leads(order, other) and leads(order, other))
    assert votes == [True] * 8 + [False] * 2


def test_a_leader_that_comes_round_again_is_a_follower_at_once():
    order, votes = LaneOrder(own_of()), []
    for step, position in enumerate([50.0, 53.0, 56.0, 59.0, -290.0]):
        order.begin(step / 4, -200.0)
        votes.append(leads(order, plan(step / 4, position, route="south>north")))
    assert votes == [True] * 4 + [False]


def test_a_late_plan_is_compared_with_where_the_own_vehicle_was_then():
    order = LaneOrder(own_of())
    order.begin(3.0, -120.0)
    order.begin(5.0, -100.0)
    assert leads(order, plan(3.0, -115.0, route="south>north"))
    assert not leads(order, plan(3.0, -125.0, route="south>north", sender=3))


def test_a_plan_from_before_a_restart_is_compared_by_the_least_that_its_sender_has_driven():
    order = LaneOrder(own_of())
    order.begin(20.0, -100.0)
    braking = {"route": "south>north", "claim": Claim.NONE, "speed": 12.0, "steady": 0.0}
    assert leads(order, replace(plan(3.0, -105.0), **braking))
    assert not leads(order, replace(plan(3.0, -115.0, sender=3), **braking))


def test_a_follower_does_not_get_ahead_while_the_own_position_is_unknown():
    order = LaneOrder(own_of())
    order.begin(0.0, -100.0)
    assert not any(
        leads(order, plan(step / 4, -130.0 + 3.0 * step, route="south>north")) for step in range(20)
    )
