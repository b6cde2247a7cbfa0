"""The processes of `drivermpc up`: started together, watched, and never left behind."""

from __future__ import annotations

import ctypes
import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from threading import Thread
from typing import IO

from drivermpc_ros.ros.bringup.graph import Graph, NodeSpec
from drivermpc_ros.ros.common.process import INTERRUPTED

GRACE = 1.0
"""Seconds that the others get to hear of a node's end, blank their displays and say why."""
LOG_FORMAT = {"RCUTILS_CONSOLE_OUTPUT_FORMAT": "{name}: {message}"}
_PR_SET_PDEATHSIG = 1
_TIME_TO_STOP = 60.0
"""The referee may have hours of traffic to write."""
_TIME_TO_STOP_OTHERS = 10.0


def command(parameters: Mapping[str, object], node: NodeSpec) -> list[str]:
    words = [sys.executable, "-m", "drivermpc_ros.ros", node.executable]
    words += ["--ros-args", "--disable-external-lib-logs"]
    words += ["-r", f"__ns:={node.namespace or '/'}", "-r", f"__node:={node.name}"]
    for name, value in parameters.items():  # JSON is YAML, and its quotes keep a text a text.
        words += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
    return words


class Processes:
    """Each has a session of its own, so that Ctrl-C reaches only this process, which stops them."""

    def __init__(self) -> None:
        self.nodes: dict[NodeSpec, subprocess.Popen[str]] = {}
        self.verdict = ""
        """What the referee printed."""
        self._others: list[subprocess.Popen[str]] = []
        self._readers: list[Thread] = []

    def start(self, graph: Graph, viewer: list[str], show: Callable[[str], object]) -> None:
        """`show` gets each line that they log."""
        reading, writing = os.pipe()
        for node in graph.nodes:
            output = subprocess.PIPE if node.executable == "referee" else writing
            self.nodes[node] = spawn(command(graph.parameters, node), output, writing)
        if viewer:
            self._others.append(spawn(viewer, subprocess.DEVNULL, writing))
        os.close(writing)
        self._read(os.fdopen(reading, errors="replace"), lambda line: show(line.rstrip()))
        self._read(self.referee.stdout, self._add_to_verdict)

    @property
    def referee(self) -> subprocess.Popen[str]:
        return next(process for node, process in self.nodes.items() if node.executable == "referee")

    def ended(self) -> Iterator[tuple[NodeSpec, int]]:
        for node, process in self.nodes.items():
            if (status := process.poll()) is not None:
                yield node, status

    def wait(self, is_cancelled: Callable[[], bool]) -> None:
        """Give the nodes the time to end by themselves, as they do after the referee's last word."""
        began = time.monotonic()
        while not is_cancelled() and len(list(self.ended())) < len(self.nodes):
            if self.referee.poll() is not None and time.monotonic() > began + _TIME_TO_STOP_OTHERS:
                return
            time.sleep(0.02)

    def stop(self) -> None:
        stop_all([*self.nodes.values(), *self._others])
        for reader in self._readers:
            reader.join(1.0)

    def _add_to_verdict(self, line: str) -> None:
        self.verdict += line

    def _read(self, stream: IO[str] | None, take: Callable[[str], object]) -> None:
        def pump() -> None:
            assert stream is not None
            with stream:
                for line in stream:
                    take(line)

        self._readers.append(Thread(target=pump, daemon=True))
        self._readers[-1].start()


def stop_signals() -> list[int]:
    """From now on, the signals that ask this process to end are added to the list."""
    stops: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, _: stops.append(number))
    return stops


def stop_all(processes: Sequence[subprocess.Popen[str]]) -> None:
    """Ask all to end, and kill those that do not."""
    for process in processes:
        process.terminate()
    began = time.monotonic()
    for process in processes:
        limit = _TIME_TO_STOP if process.stdout is not None else _TIME_TO_STOP_OTHERS
        try:
            process.wait(max(0.0, began + limit - time.monotonic()))
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def cause(status: int) -> str:
    if status < 0:
        return f"it was killed by {signal.Signals(-status).name}"
    return f"it exited with status {status}" if status else INTERRUPTED


def spawn(
    words: list[str], output: int | None, errors: int | None, environment: Mapping[str, str] | None = None
) -> subprocess.Popen[str]:
    prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
    return subprocess.Popen(
        words,
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=errors,
        env=environment,
        text=True,
        errors="replace",
        start_new_session=True,
        # Should this process be killed outright, the kernel tells them.
        preexec_fn=(lambda: prctl(_PR_SET_PDEATHSIG, int(signal.SIGTERM))) if prctl else None,
    )
