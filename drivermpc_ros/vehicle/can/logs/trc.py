"""PEAK's TRC, versions 1.0 to 3.0, without CAN XL.

python-can does not know version 1.2, passes over error frames, and accepts or silently skips lines that were
cut. So each line is checked here by its version's columns, and handed on as one of version 2.1.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

import can
from can.util import dlc2len

from drivermpc_ros.errors import InputError
from drivermpc_ros.units import DAY
from drivermpc_ros.vehicle.can.frames import CLASSIC_BYTES
from drivermpc_ros.vehicle.can.logs.reading import LINE_FAULTS, LogFile, data_bytes, through_python_can

# PEAK's letters: Number, Offset in ms, Type, Bus, Id, direction, Reserved, Length code or length, Data.
_COLUMNS = {
    "1.0": "NOIlD",
    "1.1": "NOTIlD",
    "1.2": "NOBTIlD",
    "1.3": "NOBTIRlD",
    "2.0": "NOTIdlD",
    "2.1": "NOTBIdRLD",
}
_HEADER = [";$FILEVERSION=2.1", ";$COLUMNS=O,T,B,I,d,l,D"]
_KEYWORD = re.compile(r";\s*\$(FILEVERSION|STARTTIME|COLUMNS)\s*=\s*([^;]*)")
_FIRST_VERSION = re.compile(r"\d+\)\s+\d+\s+[0-9A-F]{4,8}\s+\d\b")
_CLASSIC, _FD, _ERRORS = ("Rx", "Tx", "DT"), ("FD", "FB", "FE", "BI"), ("Error", "ER")
_NOT_DATA = ("RR", "ST", "EC", "EV", "Warng", "XL", "PE", "OF", "EN")
_STATUS_ID = "FFFFFFFF"
_DAYS_TO_1970 = 25_569
"""The start time counts days from 30 December 1899."""


def fits(line: str) -> bool:
    return bool(_KEYWORD.match(line) or _FIRST_VERSION.match(line))


def read(log: LogFile) -> Iterator[can.Message]:
    log.local_time = True
    columns, start, is_error = _COLUMNS["1.0"], 0.0, False

    def lines() -> Iterator[str]:
        nonlocal columns, start, is_error
        for line in log.text():
            try:
                if not line.startswith(";"):
                    frame, is_error = _checked(log, line.split(), columns)
                    if frame:
                        yield frame
                elif keyword := _KEYWORD.match(line):
                    name, value = keyword[1], keyword[2].strip()
                    if name == "STARTTIME":
                        days = float(value.replace(",", "."))
                        start = round((days - _DAYS_TO_1970) * DAY, 6) if days else 0.0
                    else:
                        columns = _COLUMNS.get(value, "") if name == "FILEVERSION" else value.replace(",", "")
            except LINE_FAULTS:
                if not columns:
                    cause = "its version of TRC is unknown; convert it to 2.1 with PEAK-Converter"
                    raise InputError(f"{log.path}: {cause}") from None
                log.unreadable()

    for frame in through_python_can(log, can.TRCReader, _HEADER, lines()):
        frame.timestamp += start
        frame.is_error_frame = is_error
        yield frame


def _checked(log: LogFile, words: list[str], columns: str) -> tuple[str, bool]:
    """The line in the columns of `_HEADER`, or nothing if it holds no frame; and whether that is an error."""
    if columns.startswith("NO") and not words[0].endswith(")") and ")" in words[0]:
        words = [*words[0].split(")", 1), *words[1:]]  # A long offset leaves no space after the number.
    field = dict(zip(columns, words, strict=False))
    data = words[columns.index("D") :]
    time, kind, bus = float(field["O"].replace(",", ".")), field.get("T", "Rx"), field.get("B", "1")
    if kind in _ERRORS or "ERROR" in data:
        return f"{time} DT {bus} 0000 Rx 0", True
    if kind in _NOT_DATA or field["I"] == _STATUS_ID or data[:1] == ["RTR"]:
        return "", False
    if kind not in (*_CLASSIC, *_FD):
        raise ValueError("unknown type")
    length = int(field["l"]) if "l" in field else dlc2len(int(field["L"]))
    if kind in _CLASSIC:
        length = min(length, CLASSIC_BYTES)
    payload = data_bytes(log, data, length).hex(" ")
    direction = field.get("d", kind)
    return f"{time} {kind if kind in _FD else 'DT'} {bus} {field['I']} {direction} {length} {payload}", False
