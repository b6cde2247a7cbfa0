"""A recorder's file as a stream of bytes or lines. It may be gzipped, and cut short by a loss of power."""

from __future__ import annotations

import gzip
import io
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from drivermpc_ros.config.text import HEAD_BYTES
from drivermpc_ros.errors import InputError

_GZIP = b"\x1f\x8b\x08"
_LONGEST_LINE = 4096
_BLOCK = 1 << 16
_LEAST_PADDING = 128
"""A run of this many bytes of 0x00 or 0xFF at a file's end is space that was never written."""


class RecordedFile:
    """`dropped` counts what could not be used, and `warnings` says what else the user should know."""

    def __init__(self, path: Path, dropped: Counter[str]) -> None:
        self.path, self.dropped = path, dropped
        self.warnings: list[str] = []
        self.line_number, self.line_ended = 0, True
        """Of the line that was read last; and whether that has its line end."""
        self._piped: io.BytesIO | None = None

    def warn(self, text: str) -> None:
        if (warning := f"{self.path.name}: {text}") not in self.warnings:
            self.warnings.append(warning)

    def ends_early(self) -> None:
        self.warn("the file ends early; all that is whole was read")

    def unreadable(self, cause: str = "unreadable lines") -> None:
        """Count the line that was read last."""
        self.dropped[cause] += 1
        if not self.line_ended:
            self.ends_early()

    @contextmanager
    def open(self) -> Iterator[BinaryIO]:
        """The content, unpacked, as far as it was written."""
        try:
            with ExitStack() as stack:
                file: Any = self._piped or stack.enter_context(self.path.open("rb"))
                if not file.seekable():  # A pipe could not be read again after its format was found.
                    file = self._piped = io.BytesIO(file.read())
                written = _written_bytes(file)
                if written < file.seek(0, io.SEEK_END):
                    self.ends_early()
                file.seek(0)
                stream = io.BufferedReader(_Stream(self, file, written))
                if stream.peek(len(_GZIP)).startswith(_GZIP):
                    stream = io.BufferedReader(_Stream(self, gzip.GzipFile(fileobj=stream)))
                yield stream
        except (OSError, UnicodeError, zlib.error) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{self.path}: cannot be read: {cause}") from None

    def head(self) -> bytes:
        with self.open() as stream:
            return stream.read(HEAD_BYTES)

    def lines(self, encoding: str) -> Iterator[str]:
        """The lines that are not empty. Zeros end a line: they fill the gap where a recorder broke off."""
        with self.open() as stream:
            text = io.TextIOWrapper(stream, encoding, errors="replace")
            self.line_number = 1
            while line := text.readline(_LONGEST_LINE):
                for part in filter(None, line.split("\0")):
                    self.line_ended = part.endswith("\n") or len(part) == _LONGEST_LINE
                    if part := part.replace("\xa0", " ").strip("\ufeff\x1a \t\n"):
                        yield part
                self.line_number += line.endswith("\n")


class _Stream(io.RawIOBase):
    """At most `limit` bytes of `source`. A gzip stream that breaks off ends there, with a warning."""

    def __init__(self, file: RecordedFile, source: Any, limit: int | None = None) -> None:
        self._file, self._source, self._limit = file, source, limit
        self._given = 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._given

    def readinto(self, buffer: Any) -> int:
        wanted = len(buffer) if self._limit is None else min(len(buffer), self._limit - self._given)
        try:
            data = self._source.read1(wanted)
        except EOFError:
            self._file.ends_early()
            data = b""
        buffer[: len(data)] = data
        self._given += len(data)
        return len(data)


def _written_bytes(file: Any) -> int:
    """The size without padding, which a decompressor would turn into data that looks real."""
    size = end = int(file.seek(0, io.SEEK_END))
    filler = b""
    while end > 0:
        start = file.seek(max(end - _BLOCK, 0))
        block = file.read(end - start)
        filler = filler or (b"\xff" if block.endswith(b"\xff") else b"\0")
        end = start + len(block.rstrip(filler))
        if end > start:
            break
    return end if size - end >= _LEAST_PADDING else size
