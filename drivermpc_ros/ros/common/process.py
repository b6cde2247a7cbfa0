"""One node as a process: its start, its signals and its exit status."""

from __future__ import annotations

import gc
import os
import signal
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from threading import Event, Thread
from typing import TYPE_CHECKING

from drivermpc_ros.config.shipped import data_folder
from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.ros.common.locks import leaving
from drivermpc_ros.ros.common.lookout import PERIOD, Lookout
from drivermpc_ros.ros.common.pulse import FOLDER_VARIABLE, SUFFIX, Phase, Pulse
from drivermpc_ros.threads import use_one_thread

if TYPE_CHECKING:
    from rclpy.executors import Executor
    from rclpy.node import Node

    from drivermpc_ros.ros.common.base import RunNode

INTERRUPTED = "it was interrupted"
_LINGER = 2.0
_QUIET, _LONGEST_UNREST = 0.04, 1.0
"""Seconds for which the graph must not have changed when a process leaves it, and the most that it waits."""
_CLOCK_POLL = 0.1
_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def run_node(name: str, make_node: Callable[[str], RunNode]) -> int:
    """Make the node, spin it to its end, and give the exit status."""
    for number in _SIGNALS:  # While it loads, there is nothing to save.
        signal.signal(number, lambda *_: os._exit(0))
    use_one_thread()
    try:
        folder = os.environ.get(FOLDER_VARIABLE)
        pulse = Pulse(Path(folder, name + SUFFIX)) if folder else None
        init_ros()
        node, stops = make_node(name), list[int]()
        for number in _SIGNALS:
            signal.signal(number, lambda number, _: stops.append(number))
        with spinning(node) as executor:
            return _spin(node, executor, stops, _watched(node, name, pulse) if pulse else nullcontext())
    except (InputError, RunError) as error:
        print(f"{name}: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 3
    except Exception:  # Python's own status for this is 1, which here is a verdict.
        traceback.print_exc()
        return 3
    finally:
        # Python drops its handlers as it shuts down, and `ros2 launch` would report a death by this signal.
        signal.signal(signal.SIGINT, signal.SIG_IGN)


def init_ros(arguments: list[str] | None = None) -> None:
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    use_dds_profile()
    try:
        # rclpy's handlers would shut the context down before the node has said its last words.
        rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS 2 refuses its arguments or environment: {error}") from None


def use_dds_profile() -> None:
    """Give Fast DDS the profile `config/dds.xml`, unless the user has named one."""
    if not any(os.environ.get(f"{name}_DEFAULT_PROFILES_FILE") for name in ("FASTDDS", "FASTRTPS")):
        os.environ["FASTDDS_DEFAULT_PROFILES_FILE"] = str(data_folder() / "dds.xml")


@contextmanager
def spinning(node: Node) -> Iterator[Executor]:
    """An executor for a process's last node. Afterwards both are gone, and ROS is shut down."""
    from rclpy.executors import SingleThreadedExecutor

    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        yield executor
    finally:
        executor.shutdown()  # Left to the garbage collector, it may print a traceback.
        leave(node)


@contextmanager
def _watched(node: RunNode, name: str, pulse: Pulse) -> Iterator[None]:
    """The pulse comes from the executor, so it ends when a callback is stuck."""
    from drivermpc_ros.ros.common.base import ERROR, Status

    lookout = Lookout(pulse.folder, name, node.get_logger().error)
    faults: dict[str, str] = {}

    def look() -> None:
        nonlocal faults
        pulse.beat(Phase.RUNNING)
        faults = lookout.look()

    def tell() -> None:
        for other, fault in faults.items():
            node.publish_status(f"{node.get_namespace().rstrip('/')}/{other}", Status(ERROR, fault, {}))

    look()
    node.every(PERIOD, look)
    node.every(1.0, tell)
    # A node that was killed while it compiles a kernel would be killed there each time.
    compiled = sys.modules.get("drivermpc_ros.model.compiled")
    try:
        with compiled.before_compiling(lambda: pulse.beat(Phase.LOADING)) if compiled else nullcontext():
            yield
    finally:
        pulse.beat(Phase.CLOSING)


def _spin(node: RunNode, executor: Executor, stops: list[int], watched: AbstractContextManager[None]) -> int:
    ended = Event()
    waker = Thread(target=_wake_after_clock_steps, args=(executor.wake, ended), daemon=True)
    waker.start()
    gc.freeze()  # Or a full collection would walk through all the libraries in the middle of a step.
    farewell = "it has failed"
    try:
        node.beat()
        with watched:
            while node.exit_status is None and not stops:
                executor.spin_once()
        farewell = INTERRUPTED if stops else "it has finished"
    except (InputError, RunError) as error:
        farewell = str(error)
        raise
    finally:
        ended.set()
        node.beat(farewell)
        node.close()
        if node.exit_status is not None:
            _outlast_recorder(node)
        waker.join()
    return node.exit_status or 0


def _wake_after_clock_steps(wake: Callable[[], object], ended: Event) -> None:
    """Some builds of Fast DDS wait by the system clock, and would oversleep by as much as that goes back."""
    offset = time.time() - time.monotonic()
    while not ended.is_set():
        time.sleep(_CLOCK_POLL)  # Unlike `ended.wait`, this is monotonic in every Python.
        before, offset = offset, time.time() - time.monotonic()
        if offset < before - _CLOCK_POLL / 10:
            wake()


def leave(node: Node) -> None:
    """Destroy a process's last node, and shut ROS down.

    Fast DDS as the wheels build it spins for ever, with a mutex held, if the participant is deleted while a
    discovery callback runs: `DomainParticipant::set_listener` does not wait properly. The nodes of a run
    end together, and each one's leaving calls back all others. So they take turns, on a quiet graph.
    """
    import rclpy

    with leaving():
        before, deadline = None, time.monotonic() + _LONGEST_UNREST
        while before != (before := _graph(node)) and time.monotonic() < deadline:
            time.sleep(_QUIET)
        node.destroy_node()
        rclpy.shutdown()


def _graph(node: Node) -> tuple[object, object]:
    return node.get_node_names_and_namespaces(), node.get_topic_names_and_types()


def _outlast_recorder(node: RunNode) -> None:
    """Fast DDS drops what a subscriber has not yet taken once its publisher is gone."""
    recorder, deadline = ("recorder", node.root + node.computer or "/"), time.monotonic() + _LINGER
    if (node.get_name(), node.get_namespace()) != recorder:
        while recorder in node.get_node_names_and_namespaces() and time.monotonic() < deadline:
            time.sleep(0.05)
