"""Which format a log has, and what to do about one that is not read."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from itertools import islice

import can

from drivermpc_ros.config.text import encoding_of
from drivermpc_ros.vehicle.can.logs import asc, binary, busmaster, candump, tables, trc
from drivermpc_ros.vehicle.can.logs.reading import LogFile

Reader = Callable[[LogFile], Iterator[can.Message]]

FORMATS = "candump with times, ASC, BLF, TRC, MF4, BUSMASTER, and the CSV of SavvyCAN or python-can"

_TEXT_FORMATS: list[tuple[Callable[[str], bool], Reader]] = [
    (candump.fits, candump.read),
    (asc.fits, asc.read),
    (trc.fits, trc.read),
    (busmaster.fits, busmaster.read),
    (tables.fits_savvycan, tables.read_savvycan),
    (tables.fits_python_can, tables.read_python_can),
]
_TELLING_LINES = 1000

_BY_SAVVYCAN = "open it in SavvyCAN and save it as GVRET CSV"
_OTHER_FORMATS = [
    (r"\A(\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\x4d\x3c\xb2\xa1|\n\r\r\n)", "a pcap capture", _BY_SAVVYCAN),
    (r"\ASQLite format", "an SQLite database",
     "if python-can wrote it, run `can_logconvert FILE.db FILE.blf`"),
    (r"\A(PK\x03\x04|7z\xbc\xaf|Rar!|BZh\d|\xfd7zXZ|\x28\xb5\x2f\xfd)", "an archive or a spreadsheet",
     "unpack it; only gzip is read directly"),
    (r"\AMDF +[23]", "MDF 2 or 3", "convert it to MF4 with asammdf"),
    (r"\A(MDF +4|UnFinMF)", "MF4", "give it the suffix .mf4"),
    (r"\Aicsbin", "a Vehicle Spy binary log", "export it from Vehicle Spy as ASC"),
    (r"(?i)vehicle spy|^Line,Abs Time", "a Vehicle Spy log", _BY_SAVVYCAN),
    (r"(?i)\*\*\*PROTOCOL (J1939|LIN)", "BUSMASTER's J1939 or LIN log", "log the CAN frames instead"),
    (r"(?i)kvaser|^\s*Chn +Identifier +Flg", "a Kvaser log", "convert it to ASC with Kvaser's converter"),
    (r'(?i)ixxat|^"Bus";"No";"Time', "an IXXAT trace", _BY_SAVVYCAN),
    (r"(?i)^# Logger type|^Timestamp;(Lost;)?Type;ID", "a CSS Electronics CLX000 log", _BY_SAVVYCAN),
    (r"^TimestampEpoch;BusChannel", "a CANedge CSV export", "use the MF4 file itself, or `mdf2asc`"),
    (r"^[\d.]+ \d?(CXX|[RT](11|29)) ", "a CRTD log", _BY_SAVVYCAN),
    (r"(?i)^time,addr,bus,data", "a Cabana export", _BY_SAVVYCAN),
    (r"^Time +ID +DLC +Data", "a CANHacker trace", _BY_SAVVYCAN),
    (r"^Timestamp: +[\d.]+ +ID:", "python-can's printed output", "record with `can_logger -f FILE.blf`"),
    (r"(?i)^time ?stamp,id,extended.*\s+\d+\.\d", "SavvyCAN's header over times with a fraction",
     "write the times as whole microseconds"),
    (r"\$G[A-Z]{4},", "an NMEA recording", "it belongs under `gnss: {file: ...}`"),
    (r"^BO_ \d+ ", "a DBC file", "it belongs under `dbc`"),
]  # fmt: skip


def choose_reader(log: LogFile) -> Reader:
    """By the first line that tells. A log without one is tried as candump's."""
    name = log.path.name.lower().removesuffix(".gz")
    if name.endswith(".mf4"):
        return binary.read_mf4
    if log.head().startswith(b"LOGG"):
        return binary.read_blf
    lines = _first_lines(log)
    return next((read for line in lines for fits, read in _TEXT_FORMATS if fits(line)), candump.read)


def why_unreadable(log: LogFile) -> str:
    """For a log that gave no frame."""
    head = log.head()
    texts = head.decode("latin-1"), head.decode(encoding_of(head), errors="replace")
    for pattern, name, remedy in _OTHER_FORMATS:
        if any(re.search(pattern, text, re.MULTILINE) for text in texts):
            return f"this looks like {name}; {remedy}"
    if any(map(candump.lacks_times, _first_lines(log))):
        return "this is candump's output without times; record with `candump -l` or `candump -ta`"
    return f"the formats are {FORMATS}; SavvyCAN converts many others"


def _first_lines(log: LogFile) -> list[str]:
    return list(islice(log.lines(encoding_of(log.head())), _TELLING_LINES))
