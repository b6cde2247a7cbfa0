"""Keeps the linear algebra on one thread."""

import os


def use_one_thread() -> None:
    """Call before NumPy loads. Matrices this small gain nothing from threads, which spin between steps."""
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
