"""A message's definition with all that it depends on, in the form that MCAP's `ros2msg` schemas have."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from pathlib import Path

from drivermpc_ros.errors import RunError

_NESTED = re.compile(r"^\s*(?:(\w+)/)?(?:msg/)?([A-Z]\w*)(?:\[[^\]]*\])?\s+\w", re.MULTILINE)
"""A field whose type is a message. Built-in types begin in lower case."""


def installed(package: str, name: str) -> str:
    """The text of a .msg file in the sourced ROS 2 installation."""
    for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
        if (path := Path(prefix, "share", package, "msg", f"{name}.msg")).is_file():
            return path.read_text("utf-8")
    raise RunError(f"cannot record {package}/msg/{name}: its .msg file is not under AMENT_PREFIX_PATH")


def definition(kind: str, read: Callable[[str, str], str] = installed) -> str:
    """`kind` is a name such as `intersection/msg/Plan`."""
    package, _, name = kind.split("/")
    needed = [(package, name)]
    parts: list[str] = []
    for package, name in needed:
        text = read(package, name)
        parts.append(f"{'=' * 80}\nMSG: {package}/{name}\n{text}" if parts else text)
        nested = dict.fromkeys((owner or package, inner) for owner, inner in _NESTED.findall(text))
        needed.extend([each for each in nested if each not in needed])
    return "\n".join(parts)
