"""Each doubt about a road user without the system counts against going on."""

from dataclasses import replace
from math import nan

import pytest
from by_hand import OWN, cam_car, ego, guarded, seen_car
from test_giving_way import LEFT, MAJOR, RIGHT, approach, junction, scans, stops
from test_pedestrians import KERB, LEVEL, ROAD, walker

from drivermpc_ros import Action, Intent, Reason, Scan, Settings, State
from drivermpc_ros.control.guard.give_way import bars, time_to_pass, time_to_spare
from drivermpc_ros.control.guard.guard import own_bounds
from drivermpc_ros.control.own import Own
from drivermpc_ros.control.road_user import Right
from drivermpc_ros.control.steps import Command
from drivermpc_ros.control.world.absences import Missing
from drivermpc_ros.control.world.contacts import Contacts
from drivermpc_ros.control.world.stage import WorldStage

RIGHT_BEFORE_LEFT, ALL_WAY = junction(), junction("all_way_stop")


def own_on(road=RIGHT_BEFORE_LEFT, route="south>north", **body):
    vehicle = replace(OWN, route=road.routes[route], **body)
    return Own.of(vehicle, road, Settings(), 10.0, (vehicle.length, vehicle.width))


def world(objects, seconds=0.0, own=None, news=lambda time: (), position=-21.0, speed=0.0, goes_on=False):
    """What a car in one place makes of `seconds` of objects. It has the first ticket."""
    own = own or own_on()
    stage, contacts = WorldStage(own), Contacts(OWN.id, own.junction, own.settings)
    contacts.sent.append(guarded(-1.0, position, speed, sender=OWN.id))
    for time in (step / 4 for step in range(round(4 * seconds) + 1)):
        contacts.take(time, news(time))
        contacts.tracks.see(time, objects(time))
        now, told = ego(position, speed, time), Command(goes_on=goes_on)
        found = stage.see(now, contacts, Missing(OWN.id, ()), told, claimed=False, halted=False)
    return found


def rights(found):
    return {other.right for other in found.encounters if other.right and not other.unseen}


def one(position, speed=13.9, route=RIGHT, own=None, **changes):
    """The encounter with a car that is seen once, on its true route."""
    found = world(lambda time: [seen_car(time, position, speed, route, **changes)], own=own)
    return next(other for other in found.encounters if other.path.route.name == route)


def spare(other, own=None):
    return time_to_spare(own or own_on(), 0.0, -21.0, 0.0, other)


def is_barred(other, own):
    return bars(own, (own.envelope, own_bounds(State(0.0, -17.0, 2.0, 0.0))), other)


def until(last, objects):
    return lambda time: objects(time) if time <= last else scans()(time)


@pytest.mark.parametrize(("route", "more"), [(RIGHT, (0.0, 0.0)), ("east>north", (1.0, 3.0))])
def test_one_that_speeds_is_taken_to_go_on_so_and_is_left_time_to_slow_down_in_our_exit(route, more):
    other = one(-200.0, 25.0, route)
    comes = (other.conflict.enters - other.bounds.front) / 25.0
    passing = time_to_pass(own_on(), -21.0, 0.0, other.conflict.own_stretch[1])
    assert more[0] <= round(comes - passing - spare(other), 6) <= more[1]


def test_a_turn_takes_as_long_as_its_curve_allows():
    straight, turning = (
        time_to_pass(own_on(route=way), -15.0, 13.9, 10.0) for way in ("south>north", "south>east")
    )
    assert turning > 1.5 * straight


@pytest.mark.parametrize(
    "doubt", [{"position_sigma": 2.0}, {"lateness": 1.0}, {"speed_sigma": 2.0}, {"speed": nan}]
)
def test_a_doubtful_word_leaves_less_time(doubt):
    assert spare(one(-150.0, **{"speed": 6.0} | doubt)) < spare(one(-150.0, 6.0)) - 0.2


def test_one_that_is_in_the_conflict_counts_until_it_is_out():
    assert is_barred(one(-2.0, 0.0), own_on())


def test_at_an_all_way_stop_one_that_is_about_to_go_comes_first():
    own = own_on(ALL_WAY)
    assert not is_barred(one(-90.0, 8.0, LEFT, own), own) and is_barred(one(-14.0, 0.0, LEFT, own), own)


def test_at_an_all_way_stop_one_that_can_no_longer_stop_is_given_way():
    own = own_on(ALL_WAY)
    assert [one(at, own=own).right for at in (-90.0, -25.0)] == [Right.AFTER_ITS_STOP, Right.THEIRS]


@pytest.mark.parametrize(
    ("car", "speed", "right"),
    [
        ((LEFT, -13.0, 0.0), 0.0, Right.OURS),
        ((LEFT, -9.0, 0.0), 13.9, Right.THEIRS),
        ((LEFT, -9.0, 2.0), 0.0, Right.THEIRS),
        ((LEFT, -9.0, 4.0), 13.9, Right.OURS),
        (("north>east", -5.0, 0.0), 13.9, Right.OURS),
    ],
    ids=["at its line", "stands inside", "inside, and we stand", "takes a gap ahead of us", "waits to turn"],
)
def test_one_that_must_give_way_but_has_entered_the_junction_is_let_out_of_it(car, speed, right):
    assert rights(world(scans(car), 0.25, position=-21.0 - 5 * speed, speed=speed)) == {right}


def test_one_that_pulls_away_inside_the_junction_raises_the_alarm_though_it_must_give_way():
    def sets_off(time):
        going = max(time - 7.25, 0.0)
        return [seen_car(time, -10.0 + going**2, 2.0 * going, LEFT, acceleration=2.0 * (going > 0))]

    alarm = stops(approach(RIGHT_BEFORE_LEFT, sets_off))[0]
    assert alarm.urgent and alarm.stamp <= 7.75


def test_nobody_is_counted_on_to_stop_at_a_sign_that_a_converter_guessed():
    guessed = replace(ALL_WAY, rules=replace(ALL_WAY.rules, guessed=True))
    assert one(-90.0, own=own_on(guessed)).right == Right.THEIRS


@pytest.mark.parametrize(
    "car", [(LEFT, -80.0, 5.0), (RIGHT, -14.0, 0.0)], ids=["must give way", "has done so"]
)
def test_one_that_is_lost_from_sight_is_not_counted_on_to_give_way(car):
    own = own_on(junction(MAJOR)) if car[0] == LEFT else own_on()
    assert rights(world(scans(car), 6.0, own)) == {Right.OURS}
    lost = world(until(4.0, scans(car, reach=100.0)), 6.0, own)
    assert rights(lost) == {Right.THEIRS}


def test_hidden_road_counts_again_behind_one_that_is_lost_from_sight():
    def sensed(last, car):
        def scan(time):
            return scans(*[car] * (time <= last), reach=100.0)(time)

        return any(other.unseen for other in world(scan, 6.0).encounters)

    for car in (RIGHT, -14.0, 0.0), (RIGHT, -60.0, 3.0):
        assert sensed(4.0, car) and not sensed(6.0, car)


def test_hidden_road_counts_behind_one_that_is_past_its_line():
    def unseen(position):
        return any(o.unseen for o in world(scans((RIGHT, position, 5.0), reach=100.0)).encounters)

    assert unseen(-5.0) and not unseen(-30.0)


@pytest.mark.parametrize("blind_for", [0.5, 8.0])
def test_blind_sensors_leave_no_lane_free_and_forget_nobody(blind_for):
    def scan(time):
        return scans((RIGHT, -14.0, 0.0))(time) if time <= 4.0 else Scan(time, (), 0.0)

    assert {other.unseen for other in world(scan, 4.0 + blind_for).encounters} == {True, False}


def test_hidden_road_counts_from_the_first_scan():
    edge = max(other.position for other in world(scans(reach=60.0)).encounters if other.unseen)
    assert -70.0 < edge < -50.0


def test_one_that_was_lost_behind_a_wall_may_still_be_there():
    """The road was seen whole before a wall hid a stretch of it, so nobody else can be in that shadow."""

    def scan(time):
        wall = replace(seen_car(time, 0.0, 0.0, id=9), x=20.0, y=-15.0, length=14.0, width=2.5)
        car = seen_car(time, -70.0, 0.0)
        return Scan(time, (car,) if time < 1.0 else (wall,), 400.0)

    assert max(other.position for other in world(scan, 4.0).encounters if other.unseen) > -72.0


def test_one_that_has_given_way_is_waited_for_again_if_the_own_car_stays():
    def scan(time):
        return scans((RIGHT, -14.0, 0.0), *[("north>west", -16.0, 1.0)] * (time > 4.0))(time)

    assert Right.THEIRS in rights(world(scan, 5.0)) - rights(world(scan, 5.0, goes_on=True))


def test_one_that_stands_for_a_pedestrian_has_not_given_way():
    road = junction(crosswalks=True)

    def scan(speed):
        return lambda time: [seen_car(time, -16.0, 0.0), *walker(-KERB, -LEVEL, east=speed)(time)]

    assert Right.THEIRS in rights(world(scan(0.8), 5.0, own_on(road)))
    assert Right.THEIRS not in rights(world(scan(0.0), 5.0, own_on(road)))


@pytest.mark.parametrize(
    ("head", "route", "right"),
    [
        ({}, "south>north", Right.OURS),
        ({"intent": Intent.UNGUIDED}, "south>north", Right.THEIRS),
        ({"intent": Intent.CANNOT_YIELD}, "south>north", Right.THEIRS),
        ({"route": "east>north", "set_speed": 0.0}, "south>west", Right.OURS),
        ({"route": "east>north"}, "south>west", Right.THEIRS),
    ],
    ids=["waits", "unguided", "cannot yield", "stopped for another", "need not wait"],
)
def test_a_queue_is_held_only_by_a_car_that_is_sure_to_wait(head, route, right):
    def news(time):
        return [guarded(time, -21.0, 0.0, ticket=99.0, **{"set_speed": 13.9} | head)]

    assert rights(world(scans((RIGHT, -29.0, 0.0)), 0.5, own_on(route=route), news)) == {right}


def test_a_station_that_falls_silent_still_counts():
    def news(time):
        return [cam_car(time, -60.0, 0.0)] * (time < 0.5)

    assert rights(world(lambda time: (), 15.0, news=news)) == {Right.THEIRS}


def test_a_driver_who_still_cannot_see_at_the_line_takes_over():
    told = [each.advice for each in approach(RIGHT_BEFORE_LEFT, scans(reach=40.0), -21.0, 8.0, speed=0.0)]
    assert [advice.action for advice in (told[8], told[-1])] == [Action.STOP, Action.TAKE_OVER]
    assert told[-1].reason == Reason.VIEW_BLOCKED


def test_one_who_was_noticed_in_time_raises_the_alarm_for_all_that_the_car_could_do():
    alarm = next(advice for advice in stops(approach(junction(MAJOR), walker(2.0, -30.0))) if advice.urgent)
    assert -30.0 - (-150.0 + 13.9 * alarm.stamp) > 13.9 * 1.65 + 18.0**2 / 12


def test_one_who_is_being_let_across_still_is_when_the_car_comes_near():
    told = [each.advice for each in approach(ROAD, walker(KERB + 0.5, LEVEL), seconds=9.0)]
    assert any(advice.urgent for advice in told)


def test_one_beside_the_lane_stops_the_car_if_its_place_is_doubtful_or_the_car_is_long():
    def is_hazard(own, **doubt):
        return bool(rights(world(walker(4.0, -60.0, **doubt), own=own, position=-150.0, speed=10.0)))

    road = junction(MAJOR)
    assert not is_hazard(own_on(road))
    assert is_hazard(own_on(road), position_sigma=1.0) and is_hazard(own_on(road, length=12.0))


def test_one_who_was_lost_in_our_lane_is_not_taken_to_have_walked_on():
    def scan(time):
        return walker(-2.0, -40.0, east=1.4)(time) if time <= 3.0 else Scan(time, (), 400.0)

    assert Right.HAZARD in rights(world(scan, 5.5, own_on(junction(MAJOR)), position=-50.0))
