"""The one way in which functions are compiled."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use and cache on disk. Sums may be reordered; NaN and infinity keep their meaning."""
    compile_ = njit(cache=True, fastmath={"contract", "reassoc"}, error_model="numpy", no_cfunc_wrapper=True)
    return cast(_Function, compile_(function))


def kernel_part(function: _Function) -> _Function:
    """Plain Python when Python calls it, and compiled into any kernel that does."""
    return register_jitable(function)
