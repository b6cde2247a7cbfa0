"""Logs in CSV: SavvyCAN's (GVRET), and python-can's own."""

from __future__ import annotations

import re
from collections.abc import Iterator

import can

from drivermpc_ros.vehicle.can.logs.reading import LINE_FAULTS, LogFile, data_bytes, through_python_can

_SAVVYCAN = re.compile(r'"?time ?stamp"?([,;\t]) *"?id"?\1 *"?extended"?\1.*\blen\b', re.IGNORECASE)
_PYTHON_CAN = re.compile(r"timestamp,arbitration_id,|[\d.]+,0x[0-9a-f]+,[01],[01],[01],\d+,", re.IGNORECASE)
_MICROSECOND = 1e-6
_TRUTH = {"true": True, "false": False, "1": True, "0": False}


def fits_savvycan(line: str) -> bool:
    return bool(_SAVVYCAN.match(line))


def fits_python_can(line: str) -> bool:
    return bool(_PYTHON_CAN.match(line))


def read_savvycan(log: LogFile) -> Iterator[can.Message]:
    """Columns are found by name, since newer versions have one more. Times are whole microseconds."""
    separator, names = ",", list[str]()
    for line in log.text():
        if header := _SAVVYCAN.match(line):
            separator = header[1]
        words = [word.strip(' "').lower() for word in line.split(separator)]
        if header:
            names = words
        elif any(words):
            try:
                yield _savvycan_frame(log, names, words)
            except LINE_FAULTS:
                log.unreadable()


def _savvycan_frame(log: LogFile, names: list[str], words: list[str]) -> can.Message:
    field = dict(zip(names, words, strict=False))
    return can.Message(
        # Other tools write this header over seconds, so a fraction is not taken for microseconds.
        timestamp=int(words[0]) * _MICROSECOND,
        arbitration_id=int(field["id"], 16),
        is_extended_id=_TRUTH[field["extended"]],
        is_rx=field.get("dir") != "tx",
        channel=int(field.get("bus", "0")),
        data=data_bytes(log, words[names.index("len") + 1 :], int(field["len"])),
    )


def read_python_can(log: LogFile) -> Iterator[can.Message]:
    lines = (line for line in log.text() if not line.startswith("timestamp"))
    for frame in through_python_can(log, can.CSVReader, ["header"], lines):
        if len(frame.data) < frame.dlc and not (frame.is_remote_frame or frame.is_error_frame):
            log.unreadable()
        else:
            yield frame
