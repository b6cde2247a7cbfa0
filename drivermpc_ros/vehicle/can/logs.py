"""Recorded CAN frames and NMEA text, read as a stream. A line that cannot be read is counted, not fatal."""

from __future__ import annotations

import gzip
import io
import logging
import re
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from math import isfinite
from pathlib import Path
from typing import Any

import can

from drivermpc_ros.config.text import encoding_of
from drivermpc_ros.errors import InputError

_LONGEST_LINE = 4096
_TEXT_READERS: dict[str, Callable[[Any], Iterable[can.Message]]] = {
    ".asc": can.ASCReader,
    ".trc": can.TRCReader,
    ".csv": can.CSVReader,
}
_COUNTS_FROM_ONE = (".asc", ".blf")
"""python-can gives the channels of these formats from 0; their files and tools count from 1."""
_CANDUMP = re.compile(
    r"\(\s*(\d+(?:[.,]\d*)?)\)\s+(\S+)\s+([0-9a-f]{1,8})"
    r"(?:(#(?:r\d?|(?:#[0-9])?(?:[0-9a-f]{2})*))(?:_[0-9a-f])?(?:\s+[rt])?$"
    r"|\s+\[(\d\d?)\]((?: +[0-9a-f]{2}\b)*))",
    re.ASCII | re.IGNORECASE,
)
_ERROR_FLAG = 0x20000000

logging.getLogger("can").setLevel(logging.ERROR)


def read_lines(path: Path) -> Iterator[str]:
    """The lines of a text file, perhaps gzipped, in any of the encodings that editors write."""
    opener: Any = gzip.open if path.suffix.lower() == ".gz" else open
    try:
        with opener(path, "rb") as binary:
            text = io.TextIOWrapper(binary, encoding_of(binary.peek(4096)), errors="replace")
            while line := text.readline(_LONGEST_LINE):
                yield line.replace("\xa0", " ").strip("\ufeff\x1a\0 \t\n")
    except (OSError, EOFError, UnicodeError, zlib.error) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}") from None


def read_log(path: Path, dropped: Counter[str]) -> Iterator[can.Message]:
    """The frames of a log. The suffix gives the format; any unknown one is taken for candump's."""
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix in (".blf", ".mf4"):
        frames = _binary(path, suffix)
    elif suffix in _TEXT_READERS:
        frames = _text(path, _TEXT_READERS[suffix], dropped)
    else:
        frames = _candump(path, dropped)
    empty = True
    for frame in frames:
        if not isfinite(frame.timestamp):
            dropped["unreadable lines"] += 1
            continue
        if suffix in _COUNTS_FROM_ONE and isinstance(frame.channel, int):
            frame.channel += 1
        empty = False
        yield frame
    if empty:
        raise InputError(
            f"{path}: no CAN frame with a time found; the formats are candump -L, .asc, .blf, .trc and .mf4"
        )


def _binary(path: Path, suffix: str) -> Iterator[can.Message]:
    try:
        with can.LogReader(path) as reader:
            yield from reader
    except NotImplementedError:
        raise InputError(f"{path}: MF4 logs need the package asammdf, from the `mf4` extra") from None
    except Exception as error:  # The readers pass on whatever their unpacking raises.
        cause = getattr(error, "strerror", None) or str(error) or "it is damaged"
        raise InputError(f"{path}: cannot be read as {suffix[1:].upper()}: {cause}") from None


def _candump(path: Path, dropped: Counter[str]) -> Iterator[can.Message]:
    """python-can would take a line cut within a byte for a whole frame, so lines are checked first."""

    def lines() -> Iterator[str]:
        for line in read_lines(path):
            found = _CANDUMP.match(line)
            if found and found[4] is None and int(found[5]) != len(found[6].split()):
                found = None
            if found is None:
                if line and not line.startswith(("#", "//", ";")):
                    dropped["unreadable lines"] += 1
                continue
            time, channel, frame_id, data, _, spaced = found.groups()
            if int(frame_id, 16) & _ERROR_FLAG:  # python-can knows only bus errors as error frames.
                frame_id = "20000080"
            yield f"({time.replace(',', '.')}) {channel} {frame_id}{data or '#' + spaced.replace(' ', '')}"

    return iter(can.CanutilsLogReader(_File(lines())))  # type: ignore[arg-type]


def _text(
    path: Path, reader: Callable[[Any], Iterable[can.Message]], dropped: Counter[str]
) -> Iterator[can.Message]:
    """python-can gives up at a faulty line. A new reader then gets the header and the lines after it."""
    source = read_lines(path)
    header: list[str] = []
    in_header, taken = True, 0

    def lines() -> Iterator[str]:
        nonlocal taken
        for line in source:
            taken += 1
            if not line:  # An empty line would end the header early.
                continue
            if re.match(r"base\s.*timestamps\s+relative", line, re.IGNORECASE):
                raise InputError(
                    f"{path}, line {taken}: times are relative; export the log with absolute times"
                )
            line = re.sub(r"^(\d+),(\d+\s)", r"\1.\2", line)
            if in_header and len(header) < 100:
                header.append(line)
            yield line

    while True:
        before, kept = taken, len(header)
        try:
            for frame in reader(_File(chain(list(header), lines()))):
                if in_header:
                    in_header = False
                    del header[max(kept, len(header) - 1) :]
                yield frame
            return
        except InputError:
            raise
        except (ValueError, LookupError, ArithmeticError, NotImplementedError, RuntimeError) as error:
            if taken == before:
                raise InputError(f"{path}: the header cannot be read: {error}") from None
            dropped["unreadable lines"] += 1
            if in_header:
                del header[-1:]


class _File(io.TextIOBase):
    """Lines, as the open file that python-can's readers want."""

    def __init__(self, lines: Iterator[str]) -> None:
        self._lines = lines

    def __next__(self) -> str:  # type: ignore[override]
        return next(self._lines)
