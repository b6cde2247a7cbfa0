"""`drivermpc up`: a scenario as ROS 2 nodes."""

from __future__ import annotations

import argparse

from drivermpc_ros.cli.options import add_listen, add_run_arguments, require_ros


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
    add_listen(parser)
    add("--rviz", choices=("auto", "true", "false"), default="false", help="start RViz too (default: false)")


def run(args: argparse.Namespace) -> int:
    from drivermpc_ros.ros.bringup.graph import prepare, rviz_command
    from drivermpc_ros.ros.common.options import RunOptions, read_options

    options = read_options(
        {name: getattr(args, name.removesuffix("_file"), None) for name in RunOptions.model_fields}
    )
    require_ros("up", "`simulate` works without ROS.")
    viewer = rviz_command(args.rviz, options)
    graph = prepare(options)

    from drivermpc_ros.ros.bringup.console import run_graph

    return run_graph(graph, viewer)
