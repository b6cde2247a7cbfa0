"""`drivermpc onboard`: one car's nodes, from its car file, until they are stopped."""

from __future__ import annotations

import argparse

from drivermpc_ros.cli.options import add_onboard_arguments, require_ros
from drivermpc_ros.config.car import CarFile
from drivermpc_ros.config.keys import describe_keys


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("car", metavar="CAR", help="a car file, or a shipped one's name")
    add_onboard_arguments(parser, "runs/vehicle_<id>; it is used again at the next start")
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = f"keys of the car file:\n{describe_keys(CarFile)}"


def run(args: argparse.Namespace) -> int:
    from drivermpc_ros.ros.bringup.claim import claimed
    from drivermpc_ros.ros.bringup.onboard import prepare_car
    from drivermpc_ros.ros.bringup.processes import stop_signals
    from drivermpc_ros.ros.bringup.respawn import Respawner

    require_ros("onboard", "`laps --soak` works without ROS.")
    graph = prepare_car({"car": args.car, "params_file": args.params, "out": args.out, "listen": args.listen})
    stops = stop_signals()
    with claimed(graph) as own, Respawner([own]) as nodes:
        nodes.keep_until(lambda: bool(stops))
    return 0
