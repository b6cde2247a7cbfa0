"""QP solvers behind one interface.

Row generation hands over a small least-distance problem: minimise |x|² subject to rows·x ≤ bounds.
"""

from __future__ import annotations

from importlib import import_module
from typing import Protocol

from drivermpc_ros.config.settings import Solver
from drivermpc_ros.errors import InputError
from drivermpc_ros.messages import Array


class Backend(Protocol):
    def solve(self, rows: Array, bounds: Array, duals: Array, cutoff: float) -> tuple[Array, Array] | None:
        """x and the rows' multipliers, or None without a solution. `duals` is a warm start.

        A solver may give up with None once it knows that |x|² exceeds `cutoff`.
        """


def make_backend(settings: Solver) -> Backend:
    """Each back end is the module of its name, with a class `QpSolver`."""
    try:
        module = import_module(f"{__name__}.{settings.backend}")
    except ModuleNotFoundError as error:
        raise InputError(
            f"solver.backend: {settings.backend} needs the package {error.name}; install the `solvers` extra"
        ) from error
    backend: Backend = module.QpSolver(settings.time_limit)
    return backend
