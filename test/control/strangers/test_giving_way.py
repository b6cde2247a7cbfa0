"""One controller from the south among cars without the system, which it sees."""

from dataclasses import replace
from math import nan

import pytest
from by_hand import JUNCTION, OWN, guarded, seen_car

from drivermpc_ros import Action, Agent, Claim, Intent, ObjectKind, Reason, Scan, Settings, Side, State
from drivermpc_ros.config.intersection import Intersection
from drivermpc_ros.messages import FIRST_SIGHTED
from drivermpc_ros.road.load import load_junction

RIGHT, LEFT = "east>west", "west>east"
MAJOR, MINOR = {"major": ["north", "south"]}, {"major": ["east", "west"]}
CORNER = [{"corners": [[9, -9], [60, -9], [60, -60], [9, -60]]}]


def junction(rule="right_before_left", **more):
    return load_junction(Intersection.model_validate({"right_of_way": rule, **more}))


def approach(road, objects, start=-150.0, seconds=11.0, plans=lambda time: (), speed=13.9, **options):
    """The decisions for a car that holds its speed, whatever it is shown. It reaches the centre at 10.8 s."""
    own = Agent(replace(OWN, route=road.routes[OWN.route.name]), road, Settings(), **options)
    times = [step / 4 for step in range(round(4 * seconds))]
    return [own.step(t, State(t, start + speed * t, speed, 0.0), plans(t), objects(t)) for t in times]


def scans(*cars, reach=400.0):
    """Each car is its route, its position at time zero, and its speed."""

    def scan(time):
        seen = (seen_car(time, s + v * time, v, route, id=i) for i, (route, s, v) in enumerate(cars))
        return Scan(time, tuple(seen), reach, overhead=True)

    return scan


def stops(decisions):
    return [decision.advice for decision in decisions if decision.advice.action == Action.STOP]


def goes_through(decisions):
    return not stops(decisions) and decisions[-1].plan.claim == Claim.MADE


@pytest.mark.parametrize(
    ("rule", "route", "side"),
    [
        ("right_before_left", RIGHT, Side.RIGHT),
        ("left_before_right", LEFT, Side.LEFT),
        (MINOR, LEFT, Side.LEFT),
    ],
)
def test_it_gives_way_to_one_with_priority_and_names_it(rule, route, side):
    decisions = approach(junction(rule), scans((route, -150.0, 13.9)))
    told = stops(decisions)
    assert (told[0].side, told[0].kind, told[0].urgent) == (side, ObjectKind.CAR, False)
    assert told[0].other >= FIRST_SIGHTED and any(advice.urgent for advice in told)


@pytest.mark.parametrize(("rule", "route"), [("right_before_left", LEFT), (MAJOR, RIGHT)])
def test_with_priority_it_goes_on_while_the_other_can_stop_and_warns_when_it_no_longer_can(rule, route):
    def halts(time):
        left = max(10.0 - time, 0.0)
        return [seen_car(time, -14.0 - 0.7 * left**2, 1.4 * left, route)]

    assert goes_through(approach(junction(rule), halts))
    decisions = approach(junction(rule), scans((route, -150.0, 13.9)))
    alarm = stops(decisions)[0]
    assert alarm.urgent and 7.5 < alarm.stamp < 9.5


@pytest.mark.parametrize("rule", [None, "all_way_stop"])
def test_without_a_rule_for_it_it_counts_on_nobody(rule):
    assert stops(approach(junction(rule, rolling_stops=True), scans((LEFT, -100.0, 9.0))))


def test_rules_that_a_converter_guessed_give_no_priority():
    road = junction(MAJOR)
    guessed = replace(road, rules=replace(road.rules, guessed=True))
    assert not stops(approach(road, scans((LEFT, -150.0, 13.9)), seconds=7.0))
    assert stops(approach(guessed, scans((LEFT, -150.0, 13.9)), seconds=7.0))


def test_it_gives_way_by_what_the_other_could_do_and_not_by_what_it_does():
    """At 3 m/s the other would come 10 s after it."""
    assert stops(approach(junction(), scans((RIGHT, -65.0, 3.0))))
    assert goes_through(approach(junction(), scans((RIGHT, -200.0, 3.0))))


def test_one_with_priority_that_stands_is_passed_only_while_nobody_else_moves():
    assert goes_through(approach(junction(), scans((RIGHT, -14.0, 0.0))))
    crawling = ("north>west", -8.0, 1.0)
    assert stops(approach(junction(), scans((RIGHT, -14.0, 0.0), crawling)))


def test_one_with_priority_that_pulls_away_after_the_claim_raises_the_alarm_at_once():
    def sets_off(time):
        going = max(time - 7.5, 0.0)
        return [seen_car(time, -14.0 + going**2, 2.0 * going, RIGHT, acceleration=2.0 * (going > 0))]

    alarm = stops(approach(junction(), sets_off))[0]
    assert alarm.urgent and alarm.stamp <= 8.0


def test_one_that_is_through_in_time_holds_nobody_up():
    assert goes_through(approach(junction(), scans((RIGHT, -40.0, 13.9))))


def test_a_car_with_the_system_is_not_asked_to_wait_with_a_stranger_of_priority_behind_it():
    def plans(time):
        return [guarded(time - 0.25, -165.0 + 13.9 * (time - 0.25), ticket=99.0, priority=99.0)]

    def speed(*cars):
        return approach(junction(), scans(*cars), seconds=4.0, plans=plans)[-1].advice.speed

    assert speed((RIGHT, -245.0, 13.9)) < 12.0
    assert speed() > 13.0 and speed((RIGHT, -350.0, 13.9)) > 13.0


def before_a_queue(plan=(), car=(), behind=-29.0, speed=0.0, route=OWN.route.name):
    """What a waiting car is told, while one with the system waits on its right with a stranger behind it."""
    road = junction()
    own = Agent(replace(OWN, route=road.routes[route]), road)
    words = {"ticket": 99.0, "priority": 99.0, "set_speed": 0.0, "wait": 30.0, **dict(plan)}
    for time in (step / 4 for step in range(9)):
        seen = seen_car(time, behind + speed * (time - 2.0), speed, **dict(car))
        head = guarded(time - 0.25, -21.0, 0.0, **words)
        last = own.step(time, State(time, -21.0, 0.0, 0.0), [head], Scan(time, (seen,), 400.0, True))
    return last.advice


def test_nobody_waits_for_a_stranger_behind_a_car_that_waits_for_them():
    assert before_a_queue().reason == Reason.CLEAR
    assert before_a_queue(behind=-60.0, speed=13.9).reason == Reason.CLEAR
    assert before_a_queue({"wait": 0.0}).other == 2


@pytest.mark.parametrize(
    "doubt",
    [
        {"car": {"width": 0.8, "length": 2.2}},
        {"car": {"kind": ObjectKind.CYCLIST}},
        {"behind": -38.0, "speed": 13.9},
        {"plan": {"claim": Claim.UNWARNED}},
        {"plan": {"intent": Intent.UNGUIDED}},
        {"plan": {"route": "west>east"}},
        {"plan": {"route": "east>north", "set_speed": 13.9}, "route": "south>west"},
    ],
    ids=["motorcycle", "cargo bike", "too fast", "no alarm", "unguided", "other lane", "need not wait"],
)
def test_a_stranger_that_may_get_past_the_car_ahead_keeps_its_right_of_way(doubt):
    assert before_a_queue(**doubt).reason != Reason.CLEAR


def test_one_that_has_given_way_does_not_take_that_back_when_a_third_comes():
    road, crawling = junction(), ("north>west", -16.0, 1.0)
    late = scans((RIGHT, -14.0, 0.0), crawling)
    assert goes_through(approach(road, lambda t: late(t) if t > 4.0 else scans((RIGHT, -14.0, 0.0))(t)))


def test_a_car_that_is_seen_and_sends_plans_is_one_car():
    def plans(time):
        return [guarded(time - 0.25, -175.0 + 13.9 * (time - 0.25), ticket=99.0, priority=99.0)]

    last = approach(junction(), scans((RIGHT, -175.0, 13.9)), seconds=4.0, plans=plans)[-1]
    assert last.diagnostics.neighbours == 1 and last.advice.speed > 13.0


def test_a_stop_sign_is_obeyed_unless_the_track_waives_it():
    assert stops(approach(junction("all_way_stop"), scans()))[0].reason == Reason.STOP_SIGN
    assert goes_through(approach(junction("all_way_stop", rolling_stops=True), scans()))


@pytest.mark.parametrize(("road", "reach"), [(junction(buildings=CORNER), 400.0), (junction(), 60.0)])
def test_road_that_cannot_be_seen_is_not_free(road, reach):
    told = stops(approach(road, scans(reach=reach)))[0]
    assert (told.reason, told.side, told.urgent) == (Reason.VIEW_BLOCKED, Side.RIGHT, False)


def test_hidden_road_whose_traffic_must_give_way_stops_nobody():
    assert goes_through(approach(junction(MAJOR, buildings=CORNER), scans()))
    assert goes_through(approach(junction(), scans()))


def test_road_that_a_car_hides_in_its_own_lane_counts_only_once_that_car_is_in_the_junction():
    """The own car stands before a left turn, and an oncoming one with the system has the later ticket."""

    def advice(position):
        road = junction()
        own = Agent(replace(OWN, route=road.routes["south>west"]), road)
        for time in (step / 4 for step in range(8)):
            plan = guarded(time - 0.25, position, 0.0, route="north>west", ticket=99.0, priority=99.0)
            scan = Scan(time, (seen_car(time, position, 0.0, "north>west", width=3.5),), 400.0)
            last = own.step(time, State(time, -21.0, 0.0, 0.0), [plan], scan).advice
        return last

    assert advice(-25.0).action == Action.SPEED and advice(-7.0).action == Action.STOP


def test_a_bus_hides_the_road_behind_it_from_a_sensor_that_does_not_see_over_it():
    def parked(overhead):
        def scan(time):
            wall = replace(seen_car(time, 0.0, 0.0), x=7.0, y=-150.0 + 13.9 * time + 10.0, heading=1.571)
            return Scan(time, (replace(wall, length=30.0, width=2.5, speed=13.9),), 400.0, overhead)

        return approach(junction(), scan, seconds=7.0)

    assert stops(parked(False))[0].reason == Reason.VIEW_BLOCKED and not stops(parked(True))


@pytest.mark.parametrize(
    "fault",
    [
        lambda time: Scan(1.0, (), 400.0),
        lambda time: (),
        lambda time: Scan(time + 30.0, (), 400.0),
        lambda time: Scan(nan, (), 400.0),
        lambda time: Scan(time, (), 0.0),
        lambda time: Scan(time, (seen_car(time, -300.0, x=nan),), 400.0),
    ],
    ids=["frozen", "ended", "future", "no stamp", "no range", "no place"],
)
@pytest.mark.parametrize("rule", ["right_before_left", MAJOR])
def test_objects_that_are_stale_or_malformed_never_read_as_an_empty_road(fault, rule):
    decisions = approach(
        junction(rule), lambda time: scans()(time) if time <= 1.0 else fault(time), seconds=6.0
    )
    assert {(d.advice.action, d.advice.reason) for d in decisions[9:]} == {
        (Action.STOP, Reason.SENSOR_SILENT)
    }


def test_a_lost_track_still_counts_and_a_ghost_soon_does_not():
    def lost_at(first, last):
        whole = scans((RIGHT, -150.0, 13.9))
        return approach(junction(), lambda t: whole(t) if first <= t <= last else scans()(t), seconds=8.0)[-1]

    assert lost_at(0.0, 5.0).advice.action == Action.STOP
    assert lost_at(1.0, 1.0).diagnostics.neighbours == 0


@pytest.mark.parametrize("controller", ["paper", "baseline"])
def test_the_other_presets_avoid_a_stranger_too(controller):
    speed = approach(JUNCTION, scans((RIGHT, -145.0, 13.9)), seconds=5.0, controller=controller)[
        -1
    ].advice.speed
    assert not abs(speed - 13.9) < 1.0
