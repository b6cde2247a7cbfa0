"""can-utils' candump: its log format, and what it prints with `-ta`, `-tA`, `-tz` or `-td`.

python-can reads only the log format, and takes a line that was cut within a byte for a whole frame. So each
line is checked here, and handed on in that format.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timezone
from itertools import islice

import can

from drivermpc_ros.vehicle.can.frames import CLASSIC_BYTES
from drivermpc_ros.vehicle.can.logs.clock import SAMPLE, are_gaps
from drivermpc_ros.vehicle.can.logs.reading import LogFile, seconds_of_day, through_python_can

_FLAGS = re.ASCII | re.IGNORECASE
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_TIME = re.compile(r"\(\s*(?:(\d{4})-(\d\d)-(\d\d)[ T](\d\d):(\d\d):)?(\d+(?:[.,]\d*)?)\)\s+", _FLAGS)
_LOGGED = re.compile(
    r"(\S+)\s+([0-9a-f]{1,8})#(r\d?|(?:#[0-9a-f])?(?:[0-9a-f]{2}){0,64})(?:_[0-9a-f])?(?:\s+[rt])?$", _FLAGS
)
_PRINTED = re.compile(
    r"(\S+)\s+(?:[rt]x\s+[-b]\s+[-e]\s+)?([0-9a-f]{1,8})\s+(?:\[(\d\d?)\]|\{([0-9a-f])\})"
    r"(\s+remote request|(?:\s+[0-9a-f]{2}(?!\S))*)",
    _FLAGS,
)
_ERROR_FLAG, _BUS_ERROR = 0x20000000, "20000080"


def fits(line: str) -> bool:
    line = _COLOUR.sub("", line).strip()
    return bool((time := _TIME.match(line)) and _frame(line[time.end() :]))


def lacks_times(line: str) -> bool:
    return _frame(line) is not None


def read(log: LogFile) -> Iterator[can.Message]:
    """`-td` and `-tz` print alike, so only the times themselves tell them apart."""
    sample = islice(_timed(log), SAMPLE)
    gaps = are_gaps([(tuple(rest.split()[:1]), time) for time, rest in sample if time is not None])
    if gaps:
        log.warn("its times are those since the frame before, as from `candump -td`, and were added up")

    def lines() -> Iterator[str]:
        total = 0.0
        for time, rest in _timed(log):
            total += time or 0.0
            if time is None or (frame := _frame(rest)) is None:
                log.unreadable()
            else:
                yield f"({total if gaps else time}) {frame}"

    return through_python_can(log, can.CanutilsLogReader, [], lines())


def _timed(log: LogFile) -> Iterator[tuple[float | None, str]]:
    """Each line's time, and the rest of it. A date counts as UTC."""
    for line in log.text():
        if "\x1b" in line:
            line = _COLOUR.sub("", line).strip()
        if not (found := _TIME.match(line)):
            if line and not line.startswith(("#", "//", ";")):
                yield None, line
            continue
        year, month, day, hours, minutes, seconds = found.groups()
        time = None
        with suppress(ValueError):
            midnight = (
                datetime(int(year), int(month), int(day), tzinfo=timezone.utc).timestamp() if year else 0
            )
            time = midnight + seconds_of_day(hours or "0", minutes or "0", seconds)
            log.local_time |= bool(year)
        yield time, line[found.end() :]


def _frame(text: str) -> str | None:
    """What follows the time, in the log format."""
    if found := _LOGGED.match(text):
        channel, frame_id, data = found.groups()
        if data.startswith("#"):  # python-can reads the flags of CAN FD as a decimal digit.
            data = f"#{int(data[1], 16) & 7}{data[2:]}"
    elif found := _PRINTED.match(text):
        channel, frame_id, length, code, spaced = found.groups()
        if "remote" in spaced:
            data = "R"
        elif len(spaced.split()) == (int(length) if length else min(int(code, 16), CLASSIC_BYTES)):
            data = "".join(spaced.split())
        else:
            return None
    else:
        return None
    if int(frame_id, 16) & _ERROR_FLAG:  # python-can knows only bus errors as error frames.
        frame_id = _BUS_ERROR
    return f"{channel} {frame_id}#{data}"
