"""A node's sign of life, in a file that it keeps locked for as long as its process exists.

Not a topic: it must work when DDS does not, and no message from the network may name a process to kill.
"""

from __future__ import annotations

import fcntl
import os
import struct
import time
from contextlib import suppress
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

from drivermpc_ros.errors import InputError, RunError

FOLDER_VARIABLE = "_DRIVERMPC_PULSES"
"""Set by a launcher that restarts a car's nodes. Without it, no node is watched or killed."""
SUFFIX = ".pulse"

_FORMAT = 1
_LAYOUT = struct.Struct("<BB?IQ")
_TRIES, _PAUSE = 50, 0.01
"""How often a new node tries the lock, and the seconds between. Whoever looks at it holds it for a moment."""


class Phase(IntEnum):
    LOADING = 0
    RUNNING = 1
    CLOSING = 2


class Beat(NamedTuple):
    phase: Phase
    has_run: bool
    """This process has been running, or one that it replaces."""
    pid: int
    number: int


class Pulse:
    """The writing end. Only the end of the process closes it."""

    def __init__(self, path: Path) -> None:
        self.folder = path.parent
        try:
            self._file = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
        except OSError as error:
            raise RunError(f"cannot write {path}: {error.strerror}") from None
        for _ in range(_TRIES):
            with suppress(BlockingIOError):
                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            time.sleep(_PAUSE)
        else:
            raise InputError("this node of this car is running already")
        before = read_pulse(path)
        self._last = Beat(Phase.LOADING, before is not None and before.has_run, os.getpid(), 0)
        self.beat(Phase.LOADING)

    def beat(self, phase: Phase) -> None:
        last = self._last
        self._last = Beat(phase, last.has_run or phase == Phase.RUNNING, last.pid, last.number + 1)
        os.pwrite(self._file, _LAYOUT.pack(_FORMAT, *self._last), 0)


def read_pulse(path: Path) -> Beat | None:
    try:
        version, phase, *rest = _LAYOUT.unpack(path.read_bytes())
        return Beat(Phase(phase), *rest) if version == _FORMAT else None
    except (OSError, ValueError, struct.error):
        return None


def is_held(path: Path) -> bool:
    """Its process exists, so the id in it is nobody else's."""
    try:
        with path.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False
