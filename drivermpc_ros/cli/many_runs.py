"""What `campaign` and `stress` share: where their runs are computed, and a folder that resumes."""

from __future__ import annotations

import os
import shlex
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from drivermpc_ros import plugins
from drivermpc_ros.errors import InputError, RunError

_MAX_RUNS = 1_000_000


def add_workers(parser: ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, metavar="N", help="local processes (default: one a core)")
    where.add_argument(
        "--scheduler", metavar="ADDRESS", help="a Dask scheduler, such as tcp://127.0.0.1:8786"
    )


def check_counts(args: Namespace) -> None:
    if not 1 <= args.runs <= _MAX_RUNS:
        raise InputError(f"--runs: {args.runs} is not between 1 and {_MAX_RUNS:,}")
    if args.jobs is not None and args.jobs < 1:
        raise InputError(f"--jobs: {args.jobs} is less than 1")


def jobs(args: Namespace) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return args.jobs or cores or 1


def registered(kind: plugins.Kind, name: str, option: str) -> str:
    try:
        plugins.load(kind, name := name.strip().lower())
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
    return name


@contextmanager
def resumable_folder(given: Path | None, name: str) -> Iterator[Path]:
    """The folder of an earlier journal, or a new one. If the work is cut short, says how to resume it."""
    from drivermpc_ros.evaluation.campaign.journal import JOURNAL
    from drivermpc_ros.recording.folders import prepare_out

    out = given and given.expanduser()
    if out is None or not os.path.isfile(out / JOURNAL):
        out = prepare_out(out, name)
    try:
        yield out
    except (KeyboardInterrupt, RunError):
        again = f"the same command with --out {shlex.quote(str(out))}"
        print(f"Finished runs are kept: {again} resumes.", file=sys.stderr)
        raise
