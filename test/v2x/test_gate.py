from collections import Counter

import pytest
from hypothesis import given
from on_air import START, damaged, forged, plan, seeded, station

from drivermpc_ros.v2x import gate
from drivermpc_ros.v2x.hearing import Heard
from drivermpc_ros.v2x.keys import PrivateKey, PublicKey

GOOD = station(2).seal(plan())
DROPPED = {
    "another key under a trusted id": (station(2, PrivateKey(2)).seal(plan()), "bad_signature"),
    "a wrong signature under a right tag": (forged(GOOD, 2), "bad_signature"),
    "a trusted car under another's id": (station(2, PrivateKey(2, b"\3" * 32)).seal(plan()), "bad_signature"),
    "an id that is not listed": (station(9, PrivateKey(9)).seal(plan(9)), "unknown_key"),
    "another junction": (station(2, code=1).seal(plan()), "other_junction"),
    "too old": (station(2).seal(plan(stamp=-1.6)), "stale"),
    "too early": (station(2).seal(plan(stamp=0.2)), "future_stamp"),
    "a second car with the own key": (station(1).seal(plan(1)), "duplicate_id"),
    "a later version": (b"DP\3" + GOOD[3:], "other_version"),
    "cut": (GOOD[:-1], "malformed"),
    "empty": (b"", "malformed"),
    "a DENM": (b"\x07\xd2\0\0\2\1", "other_message"),
}


@pytest.mark.parametrize("case", DROPPED)
def test_a_bad_datagram_is_counted_and_does_not_keep_a_good_one_out(case):
    (datagram, cause), receiver = DROPPED[case], station(1)
    assert receiver.receive(0.0, datagram) is None
    assert receiver.hearing.heard(0.0).ids == ()
    assert receiver.receive(0.0, GOOD).sender == 2
    assert receiver.dropped == {cause: 1}


def test_a_change_to_any_byte_is_noticed():
    receiver = station(1)
    for at in range(len(GOOD)):
        assert receiver.receive(0.0, GOOD[:at] + bytes([GOOD[at] ^ 1]) + GOOD[at + 1 :]) is None
    assert receiver.dropped.total() == len(GOOD)


@seeded
@given(damaged([GOOD]))
def test_only_the_genuine_bytes_get_in(data):
    assert (station(1).receive(0.0, data) is not None) == (data == GOOD)


def test_a_replay_is_dropped_in_any_framing_and_from_any_address():
    receiver, later = station(1), station(2, btp=True).seal(plan(stamp=0.25))
    assert receiver.receive(0.0, GOOD, "a") and receiver.receive(0.25, later, "a")
    assert not any(receiver.receive(0.3, again, "b") for again in (GOOD, later, later[4:]))
    assert receiver.dropped == {"replayed": 3}


def test_a_car_that_restarts_is_heard_at_once():
    receiver = station(1)
    assert receiver.receive(50.0, station(2).seal(plan(stamp=50.0)), "old port")
    restarted = station(2, start=START + 50_100_000_000).seal(plan(stamp=0.0, sequence=1))
    assert receiver.receive(50.1, restarted, "new port").stamp == 50.1


def test_the_own_echo_is_no_fault():
    car = station(1, btp=True)
    assert car.receive(0.0, car.seal(plan(1))) is None and not car.dropped


@pytest.fixture
def checks(monkeypatch):
    """Counts the signatures that are checked."""
    counted, signed = Counter(), PublicKey.signed
    monkeypatch.setattr(PublicKey, "signed", lambda *args: counted.update(["all"]) or signed(*args))
    return counted


def flood(receiver, bad, source, restart_at=None):
    """A second with 5,000 of `bad(time)`. Returns how many of car 2's four plans get through."""
    assert receiver.receive(0.0, GOOD, "car")
    through = 0
    for step in (1, 2, 3, 4):
        time, datagram = step / 4, bad(step / 4)
        assert not any(receiver.receive(time, datagram, source(i)) for i in range(1250))
        address = "restarted" if restart_at and step >= restart_at else "car"
        through += bool(receiver.receive(time, station(2).seal(plan(stamp=time)), address))
    assert receiver.dropped.total() == 5004 - through
    return through


def with_the_list(time):
    return forged(station(2).seal(plan(stamp=time)), 2)


def test_a_strangers_flood_costs_no_signature_check_even_from_the_cars_address(checks):
    stranger = station(2, PrivateKey(2))
    assert flood(station(1), lambda time: stranger.seal(plan(stamp=time)), lambda _: "car", restart_at=3) == 4
    assert checks["all"] == 5


def test_a_flood_with_right_tags_from_one_address_does_not_keep_out_a_restarted_car(checks):
    assert flood(station(1), with_the_list, lambda _: "stranger", restart_at=3) == 4
    assert checks["all"] == 5 + 4 * gate.CHECKS_PER_SOURCE


def test_a_flood_with_right_tags_from_many_addresses_does_not_keep_out_a_known_car(checks):
    assert flood(station(1), with_the_list, lambda i: i) == 4
    assert checks["all"] == 5 + 4 * gate.CHECKS_FOR_ALL_SOURCES


def test_a_flood_with_right_tags_from_the_cars_own_address_is_bounded(checks):
    flood(receiver := station(1), with_the_list, lambda _: "car")
    assert checks["all"] == 1 + 4 * (gate.CHECKS_PER_CAR + gate.CHECKS_PER_SOURCE)
    assert receiver.receive(1.25, station(2).seal(plan(stamp=1.25)), "car")


def exchange(cars, steps, passes):
    """Plans at 4 Hz. Returns the times at which each car takes itself for mute."""
    mute = {car: [] for car in cars}
    for time in (step / 4 for step in steps):
        for sender, datagram in [(car, end.seal(plan(car, time))) for car, end in cars.items()]:
            for receiver, end in cars.items():
                if passes(time, sender, receiver):
                    end.receive(time, datagram, sender)
        for car, end in cars.items():
            mute[car] += [time] * end.hearing.mute(time)
    return mute


def three():
    return {car: station(car) for car in (1, 2, 3)}


def test_a_car_that_cannot_send_finds_out_when_the_others_call_it_silent_and_recovers():
    mute = exchange(three(), range(24), lambda time, sender, _: sender != 1 or not 2.0 < time < 5.0)
    assert mute == {1: [3.75, 4.0, 4.25, 4.5, 4.75, 5.0], 2: [], 3: []}


def test_a_car_that_never_could_send_finds_out():
    assert exchange(three(), range(8), lambda _, sender, __: sender != 1) == {1: [1.5, 1.75], 2: [], 3: []}


def test_a_car_that_has_not_sent_yet_is_not_mute():
    listener, other = station(1), station(2)
    for time in range(4):
        assert listener.receive(time, other.seal(plan(stamp=time)))
    assert not listener.hearing.mute(3.0)


def test_one_deaf_neighbour_of_two_is_named_and_makes_nobody_mute():
    cars = three()
    assert exchange(cars, range(12), lambda _, __, receiver: receiver != 3) == {1: [], 2: [], 3: []}
    assert cars[1].hearing.unheard_by(2.75) == [3]
    assert cars[1].hearing.unheard_by(5.0) == []


def test_a_neighbour_that_comes_into_range_or_restarts_raises_no_alarm():
    cars = {1: station(1), 2: station(2)}
    assert exchange(cars, range(40), lambda time, *_: not 1.0 < time < 5.0) == {1: [], 2: []}
    assert cars[1].receive(10.0, station(2).seal(plan(stamp=10.0, sequence=1)))
    assert not cars[1].hearing.mute(10.0)


@pytest.mark.parametrize("count", [10, 16, 17, 40])
def test_stretches_of_a_long_list_show_every_absence_and_no_other(count):
    whole = Heard(tuple(range(2, 2 * count + 1, 2)))
    stretches = [whole.within(9, turn) for turn in range(7, 7 + -(-count // 8))]
    for car in range(1, 2 * count + 3):
        assert any(stretch.lacks(car) for stretch in stretches) == (car not in whole.ids)
