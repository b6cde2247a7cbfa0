"""The node list as a launch description, for the files in launch/."""

from __future__ import annotations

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

from drivermpc_ros.config.keys import keys
from drivermpc_ros.ros.bringup.graph import NodeSpec, prepare, rviz_command
from drivermpc_ros.ros.bringup.processes import GRACE, cause
from drivermpc_ros.ros.common.options import RunOptions, read_options


def describe(required: Sequence[str] = (), rviz: str = "auto") -> LaunchDescription:
    """Each of the run's options is an argument. Those in `required` have no default."""
    arguments = [
        DeclareLaunchArgument(
            key.name,
            default_value=None if key.name in required else key.default or "",
            description=key.meaning,
        )
        for key in keys(RunOptions)
    ]
    meaning = "true, false, or auto: where RViz is installed and there is a display."
    arguments.append(DeclareLaunchArgument("rviz", default_value=rviz, description=meaning))
    return LaunchDescription([*arguments, OpaqueFunction(function=_start)])


def _start(context: LaunchContext) -> list[Any]:
    given = {name: LaunchConfiguration(name).perform(context) for name in (*RunOptions.model_fields, "rviz")}
    rviz, options = given.pop("rviz"), read_options(given)
    viewer = rviz_command(rviz, options)
    graph = prepare(options)
    parameters = {
        name: ParameterValue(value, value_type=type(value)) for name, value in graph.parameters.items()
    }
    actions = [
        Node(
            package="intersection",
            executable=node.executable,
            namespace=node.namespace,
            name=node.name,
            exec_name=node.full_name.strip("/").replace("/", "."),
            parameters=[parameters],
            additional_env=graph.environment,
            output="screen",
            sigterm_timeout="60" if node.executable == "referee" else "10",
            on_exit=partial(_on_exit, node),
        )
        for node in graph.nodes
    ]
    if viewer:
        actions.append(ExecuteProcess(cmd=viewer, additional_env=graph.environment, output="log"))
    return actions


def _on_exit(node: NodeSpec, event: Any, context: LaunchContext) -> list[Any]:
    """All ends with the referee, or with a node that dies. The referee notices one that merely stops."""
    has_judged = node.executable == "referee" and event.returncode in (0, 1)
    if context.is_shutdown or not (has_judged or event.returncode):
        return []
    reason = "the run is over" if has_judged else f"{node.full_name} has stopped: {cause(event.returncode)}"
    return [LogInfo(msg=reason), TimerAction(period=GRACE, actions=[Shutdown(reason=reason)])]
