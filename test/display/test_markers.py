"""The shapes, the markers made of them, and the violations that they show."""

from dataclasses import replace
from math import pi

import numpy as np
import pytest
import shapely
from staging import Clock, make_board, move

from drivermpc_ros.display.board import Board
from drivermpc_ros.display.markers import Shape, moving_marks, road_marks
from drivermpc_ros.display.scene import road_shapes
from drivermpc_ros.evaluation.referee.watch import Watch
from drivermpc_ros.messages import Cue, Shown
from drivermpc_ros.road.junction import built_in_junction


def by_name(marks):
    named = {(mark.namespace, mark.id): mark for mark in marks}
    assert len(named) == len(marks)
    return named


def area(mark):
    return shapely.union_all(shapely.polygons(mark.points.reshape(-1, 3, 2)))


@pytest.mark.parametrize("arms", [("north", "east", "south", "west"), ("east", "south", "west")])
def test_the_road_lies_under_every_route_and_faces_up(arms):
    junction = built_in_junction(arms=arms)
    marks = by_name(road_marks(road_shapes(junction)))
    road, stop_lines = area(marks["road", 0]), area(marks["stop_lines", 0])
    for route in junction.routes.values():
        assert road.contains(shapely.LineString(route.points).buffer(1.5))
        assert stop_lines.contains(shapely.Point(*route.point(route.stop_line)))
    assert not road.contains(shapely.Point(12, 12))
    for mark in marks.values():
        assert shapely.is_ccw(shapely.linearrings(mark.points.reshape(-1, 3, 2))).all()


def test_conflict_zones_are_where_the_used_routes_cross():
    junction = built_in_junction()
    south, east, north = (junction.find_route(arm) for arm in ("south", "east", "north"))
    (zone,) = road_shapes(junction, [south, east])["zones"]
    assert np.mean(zone, axis=0) == pytest.approx([2, 2])
    assert road_shapes(junction, [south, north])["zones"] == []


def test_a_vehicle_is_drawn_to_scale_with_its_interval_and_advice():
    board = make_board(Clock(), {"length": 12.0, "width": 2.5, "name": "Zoë\n<b>公"})
    move(board, 1, -80.0, speed=10.0)
    board.vehicles[1].shown.put(Shown(0.0, Cue.SLOWER, 10.0, 36))
    marks = by_name(moving_marks(board))
    body = marks["bodies", 1]
    assert (*body.position[:2], body.heading, *body.scale[:2]) == pytest.approx((2, -80, pi / 2, 12, 2.5))
    assert marks["advice", 1].text == "1 Zoe?<b>?\nslower 36 km/h"
    # In 6 s its centre is at -20 ± 3, and its nose 6 m further on.
    assert area(marks["intervals", 1]).bounds == pytest.approx((0.75, -80, 3.25, -11))


def test_only_an_urgent_stop_gets_a_beacon_and_only_while_it_is_fresh():
    clock = Clock()
    board = make_board(clock)
    for number in (1, 2):
        move(board, number, -30.0)
        board.vehicles[number].shown.put(Shown(0.0, Cue.STOP, 0.0, 0, urgent=number == 1))
    marks = by_name(moving_marks(board))
    beacon = [mark for mark in marks.values() if mark.namespace == "urgent_stops"]
    assert [mark.position[:2] for mark in beacon] == [marks["bodies", 1].position[:2]] * 2
    assert ["BRAKE NOW" in marks["advice", number].text for number in (1, 2)] == [True, False]
    clock.now += 0.5
    assert "urgent_stops" not in {mark.namespace for mark in moving_marks(board)}


def test_silent_vehicles_fade_and_those_that_have_left_go():
    clock = Clock()
    board = make_board(clock)
    move(board, 1, -30.0)
    move(board, 2, 60.0)
    board.vehicles[1].shown.put(Shown(0.0, Cue.HOLD, 10.0, 36))
    assert {mark.id for mark in moving_marks(board)} == {1, 2}
    clock.now += 5
    marks = by_name(moving_marks(board))
    assert set(marks) == {("bodies", 1), ("cabins", 1), ("advice", 1)}
    assert marks["bodies", 1].alpha < 0.5
    assert marks["advice", 1].text == "Vehicle 1\nno news"


@pytest.mark.parametrize(
    ("lag", "texts"), [(10.5, []), (7.0, ["1 and 2: sum of distances 7.0 m"]), (1.0, ["1 and 2 collided"])]
)
def test_violations_are_found_and_stay(lag, texts):
    board = make_board(Clock())
    watch = Watch(board)
    alerted = False
    for travelled in np.arange(-30.3, 30.0, 1.4):
        move(board, 1, 2.0 + travelled)
        move(board, 2, -2.0 + travelled - lag)
        watch.update()
        alerted |= bool(board.sprites()[0]["alert"])
    assert alerted == bool(texts)
    assert not board.sprites()[0]["alert"]
    marks = [mark for mark in moving_marks(board) if mark.namespace == "violations"]
    assert [mark.text for mark in marks if mark.shape == Shape.TEXT] == texts


def test_a_real_car_on_another_computer_is_placed_by_its_plans():
    here = make_board(Clock(), {"vehicle": "car.yaml"})
    move(here, 1, -40.0, speed=10.0)
    plan, _ = here.vehicles[1].plan.read()
    there = Board(here.setup, Clock(), own=[2])
    there.phase = "running"
    for broken in ({"spread": plan.spread[:3]}, {"route": "east>west"}, {"step": 0.0}):
        there.vehicles[1].hear(replace(plan, **broken), 0.0)
    assert there.sprites() == []
    there.vehicles[1].hear(plan, 0.0)
    (sprite,) = there.sprites()
    assert (sprite["position"], sprite["speed"], sprite["cue"]) == (-40.0, 10.0, "elsewhere")
