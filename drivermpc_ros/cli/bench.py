"""`drivermpc bench`: the control step's time beside other solvers."""

from __future__ import annotations

import argparse
import json
import sys
from contextlib import redirect_stdout
from dataclasses import asdict
from importlib.util import find_spec

from drivermpc_ros.errors import RunError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--quick", action="store_true", help="fewer problems and no ROS node: under 45 s")
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")


def run(args: argparse.Namespace) -> int:
    if missing := [name for name in ("casadi", "osqp") if find_spec(name) is None]:
        raise RunError(f"`bench` needs {' and '.join(missing)}: use ./run, or pip install '.[solvers]'")

    from drivermpc_ros.evaluation.bench.suite import FULL, QUICK, benchmark
    from drivermpc_ros.report.bench_tables import closing_lines, tables
    from drivermpc_ros.report.table import print_table

    with redirect_stdout(sys.stderr):  # Progress, and whatever a solver prints.
        result = benchmark(QUICK if args.quick else FULL, lambda stage: print(f"Measuring {stage}"))
    if args.json:
        print(json.dumps(asdict(result), indent=2))
    else:
        for table in tables(result):
            print_table(table)
        print("", *closing_lines(result), sep="\n")
    return 0
