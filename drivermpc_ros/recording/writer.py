"""A rosbag2 folder that other programs can open at any moment, even if its writer is killed."""

from __future__ import annotations

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml
from mcap.data_stream import RecordBuilder
from mcap.records import DataEnd, Footer
from mcap.writer import MCAP0_MAGIC, Writer

from drivermpc_ros.errors import RunError
from drivermpc_ros.record import Setup
from drivermpc_ros.recording.packing import ON_BOARD, SETUP_RECORD, pack_setup

_FILE = "bag_0.mcap"
_VERSION = 5
"""Of metadata.yaml: Humble's, which later distributions read too."""
_TOPICS_PER_FLUSH = 50
"""metadata.yaml grows with the topics, so it is renewed less often as they multiply."""
_FOR_EVER = {"sec": 9223372036, "nsec": 854775807}


class BagWriter:
    """Each `flush` leaves a complete MCAP file without an index, and `close` adds the index."""

    def __init__(self, folder: Path, setup: Setup, *, on_board: bool = False) -> None:
        self._folder = folder
        self._schemas: dict[str, int] = {}
        self._channels: dict[str, int] = {}
        self._topics: dict[str, dict[str, Any]] = {}
        self._span: tuple[int, int] | None = None
        self._batch: list[tuple[int, str, bytes]] = []
        self._flushes = 0
        with self._writing():
            description, files = pack_setup(setup)
            folder.mkdir(parents=True, exist_ok=True)
            self._file = (folder / _FILE).open("xb", buffering=0)
        self._pending = _Pending()
        self._writer = Writer(self._pending)
        self._writer.start(profile="ros2")
        self._writer.add_metadata(SETUP_RECORD, description | ({ON_BOARD: "1"} if on_board else {}))
        for name, content in files.items():
            self._writer.add_attachment(0, 0, name, "application/gzip", content)
        self.flush()

    @property
    def size(self) -> int:
        """Bytes written so far."""
        return self._pending.written

    def add_topic(
        self,
        topic: str,
        kind: str,
        definition: str,
        *,
        latched: bool = False,
        reliable: bool = True,
        depth: int = 1,
    ) -> None:
        """`kind` is a name such as `intersection/msg/Plan`. The rest is the QoS with which it is played."""
        if kind not in self._schemas:
            self._schemas[kind] = self._writer.register_schema(kind, "ros2msg", definition.encode())
        qos = {"offered_qos_profiles": _profile(latched, reliable, depth)}
        self._channels[topic] = self._writer.register_channel(topic, "cdr", self._schemas[kind], qos)
        described = {"name": topic, "type": kind, "serialization_format": "cdr", **qos}
        self._topics[topic] = {"topic_metadata": described, "message_count": 0}

    def write(self, topic: str, nanoseconds: int, message: bytes) -> None:
        self._batch.append((nanoseconds, topic, message))

    def flush(self) -> None:
        self._add_batch()
        self._writer.flush()
        with self._writing():
            self._append(_ending())
            if self._flushes % (1 + len(self._topics) // _TOPICS_PER_FLUSH) == 0:
                self._describe()
        self._flushes += 1

    def close(self) -> None:
        if self._file.closed:
            return
        with self._writing(), self._file:
            self._add_batch()
            self._writer.finish()
            self._append(b"")
            self._describe()

    def _add_batch(self) -> None:
        """Readers need a file without an index in order of time, so a straggler is logged a little late."""
        for stamp, topic, message in sorted(self._batch, key=lambda entry: entry[0]):
            first, last = self._span or (stamp, stamp)
            self._span = first, max(last, stamp)
            self._writer.add_message(self._channels[topic], self._span[1], message, publish_time=stamp)
            self._topics[topic]["message_count"] += 1
        self._batch.clear()

    def _append(self, ending: bytes) -> None:
        """Write over the last ending. If the disk fills up meanwhile, put that ending back."""
        pending = self._pending
        content = memoryview(pending.getvalue() + ending)
        self._file.seek(pending.written)
        try:
            while content:
                content = content[self._file.write(content) :]
        except OSError:
            self._file.seek(pending.written)
            self._file.write(_ending())
            self._file.truncate()
            raise
        pending.clear()

    def _describe(self) -> None:
        first, last = self._span or (0, 0)
        extent = {
            "starting_time": {"nanoseconds_since_epoch": first},
            "duration": {"nanoseconds": last - first},
            "message_count": sum(topic["message_count"] for topic in self._topics.values()),
        }
        information = {
            "version": _VERSION,
            "storage_identifier": "mcap",
            **extent,
            "topics_with_message_count": list(self._topics.values()),
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [_FILE],
            "files": [{"path": _FILE, **extent}],
        }
        partial = self._folder / ".metadata.part"
        partial.write_text(yaml.dump({"rosbag2_bagfile_information": information}, Dumper=_Dumper), "utf-8")
        os.replace(partial, self._folder / "metadata.yaml")

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise RunError(f"cannot record into {self._folder}: {error.strerror or error}") from error


class _Pending(io.BytesIO):
    """What is still to be written, at the offsets that it will have in the file."""

    written = 0

    def tell(self) -> int:
        return self.written + super().tell()

    def clear(self) -> None:
        self.written = self.tell()
        self.seek(0)
        self.truncate()


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


def _ending() -> bytes:
    builder = RecordBuilder()
    DataEnd(0).write(builder)
    Footer(0, 0, 0).write(builder)
    return builder.end() + MCAP0_MAGIC


def _profile(latched: bool, reliable: bool, depth: int) -> str:
    """In rmw's numbers, 1 is keep last, reliable and transient local, and 2 best effort and volatile."""
    profile = {
        "history": 1,
        "depth": depth,
        "reliability": 2 - reliable,
        "durability": 2 - latched,
        "liveliness": 1,
    }
    times = dict.fromkeys(("deadline", "lifespan", "liveliness_lease_duration"), _FOR_EVER)
    return yaml.dump([{**profile, **times, "avoid_ros_namespace_conventions": False}], Dumper=_Dumper)
