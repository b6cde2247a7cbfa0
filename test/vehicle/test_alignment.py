"""A CAN log and an NMEA file of a car that starts 220 m out at 10 m/s, with clocks of all kinds."""

import pynmea2
import pytest
from car_helpers import PLACE, ROUTE, WHEEL, make_car

from drivermpc_ros.cli.main import main
from drivermpc_ros.sim.rig import nmea_epoch
from drivermpc_ros.vehicle.bridge import Bridge
from drivermpc_ros.vehicle.gnss.geodesy import Projection

MIDNIGHT = 1_700_006_400
START = 22 * 3600
HOUR = 3600
PROJECTION = Projection(PLACE)
TIMES = [i / 5 for i in range(71)]


def candump(clock=lambda t: MIDNIGHT + START + t):
    return "".join(f"({clock(t):.6f}) can0 100#100e\n" for t in TIMES)


def trace(zone):
    header = f";$FILEVERSION=1.1\n;$STARTTIME={45244 + (START + zone * HOUR) / 86400:.10f}\n"
    return header + "".join(f"1) {t * 1000:.1f} Rx 0100 2 10 0E\n" for t in TIMES)


def asc(clock):
    header = f"date Tue Nov 14 {clock} 2023\nbase hex timestamps absolute\n"
    return header + "".join(f"{t + 3:.6f} 1 100 Rx d 2 10 0E\n" for t in TIMES)


def nmea(times=range(15), clock=lambda t: START + t, first_fix=-1e9, first_time=-1e9):
    text = b""
    for t in times:
        epoch = nmea_epoch(clock(t), *PROJECTION.to_globe(*map(float, ROUTE.point(-220 + 10 * t))), 1.0)
        if t < first_fix:
            stamp = epoch.split(b",")[1].decode() if t >= first_time else ""
            epoch = f"{pynmea2.GGA('GP', 'GGA', (stamp, '', '', '', '', '0'))}\r\n".encode()
        text += epoch
    return text


def stepped(at, by, start=START):
    """A clock that is wrong by `by` until it is set."""
    return lambda t: start + t + by * (t < at)


CASES = {  # The log, the NMEA file, the offset, and whether that is a guess.
    "UTC in both": (candump(), nmea(range(2, 15)), 2, False),
    "the receiver starts first": (candump(), nmea(range(-400, 15)), -400, False),
    "a late first fix": (candump(), nmea(first_fix=6), 0, False),
    "a late first fix and no clock": (candump(lambda t: t), nmea(first_fix=6), 0, True),
    "a receiver without the time": (candump(lambda t: t), nmea(first_fix=6, first_time=4), 0, True),
    "a wrong time before the first fix": (
        candump(lambda t: t), nmea(clock=stepped(5, -5000), first_fix=6), 0, True
    ),
    "silence before the first fix": (candump(lambda t: t), nmea([0, *range(6, 15)], first_fix=6), 0, True),
    "a gap in the fixes": (candump(lambda t: t), nmea([0, 1, 2, 7, 8, 9, 10, 11]), 0, True),
    "another drive's clock": (candump(), nmea(clock=lambda t: START - 4000 + t), 0, True),
    "UTC+1": (trace(1), nmea(range(2, 15)), 2, True),
    "UTC-8": (trace(-8), nmea(range(-20, 15)), -20, True),
    "UTC+5:45, past midnight": (trace(5.75), nmea(range(3, 15)), 3, True),
    "local time as Unix time": (candump(lambda t: MIDNIGHT + START + HOUR + t), nmea(range(2, 15)), 2, True),
    "ASC's date": (asc("04:59:57.000 pm"), nmea(range(4, 15)), 4, True),
    "the receiver is set back": (candump(), nmea(clock=stepped(2, 3000)), 0, True),
    "by leap seconds": (candump(), nmea(range(3, 15), stepped(6, 3)), 3, True),
    "and the log has no clock": (candump(lambda t: t), nmea(clock=stepped(5, 18)), 0, True),
    "the receiver is set forward": (candump(lambda t: t), nmea(clock=stepped(4, -600)), 0, True),
    "one wrong time": (candump(), nmea(clock=lambda t: START + t + 900 * (t == 1)), 0, True),
    "the log is set back": (candump(stepped(4.1, 20.2, MIDNIGHT + START)), nmea(range(2, 15)), 2, True),
    "the log starts in 1970": (
        candump(stepped(4.1, -MIDNIGHT, MIDNIGHT + START)), nmea(range(2, 15)), 2, True
    ),
    "SBAS": (candump(), b"".join(
        str(pynmea2.GGA("GP", "GGA", (*fields[:5], "9", *fields[6:]))).encode() + b"\n"
        for fields in (pynmea2.parse(line).data for line in nmea().decode().split()[1::2])
    ), 0, False),
    "within a binary message": (candump(), b"\0\0/A\x07\xc3\xb5b\x01a\x04\0" + nmea(), 0, False),
    "bytes like a byte-order mark": (candump(), b"\xff\xfe" + b"\1\0" * 3000 + nmea(), 0, False),
}  # fmt: skip


def recorded(folder, log, sentences, more=""):
    (folder / "a.log").write_text(log)
    (folder / "a.nmea").write_bytes(sentences)
    return make_car(folder, WHEEL + f"bus: {{log: a.log}}\ngnss: {{file: a.nmea{more}}}")


@pytest.mark.parametrize(("log", "sentences", "offset", "guessed"), CASES.values(), ids=CASES)
def test_the_car_is_where_it_was(tmp_path, log, sentences, offset, guessed):
    bridge = Bridge(recorded(tmp_path, log, sentences), ROUTE, PLACE)
    state = [bridge.step(i / 5) for i in range(51)][-1]
    assert state.position == pytest.approx(-120, abs=2.5)
    assert (bridge.alignment.offset, bridge.alignment.guessed) == (pytest.approx(offset, abs=0.25), guessed)
    assert (state.position_sigma > 3) == guessed == any("guess" in text for text in bridge.warnings())


def test_a_stated_offset_counts_from_the_files_start_and_is_no_guess(tmp_path):
    car = recorded(tmp_path, candump(lambda t: t), nmea(range(2, 15), first_fix=6), ", file_offset: 2")
    bridge = Bridge(car, ROUTE, PLACE)
    assert [bridge.step(i / 5) for i in range(51)][-1].position == pytest.approx(-120, abs=0.5)
    assert not bridge.warnings()


def test_check_prints_the_offset(tmp_path, capsys):
    recorded(tmp_path, trace(1), nmea(range(2, 15))[:-9])
    assert main(["check", str(tmp_path / "car.yaml")]) == 0
    out = capsys.readouterr().out
    assert "warning: the NMEA file starts +2.00 s after" in out and "UTC+1; this is a guess" in out
    assert "warning: a.nmea: the file ends early" in out
