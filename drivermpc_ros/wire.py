"""Reads ROS messages into the plain data of `messages`. It needs no ROS, so it serves recordings too.

A message has a field for each of the dataclass's, with three exceptions: `stamp` is in the header, an
optional value is a list of at most one, and a dictionary `x` is two lists, `x_keys` and `x_values`.
Messages carry ROS time; the plain data counts seconds from `start`, which is ROS time in nanoseconds.
"""

from __future__ import annotations

from dataclasses import is_dataclass
from enum import IntEnum
from functools import cache
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

T = TypeVar("T")


def nanoseconds(stamp: Any) -> int:
    return int(stamp.sec) * 10**9 + int(stamp.nanosec)


def run_time(message: Any, start: int) -> float:
    """The stamp of a message, in seconds of the run."""
    return (nanoseconds(message.header.stamp) - start) / 1e9


@cache
def layout(kind: type) -> dict[str, tuple[str, Any]]:
    """For each field of a dataclass, the form that it takes in a message, and its type."""
    return {name: _form(name, hint) for name, hint in get_type_hints(kind).items()}


def _form(name: str, hint: Any) -> tuple[str, Any]:
    if name == "stamp":
        return "stamp", float
    if get_origin(hint) is UnionType:
        return "optional", get_args(hint)[0]
    if get_origin(hint) is dict:
        return "dict", dict
    if get_origin(hint) is tuple:
        return "list", get_args(hint)[0]
    if is_dataclass(hint):
        return "nested", hint
    if hint in (bool, int, float, str):
        return "scalar", hint
    return ("enum", hint) if isinstance(hint, type) and issubclass(hint, IntEnum) else ("array", np.float32)


def from_message(kind: type[T], message: Any, start: int) -> T:
    """A message as the dataclass `kind`. A constant that this version does not know reads as unknown.

    A field that an older recording's message lacks keeps the dataclass's default.
    """
    values: dict[str, Any] = {}
    for name, (form, inner) in layout(kind).items():  # type: ignore[arg-type]
        if form == "stamp":
            values[name] = run_time(message, start)
        elif form == "dict":
            keys, counts = getattr(message, f"{name}_keys"), getattr(message, f"{name}_values")
            values[name] = dict(zip(keys, map(int, counts), strict=False))
        elif hasattr(message, name):
            values[name] = _read(form, inner, getattr(message, name), start)
    return kind(**values)


def _read(form: str, inner: Any, value: Any, start: int) -> Any:
    if form == "scalar":
        return inner(value)
    if form == "enum":
        try:
            return inner(value)
        except ValueError:
            return inner(0)
    if form == "array":
        return np.array(value, dtype=inner)
    if form == "list":
        return tuple(from_message(inner, each, start) for each in value)
    if form == "optional":
        return from_message(inner, value[0], start) if len(value) else None
    return from_message(inner, value, start)
