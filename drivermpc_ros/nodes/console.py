"""`drivermpc up` at work: starts the graph, shows each vehicle as it goes, and says how the run ended."""

from __future__ import annotations

import os
import signal
import time
from contextlib import ExitStack

import rclpy
from intersection.msg import Heartbeat, Run
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from drivermpc_ros.display.terminal import Terminal
from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.messages import Shown, Truth
from drivermpc_ros.nodes import topics
from drivermpc_ros.nodes.base import RunNode
from drivermpc_ros.nodes.graph import Graph, NodeSpec
from drivermpc_ros.nodes.locks import free_domain
from drivermpc_ros.nodes.ports import Inboxes
from drivermpc_ros.nodes.supervise import GRACE, Processes, cause
from drivermpc_ros.wire import from_message, run_time


class ConsoleNode(RunNode):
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
    stops: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, _: stops.append(number))
    os.environ.update(graph.environment)
    os.environ.setdefault("RCUTILS_CONSOLE_OUTPUT_FORMAT", "{name}: {message}")
    processes = Processes()
    with ExitStack() as stack:
        if not graph.options.own and not os.environ.get("ROS_DOMAIN_ID"):
            os.environ["ROS_DOMAIN_ID"] = str(stack.enter_context(free_domain()))
        terminal = stack.enter_context(Terminal(graph.setup))
        terminal.log(
            f"starting {len(graph.nodes)} processes, ROS_DOMAIN_ID={os.environ.get('ROS_DOMAIN_ID', 0)}"
        )
        try:
            rclpy.init(
                args=["--ros-args", "--disable-external-lib-logs"],
                signal_handler_options=SignalHandlerOptions.NO,
            )
            node = ConsoleNode(graph, terminal)
        except RuntimeError as error:
            raise RunError(f"ROS 2 does not start: {error}") from None
        stack.callback(rclpy.shutdown)
        stack.callback(processes.stop)
        processes.start(graph, viewer, terminal.log)
        first = _watch(node, processes, stops)
    print(processes.verdict, end="", flush=True)
    if stops:
        raise KeyboardInterrupt
    status = processes.referee.returncode
    if node.latest.phase != Run.PHASE_FAILED and first is None and status in (0, 1):
        if failed := [
            (spec, code) for spec, code in processes.ended() if code and spec.executable != "referee"
        ]:
            raise RunError(f"{failed[0][0].full_name} did not end well: {cause(failed[0][1])}")
        return status
    fault = node.latest.text if node.latest.phase == Run.PHASE_FAILED else ""
    if not fault or fault == "interrupted":
        spec, status = first or (graph.nodes[0], status)
        fault = f"{spec.full_name} has stopped: {cause(status) if status else 'it was interrupted'}"
    raise (InputError if first and first[1] == 2 else RunError)(fault)


def _watch(node: ConsoleNode, processes: Processes, stops: list[int]) -> tuple[NodeSpec, int] | None:
    """Spin until the run is over. Returns the process that ended it before its time, with its status."""
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    first, since, checked = None, 0.0, 0.0
    while not stops and node.latest.phase != Run.PHASE_ENDED:
        executor.spin_once()
        if (now := time.monotonic()) < checked + 0.05:
            continue
        checked = now
        if first is None and (first := next(processes.ended(), None)):
            since = now
            if first[1]:  # It had no time to say so itself.
                node.report(first[0].full_name, Heartbeat.STATUS_GONE, cause(first[1]))
        if first and now > since + GRACE:
            failed = (ended for ended in processes.ended() if ended[1] and ended[0].executable != "referee")
            return first if first[1] or node.latest.phase != Run.PHASE_FAILED else next(failed, first)
    processes.wait(lambda: bool(stops))
    return None
