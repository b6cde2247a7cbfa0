"""Keeps the pauses of Python's garbage collector out of the control step."""

from __future__ import annotations

import gc
from collections.abc import Callable
from functools import cache
from time import perf_counter
from typing import TypeVar

_Result = TypeVar("_Result")


@cache
def set_libraries_aside() -> None:
    """Once in a process, when the kernels are loaded: no later collection walks through what exists now."""
    gc.freeze()


def time_without_pauses(step: Callable[..., _Result], *arguments: object) -> tuple[_Result, float]:
    """The result of a call, and the seconds that it took. A collection that falls due waits for its end.

    A full collection walks through every object of the run's record, which can take as long as
    hundreds of control steps.
    """
    collects = gc.isenabled()
    gc.disable()
    try:
        began = perf_counter()
        result = step(*arguments)
        seconds = perf_counter() - began
    finally:
        if collects:
            gc.enable()
    return result, seconds
