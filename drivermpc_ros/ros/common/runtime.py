"""Where a running car's processes keep what must outlast one of them, but not the computer's uptime."""

from __future__ import annotations

import os
import tempfile
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from drivermpc_ros.errors import RunError

_IN_MEMORY = "/dev/shm"
"""A disk that is full or slow does not reach it."""


def runtime_folder(namespace: str) -> Path:
    """That of the car in `namespace`. Cars that would share their topics share it."""
    network = ""
    with suppress(OSError):
        network = os.readlink("/proc/self/ns/net")
    domain = os.environ.get("ROS_DOMAIN_ID", "").strip().lstrip("0")
    name = sha256(os.fsencode(f"{network} {domain} {namespace.strip('/')}")).hexdigest()[:16]
    parent = _IN_MEMORY if os.access(_IN_MEMORY, os.W_OK) else tempfile.gettempdir()
    folder = Path(parent, f"drivermpc-{os.getuid()}-car-{name}")
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
    except OSError as error:
        raise RunError(f"cannot make {folder}: {error.strerror}") from None
    if found.st_uid != os.getuid() or found.st_mode & 0o022:  # It names processes that may be killed.
        raise RunError(f"{folder} is not this user's alone; remove it")
    return folder
