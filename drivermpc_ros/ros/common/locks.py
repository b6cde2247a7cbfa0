"""Agreements between processes on one computer, as file locks, which end with their holder."""

from __future__ import annotations

import fcntl
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO
from zlib import crc32

from drivermpc_ros.errors import RunError

_DOMAINS = range(60, 101)
"""Away from the low ids that people choose, and below those whose ports Linux hands out to others."""

_compiled = False


def _open(name: str) -> IO[str]:
    return Path(tempfile.gettempdir(), f"drivermpc-{os.getuid()}-{name}.lock").open("a")


@contextmanager
def compiling() -> Iterator[None]:
    """One process compiles the kernels while the others wait, and then find them in the cache."""
    global _compiled
    with _open(f"kernels-{crc32(os.fsencode(__file__)):x}") as file:
        if not _compiled:  # A fleet makes further nodes in mid-run, and must not wait for another run then.
            fcntl.flock(file, fcntl.LOCK_EX)
        yield
    _compiled = True


@contextmanager
def free_domain() -> Iterator[int]:
    """A ROS domain id that no other run of this user holds."""
    for domain in _DOMAINS:
        with _open(f"domain-{domain}") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            yield domain
            return
    raise RunError(f"{len(_DOMAINS)} runs are going on already; set ROS_DOMAIN_ID to a free id")
