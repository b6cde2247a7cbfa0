"""From what sensors and stations say to road users on routes."""

from dataclasses import replace
from math import inf, nan, pi

import numpy as np
import pytest
from by_hand import JUNCTION, OWN, agent, cam_car, seen_car
from hypothesis import given, settings
from hypothesis import strategies as st

from drivermpc_ros import Action, Intent, ObjectKind, Settings, State
from drivermpc_ros.control.stranger_plans import StrangerPlans
from drivermpc_ros.control.world.contacts import Contacts
from drivermpc_ros.control.world.strangers.placing import Known, strangers_of
from drivermpc_ros.control.world.strangers.tracks import MOST_HEARD, Tracks

FROM_EAST = {"east>south", "east>west", "east>north"}
TIMES = np.arange(0.0, 3.1, 0.25).tolist()


def followed(words, times=TIMES, known=()):
    """The strangers at the last time."""
    tracks = Tracks(Settings())
    for time in times:
        tracks.hear(time, [said for said in words(time) if said.heard])
        tracks.see(time, [said for said in words(time) if not said.heard])
        found = strangers_of(time, tracks.all, JUNCTION, known)
    return found


def routes(stranger):
    return {route.name for route, _ in stranger.places}


def test_it_may_take_any_route_of_its_lane_until_it_has_turned():
    def at(end):
        return followed(lambda t: [seen_car(t, end - 24.0 + 8.0 * t, 8.0, "east>north")])[0]

    assert routes(at(-30.0)) == FROM_EAST and routes(at(8.0)) == {"east>north"}


@pytest.mark.parametrize(
    "doubtful",
    [{"speed": 0.0}, {"speed": nan}, {"heading": nan}, {"speed": 0.0, "heading": 0.0}, {"speed": 30.0}],
)
def test_the_history_of_positions_outranks_a_doubtful_motion(doubtful):
    def words(time):
        return [replace(cam_car(time, -100.0 + 10.0 * time, 10.0), **doubtful)]

    (found,) = followed(words)
    assert found.body.speed == pytest.approx(10.0, abs=0.5) and routes(found) == FROM_EAST
    assert found.places[0][1] == pytest.approx(-70.0, abs=0.1)


def test_a_reversing_car_is_followed_backwards():
    """It faces east on the lane from the east, and so backs towards the junction."""
    (found,) = followed(lambda t: [replace(seen_car(t, -40.0 + 3.0 * t, -3.0), heading=0.0)])
    assert routes(found) == FROM_EAST and found.body.velocity == pytest.approx(-3.0)


def test_a_car_that_reverses_is_known_to_from_its_first_word():
    (found,) = followed(lambda t: [replace(seen_car(t, -40.0, -3.0), heading=0.0)], [0.0])
    assert found.body.velocity == pytest.approx(-3.0)


def test_one_that_gives_no_speed_and_stays_in_its_place_stands():
    (found,) = followed(lambda t: [replace(cam_car(t, -40.0), speed=nan)])
    assert found.body.speed == 0.0


def test_a_station_without_a_heading_may_lie_either_way_from_its_bumper():
    (found,) = followed(lambda t: [replace(cam_car(t, -40.0, 0.0), heading=nan)])
    assert found.body.length == pytest.approx(2 * 4.87)


def test_a_car_that_is_lost_from_sight_is_followed_by_its_cams():
    def words(time):
        return [cam_car(time, -60.0, 0.0, id=5), *[seen_car(time, -60.0, 0.0)] * (time <= 1.5)]

    (found,) = followed(words)
    assert found.track.said.heard


@pytest.mark.parametrize("kind", [ObjectKind.CYCLIST, ObjectKind.PEDESTRIAN])
def test_one_close_beside_a_car_with_the_system_is_not_taken_for_it(kind):
    def words(time):
        car = seen_car(time, -60.0, 0.0)
        beside = replace(car, id=5, y=car.y + 1.8, kind=kind, length=nan, width=nan)
        return [beside] if kind == ObjectKind.PEDESTRIAN else [car, beside]

    known = [Known(2, JUNCTION.routes["east>west"], 3.0, -60.0, 0.0, 0.0)]
    assert [each.body.kind for each in followed(words, known=known)] == [kind]


def test_a_change_of_pseudonym_leaves_no_ghost():
    assert len(followed(lambda t: [cam_car(t, -100.0 + 13.9 * t, id=5 if t < 2 else 6)])) == 1


def test_two_cars_with_one_station_id_are_two():
    found = followed(
        lambda t: [cam_car(t, -100.0 + 13.9 * t, route=way) for way in ("east>west", "west>east")]
    )
    assert sorted(round(each.body.centre.real) for each in found) == [-58, 58]


def test_a_car_that_is_both_seen_and_heard_is_one():
    (found,) = followed(lambda t: [cam_car(t, -99.0 + 13.9 * t, id=5), seen_car(t, -100.0 + 13.9 * t)])
    assert not found.track.said.heard


def test_a_cam_with_our_id_is_ours_only_in_our_place():
    me = [Known(1, OWN.route, 0.0, -100.0, 13.9, 0.0)]
    assert not followed(lambda t: [cam_car(t, -95.0 + 13.9 * t, route=OWN.route.name, id=1)], known=me)
    assert followed(lambda t: [cam_car(t, -100.0 + 13.9 * t, id=1)], known=me)


def test_a_crowd_of_stations_does_not_hide_the_nearest():
    def crowd(time):
        return [cam_car(time, -900.0 + 10.0 * n, 0.0, id=n) for n in range(MOST_HEARD + 20)]

    found = followed(crowd, [0.0])
    assert len(found) == MOST_HEARD and max(each.track.said.id for each in found) == MOST_HEARD + 19


@pytest.mark.parametrize(("kind", "length"), [(ObjectKind.PEDESTRIAN, 0.6), (ObjectKind.UNKNOWN, 12.0)])
def test_a_station_without_a_size_has_that_of_its_kind(kind, length):
    (found,) = followed(lambda t: [cam_car(t, -100.0, 0.0, kind=kind, length=nan, width=nan)])
    assert found.body.length == length


def test_a_sender_without_a_heading_that_has_passed_holds_nobody_up():
    own = agent()
    for time in np.arange(0.0, 11.0, 0.25).tolist():
        heard = replace(cam_car(time, -20.0 + 10.0 * time, 10.0), heading=nan)
        assert own.step(time, State(time, -150.0 + 13.9 * time, 13.9), [heard]).advice.action == Action.SPEED


def test_a_plug_in_is_given_a_plan_for_each_route_and_a_last_one_for_each_that_is_ruled_out():
    as_plans, plans = StrangerPlans(OWN, JUNCTION, Settings()), []
    for time in np.arange(0.0, 6.1, 0.25).tolist():
        seen = seen_car(time, -40.0 + 8.0 * time, 8.0, "east>north")
        plans += as_plans.of(time, State(time, -100.0, 0.0), [], [seen])
    assert {each.route for each in plans if each.intent == Intent.UNGUIDED} == FROM_EAST
    assert {each.route for each in plans if each.intent == Intent.LEFT} == {"east>south", "east>west"}


@pytest.mark.parametrize(("position", "intent"), [(-100.0, Intent.NORMAL), (-60.0, Intent.UNGUIDED)])
def test_one_behind_a_plug_in_does_not_push_it_on(position, intent):
    heard = [cam_car(0.0, position, route="south>north")]
    plans = StrangerPlans(OWN, JUNCTION, Settings()).of(0.0, State(0.0, -80.0, 13.0), heard, ())
    assert {each.intent for each in plans} == {intent}


odd = st.sampled_from([nan, inf, -inf, 0.0, 0.3, -3.0, pi, 12.0, 160.0])
UNKNOWN = ("heading", "speed", "length", "width", "acceleration", "position_sigma", "speed_sigma", "lateness")
anything = st.fixed_dictionaries(
    {"heard": st.booleans(), "kind": st.sampled_from(ObjectKind)}, optional=dict.fromkeys(UNKNOWN, odd)
)


@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(st.floats(-200, 40), st.sampled_from(sorted(JUNCTION.routes)), anything)
def test_whatever_an_object_leaves_unknown_it_counts_and_the_advice_is_sound(position, route, doubtful):
    own, as_plans = agent(), StrangerPlans(OWN, JUNCTION, Settings())
    for time in (0.0, 0.25, 0.5):
        said = [replace(seen_car(time, position + 9.0 * time, route=route), **doubtful)]
        given_as, state = (
            (said, ()) if doubtful["heard"] else ((), said),
            State(time, -230.0 + 13.9 * time, 13.9),
        )
        decision = own.step(time, state, *given_as)
        assert decision.diagnostics.neighbours == 1 and np.isfinite(decision.advice.speed)
        (table := Contacts(1, JUNCTION, Settings())).take(time + 0.25, as_plans.of(time, state, *given_as))
        assert not table.dropped
