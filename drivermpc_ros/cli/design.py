"""`drivermpc design`: the stabilizing gains, the settling time and the number of scenarios."""

from __future__ import annotations

import argparse
import json
from math import floor, isfinite
from pathlib import Path
from typing import TYPE_CHECKING

from drivermpc_ros.errors import InputError

if TYPE_CHECKING:
    from drivermpc_ros.evaluation.design import Design


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--params", type=Path, metavar="FILE", help="a ROS 2 parameter file, laid over the defaults")
    add("--vehicle", type=int, metavar="ID", help="take this vehicle's own parameters from that file")
    add("--bound", type=float, default=0.01, metavar="P", help="wanted bound 1/(K+1) (default: 0.01)")
    add("--out", type=Path, metavar="DIR", help="folder for the map of eigenvalues")
    add("--json", action="store_true", help="print the figures as JSON")


def run(args: argparse.Namespace) -> int:
    from drivermpc_ros.config.files import load_parameters
    from drivermpc_ros.evaluation.design import design, scenarios_for
    from drivermpc_ros.recording.folders import prepare_out, write_new
    from drivermpc_ros.report.design_figure import eigenvalue_map

    if not 1e-9 <= args.bound <= 0.5:
        raise InputError(f"--bound: {args.bound:g} is not between 1e-9 and 0.5; for 1 % give 0.01")
    parameters = load_parameters(args.params)
    if args.vehicle is not None and args.vehicle not in parameters.vehicles:
        raise InputError(f"--vehicle: vehicle {args.vehicle} has no parameters of its own in --params")
    figure = prepare_out(args.out, "design") / "figures" / "eigenvalues.png"
    result = design(parameters.vehicles.get(args.vehicle, parameters.shared))
    write_new(figure, eigenvalue_map(result))
    scenarios = scenarios_for(args.bound)
    if args.json:
        figures = {
            "format": 1,
            "feedback_gain": result.settings.mpc.feedback_gain,
            "stable": result.stable,
            "stabilizing_interval": [end if isfinite(end) else None for end in result.interval],
            "largest_eigenvalue": result.largest_radius,
            "settled": result.settled,
            "decayed": result.decayed,
            "bound": args.bound,
            "scenarios": scenarios,
            "figure": str(figure),
        }
        print(json.dumps(figures, indent=2))
    else:
        _print(result, args.bound, scenarios)
        print(f"Map of eigenvalues: {figure}")
    return 0 if result.stable else 1


def _print(result: Design, bound: float, scenarios: int) -> None:
    from drivermpc_ros.report.table import Table, print_table

    drivers, mpc = result.settings.driver, result.settings.mpc
    low, high = result.interval
    high = floor(high * 100) / 100 if isfinite(high) else high
    print(
        f"Drivers: gain {drivers.min_gain:g} to {drivers.max_gain:g} 1/s, "
        f"delay {drivers.min_delay:g} to {drivers.max_delay:g} s"
    )
    print(f"K_v stabilizes all of them between {low:g} and {high:g}")
    verdict = "stable" if result.stable else "UNSTABLE, and refused at start-up"
    print(
        f"K_v = {mpc.feedback_gain:g} is {verdict}: the largest |eigenvalue| is {result.largest_radius:.4f}"
    )
    shares = {
        "Speed stays in the band after a step": result.settled,
        "Slowest mode shrinks to it": result.decayed,
    }
    print_table(
        Table(
            f"Drivers who settle within the horizon of {mpc.horizon * mpc.period:g} s",
            "",
            ["Band", *(f"{100 * band:g} %" for band in result.settled)],
            [[label, *(f"{100 * share:.0f} %" for share in each.values())] for label, each in shares.items()],
        )
    )
    print(
        f"\nA bound of {bound:g} needs K = {scenarios}; "
        f"K = {mpc.scenarios} gives {1 / (mpc.scenarios + 1):.3g}"
    )
    print("That is about one step's speed and acceleration limits. It is no probability of a collision.")
