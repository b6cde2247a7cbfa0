"""Whole cars on the signed link: which dropped datagrams stop a car, and which must not."""

from dataclasses import replace
from math import nan

import numpy as np
import pytest
from lapping import PERIOD, parked, pilot, pose, step
from on_air import FRAME, JUNCTION, KEYS, PLACE, START, TRUSTED, ethernet, forged, in_udp, plan, write_pcap

from drivermpc_ros import Action, Reason, Settings
from drivermpc_ros.cli.main import main
from drivermpc_ros.config.radio import RadioLink
from drivermpc_ros.road.junction import built_in_junction
from drivermpc_ros.v2x.datagram import junction_code
from drivermpc_ros.v2x.equipment import ListWatch
from drivermpc_ros.v2x.keys import SEAL_SIZE, PrivateKey, PublicKey, load_trusted, make_keys
from drivermpc_ros.v2x.transceiver import Transceiver
from drivermpc_ros.v2x.witness import CHECKS_PER_CAR
from drivermpc_ros.vehicle.gnss.geodesy import Projection


class Car:
    """It comes down `route` at 10 m/s, or is parked. Its clock is `ahead`; `sends` alters its datagrams."""

    def __init__(self, number, route=None, ahead=0.0, east=0.0, key=None, sends=lambda d: [d], **link):
        place = None if east is None else replace(PLACE, centre=(east, 0.0))
        junction, frame = built_in_junction(georeference=place), place and Projection(place)
        keys = key or KEYS[number], TRUSTED
        self.radio = Transceiver(RadioLink(link="udp", **link), keys, junction, Settings(), START, frame)
        self.pilot, self.route, self.ahead, self.sends, self.advice = (
            pilot(id=number),
            route,
            ahead,
            sends,
            [],
        )

    def step(self, time, air):
        now = time + self.ahead
        heard, refused = self.radio.receive(now, air)
        self.pilot.company.distrust(now, refused)
        place = pose(self.route, 10.0 * time - 130.0, now) if self.route else parked(now)
        decision = step(self.pilot, place, heard)
        self.advice.append(decision.advice)
        datagrams = decision.plan and self.radio.seal(decision.plan), self.radio.notice(now)
        return [(each, id(self)) for datagram in datagrams if datagram for each in self.sends(datagram)]

    @property
    def stops(self):
        last = self.advice[-1]
        return last.action == Action.STOP and last.reason in (Reason.RADIO_SILENT, Reason.NEIGHBOUR_SILENT)

    @property
    def was_never_held_up(self):
        silent = any(each.reason in (Reason.RADIO_SILENT, Reason.NEIGHBOUR_SILENT) for each in self.advice)
        return not silent and self.advice[-1].action == Action.SPEED and not self.says

    @property
    def says(self):
        return " ".join(self.pilot.company.troubles().values())


def run(*cars, start=0.0, end=10.0, stranger=lambda time: ()):
    """Each hears all, itself too, one period later. Returns what was on the air, by time."""
    air, record = [], {}
    for time in np.arange(start, end, PERIOD).tolist():
        air = [*((each, "stranger") for each in stranger(time)), *air]
        air = [sent for car in cars for sent in car.step(time, air)]
        record[time] = [datagram for datagram, _ in air]
    return record


def pair(first=None, **second):
    return Car(1, "south>north", **(first or {})), Car(second.pop("number", 2), "east>west", **second)


@pytest.mark.parametrize("ahead", [18.0, -18.0, 1e8, -1e8, 2.0, -2.0])
def test_with_a_wrong_clock_both_cars_stop(ahead):
    run(*(cars := pair(ahead=ahead)))
    assert all(car.stops and "compare the clocks" in car.says for car in cars)


def test_a_clock_that_steps_back_between_laps_is_noticed():
    run(*(cars := (Car(1), Car(2))), start=-30.0, end=0.0)
    cars[0].route, cars[1].route, cars[1].ahead = "south>north", "east>west", -18.0
    run(*cars)
    assert all(car.stops and "compare the clocks" in car.says for car in cars)


def test_plans_that_come_late_stop_a_car_without_any_notice():
    queue = [[]] * 10

    def late(datagram):
        if datagram.startswith(b"DP"):
            queue.append([datagram])
            return queue.pop(0)
        return []

    run(*(cars := pair(sends=late)))
    assert cars[0].stops and "s late" in cars[0].says


@pytest.mark.parametrize("ahead", [18.0, -18.0])
def test_a_parked_car_with_a_wrong_clock_holds_nobody_up(ahead):
    run(own := Car(1, "south>north"), Car(2, ahead=ahead))
    assert own.was_never_held_up


MISNAMED = {
    "another name": ({}, {"junction": "nort"}),
    "no place": ({"east": None, "junction": "north"}, {"east": None, "junction": "nort"}),
    "one without a place": ({}, {"east": None}),
    "placed 5 m off": ({}, {"east": 5.0}),
    "and a wrong clock": ({}, {"junction": "nort", "ahead": -18.0}),
}


@pytest.mark.parametrize("case", MISNAMED)
def test_with_a_misnamed_junction_both_cars_stop(case):
    run(*(cars := pair(MISNAMED[case][0], **MISNAMED[case][1])))
    assert all(car.stops and "it names another junction" in car.says for car in cars)


CODE = f"{junction_code(built_in_junction(), 'b'):08x}"
SECOND = {
    "by its place": ({}, {"east": 400.0}),
    "named, and by its place": ({"junction": "a"}, {"junction": "b", "east": 400.0}),
    "by its place, with a wrong clock": ({}, {"east": 400.0, "ahead": -18.0}),
    "by its name": ({"east": None, "other_junctions": ["b"]}, {"east": None, "junction": "b"}),
    "by its code": ({"east": None, "other_junctions": [CODE]}, {"east": None, "junction": "b"}),
    "by its keys": ({"east": None}, {"east": None, "junction": "b", "key": PrivateKey(2, bytes(32))}),
}


@pytest.mark.parametrize("case", SECOND)
def test_a_true_second_junction_stops_nobody(case):
    run(*(cars := pair(SECOND[case][0], **SECOND[case][1])))
    assert cars[0].was_never_held_up


def test_a_second_junction_whose_place_comes_late_frees_the_way_then():
    own, other = Car(1), Car(2, east=400.0, sends=lambda datagram: [datagram] * datagram.startswith(b"DP"))
    run(own, other, end=3.0)
    assert list(own.pilot.company.missing) == [2]
    other.sends = lambda datagram: [datagram]
    run(own, other, start=3.0, end=4.0)
    assert not own.says


RESEALED = {
    "another version": (lambda body: b"DP\3" + body[3:] + b"more", "another version"),
    "too short": (lambda body: body[:40], "malformed"),
    "a route that is no text": (lambda body: body.replace(b">", b"\xff"), "malformed"),
}


@pytest.mark.parametrize("case", RESEALED)
def test_a_trusted_car_that_cannot_be_read_is_missing(case):
    change, words = RESEALED[case]
    run(*(cars := pair(sends=lambda datagram: [KEYS[2].seal(change(datagram[:-SEAL_SIZE]))])))
    assert cars[0].stops and words in cars[0].says


def test_a_car_whose_key_is_not_ours_stops_by_itself():
    run(*(cars := pair(key=PrivateKey(2, bytes(32)))))
    assert cars[0].was_never_held_up and cars[1].stops and "does not hear this car" in cars[1].says


def test_a_car_whose_plans_cannot_be_sealed_stops_by_itself():
    cars = pair()
    seal = cars[1].radio.seal
    cars[1].radio.seal = lambda plan: seal(replace(plan, ticket=nan))
    run(*cars)
    assert cars[1].stops and cars[1].radio.dropped["own_plan"]


@pytest.mark.parametrize("ahead", [0.0, 18.0])
def test_two_cars_with_one_key_both_stop(ahead):
    run(*(cars := pair(number=1, ahead=ahead)))
    assert all(car.stops and "two cars have this id" in car.says for car in cars)


def test_a_parked_car_does_not_hide_its_twin_from_a_third():
    run(Car(2), Car(2, "east>west"), own := Car(1, "south>north"))
    assert own.stops and "two cars have this id" in own.says


def test_a_car_that_a_flood_crowds_out_is_missing_until_the_flood_ends():
    own, maker = Car(1), Car(2).radio
    run(own, end=1.0, stranger=lambda time: [forged(maker.seal(plan(2, time)), 2)] * 20)
    assert "flood" in own.says
    run(own, start=1.0, end=4.0)
    assert not own.says


@pytest.mark.parametrize("fault", [{}, {"ahead": -18.0}, {"junction": "b"}, {"number": 1}], ids=str)
def test_a_recording_of_an_earlier_day_stops_nobody(fault):
    record = run(*pair(**fault))
    cars = Car(1, "south>north", ahead=3600.0), Car(3, ahead=3600.0)
    run(*cars, stranger=record.get)
    assert cars[0].was_never_held_up and cars[0].radio.dropped.total() > 20


@pytest.mark.parametrize("lag", [0.5, 2.0, 20.0])
def test_what_was_heard_a_moment_ago_stops_nobody_when_it_is_played_again(lag):
    own, other = Car(1), Car(2)
    record = run(own, other, start=-40.0, end=-25.0)
    other.route, own.route = "east>west", "north>south"
    record |= run(own, other, start=-10.0, end=-5.0)
    other.route = own.route = None
    record |= run(own, other, start=-5.0, end=0.0)
    own.route, own.advice = "south>north", []
    run(own, stranger=lambda time: record.get(time - lag, []) + record.get(time % 5 - 10, []))
    assert own.was_never_held_up


def test_a_recording_stops_nobody_after_the_own_clock_was_set():
    record, own = run(*pair()), Car(3)
    run(own, start=-1e6, end=1.0 - 1e6)
    own.route, own.ahead = "south>north", 3600.0
    run(own, stranger=record.get)
    assert own.was_never_held_up


@pytest.mark.parametrize("fault", [{"ahead": 18.0}, {"junction": "b"}, {"number": 1}], ids=str)
@pytest.mark.parametrize("has_list", [False, True])
def test_forged_faults_stop_nobody(fault, has_list):
    number = fault.get("number", 2)
    sends = lambda datagram: [forged(datagram, number) if has_list else datagram]  # noqa: E731
    run(*(cars := pair(key=PrivateKey(number, bytes(32)), sends=sends, **fault)))
    assert cars[0].was_never_held_up


def test_a_forged_notice_does_not_move_a_junction_away():
    def sends(datagram):
        return [datagram if datagram.startswith(b"DP") else forged(datagram, 2)]

    run(*(cars := pair(east=400.0, sends=sends)))
    assert cars[0].stops


def test_dropped_datagrams_cost_a_bounded_number_of_signatures(monkeypatch):
    checks, signed = [], PublicKey.signed
    monkeypatch.setattr(PublicKey, "signed", lambda *args: checks.append(1) or signed(*args))
    early = forged(Car(2).radio.seal(plan(2, 18.0)), 2)
    Car(1).radio.receive(0.0, [(early, source) for source in range(500)])
    assert len(checks) == CHECKS_PER_CAR


def test_a_capture_lists_notices(tmp_path, capsys):
    radio = Transceiver(
        RadioLink(link="udp", btp=True), (KEYS[1], TRUSTED), JUNCTION, Settings(), START, FRAME
    )
    radio.receive(0.0, [(Car(2).radio.seal(plan(2, 18.0)), 2)])
    path = write_pcap(tmp_path / "air", [ethernet(b"\x08\0", in_udp(radio.notice(0.0)))])
    assert main(["radio", str(path)]) == 0
    assert "latitude=50.0000000 longitude=6.0000000 untimely=2" in capsys.readouterr().out


@pytest.fixture
def listed(tmp_path):
    """Two parked cars with keys from files, the first one's list, and what lets that car look at it."""
    keys, path = make_keys(tmp_path, [1, 2]), tmp_path / "trusted.yaml"
    cars, watch = [Car(key.id, key=key) for key in keys], ListWatch(path, keys[0])
    for car in cars:
        car.radio.trust(load_trusted(path))

    def look(_):
        if news := watch.look():
            cars[0].radio.trust(*news)
        return ()

    run(*cars, start=-3.0, end=0.0, stranger=look)
    assert cars[0].pilot.company.heard == {2}
    return cars, path, look


def test_a_key_that_is_taken_off_the_list_is_no_longer_believed(listed):
    cars, path, look = listed
    path.write_text(path.read_text().partition("- id: 2")[0])
    run(*cars, end=3.0, stranger=look)
    assert not cars[0].pilot.company.heard and cars[0].radio.dropped["unknown_key"] and not cars[0].says


DAMAGE = {
    "cannot be read": lambda path: path.unlink(),
    "hexadecimal": lambda path: path.write_text(path.read_text()[:-9]),
    "anyone may add": lambda path: path.chmod(0o666),
    "car 1 is not listed": lambda path: path.write_text("format: 1"),
}


@pytest.mark.parametrize("words", DAMAGE)
def test_without_a_list_a_car_believes_nobody_and_stops_until_it_is_back(listed, words):
    (cars, path, look), text = listed, listed[1].read_text()
    DAMAGE[words](path)
    cars[0].route = "south>north"
    run(*cars, stranger=look)
    assert cars[0].stops and not cars[0].pilot.company.heard
    assert words in cars[0].says and str(path) in cars[0].says
    path.write_text(text)
    path.chmod(0o644)
    run(*cars, start=10.0, end=13.0, stranger=look)
    assert cars[0].pilot.company.heard == {2} and not cars[0].says


def test_a_list_that_is_being_written_is_not_read_half_way(listed):
    (cars, path, look), text = listed, listed[1].read_text()
    for content in ("", text):
        path.write_text(content)
        look(0.0)
        assert not cars[0].radio.list_fault
