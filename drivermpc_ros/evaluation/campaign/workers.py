"""Where the runs are computed: in this process, in local processes or on a Dask cluster."""

from __future__ import annotations

import logging
import multiprocessing
import signal
import sys
import threading
from collections.abc import Generator, Sequence
from contextlib import ExitStack, suppress
from itertools import islice
from multiprocessing.connection import Connection, wait

from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.evaluation.campaign.definition import Campaign, code_version
from drivermpc_ros.evaluation.campaign.outcome import Outcome, measure
from drivermpc_ros.sim.loop import simulate

Task = tuple[int, str]
Outcomes = Generator[Outcome, None, None]

_CONNECT_TIMEOUT = 10.0
_CLUSTER_BACKLOG = 2000
"""Runs handed to the scheduler at a time: enough for workers that join later."""

_one_at_a_time = threading.Lock()
"""Solvers keep workspaces, and a Dask worker may have several threads."""


def compute(campaign: Campaign, run: int, controller: str) -> Outcome:
    """One run. A crash is an outcome too, so that it is saved and the other runs go on."""
    with _one_at_a_time:
        try:
            return measure(run, simulate(campaign.setup(run, controller)))
        except InputError:
            raise
        except Exception as error:
            cause = str(error) if isinstance(error, RunError) else f"{type(error).__name__}: {error}"
            return Outcome(run=run, controller=controller, error=cause)


def _serve(campaign: Campaign, pipe: Connection) -> None:
    """A worker process. It ends with its pipe, so also when the parent is killed."""
    with suppress(EOFError, ConnectionError):
        while True:
            task = pipe.recv()
            try:
                pipe.send(compute(campaign, *task))
            except InputError as error:
                pipe.send(error)


def _start_worker(campaign: Campaign, stack: ExitStack) -> Connection:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    worker = context.Process(target=_serve, args=(campaign, theirs), daemon=True)
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)  # Inherited: Ctrl-C is the parent's business.
    try:
        worker.start()
    finally:
        signal.signal(signal.SIGINT, handler)
    theirs.close()
    for clean_up in (ours.close, worker.join, worker.kill):
        stack.callback(clean_up)
    return ours


def compute_locally(campaign: Campaign, tasks: Sequence[Task], jobs: int) -> Outcomes:
    """Over plain pipes: the standard pools can hang at Ctrl-C, or when a worker dies."""
    jobs = min(jobs, len(tasks))
    if jobs <= 1:
        yield from (compute(campaign, *task) for task in tasks)
        return
    waiting = iter(tasks)
    with ExitStack() as stack:
        busy = [_start_worker(campaign, stack) for _ in range(jobs)]
        try:
            for pipe in busy:
                pipe.send(next(waiting))
            while busy:
                ready = wait(busy)
                for pipe in [pipe for pipe in busy if pipe in ready]:
                    if isinstance(outcome := pipe.recv(), InputError):
                        raise outcome
                    yield outcome
                    if (task := next(waiting, None)) is None:
                        busy.remove(pipe)
                    else:
                        pipe.send(task)
        except (EOFError, ConnectionError):
            raise RunError("a worker process died") from None


def _compute_remotely(campaign: Campaign, run: int, controller: str) -> Outcome:
    if campaign.code != code_version():
        raise InputError("--scheduler: a worker has another version of drivermpc_ros than this machine")
    return compute(campaign, run, controller)


def compute_on_cluster(campaign: Campaign, tasks: Sequence[Task], address: str) -> Outcomes:
    """The scheduler gives the runs of a worker that is lost to the others."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install '.[cluster]'") from None
    for name in ("distributed", "distributed.client"):  # They log a traceback for each fault told below.
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: no Dask scheduler answers at {address!r}: {error}") from None
    with client:
        if not client.nthreads():
            print(f"Waiting for a worker to join {address}.", file=sys.stderr)
        waiting, done = iter(tasks), as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for task in islice(waiting, count):
                done.add(client.submit(_compute_remotely, campaign, *task, pure=False))

        try:
            submit(_CLUSTER_BACKLOG)
            for future in done:
                yield future.result()
                submit(1)
        except InputError:
            raise
        except Exception as error:
            raise RunError(f"the cluster at {address} failed: {type(error).__name__}: {error}") from error
