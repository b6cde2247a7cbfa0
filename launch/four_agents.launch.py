"""A whole scenario, by default the paper's four vehicles: the same graph as `drivermpc up`.

`ros2` loads this file under the system's Python, which does not see the virtual environment. So it imports
only the standard library and ROS, and leaves the rest to the executable `prepare_launch`.
"""

import json
import signal
import subprocess
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    ExecuteProcess,
    LogInfo,
    OpaqueFunction,
    Shutdown,
    TimerAction,
)
from launch.events.process import ShutdownProcess
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.substitutions import ExecutableInPackage

PACKAGE = "intersection"
SCENE = ("/scene/road", "/scene/vehicles")

# Default and meaning. All but the last are the fields of RunOptions, and a test holds them equal.
ARGUMENTS = {
    "scenario": ("four_agents", "A scenario file, or the name of a shipped one."),
    "controller": ("", "baseline, paper, adaptive or a plug-in; default: the scenario's."),
    "params_file": ("", "A ROS 2 parameter file, laid over the defaults."),
    "clock": ("wall", "Real time, or from /clock as fast as it goes."),
    "seed": ("", "Default: the scenario's."),
    "out": ("", "Folder for the results; default: a new one under runs/."),
    "vehicle": ("", "Ids of the vehicles that this computer runs, such as 2 or 1,3; default: all."),
    "drive": ("", "Id of the vehicle that you drive from its display page."),
    "listen": ("", "HOST[:PORT] of the web pages, or off; default: loopback."),
    "shutdown": ("True", "False leaves a parent launch file running when the run ends."),
    "rviz": ("auto", "true, false, or auto: where RViz is installed and there is a display."),
}


def generate_launch_description(required: Sequence[str] = (), **defaults: str) -> LaunchDescription:
    """The arguments in `required` have no default, and `defaults` replaces that of others."""
    arguments = [
        DeclareLaunchArgument(
            name, default_value=None if name in required else defaults.get(name, default), description=meaning
        )
        for name, (default, meaning) in ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=start, args=[ARGUMENTS, _processes])])


def start(context: LaunchContext, arguments: Iterable[str], processes: Callable[..., list[Any]]) -> list[Any]:
    """Have the `arguments` checked, and give the graph that results to `processes`."""
    given = {name: LaunchConfiguration(name).perform(context) for name in arguments}
    given["root"] = _root(context)
    program = ExecutableInPackage("prepare_launch", PACKAGE).perform(context)
    try:
        child = subprocess.run([program, json.dumps(given)], capture_output=True, text=True, errors="replace")
    except KeyboardInterrupt:
        return []
    said = child.stderr.strip()
    if child.returncode == -signal.SIGINT:
        return []
    if child.returncode:  # Only an exception makes `ros2 launch` exit with 1. It prints just the message.
        raise RuntimeError(said or f"{program} has stopped: {_cause(child.returncode)}")
    graph = json.loads(child.stdout)
    return [*(LogInfo(msg=line) for line in (said, graph["notice"]) if line), *processes(graph, context)]


def node_action(node: dict[str, str], graph: dict[str, Any], **options: Any) -> Node:
    """Its namespace is relative, so it lies within one that a parent has pushed."""
    values = graph["unset"] | graph["parameters"]
    parameters = {name: ParameterValue(value, value_type=type(value)) for name, value in values.items()}
    return Node(
        package=PACKAGE,
        executable=node["executable"],
        namespace=node["namespace"].lstrip("/") or None,
        name=node["name"],
        exec_name=node["full_name"].strip("/").replace("/", "."),
        parameters=[parameters],
        additional_env=graph["environment"],
        output="screen",
        sigterm_timeout="60" if node["executable"] == "referee" else "10",
        **options,
    )


def _root(context: LaunchContext) -> str:
    """The namespace that a parent has pushed."""
    return context.launch_configurations.get("ros_namespace", "").rstrip("/")


def _processes(graph: dict[str, Any], context: LaunchContext) -> list[Any]:
    root = _root(context)
    lockstep = graph["parameters"]["use_sim_time"]
    if not lockstep:  # A parent may then have the nodes follow its /clock.
        del graph["parameters"]["use_sim_time"]
    # In lockstep each junction has a clock of its own.
    remappings = [("/clock", f"{root}/clock")] if root and lockstep else []
    actions: list[Any] = []
    for node in graph["nodes"]:
        on_exit = partial(_on_exit, root + node["full_name"], graph, actions)
        actions.append(node_action(node, graph, remappings=remappings, on_exit=on_exit))
    if graph["viewer"]:
        moved = [f"{topic}:={root}{topic}" for topic in SCENE] + [":=".join(pair) for pair in remappings]
        words = graph["viewer"] + [word for rule in moved if root for word in ("-r", rule)]
        actions.append(ExecuteProcess(cmd=words, additional_env=graph["environment"], output="log"))
    return actions


def _on_exit(
    name: str, graph: dict[str, Any], own: list[Any], event: Any, context: LaunchContext
) -> list[Any]:
    """All ends with the referee, or with a node that dies. The referee notices one that merely stops."""
    status = event.returncode
    has_judged = name.endswith("/referee") and status in (0, 1)
    if context.is_shutdown or not (has_judged or status):
        return []
    reason = "the run is over" if has_judged else f"{name} has stopped: {_cause(status)}"
    stop_own = EmitEvent(event=ShutdownProcess(process_matcher=lambda action: action in own))
    end = Shutdown(reason=reason) if graph["shutdown"] else stop_own
    return [LogInfo(msg=reason), TimerAction(period=graph["grace"], actions=[end])]


def _cause(status: int) -> str:
    if status < 0:
        return f"it was killed by {signal.Signals(-status).name}"
    return f"it exited with status {status}"
