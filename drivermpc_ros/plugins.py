"""Controllers and emulated drivers by name: ours and other people's, from entry points.

Ours stand in `entry_points.txt`. It is read here too, since neither colcon nor a checkout registers it.
"""

from __future__ import annotations

import traceback
from collections.abc import Callable, Sequence
from functools import cache
from importlib.metadata import EntryPoint, PathDistribution, entry_points
from pathlib import Path
from typing import Any, Literal

from drivermpc_ros.errors import InputError, RunError

Kind = Literal["controller", "driver"]


@cache
def _registered(kind: Kind) -> dict[str, dict[str, EntryPoint]]:
    """For each name, its entry points by their targets. Ours come first."""
    group, found = f"drivermpc.{kind}s", dict[str, dict[str, EntryPoint]]()
    ours = _ours(kind)
    taken = {entry.name for entry in ours}
    others = (entry for entry in entry_points(group=group) if entry.name.lower() not in taken)
    for entry in (*ours, *sorted(others, key=lambda entry: entry.name)):
        found.setdefault(entry.name.lower(), {})[entry.value] = entry
    return found


@cache
def _ours(kind: Kind) -> list[EntryPoint]:
    return list(PathDistribution(Path(__file__).parent).entry_points.select(group=f"drivermpc.{kind}s"))


def is_built_in(kind: Kind, name: str) -> bool:
    return any(entry.name == name for entry in _ours(kind))


def names(kind: Kind) -> list[str]:
    return list(_registered(kind))


def load(kind: Kind, name: str) -> Callable[..., Any]:
    """The callable that is registered under a name. Raises InputError if there is not exactly one."""
    entries = _registered(kind).get(name.lower(), {})
    if not entries:
        raise InputError(f"there is no {kind} {name!r}; there are: {', '.join(names(kind))}")
    if len(entries) > 1:
        raise InputError(f"two packages register the {kind} {name!r}: {' and '.join(entries)}; remove one")
    (entry,) = entries.values()
    try:
        found: Callable[..., Any] = entry.load()
    except (Exception, SystemExit) as error:
        raise _failure(kind, name, error) from error
    return found


def call(kind: Kind, name: str, function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Any:
    """Call into a plug-in. Whatever it raises ends the run under the plug-in's name."""
    try:
        return function(*arguments, **options)
    except InputError as error:
        raise InputError(f"the {kind} {name!r}: {error}") from error
    except (Exception, SystemExit) as error:
        raise _failure(kind, name, error) from error


def make(kind: Kind, name: str, methods: Sequence[str], /, *arguments: Any, **options: Any) -> Any:
    """One vehicle's controller or driver, which must have the `methods`."""
    made = call(kind, name, load(kind, name), *arguments, **options)
    if missing := [method for method in methods if not callable(getattr(made, method, None))]:
        raise RunError(f"the {kind} {name!r} failed: {type(made).__name__} lacks {', '.join(missing)}")
    return made


def _failure(kind: Kind, name: str, error: BaseException) -> RunError:
    """One line that still says where the fault lies."""
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename != __file__]
    place = f" ({frames[-1].filename}, line {frames[-1].lineno})" if frames else ""
    return RunError(f"the {kind} {name!r} failed: {type(error).__name__}: {error}{place}")
