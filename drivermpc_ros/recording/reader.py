"""Reads a recording by the message definitions inside it, as far as it is whole."""

from __future__ import annotations

import struct
import tempfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mcap import records
from mcap.exceptions import McapError
from mcap.stream_reader import StreamReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from zstandard import ZstdError

from drivermpc_ros.errors import InputError
from drivermpc_ros.record import Setup
from drivermpc_ros.recording.packing import FORMAT, ON_BOARD, SETUP_RECORD, unpack_setup

_DAMAGE = (McapError, ZstdError, struct.error, ValueError, MemoryError, OverflowError)


def find_recording(path: Path) -> Path | None:
    """The MCAP file that a run's folder, its `bag` folder or the file itself stands for."""
    if not path.is_dir():
        return path if path.suffix.lower() == ".mcap" else None
    found = sorted([*path.glob("*.mcap"), *path.glob("bag/*.mcap"), *path.glob("bags/*/*.mcap")])
    if len(found) > 1:
        raise InputError(f"{path}: it holds several recordings; name one of: {', '.join(map(str, found))}")
    return found[0] if found else None


@contextmanager
def open_recording(path: Path) -> Iterator[Recording]:
    """The recording's map and profiles lie in a temporary folder while it is open."""
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if (file := find_recording(path)) is None:
        raise InputError(f"{path}: there is no recording (.mcap) here; `drivermpc up` makes one")
    with tempfile.TemporaryDirectory(prefix="drivermpc-") as folder:
        yield Recording(file, Path(folder))


class Recording:
    """`damaged` tells, after a pass through `messages`, that the file ended before its proper end."""

    def __init__(self, path: Path, folder: Path) -> None:
        self.path, self.damaged, self.on_board = path, False, False
        self.setup = self._read_setup(folder)

    def messages(self, kinds: Collection[str]) -> Iterator[tuple[str, str, Any]]:
        """Topic, type and content of the messages of the given types, in the order in which they came."""
        store = get_typestore(Stores.EMPTY)
        schemas: dict[int, str] = {}
        channels: dict[int, tuple[str, str]] = {}
        for record in self._records():
            if isinstance(record, records.Message):
                if (channel := channels.get(record.channel_id)) is not None:
                    yield *channel, store.deserialize_cdr(record.data, channel[1])
            elif isinstance(record, records.Schema) and record.name in kinds:
                store.register(get_types_from_msg(record.data.decode(), record.name))
                schemas[record.id] = record.name
            elif isinstance(record, records.Channel) and record.schema_id in schemas:
                channels[record.id] = record.topic, schemas[record.schema_id]

    def _records(self) -> Iterator[records.McapRecord]:
        try:
            with self.path.open("rb") as file:
                size = self.path.stat().st_size
                for record in StreamReader(file, validate_crcs=True, record_size_limit=size).records:
                    if isinstance(record, records.DataEnd):
                        return
                    yield record
        except OSError as error:
            raise InputError(f"{self.path}: cannot read it: {error.strerror or error}") from error
        except _DAMAGE:
            self.damaged = True

    def _read_setup(self, folder: Path) -> Setup:
        description, files = None, {}
        for record in self._records():
            if isinstance(record, records.Metadata) and record.name == SETUP_RECORD:
                description = record.metadata
            elif isinstance(record, records.Attachment):
                files[record.name] = record.data
            elif isinstance(record, records.Message) and description is not None:
                break
        if description is None:
            raise InputError(f"{self.path}: this is not a recording of `drivermpc up`: it holds no scenario")
        if (version := description.get("format")) != FORMAT:
            raise InputError(f"{self.path}: its format is {version}, and this version reads {FORMAT}")
        self.on_board = ON_BOARD in description
        try:
            return unpack_setup(description, files, folder)
        except (KeyError, ValueError, OSError, EOFError, zlib.error) as error:
            raise InputError(f"{self.path}: the scenario in it cannot be read: {error}") from error
