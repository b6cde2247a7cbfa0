"""A whole scenario, by default the paper's four vehicles: the same graph as `drivermpc up`.

`ros2` loads this file under the system's Python, which does not see the virtual environment. So it imports
only the standard library and ROS, and leaves the rest to the executable `prepare_launch`.
"""

import json
import signal
import subprocess
from collections.abc import Sequence
from functools import partial
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    LogInfo,
    OpaqueFunction,
    Shutdown,
    TimerAction,
)
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.substitutions import ExecutableInPackage

PACKAGE = "intersection"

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
    return LaunchDescription([*arguments, OpaqueFunction(function=_start)])


def _start(context: LaunchContext) -> list[Any]:
    given = {name: LaunchConfiguration(name).perform(context) for name in ARGUMENTS}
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
    return [*([LogInfo(msg=said)] if said else []), *_processes(json.loads(child.stdout))]


def _processes(graph: dict[str, Any]) -> list[Any]:
    parameters = {
        name: ParameterValue(value, value_type=type(value)) for name, value in graph["parameters"].items()
    }
    actions = [
        Node(
            package=PACKAGE,
            executable=node["executable"],
            namespace=node["namespace"],
            name=node["name"],
            exec_name=node["full_name"].strip("/").replace("/", "."),
            parameters=[parameters],
            additional_env=graph["environment"],
            output="screen",
            sigterm_timeout="60" if node["executable"] == "referee" else "10",
            on_exit=partial(_on_exit, node, graph["grace"]),
        )
        for node in graph["nodes"]
    ]
    if graph["viewer"]:
        actions.append(ExecuteProcess(cmd=graph["viewer"], additional_env=graph["environment"], output="log"))
    return actions


def _on_exit(node: dict[str, str], grace: float, event: Any, context: LaunchContext) -> list[Any]:
    """All ends with the referee, or with a node that dies. The referee notices one that merely stops."""
    status = event.returncode
    has_judged = node["executable"] == "referee" and status in (0, 1)
    if context.is_shutdown or not (has_judged or status):
        return []
    reason = "the run is over" if has_judged else f"{node['full_name']} has stopped: {_cause(status)}"
    return [LogInfo(msg=reason), TimerAction(period=grace, actions=[Shutdown(reason=reason)])]


def _cause(status: int) -> str:
    if status < 0:
        return f"it was killed by {signal.Signals(-status).name}"
    return f"it exited with status {status}"
