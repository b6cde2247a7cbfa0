"""`drivermpc report`: a run's files again from its recording, and a report's figures as files."""

from __future__ import annotations

import argparse
from pathlib import Path

from drivermpc_ros.errors import InputError
from drivermpc_ros.evaluation.day import Day, find_day, read_day
from drivermpc_ros.evaluation.rebuild import rebuild
from drivermpc_ros.evaluation.referee import verdict
from drivermpc_ros.recording.folders import prepare_out
from drivermpc_ros.recording.reader import open_recording
from drivermpc_ros.report.day import crossings_table, headline, write_day
from drivermpc_ros.report.outputs import write_figures, write_outputs
from drivermpc_ros.report.table import print_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "source",
        type=Path,
        metavar="RUN",
        help="a run's or a car's folder, a bag, an .mcap file or a report.html",
    )
    add(
        "--out",
        type=Path,
        metavar="DIR",
        help="default: a new folder under runs/; figures go beside the report",
    )
    add_figures_argument(parser)


def add_figures_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--figures", nargs="+", choices=("png", "pdf"), type=str.lower, default=[],
        help="export the report's figures into figures/",
    )  # fmt: skip


def run(args: argparse.Namespace) -> int:
    source: Path = args.source
    page = source / "report.html" if source.is_dir() else source
    if page.suffix.lower() == ".html" and page.is_file() and args.figures:
        export(page, args.figures, args.out or page.parent)
        return 0
    if source.suffix.lower() == ".html" and source.is_file():
        raise InputError(f"{source}: this is a report already; `--figures png pdf` exports its figures")
    if sources := find_day(source):
        return _report_day(read_day(sources), args)
    with open_recording(source) as recording:
        out = prepare_out(args.out, recording.setup.scenario.name, recording.setup)
        summary = write_outputs(rebuild(recording), out)
    export(out / "report.html", args.figures, out)
    print(verdict(summary, out))
    return 0 if summary.passed else 1


def _report_day(day: Day, args: argparse.Namespace) -> int:
    out = prepare_out(args.out, day.setup.scenario.name)
    write_day(day, out)
    export(out / "report.html", args.figures, out)
    print_table(crossings_table(day))
    print(f"\n{headline(day)}\nReport: {(out / 'report.html').resolve().as_uri()}")
    return 0


def export(page: Path, kinds: list[str], out: Path) -> None:
    for path in write_figures(page, kinds, out) if kinds else []:
        print(path)
