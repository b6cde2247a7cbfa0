"""Keeps the nodes of a car running: one that ends, or is killed because it hangs, is started again."""

from __future__ import annotations

import os
import signal
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from math import inf

from drivermpc_ros.errors import InputError
from drivermpc_ros.ros.bringup.graph import NodeSpec
from drivermpc_ros.ros.bringup.onboard import CarGraph
from drivermpc_ros.ros.bringup.processes import LOG_FORMAT, cause, command, spawn, stop_all

RESPAWN_DELAY = 0.5
_LONGEST_DELAY = 10.0
_SETTLED = 30.0
"""A node that fails sooner than this many seconds after its start waits twice as long the next time."""
_BAD_INPUT = 2


def say(line: str) -> None:
    with suppress(OSError):  # The log may lie on the disk that is full.
        print(line, file=sys.stderr, flush=True)


class _Kept:
    def __init__(self, graph: CarGraph, node: NodeSpec) -> None:
        self._node, self._words = node, command(graph.parameters, node)
        self._environment = LOG_FORMAT | dict(os.environ) | graph.environment
        self._delay, self._due, self._is_first = RESPAWN_DELAY, inf, True
        self._start()

    def _start(self) -> None:
        self.process = spawn(self._words, None, None, self._environment)
        self._began, self._due = time.monotonic(), inf

    def tend(self) -> None:
        now = time.monotonic()
        if now >= self._due:
            self._is_first = False
            self._start()
        elif self._due == inf and (status := self.process.poll()) is not None:
            if status == _BAD_INPUT and self._is_first:
                raise InputError(f"{self._node.full_name} refuses its input, as it says above")
            fails_again = now - self._began <= _SETTLED and status != -signal.SIGKILL
            delay = self._delay if fails_again else RESPAWN_DELAY
            self._due, self._delay = now + delay, min(2 * delay, _LONGEST_DELAY)
            say(f"{self._node.full_name} has stopped: {cause(status)}; it starts again in {delay:g} s")


class Respawner:
    """The processes run from `__enter__` to `__exit__`."""

    def __init__(self, graphs: Sequence[CarGraph]) -> None:
        self._graphs, self._kept = graphs, list[_Kept]()

    def __enter__(self) -> Respawner:
        for graph in self._graphs:
            names = ", ".join(node.name for node in graph.nodes)
            say(f"{graph.nodes[0].namespace}: starting {names}; its folder is {graph.parameters['out']}")
            self._kept += [_Kept(graph, node) for node in graph.nodes]
        return self

    def __exit__(self, *_: object) -> None:
        stop_all([kept.process for kept in self._kept])

    def keep_until(self, is_over: Callable[[], bool], pause: Callable[[float], object] = time.sleep) -> None:
        while not is_over():
            for kept in self._kept:
                kept.tend()
            pause(0.1)
