"""Whether this Python can run the nodes. It may be the wrong one, so nothing here needs another package."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable
from importlib.metadata import PackageNotFoundError, version

from drivermpc_ros.errors import RunError


def require(dependencies: Iterable[str]) -> None:
    """Exit with status 3 unless the dependencies are met. colcon, unlike pip, has not seen to them."""
    if lacking := unmet(dependencies):
        print(unfit(f"lacks {', '.join(lacking)}"), file=sys.stderr)
        raise SystemExit(3)


def unmet(dependencies: Iterable[str]) -> list[str]:
    """Those that are missing or too old. Only entries of the forms `name` and `name>=1.2` are checked."""
    lacking = []
    for match in filter(None, (re.fullmatch(r"([\w.-]+)(?:>=([\d.]+))?", entry) for entry in dependencies)):
        name, least = match.groups("0")
        try:
            found = version(name)
        except PackageNotFoundError:
            lacking.append(name)
            continue
        if _release(found) < _release(least):
            lacking.append(f"{name} {least} (it has {found})")
    return lacking


def unfit(fault: str) -> str:
    """What is wrong with this Python, and what to do about it."""
    if sys.prefix == sys.base_prefix:
        remedy = "Activate the workspace's virtual environment: `source .venv/bin/activate`"
    else:
        remedy = "Run `pip install --no-deps -r src/intersection/requirements/base.txt` in the workspace"
    return f"The python3 on PATH, {sys.executable}, {fault}. {remedy}. docs/install.md has all the steps."


def check_ros() -> None:
    """rclpy and the messages are compiled for one version of Python, and load under no other."""
    try:
        from intersection.msg import Run
        from rclpy.type_support import check_for_type_support

        check_for_type_support(Run)
    except Exception as error:  # ROS has several types for this, and they may not be importable either.
        reason = str(error).partition("\n")[0]
        raise RunError(
            f"The python3 on PATH, {sys.executable}, cannot load ROS 2 or this package's messages: {reason}. "
            "Make the virtual environment with /usr/bin/python3, build again, and source install/setup.bash. "
            "docs/install.md has all the steps."
        ) from None


def _release(text: str) -> list[int]:
    """The leading numbers of a version, padded so that 6 equals 6.0."""
    numbers = re.findall(r"\d+", re.split(r"[^\d.]", text)[0])
    return [int(number) for number in (*numbers, 0, 0, 0, 0)[:4]]
