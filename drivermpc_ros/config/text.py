"""The text of a file, however an editor saved it."""

from __future__ import annotations

import codecs
import sys
from functools import cache
from pathlib import Path

from drivermpc_ros.errors import InputError

MAX_FILE_BYTES = 1_000_000
FALLBACK = "cp1252"
HEAD_BYTES = 4096
"""So much of a file shows whether it is UTF-16."""

_MARKS = (  # UTF-32 first: its little-endian mark begins with that of UTF-16.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """A file's content. More than `limit` bytes are refused without being read."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit / 1e6:g} MB")
    return data


def encoding_of(data: bytes) -> str:
    """The encoding that a byte-order mark names, else UTF-16 or UTF-8 where it fits, else Windows-1252."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16 every other byte of Latin text is zero. Binary data and padding have zeros anywhere.
    head = data[:HEAD_BYTES].rstrip(b"\0")
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 100:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        return FALLBACK
    return "utf-8"


@cache
def warn_of_fallback(path: Path) -> None:
    """Say once that the encoding is a guess: in another code page, letters beyond ASCII come out wrong."""
    print(f"warning: {path} is not UTF-8, so it is read as Windows-1252", file=sys.stderr)


def decode(data: bytes, path: Path) -> str:
    """The text of the file at `path`, with `\\n` at the ends of lines."""
    try:
        text = data.decode(encoding := encoding_of(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not text in a known encoding; save it as UTF-8") from None
    if encoding == FALLBACK:
        warn_of_fallback(path)
    # Files joined end to end have marks inside, and DOS ended files with Ctrl-Z.
    return text.replace("\ufeff", "").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    return decode(read_bytes(path, limit), path)
