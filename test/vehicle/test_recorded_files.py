"""CAN logs and NMEA files in their formats and with their damage, and `drivermpc decode`."""

import gzip
import re
from collections import Counter

import can
import numpy as np
import pynmea2
import pytest
from car_helpers import SAMPLES, WHEEL, make_car
from hypothesis import given, settings
from hypothesis import strategies as st

from drivermpc_ros.cli.main import main
from drivermpc_ros.errors import InputError
from drivermpc_ros.sim.rig import nmea_epoch
from drivermpc_ros.vehicle.can.logs import read_log
from drivermpc_ros.vehicle.gnss.nmea import NmeaParser
from drivermpc_ros.vehicle.gnss.recording import NmeaRecording

pytestmark = pytest.mark.slow

LOG = (SAMPLES / "sample.log").read_text()
FRAMES = list(can.LogReader(SAMPLES / "sample.log"))
NMEA = (SAMPLES / "sample.nmea").read_text()


def decode(log, out, vehicle=SAMPLES / "replay.yaml"):
    return main(["decode", str(log), "--vehicle", str(vehicle), "--out", str(out)])


def convert(path):
    with can.Logger(path) as writer:
        for frame in can.LogReader(SAMPLES / "sample.log"):
            frame.timestamp += 1.7e9
            writer.on_message_received(frame)
    return path


def contents(frames):
    return [(frame.arbitration_id, bytes(frame.data)) for frame in frames]


@pytest.mark.parametrize("suffix", [".log", ".asc", ".blf", ".trc", ".csv", ".mf4", ".asc.gz"])
def test_every_format_decodes_to_the_same_drive(tmp_path, suffix):
    if suffix == ".mf4":
        pytest.importorskip("asammdf", reason="needs the mf4 extra")
    assert decode(convert(tmp_path / f"drive{suffix}"), tmp_path / "new" / "out.csv") == 0
    rows = np.genfromtxt(tmp_path / "new" / "out.csv", delimiter=",", names=True)
    assert rows.dtype.names == ("time", "speed", "acceleration")
    time = np.arange(121) / 20
    assert rows["time"] - rows["time"][0] == pytest.approx(time, abs=1e-3)
    assert rows["speed"] == pytest.approx(13.9 - np.maximum(time - 2, 0), abs=0.002)
    assert set(rows["acceleration"][1:41]) == {0.0} and set(rows["acceleration"][41:]) == {-1.0}


def on_screen(line):
    time, channel, frame_id, data = re.split("[ #]", line)
    return f" {time}  {channel}  {frame_id}   [{len(data) // 2}]  {bytes.fromhex(data).hex(' ')}"


SAVED = {
    "bom.log": LOG.encode("utf-8-sig"),
    "utf16.txt": LOG.replace("\n", "\r\n").encode("utf-16"),
    "cp1252.LOG": ("# Zoë\n\n" + LOG.replace(" ", "\t").lower()).encode("cp1252"),
    "comma.log": LOG.replace(".", ",").encode(),
    "drive.2.log.gz": gzip.compress(LOG.encode()),
    "screen": "\n".join(map(on_screen, LOG.splitlines())).encode(),
}


@pytest.mark.parametrize("name", SAVED)
def test_candump_as_it_gets_saved(tmp_path, name):
    (tmp_path / name).write_bytes(SAVED[name])
    frames = list(read_log(tmp_path / name, dropped := Counter()))
    assert contents(frames) == contents(FRAMES) and frames[-1].timestamp == 6.0 and not dropped


def test_cut_lines_and_error_frames_are_not_data(tmp_path):
    lines = [
        "(1.0) can0 100#000000008C138C1",
        "(1.1) can0 20000004#0004000000000000",
        "(1.2) can0 100##1" + "00" * 12,
    ]
    (tmp_path / "a.log").write_text("\n".join(lines))
    error, wide = read_log(tmp_path / "a.log", dropped := Counter())
    assert error.is_error_frame and wide.is_fd and len(wide.data) == 12 and dropped == {"unreadable lines": 1}


@pytest.mark.parametrize("suffix", [".asc", ".trc"])
@pytest.mark.parametrize("which", [0, 50])
def test_a_damaged_line_costs_one_frame(tmp_path, suffix, which):
    path = convert(tmp_path / f"a{suffix}")
    lines = path.read_text().splitlines()
    at = [i for i, line in enumerate(lines) if " Rx " in line][which]
    lines[at] = lines[at][:-2] + "ZZ"
    path.write_text("\n".join(lines), encoding="utf-16")
    frames = list(read_log(path, dropped := Counter()))
    assert contents(frames) == contents(FRAMES[:which] + FRAMES[which + 1 :])
    assert dropped == {"unreadable lines": 1} and frames[0].channel == 1


def test_relative_times_are_refused(tmp_path):
    path = convert(tmp_path / "a.asc")
    path.write_text(path.read_text().replace("absolute", "relative"))
    with pytest.raises(InputError, match="line 2: times are relative"):
        list(read_log(path, Counter()))


@settings(max_examples=80, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from([".log", ".asc", ".trc", ".blf", ".log.gz"]),
    st.floats(0, 1),
    st.binary(max_size=20),
    st.booleans(),
)
def test_any_damage_gives_frames_or_a_message(tmp_path_factory, suffix, where, junk, cut):
    path = convert(tmp_path_factory.getbasetemp() / f"damaged{suffix}")
    data = path.read_bytes()
    at = int(where * len(data))
    path.write_bytes(data[:at] + junk + (b"" if cut else data[at + len(junk) :]))
    try:
        assert 0 < len(list(read_log(path, Counter()))) <= len(FRAMES)
    except InputError as error:
        assert str(error).startswith(str(path))


def test_decode_says_why_there_is_no_speed(tmp_path, capsys):
    make_car(tmp_path, WHEEL.replace("}", ", channel: can1}"))
    assert decode(SAMPLES / "sample.log", tmp_path / "out.csv", tmp_path / "car.yaml") == 2
    assert "242 on channel can0" in capsys.readouterr().err and not (tmp_path / "out.csv").exists()


def test_decode_replaces_only_its_own_results(tmp_path, capsys):
    (log := tmp_path / "drive.log").write_text(LOG)
    assert decode(log, log) == 2 and log.read_text() == LOG
    assert decode(log, log / "out.csv") == 2 and decode(log, tmp_path) == 2
    assert decode(log, tmp_path / "out.csv") == decode(log, tmp_path / "out.csv") == 0
    assert "replacing" in capsys.readouterr().err


def sentence(body):
    return f"${body}*{pynmea2.NMEASentence.checksum(body):02X}"


GGA = "GNGGA,120000,3330.0000,S,07015.0000,W,{},08,{},1.0,M,1.0,M,,"
RMC = "GPRMC,120000,{},3330.0000,S,07015.0000,W,0.0,0.0,010124,,,{}"


@pytest.mark.parametrize(
    ("lines", "sigmas"),
    [
        ([sentence(GGA.format(1, 2.0))], [5.0]),
        ([sentence(GGA.format(4, 0.6))], [0.05]),
        ([sentence("GNGST,115959,1,1,1,0,0.7,0.9,2"), sentence(GGA.format(1, 2.0))], [0.9]),
        ([sentence(RMC.format("A", "A")), sentence(GGA.format(1, 1.0))], [2.5]),
        ([sentence("GPRMC,120000,A,3330.0000,S,07015.0000,W,0.0,0.0,010124,,")], [2.5]),
        ([sentence("GPGLL,3330.0000,S,07015.0000,W,120000,A,A")], [2.5]),
        (["12:00:00.1 \xb5b\x01" + sentence(GGA.format(1, 1.0)) + ",1700000000"], [2.5]),
        ([sentence(GGA.format(0, 1.0))], []),
        ([sentence(GGA.format(6, 1.0))], []),
        ([sentence(GGA.format(1, "nan"))], []),
        ([sentence(RMC.format("V", "N"))], []),
        ([sentence(RMC.format("A", "E"))], []),
        ([sentence("GPGGA,120000,,,,,1,00,,,M,,M,,")], []),
        ([sentence(GGA.format(1, 1.0).replace(",S,", ",,"))], []),
        ([sentence(GGA.format(1, 1.0)).replace("3330", "3331")], []),
        (["$" + GGA.format(1, 1.0)], []),
    ],
)
def test_which_sentences_are_fixes(lines, sigmas):
    parser = NmeaParser(2.5, dropped := Counter())
    fixes = [fix for line in lines for fix in parser.parse(line)]
    assert [(fix.latitude, fix.longitude, fix.sigma) for fix in fixes] == [(-33.5, -70.25, s) for s in sigmas]
    assert bool(dropped) == (not sigmas)


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_an_nmea_file_runs_on_across_midnight(tmp_path, encoding):
    text = b"".join(nmea_epoch(86_398.5 + i, 50.0, -8.0, 1.0) for i in range(4)).decode()
    (tmp_path / "a.nmea").write_bytes(text.encode(encoding))
    assert [fix.time for fix in NmeaRecording(tmp_path / "a.nmea", 2.5, Counter())] == [
        86_398.5 + i for i in range(4)
    ]


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(NMEA.split()[:2] + [sentence(RMC.format("A", "A"))]),
    st.integers(1, 10),
    st.text("019.,-eNSinfa", max_size=9),
)
def test_any_field_gives_a_place_on_earth_or_nothing(line, index, junk):
    fields = line[1:-3].split(",")
    fields[index % len(fields)] = junk
    for fix in NmeaParser(2.5, Counter()).parse(sentence(",".join(fields))):
        assert abs(fix.latitude) <= 90 and abs(fix.longitude) <= 180 and 0 < fix.sigma < np.inf
        assert 0 <= fix.time < 86_400
