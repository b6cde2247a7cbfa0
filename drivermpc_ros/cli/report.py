"""`drivermpc report`: a run's files again from its recording, and a report's figures as files."""

from __future__ import annotations

import argparse
from pathlib import Path

from drivermpc_ros.errors import InputError
from drivermpc_ros.evaluation.day.gathering import Day, find_folders, gather
from drivermpc_ros.evaluation.rebuild import rebuild
from drivermpc_ros.evaluation.referee import verdict
from drivermpc_ros.recording.folders import prepare_out
from drivermpc_ros.recording.reader import open_recording
from drivermpc_ros.report.day import day_tables, headline, write_day
from drivermpc_ros.report.outputs import write_figures, write_outputs
from drivermpc_ros.report.table import print_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "sources",
        type=Path,
        nargs="+",
        metavar="RUN",
        help="a run's folder, a bag, an .mcap file or a report.html; or the folders of a day's cars and of "
        "its station, or their parent",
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
    source: Path = args.sources[0]
    if len(args.sources) > 1:
        return _report_day(gather([folder for each in args.sources for folder in _of_a_day(each)]), args)
    page = source / "report.html" if source.is_dir() else source
    if page.suffix.lower() == ".html" and page.is_file() and args.figures:
        export(page, args.figures, args.out or page.parent)
        return 0
    if source.suffix.lower() == ".html" and source.is_file():
        raise InputError(f"{source}: this is a report already; `--figures png pdf` exports its figures")
    if folders := find_folders(source):
        return _report_day(gather(folders), args)
    with open_recording(source) as recording:
        out = prepare_out(args.out, recording.setup.scenario.name, recording.setup)
        summary = write_outputs(rebuild(recording), out)
    export(out / "report.html", args.figures, out)
    print(verdict(summary, out))
    return 0 if summary.passed else 1


def _of_a_day(source: Path) -> list[Path]:
    if not (folders := find_folders(source)):
        raise InputError(f"{source}: this is neither a car's folder with a recording, nor a station's")
    return folders


def _report_day(day: Day, args: argparse.Namespace) -> int:
    out = prepare_out(args.out, day.title)
    write_day(day, out)
    export(out / "report.html", args.figures, out)
    for table in day_tables(day):
        print_table(table)
    for fault in day.faults:
        print(f"warning: {fault}")
    print(f"\n{headline(day)}\nReport: {(out / 'report.html').resolve().as_uri()}")
    return 0


def export(page: Path, kinds: list[str], out: Path) -> None:
    for path in write_figures(page, kinds, out) if kinds else []:
        print(path)
