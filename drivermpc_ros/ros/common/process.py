"""One node as a process: its start, its signals and its exit status."""

from __future__ import annotations

import gc
import os
import signal
import sys
import time
import traceback
from collections.abc import Callable
from typing import TYPE_CHECKING

from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.threads import use_one_thread

if TYPE_CHECKING:
    from drivermpc_ros.ros.common.base import RunNode

INTERRUPTED = "it was interrupted"
_LINGER = 2.0
_TIME_TO_LEAVE = 8
_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def run_node(name: str, make_node: Callable[[str], RunNode]) -> int:
    """Make the node, spin it to its end, and give the exit status."""
    for number in _SIGNALS:  # While it loads, there is nothing to save.
        signal.signal(number, lambda *_: os._exit(0))
    use_one_thread()
    try:
        init_ros()
        return _spin(make_node(name))
    except (InputError, RunError) as error:
        print(f"{name}: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 3
    except Exception:  # Python's own status for this is 1, which here is a verdict.
        traceback.print_exc()
        return 3


def init_ros(arguments: list[str] | None = None) -> None:
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    try:
        # rclpy's handlers would shut the context down before the node has said its last words.
        rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS 2 refuses its arguments or environment: {error}") from None


def _spin(node: RunNode) -> int:
    import rclpy
    from rclpy.executors import SingleThreadedExecutor

    stops: list[int] = []
    for number in _SIGNALS:
        signal.signal(number, lambda number, _: stops.append(number))
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    gc.freeze()  # Or a full collection would walk through all the libraries in the middle of a step.
    farewell = "it has failed"
    try:
        node.beat()
        while node.exit_status is None and not stops:
            executor.spin_once()
        farewell = INTERRUPTED if stops else "it has finished"
    except (InputError, RunError) as error:
        farewell = str(error)
        raise
    finally:
        node.beat(farewell)
        node.close()
        if node.exit_status in (0, 1):
            # Its work is done. Should the middleware hang on the way out, the kernel ends the process.
            signal.alarm(_TIME_TO_LEAVE)
        if node.exit_status is not None:
            _outlast_recorder(node)
        executor.shutdown()
        node.destroy_node()
        rclpy.shutdown()
    return node.exit_status or 0


def _outlast_recorder(node: RunNode) -> None:
    """Fast DDS drops what a subscriber has not yet taken once its publisher is gone."""
    recorder, deadline = ("recorder", node.root + node.computer or "/"), time.monotonic() + _LINGER
    if (node.get_name(), node.get_namespace()) != recorder:
        while recorder in node.get_node_names_and_namespaces() and time.monotonic() < deadline:
            time.sleep(0.05)
