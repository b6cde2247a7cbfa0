"""Vehicle files as people save them, and the messages for those that cannot work."""

import re

import pytest
from car_helpers import JUNCTION, SAMPLES, WHEEL, make_car
from hypothesis import given, settings
from hypothesis import strategies as st

from drivermpc_ros.errors import InputError
from drivermpc_ros.road.junction import built_in_junction
from drivermpc_ros.vehicle.bridge import check_vehicle
from drivermpc_ros.vehicle.car import load_car

BUS = "bus: {interface: socketcan, channel: can0}\n"
DBC = WHEEL.splitlines(keepends=True)[0]


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.yaml")), ids=lambda path: path.name)
def test_the_shipped_files_can_run(path):
    assert check_vehicle(path, JUNCTION).decoder.speed_resolution > 0


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_windows(tmp_path, encoding):
    (tmp_path / "Zoë's car").mkdir()
    (tmp_path / "Zoë's car" / "bus.dbc").write_bytes((SAMPLES / "bench.dbc").read_bytes())
    text = "dbc: Zoë's car\\bus.dbc\r\nSpeed: {signal: WHEELS.FRONT_LEFT, unit: KM/H, scale: '1,02'}\r\n"
    (tmp_path / "car.yaml").write_bytes(text.encode(encoding))
    [(_, to_si)] = load_car(tmp_path / "car.yaml").decoder.quantities["speed"].parts
    assert to_si == pytest.approx(1.02 / 3.6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DBC + "speed: {signal: WHEELS.FRONT_LETF}", "line 2: speed: .*did you mean WHEELS.FRONT_LEFT"),
        (DBC + "speed: {signal: rear_left}", "did you mean WHEELS.REAR_LEFT"),
        (DBC + "speed: {signal: MOTION.VALID}", "line 2: speed: .*no unit.*km/h, mph, m/s"),
        (DBC + "speed: {signal: MOTION.ACCELERATION}", "the unit 'm/s\\^2'"),
        (DBC + "speed: {signal: WHEELS.FRONT_LEFT, scale: 0}", "line 2: speed.scale"),
        (DBC + "speed: {signal: WHEELS.FRONT_LEFT, obd: true}", "line 2: speed: .*exactly one"),
        (DBC, "speed: this key is required"),
        ("speed: {signal: A.B}", "line 1: speed: A.B needs a `dbc`"),
        ("dbc: gone.dbc\nspeed: {signal: A.B}", "line 1: dbc: there is no file"),
        ("format: 2\n" + WHEEL, "line 1: format: .*newer"),
        (WHEEL + "acceleration: {scale: -1}", "line 3: acceleration.signal"),
        (WHEEL + "bus: {interface: socketcann, channel: can0}", "line 3: bus.interface: .*'socketcan'"),
        (WHEEL + "bus: {interface: slcan}", "line 3: bus: .*needs a channel"),
        (WHEEL + "bus: {interface: slcan, channel: a, bitrate: 500}", "line 3: bus.bitrate"),
        (WHEEL + BUS + "acceleration: {signal: MOTION.ACCELERATION, channel: can1}", "line 4: .*buses: can0"),
        (WHEEL + BUS + "transmit: {advice: {id: 0x100}}", "line 4: transmit.advice.id: 0x100 is WHEELS"),
        (WHEEL + BUS + "transmit: {advice: {id: 0x7DF}}", "reserved for diagnostics"),
        (WHEEL + BUS + "transmit: {advice: {id: 600}}", "hexadecimal"),
        (WHEEL + BUS + "transmit: {advice: {id: 0x800}}", "extended: true"),
        (WHEEL + BUS + "transmit: {throttle: {id: 0x200}}", "line 4: transmit.throttle: unknown key"),
        (WHEEL + BUS + "transmit: {obd: {}}", "line 4: transmit.obd: .*would not be read"),
        (WHEEL + "bus: {topic: frames}\ntransmit: {advice: {id: 0x6A0}}", "not to a topic"),
        (WHEEL + BUS + f"gnss: {{file: {SAMPLES / 'sample.nmea'}}}", "line 4: gnss.file: .*live bus"),
        (WHEEL + "gnss: {serial: a, topic: b}", "line 3: gnss: .*not serial and topic"),
    ],
)
def test_a_fault_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=re.escape(str(tmp_path / "car.yaml")) + ".*" + message):
        make_car(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start_mark: {}", "bus: say where frames come from"),
        (BUS, "CAN gives no position"),
        (BUS + "gnss: {topic: fix}", "line 4: gnss: the scenario needs `intersection.origin`"),
        (f"bus: {{log: {SAMPLES / 'sample.nmea'}}}", "no CAN frame"),
    ],
)
def test_a_run_needs_more_than_decoding_does(tmp_path, text, message):
    make_car(tmp_path, WHEEL + text)
    with pytest.raises(InputError, match=message):
        check_vehicle(tmp_path / "car.yaml", built_in_junction())


WORDS = [
    "",
    "0",
    "-1",
    "1e999",
    ".nan",
    "true",
    "[]",
    "{}",
    "[[a]]",
    "{a: b}",
    "a.b.c",
    "0x",
    "é",
    "[{}, {}]",
]


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.data())
def test_any_value_is_taken_or_refused_with_the_file_name(tmp_path_factory, data):
    text = (SAMPLES / "bench.yaml").read_text().replace("bench.dbc", str(SAMPLES / "bench.dbc"))
    text += "transmit: {advice: {id: 0x6A0, rate: 5}}\nstart_mark: {distance: 80}\n"
    value = data.draw(st.sampled_from(list(re.finditer(r"(?<=: )(?=(\{.*\}|\[.*\]|[^,}\n]+))", text))))
    text = text[: value.start(1)] + data.draw(st.sampled_from(WORDS)) + text[value.end(1) :]
    folder = tmp_path_factory.getbasetemp()
    try:
        assert make_car(folder, text).decoder.speed_resolution > 0
    except InputError as error:
        assert str(error).startswith(str(folder / "car.yaml"))


def test_a_file_that_starts_with_a_number_as_a_key_is_refused(tmp_path):
    with pytest.raises(InputError, match="car.yaml, line 1: 9: unknown key"):
        make_car(tmp_path, "9:\n" + WHEEL)
