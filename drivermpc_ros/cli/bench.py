"""`drivermpc bench`: the control step's time beside other solvers."""

from __future__ import annotations

import argparse
import json
import sys
from contextlib import redirect_stdout
from dataclasses import asdict, replace
from importlib.util import find_spec

from drivermpc_ros.errors import InputError, RunError

_MOST_MINUTES = 600


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--quick", action="store_true", help="fewer problems and no ROS node: under 45 s")
    parser.add_argument("--minutes", type=int, help="of steady traffic (default: 10, or 2 with --quick)")
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")


def run(args: argparse.Namespace) -> int:
    if args.minutes is not None and not 1 <= args.minutes <= _MOST_MINUTES:
        raise InputError(f"--minutes: {args.minutes} is out of range: it must be from 1 to {_MOST_MINUTES}")
    if missing := [name for name in ("casadi", "osqp") if find_spec(name) is None]:
        raise RunError(f"`bench` needs {' and '.join(missing)}: use ./run, or pip install '.[solvers]'")

    from drivermpc_ros.evaluation.bench.suite import FULL, QUICK, benchmark
    from drivermpc_ros.report.bench_tables import closing_lines, tables
    from drivermpc_ros.report.table import print_table

    effort = QUICK if args.quick else FULL
    effort = replace(effort, minutes=args.minutes or effort.minutes)
    with redirect_stdout(sys.stderr):  # Progress, and whatever a solver prints.
        result = benchmark(effort, lambda stage: print(f"Measuring {stage}"))
    if args.json:
        print(json.dumps(asdict(result), indent=2))
    else:
        for table in tables(result):
            print_table(table)
        print("", *closing_lines(result), sep="\n")
    return 0
