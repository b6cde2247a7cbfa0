"""People on foot, and other things that are on no route."""

from math import nan, pi

import pytest
from test_giving_way import MAJOR, approach, goes_through, junction, stops

from drivermpc_ros import ObjectKind, Readout, Reason, Scan, Settings, TrackedObject

ROAD = junction(MAJOR, crosswalks=True)
SOUTH = min(ROAD.crosswalks, key=lambda each: each.start.imag + each.end.imag)
KERB, LEVEL = max(SOUTH.start.real, SOUTH.end.real), SOUTH.start.imag


def walker(x, y, east=0.0, north=0.0, kind=ObjectKind.PEDESTRIAN, **more):
    heading = pi / 2 * (1 if north > 0 else -1 if north < 0 else 0 if east >= 0 else 2)

    def scan(time):
        place = x + east * time, y + north * time
        seen = TrackedObject(time, 1, *place, heading, abs(east + north), nan, nan, kind, **more)
        return Scan(time, (seen,), 400.0)

    return scan


@pytest.mark.parametrize(
    "scan", [walker(KERB + 0.5, LEVEL), walker(-KERB - 8.0, LEVEL, east=1.2), walker(0.0, LEVEL)],
    ids=["waits at the kerb", "walks over", "stands on it"],
)  # fmt: skip
def test_one_on_or_at_a_crosswalk_is_let_across_with_an_ordinary_stop(scan):
    told = stops(approach(ROAD, scan))[0]
    assert told.kind == ObjectKind.PEDESTRIAN and not told.urgent
    assert told.stop_position + 4.87 / 2 < LEVEL - SOUTH.width / 2
    shown = Readout(Settings().display, rounds=True).update(told.stamp, told, 13.9)
    assert shown.text == "let the pedestrian cross"


@pytest.mark.parametrize(
    "scan",
    [walker(KERB + 1.0, -40.0), walker(KERB + 1.0, -70.0, north=1.4), walker(-1.0, LEVEL, east=-1.2)],
    ids=["stands", "walks along", "has passed our lane"],
)
def test_one_on_the_pavement_or_past_our_lane_stops_nobody_though_it_has_no_size(scan):
    assert goes_through(approach(ROAD, scan))


def test_one_who_comes_along_the_pavement_to_a_crosswalk_slows_the_car():
    advice = approach(ROAD, walker(KERB + 1.0, LEVEL - 15.0, north=1.2), seconds=6.5)[-1].advice
    assert advice.reason == Reason.PEDESTRIAN_NEAR and 0 < advice.speed < 11.0


def test_one_who_crosses_our_lane_where_there_is_no_crosswalk_stops_the_car():
    told = stops(approach(junction(MAJOR), walker(10.0, -40.0, east=-1.0)))
    assert told[0].kind == ObjectKind.PEDESTRIAN and any(advice.urgent for advice in told)


@pytest.mark.parametrize("kind", list(ObjectKind))
def test_anything_that_stands_across_our_lane_stops_the_car(kind):
    told = stops(approach(junction(MAJOR), walker(2.0, -30.0, kind=kind)))[0]
    assert not told.urgent and told.stop_position < -33.0


def test_a_crosswalk_whose_end_is_hidden_is_passed_slowly():
    hedge = [{"corners": [[KERB + 0.2, LEVEL - 2.0], [KERB + 0.2, -200.0]]}]
    advice = approach(
        junction(MAJOR, crosswalks=True, buildings=hedge), lambda t: Scan(t, (), 400.0), seconds=7
    )
    assert advice[-1].advice.reason == Reason.VIEW_BLOCKED and 0 < advice[-1].advice.speed < 10.0


def test_one_who_is_noticed_late_gives_stop_at_once_and_the_alarm_at_the_last_moment():
    def steps_out(time):
        return walker(2.0, -30.0)(time) if time >= 4.5 else Scan(time, (), 400.0)

    told = stops(approach(junction(MAJOR), steps_out))
    alarm = next(advice.stamp for advice in told if advice.urgent)
    left = -30.0 - (-150.0 + 13.9 * alarm + 4.87 / 2)
    assert (told[0].stamp, told[0].urgent) == (4.5, False) and 0 < left - 13.9 * 1.4 - 13.9**2 / 12 < 8.0
