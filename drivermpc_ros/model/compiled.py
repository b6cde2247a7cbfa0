"""The one way in which functions are compiled."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, TypeVar, cast

from numba import njit
from numba.core.event import Event, Listener, install_listener
from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])

_ARITHMETIC: dict[str, Any] = {"fastmath": {"contract", "reassoc"}, "error_model": "numpy"}
"""Sums may be reordered. NaN and infinity keep their meaning."""


def kernel(function: _Function) -> _Function:
    """Compiled on first use, and cached on disk. `control.warm_up` must call each one that a step may."""
    options: dict[str, Any] = _ARITHMETIC | {"cache": True, "no_cfunc_wrapper": True}
    return cast(_Function, njit(**options)(function))


def kernel_part(function: _Function) -> _Function:
    """Plain Python when Python calls it, and compiled into any kernel that does."""
    return register_jitable(**_ARITHMETIC)(function)


def before_compiling(call: Callable[[], object]) -> AbstractContextManager[object]:
    """Within this, `call` comes before each compilation. A kernel that is in the cache needs none."""

    class Caller(Listener):
        def on_start(self, event: Event) -> None:
            call()

        def on_end(self, event: Event) -> None:
            pass

    installed: AbstractContextManager[object] = install_listener("numba:compile", Caller())
    return installed
