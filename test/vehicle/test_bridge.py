"""The bridge without ROS, on recordings, on python-can's virtual bus and on the rig's ptys."""

import time
import uuid
from contextlib import closing, contextmanager
from math import isnan

import can
import cantools
import pytest
from car_helpers import PLACE, ROUTE, SAMPLES, WHEEL, frame, make_car, until

from drivermpc_ros.cli.main import main
from drivermpc_ros.messages import Cue, Health, Shown
from drivermpc_ros.sim.rig import BenchRig, Port, slcan_line
from drivermpc_ros.vehicle.bridge import Bridge
from drivermpc_ros.vehicle.car import load_car
from drivermpc_ros.vehicle.readings import Fix, SpeedReading
from drivermpc_ros.vehicle.rig_ports import on_rig

BENCH = (SAMPLES / "bench.yaml").read_text().replace("bench.dbc", str(SAMPLES / "bench.dbc"))
AT_36 = frame(0x100, "100e" * 4)


def test_a_recording_plays_at_its_own_pace_and_then_goes_stale():
    bridge = Bridge(load_car(SAMPLES / "replay.yaml"), ROUTE, PLACE)
    states = [bridge.step(1000 + i / 50) for i in range(320)]
    assert {state.health for state in states[:305]} == {Health.OK}
    state = states[250]
    assert abs(state.position - (-132 + 13.9 * 5 - 4.5)) < 2 * state.position_sigma < 3
    assert (state.speed, state.acceleration) == pytest.approx((10.9, -1.0), abs=0.1)
    assert states[-1].health == Health.STALE and "sample.log: the recording has ended" in bridge.faults()


def test_recordings_with_utc_times_are_aligned_by_them(tmp_path):
    noon = 1_700_049_600
    (tmp_path / "a.log").write_text("".join(f"({noon - 3 + i}.0) can0 100#{'100e' * 4}\n" for i in range(9)))
    bridge = Bridge(
        make_car(tmp_path, WHEEL + f"bus: {{log: a.log}}\ngnss: {{file: {SAMPLES / 'sample.nmea'}}}")
    )
    bridge.step(0.0), bridge.step(3.2)
    assert bridge.counts[Fix] == 1 and bridge.latest[Fix].time == 3.0


@contextmanager
def rigged(folder, text):
    car = make_car(folder, text)
    with (
        closing(BenchRig(car, folder, ROUTE, PLACE)) as rig,
        closing(Bridge(on_rig(car, folder), ROUTE, PLACE, 100.0)) as bridge,
    ):
        yield rig, bridge


@pytest.mark.alone
def test_the_bridge_reads_the_rig_sends_nothing_and_survives_unplugging(tmp_path):
    with rigged(tmp_path, BENCH.replace("speed_error", "cut_at: 1000, cut_for: 1000, speed_error")) as (
        rig,
        bridge,
    ):
        start = time.monotonic()

        def run(phase, health):
            now = time.monotonic() - start
            rig.speak(phase + now, -100 + 10 * now, 10.0, 0.0)
            state = bridge.step(now)
            return state.health == health and state

        state = until(lambda: run(0, Health.OK))
        assert state.speed == pytest.approx(10.0, abs=0.3)
        assert state.position == pytest.approx(-100 + 10 * state.stamp, abs=5)
        state = until(lambda: run(1000, Health.STALE))
        assert isnan(state.speed)
        until(lambda: (run(1000, Health.STALE), bridge.faults())[1])
        assert until(lambda: run(2000, Health.OK)).speed == pytest.approx(10.0, abs=0.5)
        assert not rig.heard


@pytest.mark.parametrize("extended", [False, True])
@pytest.mark.alone
def test_obd_polling_gets_its_answers(tmp_path, extended):
    text = f"speed: {{obd: true}}\ntransmit: {{obd: {{extended: {extended}}}}}\nrig: {{speed_error: 0}}"
    with rigged(tmp_path, text) as (rig, bridge):
        until(
            lambda: (rig.speak(0, 0, 10.0, 0), bridge.step(time.monotonic()), bridge.counts[SpeedReading])[2]
        )
        assert bridge.latest[SpeedReading].value == pytest.approx(10.0)
        expected = (0x18DB33F1 if extended else 0x7DF, "02010d0000000000")
        assert {(heard.arbitration_id, heard.data.hex()) for heard in rig.heard} == {expected}


def test_an_adapter_that_comes_late_and_garbles_is_read(tmp_path):
    bus = f"bus: {{interface: slcan, channel: {tmp_path / 'can'}, options: {{sleep_after_open: 0}}}}"
    with closing(Bridge(make_car(tmp_path, WHEEL + bus))) as bridge:
        until(lambda: "No such file" in "".join(bridge.faults()))
        port = Port(tmp_path / "can")
        until(lambda: b"O\r" in port.read())
        port.write(
            b"\x07t10\xff\rt1008zz\rt\rt1008100e\r"
            + slcan_line(frame(0x555, "00" * 12))
            + slcan_line(AT_36) * 500
        )
        until(lambda: (bridge.step(0.0), bridge.counts[SpeedReading] == 500)[1])
        assert bridge.dropped() == {"garbled frames": 3, "short frames": 1}
    port.unplug()


def crc8(data):
    """SAE J1850, bit by bit."""
    crc = 0xFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1 ^ (0x1D if crc & 0x80 else 0)) & 0xFF
    return crc ^ 0xFF


def test_the_advice_frame_goes_to_its_bus_expires_and_gives_way(tmp_path):
    body, dash = uuid.uuid4().hex, uuid.uuid4().hex
    text = f"""bus:
  - {{interface: virtual, channel: x{body}}}
  - {{interface: virtual, channel: x{dash}, name: dash}}
transmit: {{advice: {{id: 0x6A0, channel: dash}}}}"""
    layout = cantools.database.load_file(SAMPLES / "bench.dbc")
    with (
        can.Bus("x" + body, "virtual") as powertrain,
        can.Bus("x" + dash, "virtual") as dashboard,
        closing(Bridge(make_car(tmp_path, WHEEL + text))) as bridge,
    ):
        until(lambda: not bridge.faults())
        bridge.transmitter.show(0.0, Shown(0.0, Cue.SLOWER, 11.11, 40.0))
        for i in range(64):
            bridge.step(i / 64)
        frames = list(iter(lambda: dashboard.recv(0), None))
        sent = [layout.decode_message(item.arbitration_id, item.data) for item in frames]
        assert [signals["COUNTER"] for signals in sent] == list(range(1, 11))
        assert crc8(b"123456789") == 0x4B and all(item.data[7] == crc8(item.data[:7]) for item in frames)
        assert (sent[0]["SPEED"], sent[0]["NUMBER"], sent[0]["CUE"]) == (pytest.approx(11.11), 40, "slower")
        assert (sent[4]["SPEED"], sent[4]["CUE"]) == ("not available", "none")
        assert powertrain.recv(0) is None
        dashboard.send(frame(0x6A0, "00"))
        until(lambda: (bridge.step(63 / 64), bridge.faults())[1])
        bridge.step(5.0)
        assert dashboard.recv(0) is None


def test_check_shows_a_recording(capsys):
    assert main(["check", str(SAMPLES / "replay.yaml")]) == 0
    out = capsys.readouterr().out
    assert "Sending: nothing" in out and "42.8 km/h" in out and "fix 50.0000" in out


def test_check_names_what_is_missing(tmp_path, capsys):
    make_car(
        tmp_path,
        WHEEL + f"bus: {{interface: slcan, channel: {tmp_path}/can}}\ngnss: {{serial: {tmp_path}/gnss}}",
    )
    assert main(["check", str(tmp_path / "car.yaml"), "--seconds", "0.1"]) == 1
    out = capsys.readouterr().out
    assert "problem: no frames" in out and "problem: no GNSS fix" in out
    assert main(["check", str(SAMPLES / "obd.yaml"), "--log", str(SAMPLES / "sample.log")]) == 1
    assert "frames arrive, but no speed" in capsys.readouterr().out
