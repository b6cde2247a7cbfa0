"""Vector's BLF and ASAM's MF4, which python-can reads."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import can

from drivermpc_ros.errors import InputError
from drivermpc_ros.vehicle.can.logs.reading import LogFile

_BLF_HEADER_BYTES = 144
_EMPTY_OBJECT = re.compile(rb"LOBJ.{4}\0{4}", re.DOTALL)


class _BlfReader(can.BLFReader):
    """The original never gets past an object whose size is zero."""

    def _parse_data(self, data: bytes) -> Iterator[can.Message]:
        empty = _EMPTY_OBJECT.search(data)
        yield from super()._parse_data(data[: empty.start()] if empty else data)
        if empty:
            raise ValueError("an object has no size")

    def stop(self) -> None:
        """The file is its owner's to close."""


def read_blf(log: LogFile) -> Iterator[can.Message]:
    def frames(stream: Any) -> Iterator[can.Message]:
        reader = _BlfReader(stream)
        for frame in reader:
            if isinstance(frame.channel, int):  # python-can counts from 0, the file and its tools from 1.
                frame.channel += 1
            yield frame
        # A recorder writes the size into the header when it closes the file.
        if not _BLF_HEADER_BYTES < reader.file_size <= stream.tell():
            log.ends_early()

    with log.open() as stream:
        yield from _as_far_as_whole(log, "BLF", frames(stream))


def read_mf4(log: LogFile) -> Iterator[can.Message]:
    def frames() -> Iterator[can.Message]:
        try:
            with can.LogReader(log.path) as reader:
                yield from reader
        except NotImplementedError:
            raise InputError(f"{log.path}: MF4 logs need the package asammdf, from the `mf4` extra") from None

    return _as_far_as_whole(log, "MF4", frames())


def _as_far_as_whole(log: LogFile, name: str, frames: Iterator[can.Message]) -> Iterator[can.Message]:
    log.local_time, empty = True, True
    try:
        for frame in frames:
            empty = False
            yield frame
    except InputError:
        raise
    except Exception as error:  # The readers pass on whatever their unpacking raises.
        if empty:
            cause = getattr(error, "strerror", None) or "it is damaged, or ends before its first frame"
            raise InputError(f"{log.path}: cannot be read as {name}: {cause}") from None
        log.warn("the file ends early or is damaged; the frames before that place were read")
