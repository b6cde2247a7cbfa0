"""Recorded CAN frames, read as a stream. A line that cannot be read is counted, not fatal."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path

import can

from drivermpc_ros.errors import InputError
from drivermpc_ros.vehicle.can.dbc import Address
from drivermpc_ros.vehicle.can.logs.clock import SAMPLE, why_no_clock
from drivermpc_ros.vehicle.can.logs.formats import choose_reader, why_unreadable
from drivermpc_ros.vehicle.can.logs.reading import LogFile

_LATEST_TIME = 1e11
"""Seconds. No clock shows more, and beyond it a float loses the microseconds."""
_REMEMBERED_IDS = 10_000

logging.getLogger("can").setLevel(logging.ERROR)


class CanLog(LogFile):
    """The frames of a log, whose format is found from its content. Its times must be those of a clock."""

    def __iter__(self) -> Iterator[can.Message]:
        frames = self._whole_frames()
        first = list(islice(frames, SAMPLE))
        if cause := why_no_clock([((each.channel, each.arbitration_id), each.timestamp) for each in first]):
            raise InputError(f"{self.path}: {cause}")
        yield from first
        yield from frames

    def _whole_frames(self) -> Iterator[can.Message]:
        lengths: dict[Address, int] = {}
        for frame in choose_reader(self)(self):
            address = (frame.arbitration_id, frame.is_extended_id)
            # Where a format states no length, a line that was cut between two bytes looks whole.
            cut = not (self.line_ended or frame.is_remote_frame) and len(frame.data) < lengths.get(address, 0)
            if cut or not abs(frame.timestamp) < _LATEST_TIME:
                self.unreadable()
                continue
            if len(lengths) < _REMEMBERED_IDS:
                lengths[address] = len(frame.data)
            yield frame
        if not lengths:
            raise InputError(f"{self.path}: no CAN frame with a time found: {why_unreadable(self)}")


def read_log(path: Path, dropped: Counter[str], names: Mapping[str, Address] | None = None) -> CanLog:
    """`names` gives the ids of messages, for a log that names them instead."""
    return CanLog(path, dropped, names or {})
