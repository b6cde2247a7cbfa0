"""SUMO within this process. `traci` is not used, since its server listens on every interface."""

from __future__ import annotations

import io
from contextlib import redirect_stdout
from importlib.util import find_spec
from typing import Any

from drivermpc_ros.errors import InputError


def need_libsumo() -> None:
    if find_spec("libsumo") is None:
        raise InputError("this needs libsumo; install the `sumo` extra")


def load_libsumo() -> Any:
    need_libsumo()
    with redirect_stdout(io.StringIO()):  # It may print advice on other packages' versions.
        import libsumo
    return libsumo


def options(network: str, step: float, seed: int) -> list[str]:
    """A vehicle that is stuck stays so, and one that is added starts where it is put."""
    return [
        *("sumo", "--net-file", network, "--xml-validation", "never", "--no-warnings", "--no-step-log"),
        *("--step-length", str(step), "--step-method.ballistic", "--seed", str(seed % 2**31)),
        *("--time-to-teleport", "-1", "--insertion-checks", "none", "--collision.action", "warn"),
        *("--default.speeddev", "0"),
    ]
