"""`drivermpc compare`: controllers side by side on one scenario."""

from __future__ import annotations

import argparse
from pathlib import Path

from rich.console import Console
from rich.progress import Progress

from drivermpc_ros.cli.report import add_figures_argument, export
from drivermpc_ros.config.settings import PRESETS
from drivermpc_ros.evaluation.referee.wording import columns, outcome, printable, whereabouts
from drivermpc_ros.recording.folders import prepare_out, write_new
from drivermpc_ros.report.outputs import write_outputs
from drivermpc_ros.report.page import render
from drivermpc_ros.report.run_pages import Run, comparison_page, comparison_table
from drivermpc_ros.sim.setup import load_setup


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scenario", nargs="?", metavar="SCENARIO", help="a file or a shipped name (default: four_agents)")
    add("--controller", action="append", metavar="NAME[,NAME]", help="default: baseline,paper,adaptive")
    add("--params", type=Path, metavar="FILE", help="a ROS 2 parameter file, laid over the defaults")
    add("--seed", type=int, metavar="N", help="default: the scenario's, else 0")
    add("--out", type=Path, metavar="DIR", help="folder for the results (default: a new one in runs/)")
    add_figures_argument(parser)


def run(args: argparse.Namespace) -> int:
    names = ",".join(args.controller or ()).replace(",", " ").split() or PRESETS
    loaded = (
        load_setup(args.scenario, controller=name, params=args.params, seed=args.seed) for name in names
    )
    setups = list({setup.controller: setup for setup in loaded}.values())
    out = prepare_out(args.out, f"compare-{setups[0].scenario.name}")
    folders = [prepare_out(out / setup.controller, "", setup) for setup in setups]
    from drivermpc_ros.sim.loop import simulate  # Its kernels load only once the input is known to be good.

    runs: list[Run] = []
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task("", total=setups[0].scenario.duration)
        for setup, folder in zip(setups, folders, strict=True):
            progress.reset(task, description=setup.controller)
            record = simulate(setup, lambda time: progress.update(task, completed=time))
            runs.append((record, write_outputs(record, folder)))
    page = comparison_page(runs)
    write_new(out / "report.html", render(page))
    export(out / "report.html", args.figures, out)
    table = columns(comparison_table([summary for _, summary in runs]))
    print(printable(page.title), "", *table, "", *columns(whereabouts(out)), "", sep="\n")
    print(outcome(bool(page.passed), page.headline))
    return 0 if page.passed else 1
