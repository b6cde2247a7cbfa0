"""The one way in which functions are compiled.

A kernel's annotations are its signature, so all kernels can be loaded without being called. It takes arrays,
numbers and tuples of them.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Annotated, Any, TypeVar, cast, get_args, get_origin, get_type_hints

import numpy as np
from numba import njit, types
from numba.core.event import Event, Listener, install_listener
from numba.extending import register_jitable, typeof_impl
from numpy.typing import NDArray

from drivermpc_ros.messages import Array

Vector = Annotated[Array, types.float64[::1]]
Matrix = Annotated[Array, types.float64[:, ::1]]
Cube = Annotated[Array, types.float64[:, :, ::1]]
Indices = Annotated[NDArray[np.int64], types.int64[::1]]
Singles = Annotated[NDArray[np.float32], types.float32[::1]]
"""The kinds of array that a kernel takes. All are contiguous and writable."""

_Function = TypeVar("_Function", bound=Callable[..., Any])

_ARITHMETIC: dict[str, Any] = {"fastmath": {"contract", "reassoc"}, "error_model": "numpy"}
"""Sums may be reordered. NaN and infinity keep their meaning."""
_NUMBERS = {float: types.float64, int: types.int64, bool: types.boolean}
_unloaded: list[Any] = []


def kernel(function: _Function) -> _Function:
    """Compiled on first use or by `load_kernels`, and cached on disk."""
    options: dict[str, Any] = _ARITHMETIC | {"cache": True, "no_cfunc_wrapper": True}
    _unloaded.append(njit(**options)(function))
    return cast(_Function, _unloaded[-1])


def kernel_part(function: _Function) -> _Function:
    """Plain Python when Python calls it, and compiled into any kernel that does."""
    return register_jitable(**_ARITHMETIC)(function)


def finite_part(function: _Function) -> _Function:
    """A `kernel_part` for finite numbers only. Without NaN to mind, minima and maxima become vector code."""
    return register_jitable(fastmath=True)(function)


def load_kernels() -> None:
    """Load every kernel that has been imported. From then on its arguments are converted, or refused."""
    while _unloaded:
        dispatcher = _unloaded.pop(0)
        hints = get_type_hints(dispatcher.py_func, include_extras=True)
        dispatcher.compile(tuple(_type_of(hint) for name, hint in hints.items() if name != "return"))
        dispatcher.disable_compile()


def _type_of(hint: Any) -> Any:
    if get_origin(hint) is Annotated:
        return get_args(hint)[1]
    if get_origin(hint) is tuple:
        return types.BaseTuple.from_types([_type_of(part) for part in get_args(hint)])
    if hint in _NUMBERS:
        return _NUMBERS[hint]
    declared = [_type_of(field) for field in get_type_hints(hint, include_extras=True).values()]

    def as_declared(fields: tuple[Any, ...], context: Any) -> Any:
        """Numba would not convert a whole number inside a named tuple. Its arrays are still checked."""
        pairs = zip(declared, fields, strict=True)
        kinds = [
            typeof_impl(field, context) if isinstance(kind, types.Array) else kind for kind, field in pairs
        ]
        return types.BaseTuple.from_types(kinds, hint)

    typeof_impl.register(hint, as_declared)
    return types.BaseTuple.from_types(declared, hint)


def before_compiling(call: Callable[[], object]) -> AbstractContextManager[object]:
    """Within this, `call` comes before each compilation. A kernel that is in the cache needs none."""

    class Caller(Listener):
        def on_start(self, event: Event) -> None:
            call()

        def on_end(self, event: Event) -> None:
            pass

    installed: AbstractContextManager[object] = install_listener("numba:compile", Caller())
    return installed
