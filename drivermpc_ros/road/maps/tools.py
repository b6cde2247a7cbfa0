"""SUMO's programs."""

from __future__ import annotations

import subprocess
from pathlib import Path
from shutil import which

from drivermpc_ros.errors import InputError, RunError


def find_program(name: str) -> str:
    """A program of the `eclipse-sumo` package, of `SUMO_HOME` or on the path."""
    try:
        from sumolib import checkBinary

        program = which(checkBinary(name))
    except ImportError:
        program = None
    if program is None:
        raise InputError(f"SUMO's {name} is not installed; install the `sumo` extra")
    return program


def run_program(name: str, arguments: list[str], folder: Path) -> str:
    done = subprocess.run(
        [find_program(name), "--xml-validation", "never", *arguments],
        cwd=folder, capture_output=True, text=True, errors="replace", check=False,
    )  # fmt: skip
    if done.returncode != 0:
        raise RunError(f"{name} failed: {done.stderr.strip()[-500:]}")
    return done.stdout
