"""Vector's ASC.

python-can loses the line after a short header, cannot read message names, and accepts lines that were cut.
So it gets a header of ours, and only lines that are whole and have numeric ids.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter

import can

from drivermpc_ros.errors import InputError
from drivermpc_ros.vehicle.can.frames import CLASSIC_BYTES
from drivermpc_ros.vehicle.can.logs.reading import (
    LINE_FAULTS,
    LogFile,
    data_bytes,
    seconds_of_day,
    through_python_can,
)

_FLAGS = re.ASCII | re.IGNORECASE
_BASE = re.compile(r"base\s+(hex|dec)(?:\s+timestamps\s+(\w+))?", _FLAGS)
_DATE = re.compile(
    r"(date|begin\s+triggerblock)\s.*?\b(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)(?:\s*(am|pm|vorm|nachm)\b)?", _FLAGS
)
_EVENT = re.compile(r"(\d+)[.,](\d+)\s+(.*)", _FLAGS)
_FRAME = re.compile(r"\d+\s+(?:\S+\s+[rt]x(?!\S)|errorframe)|canfd\s+\d+\s+[rt]x\s", _FLAGS)
_STATED_ID = re.compile(r"\bID\s*=\s*(\d+)(x?)$", _FLAGS)
_NUMERIC_ID = {16: re.compile(r"[0-9a-f]{1,8}x?", _FLAGS), 10: re.compile(r"\d{1,9}x?", _FLAGS)}
_NOON = 12 * 3600
_AT_ONCE = 1.0
"""A first event within this many seconds shows that times count from the trigger, as python-can's do."""


def fits(line: str) -> bool:
    return bool(_BASE.match(line) or ((event := _EVENT.match(line)) and _FRAME.match(event[3])))


def read(log: LogFile) -> Iterator[can.Message]:
    log.local_time = True
    for base, lines in groupby(_frame_lines(log), itemgetter(0)):
        header = [f"base {'hex' if base == 16 else 'dec'} timestamps absolute", "internal events logged"]
        for frame in through_python_can(log, can.ASCReader, header, (line for _, line in lines)):
            if isinstance(frame.channel, int):  # python-can counts from 0, the file and its tools from 1.
                frame.channel += 1
            yield frame


def _frame_lines(log: LogFile) -> Iterator[tuple[int, str]]:
    """The lines of frames, each with the base of its numbers."""
    base, started = 16, False
    clocks: dict[bool, float] = {}
    for line in log.text():
        if (event := _EVENT.match(line)) and _FRAME.match(event[3]):
            time = f"{event[1]}.{event[2]}"
            if not started:
                started = True
                log.time_zero = clocks.get(float(time) < _AT_ONCE, clocks.get(False))
            try:
                yield base, f"{time} {_checked(log, event[3], base)}"
            except LINE_FAULTS:
                log.unreadable()
        elif found := _BASE.match(line):
            base = 16 if found[1].lower() == "hex" else 10
            if (found[2] or "").lower() == "relative":  # Tools disagree on what that means.
                cause = "times are relative; export the log with absolute times"
                raise InputError(f"{log.path}, line {log.line_number}: {cause}")
        elif found := _DATE.match(line):
            clock = seconds_of_day(found[2], found[3], found[4])
            if half := (found[5] or "").lower():
                clock = clock % _NOON + _NOON * (half in ("pm", "nachm"))
            clocks[found[1].lower() != "date"] = clock
        elif line[0].isdigit() and not log.line_ended:
            log.unreadable()


def _checked(log: LogFile, event: str, base: int) -> str:
    """A frame as python-can reads it rightly."""
    words = event.split()
    if words[0].upper() == "CANFD":
        _, channel, direction, name, *rest = words
        if name.lower() != "errorframe":
            if not rest[0].isdigit():  # The message's name, after its id.
                del rest[0]
            data_bytes(log, rest[4:], int(rest[3]), base)
            name = _numeric(log, name, "", base)
        return " ".join(["CANFD", channel, direction, name, *rest, "0"])
    if words[1].lower().startswith("errorframe"):
        return event
    channel, name, direction, kind, *rest = words
    if kind.lower() == "d":
        data_bytes(log, rest[1:], min(int(rest[0], base), CLASSIC_BYTES), base)
    elif kind.lower() != "r":
        raise ValueError("neither data nor a request")
    return " ".join([channel, _numeric(log, name, event, base), direction, kind, *rest])


def _numeric(log: LogFile, name: str, event: str, base: int) -> str:
    """The id, for which symbolic logging writes the name. That may look like a number, as `ACC` does."""
    is_number = _NUMERIC_ID[base].fullmatch(name)
    if is_number and name[0].isdigit():
        return name
    if log.line_ended and (stated := _STATED_ID.search(event)):
        frame_id, extended = int(stated[1]), bool(stated[2])
    elif (known := log.names.get(name) or log.names.get(name.rpartition("::")[2])) is not None:
        frame_id, extended = known
    elif is_number:
        return name
    else:
        raise LookupError("the DBC files have no such message")
    return f"{frame_id:{'X' if base == 16 else 'd'}}{'x' * extended}"
