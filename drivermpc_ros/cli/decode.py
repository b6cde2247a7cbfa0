"""`drivermpc decode`: a CAN log through the bridge's decoder, as CSV."""

from __future__ import annotations

import argparse
import os
import sys
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import TextIO

import numpy as np

from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.units import KMH
from drivermpc_ros.vehicle.can.logs import read_log
from drivermpc_ros.vehicle.can.logs.formats import FORMATS
from drivermpc_ros.vehicle.car import Car, load_car
from drivermpc_ros.vehicle.series import SpeedSeries

_HEADER = "time,speed,acceleration"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", type=Path, metavar="LOG", help=FORMATS)
    parser.add_argument("--vehicle", type=Path, required=True, metavar="FILE", help="the vehicle file")
    parser.add_argument("--out", type=Path, metavar="CSV", help="default: standard output")


def run(args: argparse.Namespace) -> int:
    car = load_car(args.vehicle)
    if args.out:
        _check_out(args.out)
    rows, notes = _decode(car, args.log)
    if args.out:
        _write(args.out, rows)
    else:
        _save(sys.stdout, rows)
    print("\n".join(notes), file=sys.stderr)
    return 0


def _save(target: Path | TextIO, rows: np.ndarray) -> None:
    np.savetxt(target, rows, fmt="%.6f", delimiter=",", header=_HEADER, comments="")


def _write(out: Path, rows: np.ndarray) -> None:
    """A file is replaced whole, so that a full disk leaves neither half a result nor none."""
    direct = out.is_symlink() or (out.exists() and not out.is_file())
    partial = out.with_name(f".{out.name}.partial")
    try:
        _save(out if direct else partial, rows)
        if not direct:
            partial.replace(out)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise RunError(f"{out}: cannot be written: {error.strerror}") from None


def _check_out(out: Path) -> None:
    """Only an earlier result of this command is replaced, and not silently."""
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        if out.is_dir():
            raise InputError(f"{out}: --out names a folder, not a file")
        if out.is_file() and out.stat().st_size:
            with out.open("rb") as file:
                if file.readline(100).strip() != _HEADER.encode():
                    raise InputError(f"{out}: the file exists, and is not a result of `decode`")
            print(f"replacing {out}", file=sys.stderr)
        if not os.access(out if out.exists() else out.parent, os.W_OK):
            raise InputError(f"{out}: cannot be written: permission denied")
    except OSError as error:
        raise InputError(f"{out}: cannot be written: {error.strerror}") from None


def _decode(car: Car, log: Path) -> tuple[np.ndarray, list[str]]:
    """A row for each speed reading, and what the user should know about them."""
    decoder, series = car.decoder, SpeedSeries(car.spec, car.decoder.speed_resolution)
    channels = Counter[str]()
    frames = read_log(log, decoder.dropped, decoder.message_names)
    for frame in frames:
        channels[str(frame.channel)] += 1
        for reading in decoder.decode(frame.timestamp, frame):
            series.add(reading)
    rows = series.rows
    dropped = [f"dropped {count}: {cause}" for cause, count in decoder.dropped.items()]
    dropped += [f"warning: {text}" for text in frames.warnings]
    if not len(rows):
        seen = ", ".join(f"{count} on channel {channel}" for channel, count in channels.most_common(8))
        wanted = " and ".join(car.spec.speed.signal) or "an OBD-II reply"
        raise InputError("; ".join([f"{log}: no speed from {wanted} among its frames ({seen})", *dropped]))
    time, speed, acceleration = rows.T
    return rows, [
        f"{len(rows)} speeds in {np.ptp(time):.1f} s: {speed.min() / KMH:.1f} to {speed.max() / KMH:.1f} "
        f"km/h, mean {speed.mean() / KMH:.1f}",
        f"acceleration {np.nanmin(acceleration):.2f} to {np.nanmax(acceleration):.2f} m/s², "
        f"estimated from the speed in {series.estimated} rows",
        *dropped,
        *(f"warning: {text}" for text in series.warnings()),
    ]
