"""A day's recording: numbered rosbag2 folders, each whole in itself, and together bounded in size."""

from __future__ import annotations

import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from drivermpc_ros.config.car import RecordingLimits
from drivermpc_ros.errors import RunError
from drivermpc_ros.record import Setup
from drivermpc_ros.recording.writer import BagWriter

BAGS = "bags"
_MB = 1_000_000
_LONGEST_GAP, _LATEST_STRAGGLER = 60 * 10**9, 2 * 10**9
"""Nanoseconds forwards and backwards. Beyond them the clock has jumped, and a new part begins."""
_FLUSHES_TO_RETRY = 20


def parts(folder: Path) -> list[Path]:
    """Oldest first, by number and not by time, since a car's clock may be wrong."""
    found = (path for path in folder.glob("*") if path.name.isdecimal() and path.is_dir())
    return sorted(found, key=lambda path: int(path.name))


class Archive:
    """Has `BagWriter`'s methods. A fault of the disk only stops it for a while: see `problem`."""

    def __init__(
        self, folder: Path, setup: Setup, limits: RecordingLimits, say: Callable[[str], object]
    ) -> None:
        self._folder, self._setup, self._limits, self._say = folder, setup, limits, say
        self.problem = ""
        self._topics: dict[str, tuple[tuple[str, str], dict[str, Any]]] = {}
        self._bag: BagWriter | None = None
        self._last: int | None = None
        self._pause = 0
        self._open()

    def add_topic(self, topic: str, kind: str, definition: str, **qos: Any) -> None:
        self._topics[topic] = (kind, definition), qos
        if self._bag is not None:
            self._bag.add_topic(topic, kind, definition, **qos)

    def write(self, topic: str, nanoseconds: int, message: bytes) -> None:
        last, self._last = self._last, nanoseconds
        if self._bag and last is not None and not -_LATEST_STRAGGLER < nanoseconds - last < _LONGEST_GAP:
            self._open()
        if self._bag is not None:
            self._bag.write(topic, nanoseconds, message)

    def flush(self) -> None:
        if self._bag is None:
            self._pause -= 1
            if self._pause <= 0:
                self._open()
            return
        try:
            self._bag.flush()
            self._check_room()
        except (RunError, OSError) as error:
            self._stop(error)
        if self._bag is not None and self._bag.size >= self._limits.part * _MB:
            self._open()

    def close(self) -> None:
        bag, self._bag = self._bag, None
        if bag is not None:
            with suppress(RunError):  # It is whole up to its last flush, and only lacks its index.
                bag.close()

    def _open(self) -> None:
        self.close()
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            earlier = parts(self._folder)
            self._trim(earlier)
            self._check_room()
            number = int(earlier[-1].name) + 1 if earlier else 1
            self._bag = self._begin(self._folder / f"{number:06d}")
        except (RunError, OSError) as error:
            self._stop(error)
            return
        for topic, (described, qos) in self._topics.items():
            self._bag.add_topic(topic, *described, **qos)
        if self.problem:
            self._say("recording again")
        self.problem = ""

    def _begin(self, part: Path) -> BagWriter:
        part.mkdir()
        try:
            return BagWriter(part, self._setup, on_board=True)
        except RunError:  # Or each attempt on a full disk would leave an empty part.
            shutil.rmtree(part, ignore_errors=True)
            raise

    def _trim(self, earlier: list[Path]) -> None:
        """Make room for one more part."""
        room = (self._limits.total - self._limits.part) * _MB
        for age, part in enumerate(reversed(earlier)):
            room -= sum(file.stat().st_size for file in part.iterdir())
            if room < 0 and age:
                shutil.rmtree(part)

    def _check_room(self) -> None:
        if (free := shutil.disk_usage(self._folder).free) < self._limits.reserve * _MB:
            raise RunError(f"the disk of {self._folder} is full: {free / _MB:.0f} MB are free")

    def _stop(self, error: Exception) -> None:
        self.close()
        if not self.problem:
            self._say(f"the recording has stopped, and all else goes on: {error}")
        self.problem, self._pause = f"not recording: {error}", _FLUSHES_TO_RETRY
