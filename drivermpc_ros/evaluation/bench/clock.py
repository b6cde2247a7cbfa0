"""How the benchmark measures time, and on what."""

from __future__ import annotations

import os
import platform
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


@cache
def clock() -> Callable[[], float]:
    """This thread's CPU time, or the wall clock where that ticks coarsely.

    On the wall clock, other programs lengthen a long solve more often than a short step, which would
    flatter every speed-up.
    """
    readings = {time.thread_time() for _ in range(200)}
    return time.thread_time if len(readings) > 20 else time.perf_counter


@dataclass(frozen=True)
class Timing:
    """Of `count` measurements."""

    count: int
    median_ms: float
    p99_ms: float
    max_ms: float


def timing(seconds: ArrayLike) -> Timing:
    median, p99, most = np.percentile(1e3 * np.asarray(seconds), [50, 99, 100]).tolist()
    return Timing(int(np.size(seconds)), median, p99, most)


def hardware() -> dict[str, Any]:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return {
        "processor": processor,
        "cores": os.cpu_count(),
        "system": f"{platform.system()} {platform.machine()}",
        "load": round(os.getloadavg()[0], 2),
        "clock": "CPU time of one thread" if clock() is time.thread_time else "wall clock",
        "versions": {
            "python": platform.python_version(),
            **{name: version(name) for name in ("numpy", "numba", "daqp", "osqp", "casadi")},
        },
    }
