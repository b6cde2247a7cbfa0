"""Where the runs are computed: in this process, in local processes or on a Dask cluster.

Workers start when they are first needed, and serve one batch of runs after another.
"""

from __future__ import annotations

import logging
import multiprocessing
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from itertools import islice
from multiprocessing.connection import Connection, wait
from typing import Any, Protocol, TypeVar

from drivermpc_ros.errors import InputError, RunError

Result = TypeVar("Result")
Tasks = Sequence[tuple[Any, ...]]

_CONNECT_TIMEOUT = 10.0
_CLUSTER_BACKLOG = 2000
"""Runs handed to the scheduler at a time: enough for workers that join later."""

_one_at_a_time = threading.Lock()
"""Solvers keep workspaces, and a Dask worker may have several threads."""


class Workers(Protocol):
    def map(self, function: Callable[..., Result], tasks: Tasks) -> Iterator[Result]:
        """`function(*task)` for each task, in the order in which they finish. Read it to its end."""


@contextmanager
def open_workers(jobs: int, scheduler: str | None, version: Callable[[], str]) -> Iterator[Workers]:
    """`version` gives a digest of the code, which must be the same on every machine."""
    with ExitStack() as stack:
        yield _Processes(jobs, stack) if scheduler is None else _Cluster(scheduler, version, stack)


def cause_of(error: Exception) -> str:
    """Why a run broke, in one line."""
    return str(error) if isinstance(error, RunError) else f"{type(error).__name__}: {error}"


def _serve(pipe: Connection) -> None:
    """A worker process. It ends with its pipe, so also when the parent is killed."""
    with suppress(EOFError, ConnectionError):
        while True:
            function, task = pipe.recv()
            try:
                pipe.send(function(*task))
            except InputError as error:
                pipe.send(error)


class _Processes:
    """Over plain pipes: the standard pools can hang at Ctrl-C, or when a worker dies."""

    def __init__(self, jobs: int, stack: ExitStack) -> None:
        self._jobs, self._stack = jobs, stack
        self._pipes: list[Connection] = []

    def map(self, function: Callable[..., Result], tasks: Tasks) -> Iterator[Result]:
        jobs = min(self._jobs, len(tasks))
        if jobs <= 1:
            yield from (function(*task) for task in tasks)
            return
        self._pipes += [self._start() for _ in range(jobs - len(self._pipes))]
        waiting, busy = iter(tasks), self._pipes[:jobs]
        try:
            for pipe in busy:
                pipe.send((function, next(waiting)))
            while busy:
                ready = wait(busy)
                for pipe in [pipe for pipe in busy if pipe in ready]:
                    if isinstance(result := pipe.recv(), InputError):
                        raise result
                    yield result
                    if (task := next(waiting, None)) is None:
                        busy.remove(pipe)
                    else:
                        pipe.send((function, task))
        except (EOFError, ConnectionError):
            raise RunError("a worker process died") from None

    def _start(self) -> Connection:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        worker = context.Process(target=_serve, args=(theirs,), daemon=True)
        # The worker inherits this: Ctrl-C is the parent's business.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            worker.start()
        finally:
            signal.signal(signal.SIGINT, handler)
        theirs.close()
        for clean_up in (ours.close, worker.join, worker.kill):
            self._stack.callback(clean_up)
        return ours


def _remotely(version: Callable[[], str], wanted: str, function: Callable[..., Result], *task: Any) -> Result:
    if version() != wanted:
        raise InputError("--scheduler: a worker has another version of drivermpc_ros than this machine")
    with _one_at_a_time:
        return function(*task)


class _Cluster:
    """The scheduler gives the runs of a worker that is lost to the others."""

    def __init__(self, address: str, version: Callable[[], str], stack: ExitStack) -> None:
        self._address, self._version, self._stack = address, version, stack

    @cached_property
    def _client(self) -> Any:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask: pip install '.[cluster]'") from None
        for name in ("distributed", "distributed.client"):  # They log a traceback for each fault told below.
            logging.getLogger(name).setLevel(logging.CRITICAL)
        try:
            client = Client(self._address, timeout=_CONNECT_TIMEOUT, set_as_default=False)
        except (OSError, ValueError) as error:
            cause = f"no Dask scheduler answers at {self._address!r}: {error}"
            raise InputError(f"--scheduler: {cause}") from None
        self._stack.enter_context(client)
        if not client.nthreads():
            print(f"Waiting for a worker to join {self._address}.", file=sys.stderr)
        return client

    def map(self, function: Callable[..., Result], tasks: Tasks) -> Iterator[Result]:
        if not tasks:
            return
        client = self._client
        from distributed import as_completed

        waiting, done = iter(tasks), as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for task in islice(waiting, count):
                done.add(
                    client.submit(_remotely, self._version, self._version(), function, *task, pure=False)
                )

        try:
            submit(_CLUSTER_BACKLOG)
            for future in done:
                yield future.result()
                submit(1)
        except InputError:
            raise
        except Exception as error:
            raise RunError(f"the cluster at {self._address} failed: {cause_of(error)}") from error
