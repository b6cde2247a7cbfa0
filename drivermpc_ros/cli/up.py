"""`drivermpc up`: a scenario as ROS 2 nodes."""

from __future__ import annotations

import argparse
from importlib.util import find_spec

from drivermpc_ros.cli.options import add_run_arguments
from drivermpc_ros.errors import RunError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run_arguments(parser)
    add = parser.add_argument
    add(
        "--clock", choices=("wall", "lockstep"), help="real time (default), or from /clock as fast as it goes"
    )
    add(
        "--vehicle",
        metavar="IDS",
        help="run only these vehicles here, such as 2 or 1,3; other computers run the rest",
    )
    add("--drive", metavar="ID", help="drive this vehicle yourself, from its display page")
    add("--listen", metavar="HOST[:PORT]", help="address of the web pages, or off (default: loopback)")
    add("--rviz", choices=("auto", "true", "false"), default="false", help="start RViz too (default: false)")


def run(args: argparse.Namespace) -> int:
    from drivermpc_ros.ros.bringup.graph import prepare, rviz_command
    from drivermpc_ros.ros.common.options import RunOptions, read_options

    options = read_options(
        {name: getattr(args, name.removesuffix("_file")) for name in RunOptions.model_fields}
    )
    for module, remedy in (
        ("rclpy", "source ROS 2"),
        ("intersection", "build the package with colcon and source it"),
    ):
        if (found := find_spec(module)) is None or found.origin is None:
            raise RunError(
                f"`up` needs the module {module}: use ./run, or {remedy}. `simulate` works without ROS."
            )
    viewer = rviz_command(args.rviz, options)
    graph = prepare(options)

    from drivermpc_ros.ros.bringup.console import run_graph

    return run_graph(graph, viewer)
