"""Where the runs are computed: in this process, in local processes or on a Dask cluster."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from itertools import islice

from drivermpc_ros.config.settings import Controller
from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.sim.loop import simulate
from drivermpc_ros.tools.campaign.definition import Campaign, code_version
from drivermpc_ros.tools.campaign.outcome import Outcome, measure

Task = tuple[int, Controller]
Outcomes = Generator[Outcome, None, None]

_CONNECT_TIMEOUT = 10.0
_CLUSTER_BACKLOG = 2000
"""Runs handed to the scheduler at a time: enough for workers that join later."""

_one_at_a_time = threading.Lock()
"""Solvers keep workspaces, and a Dask worker may have several threads."""


def compute(campaign: Campaign, run: int, controller: Controller) -> Outcome:
    """One run. A crash is an outcome too, so that it is saved and the other runs go on."""
    with _one_at_a_time:
        try:
            return measure(run, simulate(campaign.setup(run, controller)))
        except InputError:
            raise
        except Exception as error:
            return Outcome(run=run, controller=controller, error=f"{type(error).__name__}: {error}")


def _as_completed(submit: Callable[[Task], Future[Outcome]], tasks: Sequence[Task], backlog: int) -> Outcomes:
    waiting = iter(tasks)
    pending: set[Future[Outcome]] = set()
    while pending := pending | {submit(task) for task in islice(waiting, backlog - len(pending))}:
        done, pending = wait(pending, return_when=FIRST_COMPLETED)
        for future in done:
            yield future.result()


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def compute_locally(campaign: Campaign, tasks: Sequence[Task], jobs: int) -> Outcomes:
    jobs = min(jobs, len(tasks))
    if jobs <= 1:
        yield from (compute(campaign, *task) for task in tasks)
        return
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), initializer=_follow_parent)
    try:
        yield from _as_completed(lambda task: pool.submit(compute, campaign, *task), tasks, 2 * jobs)
    except BrokenProcessPool as error:
        raise RunError("a worker process died") from error
    finally:
        pool.shutdown(cancel_futures=True)


def _compute_remotely(campaign: Campaign, run: int, controller: Controller) -> Outcome:
    if campaign.code != code_version():
        raise InputError("--scheduler: a worker has another version of drivermpc_ros than this machine")
    return compute(campaign, run, controller)


def compute_on_cluster(campaign: Campaign, tasks: Sequence[Task], address: str) -> Outcomes:
    """The scheduler gives the runs of a worker that is lost to the others."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install '.[cluster]'") from None
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: no Dask scheduler answers at {address!r}: {error}") from None
    with client:
        if not client.nthreads():
            print(f"Waiting for a worker to join {address}.", file=sys.stderr)
        executor = client.get_executor(pure=False)
        try:
            yield from _as_completed(
                lambda task: executor.submit(_compute_remotely, campaign, *task), tasks, _CLUSTER_BACKLOG
            )
        except InputError:
            raise
        except Exception as error:
            raise RunError(f"the cluster at {address} failed: {type(error).__name__}: {error}") from error
