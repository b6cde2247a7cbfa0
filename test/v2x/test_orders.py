"""A station's orders and the cars' answers on the signed link."""

from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from on_air import CODE, KEYS, START, TRUSTED, damaged, forged, seeded

from drivermpc_ros import Cue, Settings
from drivermpc_ros.onboard.orders import Command, Order, Presence, VirtualCar
from drivermpc_ros.v2x.framing import Unreadable
from drivermpc_ros.v2x.keys import PrivateKey
from drivermpc_ros.v2x.orders import WordGate, decode_word, encode_word

BUS = VirtualCar(101, "east>west", 12.0, 2.55, -80.25, 13.9)
ORDER = Order(10.0, 1, Command.RELEASE, 1_800_000_000_123, 2, "left", 2, "Zoë", 5, (BUS,))
SENT = encode_word(ORDER, KEYS[1], CODE, START)


def admit(*datagrams):
    gate = WordGate(CODE, Settings(), START)
    return [gate.admit(10.0, datagram, TRUSTED) for datagram in datagrams][-1]


def test_an_order_and_its_answer_arrive_whole():
    answer = Presence(10.0, 2, command=Command.HOLD, number=7, driver="Zoë", position=-3.5, cue=Cue.STOP)
    assert admit(SENT) == ORDER
    assert repr(admit(encode_word(answer, KEYS[2], CODE, START))) == repr(answer)


def test_version_1_is_read():
    stored = bytes.fromhex((Path(__file__).parent / "order_version_1.hex").read_text())
    assert admit(stored) == ORDER


@pytest.mark.parametrize(
    ("datagrams", "cause"),
    [
        ([forged(SENT, 1)], "bad_signature"),
        ([encode_word(ORDER, PrivateKey(1), CODE, START)], "bad_signature"),
        ([encode_word(replace(ORDER, sender=9), PrivateKey(9), CODE, START)], "unknown_key"),
        ([encode_word(ORDER, KEYS[1], CODE ^ 1, START)], "other_junction"),
        ([SENT, SENT], "replayed"),
    ],
)
def test_a_release_that_the_station_has_not_just_signed_is_dropped(datagrams, cause):
    with pytest.raises(Unreadable) as refusal:
        admit(*datagrams)
    assert refusal.value.cause == cause


@seeded
@given(damaged([SENT]))
def test_a_damaged_order_never_passes(datagram):
    if datagram != SENT:
        with pytest.raises(Unreadable):
            admit(datagram)
    else:
        assert decode_word(datagram, START) == ORDER
