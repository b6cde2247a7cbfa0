"""Frames become readings as the vehicle file says, and bad frames become counts."""

import struct

import can
import pytest
from car_helpers import frame, make_car
from hypothesis import given, settings
from hypothesis import strategies as st

from drivermpc_ros.vehicle.can.senders import SECOND_SENDER
from drivermpc_ros.vehicle.readings import AccelerationReading, Fix, SpeedReading

DBC = """
BO_ 1 PLAIN: 4 X
 SG_ KPH : 0|16@1+ (0.01,0) [0|1] "km/h" X
 SG_ OVERLAP : 4|8@1+ (1,0) [0|1] "" X
 SG_ MPH : 23|8@0+ (1,0) [0|1] "MPH" X
 SG_ OK : 24|2@1+ (1,0) [0|1] "" X
BO_ 2 OTHER: 2 X
 SG_ KPH : 0|16@1+ (0.01,0) [0|1] "kph" X
BO_ 2147483649 LONG_ID: 1 X
 SG_ MPS : 0|8@1+ (1,0) [0|1] "m/s" X
BO_ 3 PAGED: 2 X
 SG_ PAGE M : 0|8@1+ (1,0) [0|1] "" X
 SG_ MPS m5 : 8|8@1+ (1,0) [0|1] "m/s" X
 SG_ HEAT m6 : 8|8@1+ (1,0) [0|1] "" X
BO_ 4 WIDE: 64 X
 SG_ MPS : 480|32@1- (1,0) [0|1] "m/s" X
BO_ 5 IMU: 1 X
 SG_ AX : 0|8@1- (0.01,0) [0|1] "g" X
BO_ 6 LAT: 4 X
 SG_ DEG : 0|32@1- (1e-6,0) [0|1] "°" X
BO_ 7 LON: 5 X
 SG_ DEG : 0|32@1- (1e-6,0) [0|1] "deg" X
 SG_ ERROR : 32|8@1+ (1,0) [0|1] "m" X
SIG_VALTYPE_ 4 MPS : 1;
"""
KPH_36, KPH_72 = "100e", "201c"


def wide(value):
    return frame(4, "00" * 60 + struct.pack("<f", value).hex(), is_fd=True)


CASES = {
    "km/h beside an overlapping signal": ("{signal: PLAIN.KPH}", [frame(1, KPH_36 + "0000")], [10], {}),
    "mph": ("{signal: PLAIN.MPH}", [frame(1, "00001900")], [11.176], {}),
    "unit and scale": ("{signal: PLAIN.MPH, unit: m/s, scale: 0.5}", [frame(1, "00001900")], [12.5], {}),
    "mean over two messages": (
        "{signal: [PLAIN.KPH, OTHER.KPH]}",
        [frame(1, KPH_36 + "0000"), frame(2, KPH_72)],
        [15],
        {},
    ),
    "an extended id is not the standard one": (
        "{signal: LONG_ID.MPS}",
        [frame(1, "05"), frame(1, "07", is_extended_id=True)],
        [7],
        {},
    ),
    "other and undefined pages": (
        "{signal: PAGED.MPS}",
        [frame(3, "0609"), frame(3, "6309"), frame(3, "0508")],
        [8],
        {},
    ),
    "CAN FD with a float": (
        "{signal: WIDE.MPS}",
        [wide(12.5), wide(float("nan")), wide(-3)],
        [12.5],
        {"speed impossible": 2},
    ),
    "a channel": (
        "{signal: OTHER.KPH, channel: 2}",
        [frame(2, KPH_36, channel=1), frame(2, KPH_72, channel=2)],
        [20],
        {},
    ),
    "two channels are not mixed": (
        "{signal: OTHER.KPH}",
        [frame(2, KPH_36, channel=1), frame(2, KPH_72, channel=2)],
        [10],
        {"speed on a second channel (give its `channel`)": 1},
    ),
    "a flag in the same frame": (
        "{signal: PLAIN.KPH, valid: PLAIN.OK}",
        [frame(1, KPH_36 + "0001"), frame(1, "00000000")],
        [10],
        {"speed flagged invalid": 1},
    ),
    "a flag in another frame, unseen at first": (
        "{signal: OTHER.KPH, valid: {signal: PLAIN.OK, values: [0, 2]}}",
        [frame(2, KPH_72), frame(1, "00000002"), frame(2, KPH_36)],
        [10],
        {"speed flagged invalid": 1},
    ),
    "short, error and remote frames": (
        "{signal: PLAIN.KPH}",
        [frame(1, "10"), can.Message(is_error_frame=True), frame(1, "", is_remote_frame=True)],
        [],
        {"short frames": 1, "error frames": 1},
    ),
    "a frame shorter than the DBC says": ("{signal: PLAIN.KPH}", [frame(1, KPH_36)], [10], {}),
    "a frame too short for its flag": (
        "{signal: PLAIN.KPH, valid: PLAIN.OK}",
        [frame(1, KPH_36 + "00")],
        [],
        {"short frames": 1},
    ),
    "impossible values": (
        "{signal: OTHER.KPH}",
        [frame(2, "ffff"), frame(2, "00f0")],
        [],
        {"speed impossible": 2},
    ),
    "OBD-II from the first unit that answers": (
        "{obd: true}",
        [frame(0x7E8, d) for d in ("03410c2400", "03410d24", "037f0112", "03410d", "03410dff")]
        + [frame(0x7E9, "03410d25")],
        [10],
        {"short frames": 1, "speed impossible": 1, SECOND_SENDER: 1},
    ),
    "OBD-II with 29 bits": ("{obd: true}", [frame(0x18DAF110, "03410d4855555555")], [20], {}),
}


@pytest.mark.parametrize(("speed", "frames", "expected", "dropped"), CASES.values(), ids=CASES)
def test_speed(tmp_path, speed, frames, expected, dropped):
    decoder = make_car(tmp_path, f"speed: {speed}", DBC).decoder
    readings = [reading for item in frames for reading in decoder.decode(0.0, item)]
    assert [reading.value for reading in readings] == pytest.approx(expected)
    assert decoder.dropped == dropped


def test_a_wheel_or_a_flag_that_falls_silent_ends_the_speed(tmp_path):
    for speed in ("{signal: [PLAIN.KPH, OTHER.KPH]}", "{signal: OTHER.KPH, valid: PLAIN.OK}"):
        decoder = make_car(tmp_path, f"speed: {speed}", DBC).decoder
        decoder.decode(0.0, frame(1, KPH_36 + "0001"))
        assert decoder.decode(2.0, frame(2, KPH_36)) == []


@pytest.fixture(scope="module")
def decoder(tmp_path_factory):
    text = """speed: {signal: WIDE.MPS}
acceleration: {signal: IMU.AX, scale: -1}
gnss: {latitude: {signal: LAT.DEG}, longitude: {signal: LON.DEG}, accuracy: {signal: LON.ERROR}}"""
    return make_car(tmp_path_factory.mktemp("car"), text, DBC).decoder


def test_acceleration_in_g_with_its_sign_flipped(decoder):
    assert decoder.decode(1.0, frame(5, "f6")) == [AccelerationReading(1.0, pytest.approx(0.980665))]


def test_a_fix_from_two_frames(decoder):
    assert decoder.decode(100.0, frame(6, struct.pack("<i", -33_500_000).hex())) == []
    fixes = decoder.decode(100.01, frame(7, struct.pack("<iB", 151_250_000, 0).hex()))
    assert fixes == [Fix(100.01, pytest.approx(-33.5), pytest.approx(151.25), 1.0)]


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.integers(3, 8), st.binary(max_size=8) | st.binary(min_size=64, max_size=64))
def test_any_frame_gives_possible_readings_or_none(decoder, frame_id, data):
    for reading in decoder.decode(0.0, frame(frame_id, data.hex())):
        if isinstance(reading, Fix):
            assert abs(reading.latitude) <= 90 and abs(reading.longitude) <= 180 and reading.sigma > 0
        else:
            assert (0 if isinstance(reading, SpeedReading) else -20) <= reading.value <= 100
