"""The folder that a run's results go to: checked before the run, and never written over."""

from __future__ import annotations

import os
import re
import shutil
import tempfile
from collections.abc import Iterable
from datetime import datetime
from itertools import count
from pathlib import Path

from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.record import Setup

RESULTS = ("summary.json", "trajectories.csv", "report.html", "bag", "profiles", "figures")

_LEAST_ROOM = 2_000_000
_BYTES_PER_VEHICLE_SECOND = 2_000


def prepare_out(path: Path | None, name: str, setup: Setup | None = None) -> Path:
    """Make the folder for a run's results, by default a new one under `runs/`.

    It is refused if it holds results already, cannot be written or lacks the room that `setup` needs.
    """
    out = Path("runs") if path is None else Path(path).expanduser()
    try:
        if out.exists() and not out.is_dir():
            raise InputError(f"--out {out}: this is a file, not a folder")
        out.mkdir(parents=True, exist_ok=True)
        if path is None:
            out = _new_folder(out, name)
        if earlier := [result for result in RESULTS if os.path.lexists(out / result)]:
            raise InputError(
                f"--out {out}: it holds an earlier run's {', '.join(earlier)}; "
                "name another folder, or remove that run"
            )
        with tempfile.TemporaryFile(dir=out, buffering=0) as probe:
            probe.write(bytes(4096))
        free, needed = shutil.disk_usage(out).free, _room(setup)
    except OSError as error:
        raise InputError(f"--out {out}: cannot write there: {error.strerror or error}") from error
    if free < needed:
        raise InputError(
            f"--out {out}: the disk is too full: {free / 1e6:.1f} MB free, about {needed / 1e6:.0f} MB needed"
        )
    return out


def write_new(path: Path, content: str | bytes | Iterable[str]) -> None:
    """Write a file that does not exist yet. It appears whole or not at all."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                for piece in [content] if isinstance(content, str | bytes) else content:
                    file.write(piece if isinstance(piece, bytes) else piece.encode(errors="replace"))
            if os.path.lexists(path):
                raise RunError(f"{path} exists already and is left as it is; is another run writing there?")
            partial.rename(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror or error}") from error


def _new_folder(parent: Path, name: str) -> Path:
    label = re.sub(r"[^\w-]+", "_", name).strip("_-")[:40] or "run"
    stem = f"{datetime.now():%Y%m%d-%H%M%S}-{label}"
    for attempt in count(1):
        folder = parent / (stem if attempt == 1 else f"{stem}-{attempt}")
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        break
    return folder


def _room(setup: Setup | None) -> float:
    """The trajectories of vehicles that are never held up, and the report."""
    if setup is None:
        return _LEAST_ROOM
    trips = ((spec.distance + 50.0) / max(spec.speed, 2.0) for spec in setup.agents)
    return _LEAST_ROOM + _BYTES_PER_VEHICLE_SECOND * sum(min(t, setup.scenario.duration) for t in trips)
