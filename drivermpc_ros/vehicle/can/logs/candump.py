"""can-utils' candump: its log format, and what it prints with `-ta`, `-tA`, `-tz` or `-td`.

python-can reads only the log format, and takes a line that was cut within a byte for a whole frame. So each
line is checked here, and handed on in that format.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timezone
from itertools import islice, pairwise
from statistics import median

import can

from drivermpc_ros.vehicle.can.frames import CLASSIC_BYTES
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

_SAMPLE = 2000
"""So many lines show what the times mean."""
_LONGEST_USUAL_GAP = 60.0
_LONGEST_LAG = 16


def fits(line: str) -> bool:
    line = _COLOUR.sub("", line).strip()
    return bool((time := _TIME.match(line)) and _frame(line[time.end() :]))


def lacks_times(line: str) -> bool:
    return _frame(line) is not None


def read(log: LogFile) -> Iterator[can.Message]:
    gaps = _are_gaps([time for time, _ in islice(_timed(log), _SAMPLE) if time is not None])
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


def _are_gaps(times: list[float]) -> bool:
    """Whether these are gaps between frames. `-td` and `-tz` print alike, but only a clock moves on.

    A clock may also fall: once when it is set back, and slightly where two buses are merged.
    """
    times = times[1:]  # The first is zero in both.
    if len(times) < 2 or not max(times) > 0 or median(times) > _LONGEST_USUAL_GAP:
        return False
    rises = sum(after > before for before, after in pairwise(times))
    falls = sum(after < before for before, after in pairwise(times))
    lag = min(max(len(times) // 8, 1), _LONGEST_LAG)
    stalls = sum(after <= before for before, after in zip(times, times[lag:], strict=False))
    return 10 * falls >= rises and 3 * stalls >= len(times) - lag
