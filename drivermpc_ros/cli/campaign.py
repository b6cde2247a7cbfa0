"""`drivermpc campaign`: many paired random crossings, with statistics."""

from __future__ import annotations

import argparse
import os
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from drivermpc_ros import plugins
from drivermpc_ros.config.scenario import Scenario
from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.evaluation.campaign.populations import POPULATIONS, draw

if TYPE_CHECKING:
    from drivermpc_ros.evaluation.campaign.definition import Campaign
    from drivermpc_ros.evaluation.campaign.results import Results

_MAX_RUNS = 1_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = "populations:\n" + "\n".join(f"  {n:15}{p.description}" for n, p in POPULATIONS.items())
    add = parser.add_argument
    add("scenario", nargs="?", metavar="SCENARIO", help="its layout, or with --population only its junction")
    add("--runs", type=int, default=100, metavar="N", help="crossings for each controller (default: 100)")
    add("--population", choices=POPULATIONS, metavar="NAME", help="default: long, or with SCENARIO scenario")
    add("--drivers", metavar="MODEL", help="people, one kind of them or a plug-in, in place of its drivers")
    add(
        "--controller",
        action="append",
        metavar="NAME[,NAME]",
        help="presets or plug-ins; of several, the first is compared with the others",
    )
    add("--params", type=Path, metavar="FILE", help="a ROS 2 parameter file, laid over the defaults")
    add("--seed", type=int, metavar="N", help="chooses the crossings (default: the scenario's, or 0)")
    add("--out", type=Path, metavar="DIR", help="folder for the results; a campaign found there is resumed")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, metavar="N", help="local processes (default: one a core)")
    where.add_argument(
        "--scheduler", metavar="ADDRESS", help="a Dask scheduler, such as tcp://127.0.0.1:8786"
    )


def _registered(kind: plugins.Kind, name: str, option: str) -> str:
    try:
        plugins.load(kind, name := name.strip().lower())
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
    return name


def _controllers(given: Sequence[str]) -> list[str]:
    names = (name for option in given for name in option.split(","))
    return list(dict.fromkeys(_registered("controller", name, "--controller") for name in names))


def _campaign(args: argparse.Namespace) -> Campaign:
    from drivermpc_ros.evaluation.campaign.definition import Campaign
    from drivermpc_ros.sim.setup import load_setup

    drivers = args.drivers and _registered("driver", args.drivers, "--drivers")
    population = args.population or ("scenario" if args.scenario else "long")
    if args.scenario:
        setup = load_setup(args.scenario, params=args.params, seed=args.seed)
        return Campaign(population, setup.scenario, setup.seed, setup.parameters, drivers=drivers)
    if population == "scenario":
        raise InputError("--population scenario needs a SCENARIO")
    setup = load_setup(draw(population, Scenario(), 0, 0), params=args.params, seed=args.seed or 0)
    return Campaign(population, Scenario(), setup.seed, setup.parameters, drivers=drivers)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run(args: argparse.Namespace) -> int:
    from drivermpc_ros.evaluation.campaign.journal import JOURNAL
    from drivermpc_ros.evaluation.campaign.progress import progress_bar
    from drivermpc_ros.evaluation.campaign.runner import run_campaign
    from drivermpc_ros.recording.folders import prepare_out
    from drivermpc_ros.report.campaign import write_results_page

    if not 1 <= args.runs <= _MAX_RUNS:
        raise InputError(f"--runs: {args.runs} is not between 1 and {_MAX_RUNS:,}")
    if args.jobs is not None and args.jobs < 1:
        raise InputError(f"--jobs: {args.jobs} is less than 1")
    campaign = _campaign(args)
    controllers = _controllers(args.controller or [campaign.base.controller])
    out = args.out and args.out.expanduser()
    if out is None or not os.path.isfile(out / JOURNAL):
        out = prepare_out(out, f"campaign-{campaign.population}")
    how_to_resume = f"Finished runs are kept: the same command with --out {shlex.quote(str(out))} resumes."
    try:
        with progress_bar(args.runs * len(controllers)) as progress:
            results = run_campaign(
                campaign, controllers, args.runs, out,
                jobs=args.jobs or _cores(), scheduler=args.scheduler, progress=progress,
            )  # fmt: skip
    except (KeyboardInterrupt, RunError):
        print(how_to_resume, file=sys.stderr)
        raise
    write_results_page(results, out / "report.html")
    _print(results, out, args.params)
    if broken := results.broken:
        first = broken[0]
        raise RunError(f"{len(broken)} run(s) broke; run {first.run} of {first.controller}: {first.error}")
    return 0 if results.passed else 1


def _print(results: Results, out: Path, params: Path | None) -> None:
    from drivermpc_ros.evaluation.campaign.results import failure_file
    from drivermpc_ros.report.campaign_tables import overview
    from drivermpc_ros.report.table import print_table

    print(results.description)
    for table in overview(results.figures, results.comparisons):
        print_table(table)
    print()
    if results.failures:
        repeat = ["drivermpc", "simulate", str(out / failure_file(results.failures[0]))]
        print(f"{len(results.failures)} failing run(s) saved. To repeat one:")
        print("  " + shlex.join([*repeat, *(["--params", str(params)] if params else [])]))
    print(f"Report, also by kind of driver: {out / 'report.html'}")
