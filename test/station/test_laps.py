"""The station against an emulated car on the ring track, without ROS."""

import csv
from dataclasses import replace
from math import nan

import numpy as np
import pytest
from trackside import TOGETHER, Day, make_station, write_plan

from drivermpc_ros.config.plan import read_plan
from drivermpc_ros.errors import InputError
from drivermpc_ros.evaluation.day.journal import read_laps
from drivermpc_ros.messages import Cue
from drivermpc_ros.road.conflicts import find_conflict
from drivermpc_ros.station.setup import cast

DEAF = {"driver": {"ignores_advice": True}}


def day(folder, *cases, car=None, **keys):
    return Day(write_plan(folder, *cases, **keys), folder / "out", [{"id": 7, **(car or {})}])


def rows(folder):
    with (folder / "out" / "laps.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def take_the_wheel(body, acceleration=lambda view: 0.0):
    """From now on its driver does this, whatever is shown."""

    def show(shown):
        if body.plant is not None:
            body.plant._driver.drive = acceleration

    body.show = show


def test_each_case_is_driven_from_whichever_arm_and_judged(tmp_path):
    bus = {"name": "=bus", "turn": "left", "virtual": [{"from": "oncoming", "arrives": -1, "length": 12}]}
    track = day(
        tmp_path, TOGETHER | {"repeats": 2}, bus, car={"driver_name": "Ada", "largest": {"length": 12}}
    )
    track.until(lambda: not track.station.pending)
    laps, junction = list(read_laps(tmp_path / "out")), track.station.setup.junction
    assert [(r["lap"], r["case"], r["driver"], r["verdict"]) for r in rows(tmp_path)] == [
        ("1", "together", "Ada", "passed"),
        ("2", "together", "Ada", "passed"),
        ("3", "'=bus", "Ada", "passed"),
    ]
    assert all(float(row["post_encroachment_time"]) > 1 for row in rows(tmp_path))
    routes = [[junction.routes[trip.route] for trip in lap.trips] for lap in laps]
    assert routes[0][0].origin != routes[1][0].origin and routes[2][0].turn == "left"
    turned = [np.exp(1j * (other.approach_heading - own.approach_heading)) for own, other in routes]
    assert turned == pytest.approx([1j, 1j, -1])


@pytest.mark.parametrize(("speed", "arrives"), [(13.9, 3.0), (8.0, -4.0), (11.0, 6.0)])
def test_without_advice_the_virtual_car_arrives_as_asked(tmp_path, speed, arrives):
    case = {"name": "timed", "virtual": [{"from": "left", "arrives": arrives, "speed": 10, **DEAF}]}
    track = day(tmp_path, case, car={"set_speed": speed})
    take_the_wheel(track.body)
    assert abs(track.lap().timing_error) < 0.1
    real, virtual = (trip.located() for trip in next(read_laps(tmp_path / "out")).trips)
    at = [np.interp(0.0, each["position"], each["time"]) for each in (real, virtual)]
    assert at[1] - at[0] == pytest.approx(arrives, abs=0.2)


def test_a_lap_in_which_nobody_yields_fails_and_is_not_repeated(tmp_path):
    track = day(tmp_path, {"name": "crash", "virtual": [{"from": "right", "arrives": 0.3, **DEAF}]})
    take_the_wheel(track.body)
    lap = track.lap()
    assert (lap.verdict, lap.reason) == ("failed", "vehicle 7 and virtual 101 overlapped")
    assert lap.post_encroachment_time == 0 and not track.station.pending


def in_the_junction(change):
    return lambda now: change(now) if -15 < now.position < 15 else now


@pytest.mark.parametrize(
    ("change", "why"),
    [
        (in_the_junction(lambda now: None), "data hole: the real car was not located from 1"),
        (in_the_junction(lambda now: replace(now, position=nan)), "data hole"),
        (lambda now: replace(now, position_sigma=15.0), "the position is too uncertain"),
    ],
    ids=["silent", "lost", "vague"],
)
def test_a_lap_that_cannot_be_shown_safe_is_invalid_and_repeated(tmp_path, change, why):
    track = day(tmp_path, TOGETHER)
    track.change = change
    lap = track.lap()
    assert lap.verdict == "invalid" and why in lap.reason and why in rows(tmp_path)[0]["reason"]
    track.change = lambda now: now
    assert track.lap().verdict == "passed" and not track.station.pending


def test_at_a_t_junction_the_rehearsed_car_finds_the_arms_that_fit(tmp_path):
    right = {"name": "right", "repeats": 3, "virtual": [{"from": "right", "turn": "left"}]}
    left = {"name": "left", "turn": "left", "virtual": [{"from": "oncoming"}]}
    track = day(tmp_path, right, left, intersection={"arms": ["south", "east", "west"]})
    track.until(lambda: not track.station.pending)
    assert [lap.verdict for lap in track.station.journal.laps] == ["passed"] * 4


def test_a_wrong_turn_is_invalid(tmp_path):
    track = day(tmp_path, TOGETHER, car={"turn": "left"})
    track.pilot.navigator.car = track.pilot.navigator.car.model_copy(update={"turn": "straight"})
    lap = track.lap()
    assert lap.verdict == "invalid" and lap.reason.startswith("wrong turn: the car took")


def test_a_car_that_brakes_as_the_virtual_one_appears_is_badly_timed(tmp_path):
    track = day(tmp_path, TOGETHER | {"virtual": [{"from": "right", "arrives": 8.0}]})
    track.until(lambda: track.station.lap)
    take_the_wheel(track.body, lambda view: -3.0 * (view.speed > 8))
    lap = track.lap()
    assert lap.verdict == "invalid" and "bad timing: the virtual cars were off by -" in lap.reason


def test_no_car_appears_where_the_real_one_could_not_stop_for_it(tmp_path):
    track = day(tmp_path, TOGETHER)
    track.change = lambda now: now if now.position > -55 else None
    lap = track.lap()
    assert lap.verdict == "invalid" and "bad timing: the real car was too near to stop" in lap.reason


def test_a_restarted_station_goes_on_where_it_was(tmp_path):
    track = day(tmp_path, TOGETHER, TOGETHER | {"name": "second"})
    track.lap()
    track.until(lambda: track.station.lap)
    track.wait(2.0)
    track.restart_station()
    track.until(lambda: not track.station.pending)
    assert [(row["case"], row["verdict"], row["reason"]) for row in rows(tmp_path)] == [
        ("together", "passed", ""),
        ("second", "invalid", "the station was restarted"),
        ("second", "passed", ""),
    ]


def test_a_virtual_car_whose_radio_failed_holds_up_no_later_lap(tmp_path):
    silent = {"name": "silent", "virtual": [{"from": "right", "arrives": 1, "radio_fails_at": 2}]}
    track = day(tmp_path, silent, TOGETHER)
    assert track.lap().verdict == "passed"
    assert (track.lap().verdict, track.station.journal.laps[-1].alarms) == ("passed", 0)
    assert Cue.TAKE_OVER not in {
        sample.cue for sample in list(read_laps(tmp_path / "out"))[1].trips[0].samples
    }


def test_another_days_folder_is_left_alone(tmp_path):
    make_station(write_plan(tmp_path, TOGETHER), tmp_path / "out")
    with pytest.raises(InputError, match="holds a day with car 7"):
        make_station(write_plan(tmp_path, TOGETHER, car=8), tmp_path / "out")
    with pytest.raises(InputError, match="at another junction"):
        make_station(write_plan(tmp_path, TOGETHER, intersection={"lane_width": 5}), tmp_path / "out")


@pytest.mark.parametrize(
    ("case", "keys", "cause"),
    [
        ({"virtual": [{"from": "behind"}]}, {}, r"cases\[0\].virtual\[0\].from"),
        ({"virtual": [{"from": "ahead"}]}, {}, "arrives: a car ahead must arrive earlier"),
        ({"virtual": [{"from": "left", "cam_only": True}]}, {}, "cam_only: this needs `v2v"),
        ({"virtual": [{"from": "left", "driver": {"model": "robot"}}]}, {}, r"virtual\[0\].driver: .*robot"),
        ({}, {"intersection": {"arms": ["north", "south"]}}, r"cases\[0\]: no arm of this junction"),
        ({}, {"car": 103}, "car: the ids 100 to 116 are the station's"),
    ],
)
def test_a_plan_that_cannot_be_driven_is_refused_by_its_line(tmp_path, case, keys, cause):
    with pytest.raises(InputError, match=rf"plan\.yaml, line \d+: .*{cause}"):
        make_station(write_plan(tmp_path, TOGETHER | case, **keys), tmp_path / "out")


def test_the_shipped_plan_has_each_conflict_early_equal_and_late(tmp_path):
    junction, size = make_station("conflicts", tmp_path).setup.junction, (4.87, 1.85)
    arrivals = {}
    for case in read_plan("conflicts")[0].cases:
        own = junction.find_route("south", case.turn)
        arrivals.setdefault((own, *cast(case, own, junction)), set()).add(np.sign(case.virtual[0].arrives))
    conflicts = [
        (own, other)
        for own in junction.routes_from("south")
        for other in junction.routes.values()
        if other.origin != "south" and find_conflict(own, size, other, size, 10.0)
    ]
    assert len(conflicts) > 12 and all(arrivals.get(pair) == {-1, 0, 1} for pair in conflicts)


def test_the_real_car_gives_way_to_a_virtual_one_without_the_system(tmp_path):
    case = {"name": "stranger", "virtual": [{"from": "right", "arrives": 0, "equipped": False}]}
    track = day(tmp_path, case)
    track.until(lambda: not track.station.pending)
    ((own, other),) = (lap.trips for lap in read_laps(tmp_path / "out"))
    assert [row["verdict"] for row in rows(tmp_path)] == ["passed"]
    assert min(sample.speed for sample in own.samples) < 6.0 < min(sample.speed for sample in other.samples)
