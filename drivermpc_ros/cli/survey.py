"""`drivermpc survey`: a junction's map from driven traces."""

from __future__ import annotations

import argparse
from math import isfinite
from pathlib import Path

import yaml

from drivermpc_ros.config.files import write_whole
from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.report.survey import fit_picture, fit_table
from drivermpc_ros.report.table import print_table
from drivermpc_ros.survey.fitting import WHAT_TO_DRIVE, survey
from drivermpc_ros.survey.traces import read_traces

_GOOD_FIT = 0.3
"""Metres of RMS distance."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("traces", type=Path, nargs="+", metavar="TRACE", help="an NMEA or GPX file, or a car's folder")
    add("--out", type=Path, required=True, metavar="FILE", help="the new map; its picture is FILE.png")
    add(
        "--near", type=float, nargs=2, metavar=("LAT", "LON"),
        help="within 10 m of the junction's centre; x and y for odometry (default: where most ways meet)",
    )  # fmt: skip
    add(
        "--partial", action="store_true", help="leave out the ways that were not driven, such as banned turns"
    )
    parser.epilog = f"To record the traces, {WHAT_TO_DRIVE}."


def run(args: argparse.Namespace) -> int:
    out, picture = args.out, Path(f"{args.out}.png")
    if taken := next((path for path in (out, picture) if path.exists()), None):
        raise InputError(f"--out {out}: {taken} exists, and cars may depend on it; name another file")
    traces = read_traces(args.traces)
    if args.near and not isfinite(abs(traces.to_plane(*args.near))):
        raise InputError("--near: this is no place near the traces")
    found = survey(traces, args.near, args.partial)
    content = found.map.model_dump(mode="json", by_alias=True, exclude_none=True)
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        picture.write_bytes(fit_picture(found))
    except OSError as error:
        raise RunError(f"{picture}: cannot be written: {error.strerror}") from None
    write_whole(yaml.safe_dump(content, sort_keys=False, default_flow_style=None), out)
    print_table(fit_table(found))
    if poor := [fit.route for fit in found.fits if fit.rms > _GOOD_FIT]:
        print(f"warning: the passes of {', '.join(poor)} differ by over {_GOOD_FIT:g} m; drive them again")
    print(f"\nPicture: {picture}\nFor the car files and the test plan: intersection: {{map: {out}}}")
    if found.map.origin is None:
        print("In the car file's `odometry`: x: {:.2f}, y: {:.2f}, rotation: 0".format(*found.centre))
    return 0
