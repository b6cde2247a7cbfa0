"""Agreements between processes on one computer, as file locks, which end with their holder."""

from __future__ import annotations

import fcntl
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import IO
from zlib import crc32

from drivermpc_ros.errors import RunError

_DOMAINS = range(60, 101)
"""Away from the low ids that people choose, and below those whose ports Linux hands out to others."""

_LONGEST_TURN = 5.0
"""Seconds. A process that is stopped in its turn must not hold the others for good."""

_COMPILING = "compiling kernels; the first start after an installation or an update takes a minute or two"

_compiled = False


def _open(name: str) -> IO[str]:
    return Path(tempfile.gettempdir(), f"drivermpc-{os.getuid()}-{name}.lock").open("a")


@contextmanager
def compiling() -> Iterator[None]:
    """Processes load cached kernels side by side. While one compiles, the others wait for its results."""
    from drivermpc_ros.model.compiled import before_compiling

    global _compiled
    if _compiled:  # A fleet makes further nodes in mid-run, and must not wait for another run then.
        yield
        return
    with _open(f"kernels-{crc32(os.fsencode(__file__)):x}") as file:
        fcntl.flock(file, fcntl.LOCK_SH)

        @cache
        def begin() -> None:
            fcntl.flock(file, fcntl.LOCK_EX)
            with suppress(OSError):
                print(_COMPILING, file=sys.stderr, flush=True)

        with before_compiling(begin):
            yield
    _compiled = True


@contextmanager
def leaving() -> Iterator[None]:
    """One process of a ROS domain at a time."""
    with _open(f"leaving-{crc32(os.environb.get(b'ROS_DOMAIN_ID', b'0')):x}") as file:
        deadline = time.monotonic() + _LONGEST_TURN
        while not _takes(file) and time.monotonic() < deadline:
            time.sleep(0.005)
        yield


def _takes(file: IO[str]) -> bool:
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


@contextmanager
def free_domain() -> Iterator[int]:
    """A ROS domain id that no other run of this user holds."""
    for domain in _DOMAINS:
        with _open(f"domain-{domain}") as file:
            if _takes(file):
                yield domain
                return
    raise RunError(f"{len(_DOMAINS)} runs are going on already; set ROS_DOMAIN_ID to a free id")
