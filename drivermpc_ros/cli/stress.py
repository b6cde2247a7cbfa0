"""`drivermpc stress`: search for the crossings in which a controller fails."""

from __future__ import annotations

import argparse
import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from drivermpc_ros.cli.many_runs import add_workers, check_counts, jobs, registered, resumable_folder
from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.hints import command, counted

if TYPE_CHECKING:
    from drivermpc_ros.evaluation.stress.definition import Stress
    from drivermpc_ros.evaluation.stress.results import Results

_MOST_SEARCHES = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scenario", nargs="?", metavar="SCENARIO", help="gives only its junction (default: the built-in one)")
    add("--runs", type=int, default=1000, metavar="N", help="crossings to try (default: %(default)s)")
    add("--controller", default="adaptive", metavar="NAME", help="a preset or a plug-in (default: adaptive)")
    add("--params", type=Path, metavar="FILE", help="a ROS 2 parameter file, laid over the defaults")
    add("--bounds", type=Path, metavar="FILE", help="what may vary; each result has a bounds.yaml to copy")
    add(
        "--population",
        choices=["track-faults"],
        help="search only cars with the on-board stack and an outage (default: a share of the searches)",
    )
    add("--findings", type=int, default=8, metavar="N", help="distinct failures to shrink (default: 8)")
    add(
        "--searches",
        type=int,
        default=4,
        metavar="N",
        help="side by side, 8 runs at a time each (default: 4)",
    )
    add("--random", action="store_true", help="draw uniformly within the bounds, for comparison")
    add("--seed", type=int, default=0, metavar="N", help="chooses the searches (default: 0)")
    add("--out", type=Path, metavar="DIR", help="folder for the results; a search found there is resumed")
    add_workers(parser)


def _stress(args: argparse.Namespace) -> Stress:
    from drivermpc_ros.config.scenario import Scenario
    from drivermpc_ros.evaluation.stress.bounds import load_bounds
    from drivermpc_ros.evaluation.stress.definition import Stress
    from drivermpc_ros.evaluation.stress.space import Space
    from drivermpc_ros.sim.setup import load_setup

    check_counts(args)
    if args.findings < 0:
        raise InputError(f"--findings: {args.findings} is less than 0")
    if not 1 <= args.searches <= _MOST_SEARCHES:
        raise InputError(f"--searches: {args.searches} is not between 1 and {_MOST_SEARCHES:,}")
    controller, bounds = registered("controller", args.controller, "--controller"), load_bounds(args.bounds)
    bounds = bounds.model_copy(update={"track_faults": 1.0}) if args.population else bounds
    base = load_setup(args.scenario, controller=controller).scenario if args.scenario else Scenario()
    base = Scenario(name=base.name, intersection=base.intersection, safety_distance=base.safety_distance)
    try:
        fullest = Space(bounds, base).fullest()
    except InputError as error:
        raise InputError(f"{args.bounds}: {error}") from None
    setup = load_setup(fullest, controller=controller, params=args.params, seed=args.seed)
    return Stress(controller, base, setup.seed, setup.parameters, bounds, args.searches, args.random)


def run(args: argparse.Namespace) -> int:
    from drivermpc_ros.evaluation.campaign.progress import progress_bar
    from drivermpc_ros.evaluation.stress.runner import run_stress
    from drivermpc_ros.report.stress import write_stress_report

    stress = _stress(args)
    with resumable_folder(args.out, f"stress-{stress.controller}") as out:
        with progress_bar(args.runs) as progress:
            results = run_stress(
                stress, args.runs, out, findings=args.findings, jobs=jobs(args), scheduler=args.scheduler,
                progress=progress, note=lambda text: print(text, file=sys.stderr),
            )  # fmt: skip
        write_stress_report(results, out)
    _print(results, out, args.params)
    if broken := [event for event in results.failures if event.error is not None]:
        raise RunError(f"{counted(len(broken), 'run')} broke; the first: {broken[0].error}")
    return 0 if results.passed else 1


def _print(results: Results, out: Path, params: Path | None) -> None:
    from drivermpc_ros.evaluation.stress.results import finding_file
    from drivermpc_ros.report import stress_tables
    from drivermpc_ros.report.table import print_table

    print(stress_tables.description(results))
    print_table(stress_tables.failures(results))
    for number, finding in enumerate(results.findings, 1):
        repeat = ["simulate", str(out / finding_file(finding))]
        print(f"\n{number}. {stress_tables.what_happened(finding)}")
        print(f"   {stress_tables.judgement(finding.event)}")
        print("   " + command(shlex.join([*repeat, *(["--params", str(params)] if params else [])])))
    print(f"\n{'PASSED' if results.passed else 'FAILED'}: {stress_tables.headline(results)}")
    print(f"Report: {out / 'report.html'}")
