"""A progress bar on a terminal, and a line now and then in a log."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

_LOG_PERIOD = 30.0


@contextmanager
def progress_bar(total: int) -> Iterator[Callable[[int, int], None]]:
    """Gives a function of the runs done and of those that failed."""
    console = Console(stderr=True)
    columns = BarColumn(), MofNCompleteColumn(), "runs, {task.description}", TimeRemainingColumn()
    logged: float | None = None
    with Progress(*columns, console=console, refresh_per_second=2, disable=not console.is_terminal) as bar:
        task = bar.add_task("0 failing", total=total)

        def update(done: int, failing: int) -> None:
            nonlocal logged
            if logged is None:
                logged = time.monotonic()
                bar.reset(task, completed=done)  # Earlier runs say nothing of the pace.
                if done:
                    print(f"Resuming: {done} of {total} runs are done.", file=sys.stderr)
            elif bar.disable and time.monotonic() - logged >= _LOG_PERIOD:
                logged = time.monotonic()
                print(f"{done} of {total} runs, {failing} failing", file=sys.stderr)
            bar.update(task, completed=done, description=f"{failing} failing")

        yield update
