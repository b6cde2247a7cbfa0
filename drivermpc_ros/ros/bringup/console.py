"""`drivermpc up` at work: starts the graph, shows each vehicle as it goes, and says how the run ended."""

from __future__ import annotations

import os
import signal
import time
from contextlib import ExitStack
from math import inf

from intersection.msg import Heartbeat, Run
from rclpy.executors import Executor
from rclpy.parameter import Parameter

from drivermpc_ros.display.terminal import Terminal
from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.messages import Shown, Truth
from drivermpc_ros.ros.bringup.graph import Graph, NodeSpec, second_terminal
from drivermpc_ros.ros.bringup.processes import GRACE, LOG_FORMAT, Processes, cause, stop_signals
from drivermpc_ros.ros.common import topics
from drivermpc_ros.ros.common.base import RunNode
from drivermpc_ros.ros.common.locks import free_domain
from drivermpc_ros.ros.common.ports import Inboxes
from drivermpc_ros.ros.common.process import INTERRUPTED, init_ros, spinning
from drivermpc_ros.wire import from_message, run_time


class ConsoleNode(RunNode):
    logs_waits = False  # Its terminal shows them.

    def __init__(self, graph: Graph, terminal: Terminal) -> None:
        given = [Parameter(name, value=value) for name, value in graph.parameters.items()]
        super().__init__("console", namespace=graph.options.namespace or "/", parameter_overrides=given)
        self._terminal = terminal
        self._displays = Inboxes(self, topics.SHOWN, depth=1)
        self._shown: dict[int, Shown] = {}
        self.every(0.1, self._draw)

    def _draw(self) -> None:
        run = self.latest
        if run.phase == Run.PHASE_WAITING:
            self._terminal.waiting(run.text)
        elif run.phase == Run.PHASE_RUNNING:
            self._shown.update(self._displays.take())
            self._shown = {vehicle: shown for vehicle, shown in self._shown.items() if vehicle in run.active}
            truths = [from_message(Truth, truth, self.start) for truth in run.truths]
            time = run_time(run, self.start) if self.lockstep else max(self.time(), 0.0)
            self._terminal.running(time, truths, self._shown)


def run_graph(graph: Graph, viewer: list[str]) -> int:
    """Returns the referee's verdict as an exit status."""
    stops = stop_signals()
    os.environ.update(LOG_FORMAT | dict(os.environ) | graph.environment)
    processes = Processes()
    with ExitStack() as stack:
        if not graph.options.own and not os.environ.get("ROS_DOMAIN_ID"):
            os.environ["ROS_DOMAIN_ID"] = str(stack.enter_context(free_domain()))
        terminal = stack.enter_context(Terminal(graph.setup))
        terminal.log(f"starting {len(graph.nodes)} processes; {second_terminal(graph.environment)}")
        stack.callback(processes.stop)
        processes.start(graph, viewer, terminal.log)
        init_ros(["--ros-args", "--disable-external-lib-logs"])
        node = ConsoleNode(graph, terminal)
        first = _watch(node, stack.enter_context(spinning(node)), processes, stops)
    print(processes.verdict, end="", flush=True)
    if stops:
        raise KeyboardInterrupt
    return _outcome(node.latest, processes, first)


def _watch(
    node: ConsoleNode, executor: Executor, processes: Processes, stops: list[int]
) -> tuple[NodeSpec, int] | None:
    """Spin until the run is over. Returns the process that ended it before its time, with its status."""
    first, deadline = None, inf
    while not stops and node.latest.phase != Run.PHASE_ENDED:
        executor.spin_once()
        if first is None and (first := next(processes.ended(), None)):
            deadline = time.monotonic() + GRACE
            if first[1]:  # It may have had no time to say so itself.
                node.report(first[0].full_name, Heartbeat.STATUS_GONE, cause(first[1]))
        if time.monotonic() > deadline:
            return first
    processes.wait(lambda: bool(stops))
    return None


def _outcome(run: Run, processes: Processes, first: tuple[NodeSpec, int] | None) -> int:
    """The verdict's exit status, or the error that says what broke."""
    # SIGTERM can kill a node only before it has begun or after it has finished.
    failed = [
        (node, status)
        for node, status in processes.ended()
        if status not in (0, -signal.SIGTERM) and (node.executable, status) != ("referee", 1)
    ]
    if first is None and not failed:
        return 0 if run.passed else 1
    node, status = first or failed[0]
    fault = f"{node.full_name} has stopped: {cause(status)}"
    if run.phase == Run.PHASE_FAILED and run.text != INTERRUPTED:
        fault = run.text
    raise (InputError if any(status == 2 for _, status in failed) else RunError)(fault)
