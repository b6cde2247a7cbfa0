"""`drivermpc campaign`: many paired random crossings, with statistics."""

from __future__ import annotations

import argparse
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from drivermpc_ros.cli.many_runs import add_workers, check_counts, jobs, registered, resumable_folder
from drivermpc_ros.config.scenario import Scenario
from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.evaluation.campaign.populations import POPULATIONS, draw
from drivermpc_ros.hints import command, counted

if TYPE_CHECKING:
    from drivermpc_ros.evaluation.campaign.definition import Campaign
    from drivermpc_ros.evaluation.campaign.results import Results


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
    add_workers(parser)


def _controllers(given: Sequence[str]) -> list[str]:
    names = (name for option in given for name in option.split(","))
    return list(dict.fromkeys(registered("controller", name, "--controller") for name in names))


def _campaign(args: argparse.Namespace) -> Campaign:
    from drivermpc_ros.evaluation.campaign.definition import Campaign
    from drivermpc_ros.sim.setup import load_setup

    drivers = args.drivers and registered("driver", args.drivers, "--drivers")
    population = args.population or ("scenario" if args.scenario else "long")
    if args.scenario:
        setup = load_setup(args.scenario, params=args.params, seed=args.seed)
        return Campaign(population, setup.scenario, setup.seed, setup.parameters, drivers=drivers)
    if population == "scenario":
        raise InputError("--population scenario needs a SCENARIO")
    setup = load_setup(draw(population, Scenario(), 0, 0), params=args.params, seed=args.seed or 0)
    return Campaign(population, Scenario(), setup.seed, setup.parameters, drivers=drivers)


def run(args: argparse.Namespace) -> int:
    from drivermpc_ros.evaluation.campaign.progress import progress_bar
    from drivermpc_ros.evaluation.campaign.runner import run_campaign
    from drivermpc_ros.report.campaign import write_results_page
    from drivermpc_ros.road.description import tell_rules
    from drivermpc_ros.road.load import load_junction

    check_counts(args)
    campaign = _campaign(args)
    tell_rules(load_junction(campaign.base.intersection))
    controllers = _controllers(args.controller or [campaign.base.controller])
    with (
        resumable_folder(args.out, f"campaign-{campaign.population}") as out,
        progress_bar(args.runs * len(controllers)) as progress,
    ):
        results = run_campaign(
            campaign,
            controllers,
            args.runs,
            out,
            jobs=jobs(args),
            scheduler=args.scheduler,
            progress=progress,
        )
    write_results_page(results, out / "report.html")
    _print(results, out, args.params)
    if broken := results.broken:
        first = broken[0]
        cause = f"run {first.run} of {first.controller}: {first.error}"
        raise RunError(f"{counted(len(broken), 'run')} broke; {cause}")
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
        repeat = ["simulate", str(out / failure_file(results.failures[0]))]
        print(f"{counted(len(results.failures), 'failing run')} saved. To repeat one:")
        print("  " + command(shlex.join([*repeat, *(["--params", str(params)] if params else [])])))
    print(f"Report, also by kind of driver: {out / 'report.html'}")
