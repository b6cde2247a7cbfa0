"""The arguments that the commands which run a scenario share."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from importlib.util import find_spec
from pathlib import Path

from drivermpc_ros.errors import RunError
from drivermpc_ros.record import Setup
from drivermpc_ros.road.description import tell_rules


def add_run_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "scenario",
        nargs="?",
        default="four_agents",
        metavar="SCENARIO",
        help="a file, or a shipped scenario's name (default: %(default)s)",
    )
    parser.add_argument(
        "--controller", metavar="NAME", help="baseline, paper, adaptive or a plug-in; default: the scenario's"
    )
    _add_params(parser)
    parser.add_argument("--seed", type=int, metavar="N", help="default: the scenario's, else 0")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="folder for the results (default: a new one in runs/)"
    )


def add_onboard_arguments(parser: ArgumentParser, default_out: str) -> None:
    _add_params(parser)
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help=f"folder for what is kept (default: {default_out})"
    )
    add_listen(parser)


def add_listen(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--listen", metavar="HOST[:PORT]", help="address of the web pages, or off (default: loopback)"
    )


def _add_params(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--params", type=Path, metavar="FILE", help="a ROS 2 parameter file, laid over the defaults"
    )


def require_ros(command: str, alternative: str) -> None:
    for module, remedy in (
        ("rclpy", "source ROS 2"),
        ("intersection", "build the package with colcon and source it"),
    ):
        if (found := find_spec(module)) is None or found.origin is None:
            raise RunError(f"`{command}` needs the module {module}: use ./run, or {remedy}. {alternative}")


def setup_from(args: Namespace) -> Setup:
    from drivermpc_ros.sim.setup import load_setup

    setup = load_setup(args.scenario, controller=args.controller, params=args.params, seed=args.seed)
    tell_rules(setup.junction)
    return setup
