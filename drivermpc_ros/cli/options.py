"""The arguments that the commands which run a scenario share."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from drivermpc_ros.record import Setup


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
    parser.add_argument(
        "--params", type=Path, metavar="FILE", help="a ROS 2 parameter file, laid over the defaults"
    )
    parser.add_argument("--seed", type=int, metavar="N", help="default: the scenario's, else 0")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="folder for the results (default: a new one in runs/)"
    )


def setup_from(args: Namespace) -> Setup:
    from drivermpc_ros.sim.setup import load_setup

    return load_setup(args.scenario, controller=args.controller, params=args.params, seed=args.seed)
