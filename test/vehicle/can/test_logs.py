"""One drive as each tool writes it, whole and cut short."""

import gzip
import os
from collections import Counter
from pathlib import Path

import can
import numpy as np
import pytest
from car_helpers import WHEEL, make_car
from hypothesis import example, given, settings
from hypothesis import strategies as st

from drivermpc_ros.cli.main import main
from drivermpc_ros.errors import InputError
from drivermpc_ros.vehicle.can.logs import read_log

TIMES = [0.0, 0.1, 0.25, 0.3, 0.4, 0.55, 0.6, 0.7]
DATA = [bytes([16 * i + 1, 14, 0, 0, 0, 0, 7, 250 - i]) for i in range(8)]
NAMES = {"Drive": (0x120, False), "ACC": (0x120, False)}
ASC = "date Mon Jan 08 01:00:00.000 pm 2024\nbase hex  timestamps absolute\ninternal events logged\n"
BUSMASTER = "***BUSMASTER Ver 3.2.2***\n***{}***\n***{} MODE***\n"
TRC = ";$FILEVERSION={}\n;$STARTTIME=45300.5;\n"
SAVVYCAN = "Time Stamp,ID,Extended,{}Bus,LEN,D1,D2,D3,D4,D5,D6,D7,D8\n"

# A header, and a frame's line.
FORMATS = {
    "candump -L": ("", "({t:.6f}) can0 120#{packed}"),
    "candump -tA": ("", " (2024-03-05 10:20:{t:09.6f})  can0  120   [8]  {hex}"),
    "candump -tz -x": ("", " ({t:010.6f})  can0  RX - -  120   [8]  {hex}"),
    "candump -td -x, CAN FD": ("", " ({gap:010.6f})  can0  TX B E       120  [08]  {hex}"),
    "candump -ta -c -a": ("", " ({t:.6f})  \x1b[1m\x1b[31mcan0\x1b[0m  120   [8]  {hex}   '.. AB ..'"),
    "candump -ta -8": ("", " ({t:.6f})  can0  120   {{C}}  {hex}"),
    "ASC without a header": ("", "{t:.6f} 1 120 Rx d 8 {hex}"),
    "ASC with a short header": ("base hex timestamps absolute\n", "{t:.6f} 1 120 Rx d 8 {hex}"),
    "ASC in decimal": (ASC.replace("hex", "dec"), "{t:.6f} 1 288 Rx d 8 {dec}"),
    "ASC with names and ids": (ASC, "{t:.6f} 1 Other Rx d 8 {hex}  Length = 2 BitCount = 119 ID = 288"),
    "ASC with names": (ASC, "{t:.6f} 1 Drive Rx d 8 {hex}"),
    "ASC with a name like a number": (ASC, "{t:.6f} 1 ACC Rx d 8 {hex}"),
    "ASC with CAN FD": (ASC, "{t:.6f} CANFD 1 Rx 120 Drive 1 0 8 8 {hex}"),
    "TRC 1.0": (";###\n", "{n}) {ms:.0f} 0120 8 {hex}"),
    "TRC 1.1": (TRC.format(1.1), "{n}) {ms:.1f} Rx 0120 8 {hex}"),
    "TRC 1.2": (TRC.format(1.2), "{n}) {ms:.3f} 1 Rx 0120 8 {hex}"),
    "TRC 1.3": (TRC.format(1.3), "{n}) {ms:.3f} 1 Rx 0120 - 8 {hex}"),
    "TRC 2.0": (TRC.format(2.0) + ";$COLUMNS=N,O,T,I,d,l,D\n", "{n} {ms:.3f} DT 0120 Rx 8 {hex}"),
    "TRC 2.1": (TRC.format(2.1) + ";$COLUMNS=N,O,T,B,I,d,R,L,D\n", "{n} {ms:.3f} FB 1 0120 Rx - 8 {hex}"),
    "SavvyCAN": (SAVVYCAN.format(""), "{us},00000120,false,0,8,{commas},"),
    "SavvyCAN with directions": (SAVVYCAN.format("Dir,"), "{us},00000120,false,Rx,0,8,{commas}"),
    "BUSMASTER": (BUSMASTER.format("HEX", "SYSTEM"), "9:15:20:{ticks:04} Rx 1 0x120 s 8 {hex} "),
    "BUSMASTER in decimal": (BUSMASTER.format("DEC", "ABSOLUTE"), "0:0:0:{ticks:04} Rx 1 288 s 8 {dec}"),
    "BUSMASTER with gaps": (BUSMASTER.format("HEX", "RELATIVE"), "0:0:0:{gap_ticks:04} Tx 1 0x120 s 8 {hex}"),
}


def written(name, times=TIMES, payloads=DATA):
    header, line = FORMATS[name]
    return header + "".join(
        line.format(
            n=n, t=t, ms=t * 1e3, us=round(t * 1e6), ticks=round(t * 1e4),
            gap=gap, gap_ticks=round(gap * 1e4),
            packed=data.hex(), hex=data.hex(" ").upper(), commas=data.hex(","), dec=" ".join(map(str, data)),
        ) + "\n"
        for n, (t, gap, data) in enumerate(zip(times, np.diff([0, *times]), payloads, strict=True), 1)
    )  # fmt: skip


def read(folder, content):
    (folder / "drive.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    log = read_log(folder / "drive.txt", Counter(), NAMES)
    return list(log), log


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_gives_the_drive_whatever_the_suffix(tmp_path, name):
    frames, log = read(tmp_path, written(name))
    assert [(f.arbitration_id, f.is_extended_id, f.data) for f in frames] == [(0x120, False, d) for d in DATA]
    assert [f.timestamp - frames[0].timestamp for f in frames] == pytest.approx(TIMES, abs=1e-5)
    assert not log.dropped and bool(log.warnings) == ("-td" in name)


@pytest.mark.parametrize("padding", ["", "\0" * 600], ids=["", "padded"])
@pytest.mark.parametrize("name", FORMATS)
def test_a_last_line_cut_anywhere_is_right_or_counted(tmp_path, name, padding):
    text = written(name)
    for end in range(text.rindex("\n", 0, -1) + 3, len(text)):
        frames, log = read(tmp_path, text[:end] + padding)
        assert [(f.arbitration_id, f.data) for f in frames] == [(0x120, data) for data in DATA[: len(frames)]]
        assert len(frames) + log.dropped["unreadable lines"] == len(DATA)
        assert len(frames) == len(DATA) or any("ends early" in text for text in log.warnings)


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ([0, 0.1, 0.1, 0.1], [0, 0.1, 0.2, 0.3]),
        ([0.2, 0.1, 0.1, 2.0, 0.1], [0.2, 0.3, 0.4, 2.4, 2.5]),
        ([0, 0, 0, 0.1, 0.1, 0.1, 0.2, 0.2], None),
        ([*np.arange(20) / 10] * 2, None),
        ([i / 100 - 0.015 * (i % 3 == 2) for i in range(60)], None),
        ([0, *(1 + np.arange(12) / 100)], None),
        ([1.0, 1.1, 1.2, 1.3], None),
        ([i / 10 * (i != 7) for i in range(14)], None),
    ],
    ids=[
        "even gaps", "gaps with a pause", "a coarse clock", "two recordings joined", "two buses merged",
        "a pause after the first frame", "an excerpt", "one wild time",
    ],
)  # fmt: skip
def test_gaps_are_told_from_a_clock(tmp_path, times, expected):
    frames, _ = read(tmp_path, "".join(f" ({time:010.6f})  can0  120   [1]  00\n" for time in times))
    assert [frame.timestamp for frame in frames] == pytest.approx(expected or times)


seeded = settings(max_examples=150, derandomize=True, database=None, deadline=None)


def assert_td_and_tz_give(folder, frames):
    """`frames` are times from zero on, each with a bus and an id."""
    times = np.round([time for time, *_ in frames], 6)
    for stated in (times, np.diff(times, prepend=0.0)):
        lines = (
            f" ({t:010.6f})  {f[1]}  {f[2]:03X}   [1]  00\n" for t, f in zip(stated, frames, strict=True)
        )
        found, log = read(folder, "".join(lines))
        assert [frame.timestamp for frame in found] == pytest.approx(times, abs=1e-5)
        assert bool(log.warnings) == (stated is not times)


@seeded
@example(period=0.05, size=0.004, jitter=[0, 0, 1] * 4)
@given(
    period=st.sampled_from([0.01, 0.02, 0.05, 0.1, 1.0]),
    size=st.sampled_from([1e-4, 0.004, 0.03, 0.1]),
    jitter=st.lists(st.floats(-1, 1), min_size=8, max_size=80),
)
def test_one_message_gives_its_times_from_gaps_or_a_clock_with_any_jitter(
    tmp_path_factory, period, size, jitter
):
    times = period * (np.arange(len(jitter)) + size * np.array(jitter))
    assert_td_and_tz_give(tmp_path_factory.mktemp("log"), [(t - times[0], "can0", 0x120) for t in times])


@seeded
@given(
    periods=st.lists(st.sampled_from([0.01, 0.02, 0.05, 0.1]), min_size=2, max_size=12),
    buses=st.integers(1, 2),
    size=st.sampled_from([0.0, 1e-5, 2e-4, 0.005]),
    lost=st.sampled_from([0.0, 0.2]),
    count=st.integers(40, 200),
    seed=st.integers(0, 2**32),
)
def test_a_busy_bus_gives_its_times_from_gaps_or_a_clock_with_any_jitter(
    tmp_path_factory, periods, buses, size, lost, count, seed
):
    rng = np.random.default_rng(seed)
    frames = sorted(
        (time, f"can{number % buses}", number)
        for number, period in enumerate(periods)
        for time in period * (np.arange(count) + rng.random()) + rng.normal(0, size, count)
        if rng.random() >= lost
    )[:count]
    assert_td_and_tz_give(tmp_path_factory.mktemp("log"), [(t - frames[0][0], *rest) for t, *rest in frames])


NO_CLOCK = {
    "run backwards": np.arange(12, 0, -1) / 20,
    "stand still": np.zeros(12),
    "go up and down": [0.0, *[0.05, 0.052, 0.048] * 4],
}


@pytest.mark.parametrize("cause", NO_CLOCK)
@pytest.mark.parametrize("name", [name for name in FORMATS if "{gap" not in FORMATS[name][1]])
def test_times_that_are_no_clock_are_refused_in_each_format(tmp_path, name, cause):
    times = NO_CLOCK[cause]
    text = written(name, times, DATA[:1] * len(times))
    if cause == "go up and down" and name.startswith("candump") and "-tA" not in name:
        assert read(tmp_path, text)[0][-1].timestamp == pytest.approx(0.6)
    else:
        with pytest.raises(InputError, match=f"drive.txt: its times {cause}"):
            read(tmp_path, text)


def test_busmaster_runs_on_across_midnight(tmp_path):
    lines = "23:59:59:9000 Rx 1 0x18FEF100 x 1 00\n00:00:00:0500 Rx 2 0x120 sr 8\n"
    (before, after), _ = read(tmp_path, BUSMASTER.format("HEX", "SYSTEM") + lines)
    assert after.timestamp - before.timestamp == pytest.approx(0.15)
    assert before.is_extended_id and after.is_remote_frame and after.channel == 2


def test_errors_and_states_in_a_trace_are_not_data(tmp_path):
    lines = "1) 1.0 Warng FFFFFFFF 4 00 00 00 04 BUSLIGHT\n2) 2.0 Error 0120 4 00 19 08 08\n"
    lines += "3) 3.0 Rx 0120 3 RTR\n"
    frames, log = read(tmp_path, TRC.format(1.1) + lines)
    assert [frame.is_error_frame for frame in frames] == [True] and not log.dropped


@pytest.mark.parametrize("padding", [b"", bytes(4096), b"\xff" * 512], ids=["", "zeros", "erased flash"])
@pytest.mark.parametrize("kind", ["gzip", "BLF", "uncompressed BLF"])
def test_a_packed_log_cut_short_gives_its_start_and_a_warning(tmp_path, kind, padding):
    payloads = [np.random.default_rng(i).bytes(8) for i in range(400)]
    if kind == "gzip":
        whole = gzip.compress(
            "".join(f"({i}.0) can0 120#{d.hex()}\n" for i, d in enumerate(payloads)).encode()
        )
    else:
        with can.BLFWriter(tmp_path / "a.blf", compression_level=6 * (kind == "BLF")) as writer:
            writer.max_container_size = 5000
            for i, data in enumerate(payloads):
                writer.on_message_received(can.Message(timestamp=1.7e9 + i, arbitration_id=0x120, data=data))
        whole = (tmp_path / "a.blf").read_bytes()
    frames, log = read(tmp_path, whole)
    assert len(frames) == 400 and not log.warnings
    for share in (0.5, 0.73, 0.9):
        frames, log = read(tmp_path, whole[: int(share * len(whole))] + padding)
        assert [frame.data for frame in frames] == payloads[: len(frames)]
        assert len(frames) > 400 * (share - 0.1) and "ends early" in log.warnings[0]


def test_a_blf_object_without_a_size_ends_the_log(tmp_path):
    with can.BLFWriter(tmp_path / "a.blf", compression_level=0) as writer:
        for _ in range(3):
            writer.on_message_received(can.Message(timestamp=1.7e9, data=b"1"))
    data = (tmp_path / "a.blf").read_bytes()
    size_at = data.rindex(b"LOBJ") + 8
    frames, log = read(tmp_path, data[:size_at] + bytes(4) + data[size_at + 4 :])
    assert len(frames) == 2 and "damaged" in log.warnings[0]


def test_a_log_may_come_through_a_pipe():
    output, input_ = os.pipe()
    os.write(input_, written("candump -L").encode())
    os.close(input_)
    with os.fdopen(output):
        assert [frame.data for frame in read_log(Path(f"/dev/fd/{output}"), Counter())] == DATA


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\xd4\xc3\xb2\xa1\x02\x00\x04\x00", "pcap capture; open it in SavvyCAN"),
        (b"PK\x03\x04\x14\x00", "archive.*unpack it"),
        ("  can0  120   [2]  10 0E\n", "without times; record with `candump -l`"),
        ("1.5 R11 120 10 0E\n", "CRTD log; open it in SavvyCAN"),
        (SAVVYCAN.format("") + "0.5,120,false,0,1,00\n", "whole microseconds"),
        (TRC.format(9.9) + "1 2 3\n", "version of TRC is unknown; convert"),
        ("speed;time\n1;2\n", "the formats are candump"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=f"drive.txt: .*{message}"):
        read(tmp_path, content)


def test_decode_and_check_take_names_from_the_dbc_and_show_warnings(tmp_path, capsys):
    make_car(tmp_path, WHEEL)
    text = ASC + "".join(f"0.{i} 1 WHEELS Rx d 2 10 0E\n" for i in range(4))
    (log := tmp_path / "a.asc").write_text(text[:-2])
    assert main(["decode", str(log), "--vehicle", str(tmp_path / "car.yaml")]) == 0
    assert main(["check", str(tmp_path / "car.yaml"), "--log", str(log)]) == 0
    out, err = capsys.readouterr()
    assert "3 speeds in 0.2 s: 36.0 to 36.0" in err
    assert all("warning: a.asc: the file ends early" in text for text in (out, err))
