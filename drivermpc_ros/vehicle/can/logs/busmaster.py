"""BUSMASTER's CAN logs. Lines between stars give the base of the numbers, and what the times mean."""

from __future__ import annotations

import re
from collections.abc import Iterator

import can

from drivermpc_ros.units import DAY
from drivermpc_ros.vehicle.can.logs.reading import LINE_FAULTS, LogFile, data_bytes, seconds_of_day

_FLAGS = re.ASCII | re.IGNORECASE
_TIME = re.compile(r"(\d{1,4}):(\d\d?):(\d\d?):(\d{1,4})\s+([rt]x\s.*)", _FLAGS)
_TYPE = re.compile(r"([sx])(r?)(?:-?fd)?", _FLAGS)
_BASES = {"HEX": 16, "DEC": 10}
_TIME_OF_DAY, _SINCE_CONNECTING, _SINCE_LAST_FRAME = "SYSTEM MODE", "ABSOLUTE MODE", "RELATIVE MODE"
_TICK = 1e-4


def fits(line: str) -> bool:
    return line.startswith("***BUSMASTER")


def read(log: LogFile) -> Iterator[can.Message]:
    log.local_time = True
    base, mode, time = 16, _TIME_OF_DAY, 0.0
    for line in log.text():
        if line.startswith("***"):
            setting = line.strip("* ")
            base = _BASES.get(setting, base)
            if setting in (_TIME_OF_DAY, _SINCE_CONNECTING, _SINCE_LAST_FRAME):
                mode = setting
            continue
        if not (found := _TIME.match(line)):
            log.unreadable()
            continue
        stated = seconds_of_day(found[1], found[2], found[3]) + int(found[4]) * _TICK
        if mode == _TIME_OF_DAY:
            log.time_zero = 0.0
            stated += DAY * max(round((time - stated) / DAY), 0)  # It runs on across midnight.
        time = time + stated if mode == _SINCE_LAST_FRAME else stated
        try:
            yield _frame(log, time, found[5].split(), base)
        except LINE_FAULTS:
            log.unreadable()


def _frame(log: LogFile, time: float, words: list[str], base: int) -> can.Message:
    direction, channel, frame_id, kind, length, *data = words
    if not (flags := _TYPE.fullmatch(kind)):
        raise ValueError("unknown type")
    return can.Message(
        timestamp=time,
        arbitration_id=int(frame_id, 16 if frame_id.lower().startswith("0x") else base),
        is_extended_id=flags[1].lower() == "x",
        is_remote_frame=bool(flags[2]),
        is_rx=direction.lower() == "rx",
        channel=int(channel),
        data=None if flags[2] else data_bytes(log, data, int(length), base),
    )
