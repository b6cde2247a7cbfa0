"""A day's CSV files. Their units are SI, and their times Unix time, unless a column says otherwise."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime, timezone
from math import isfinite
from pathlib import Path

from drivermpc_ros.config.csv_text import csv_text
from drivermpc_ros.evaluation.day.gathering import Day
from drivermpc_ros.evaluation.referee import wording
from drivermpc_ros.recording.folders import write_new

_Rows = Iterator[list[object]]


def write_day_files(day: Day, out: Path) -> None:
    files = {"crossings": _crossings, "encounters": _encounters, "drivers": _drivers, "samples": _samples}
    for name, rows in files.items():
        write_new(out / f"{name}.csv", csv_text(rows(day)))


def fixed(value: float, digits: int = 2) -> str:
    """Empty for what is not known."""
    return wording.fixed(value, digits) if isfinite(value) else ""


def local_time(time: float) -> datetime:
    return datetime.fromtimestamp(time, timezone.utc).astimezone()


def _crossings(day: Day) -> _Rows:
    yield [
        *("Crossing", "Began (UTC)", "Route", "Took (s)", "Slowest (m/s)", "No advice (s)", "Cars heard"),
        *("Events", "Vehicle", "Driver", "Began (local)", "Missing (s)"),
    ]
    for crossing in (crossing for car in day.cars for crossing in car.crossings):
        tally, began = crossing.tally, local_time(crossing.tally.began)
        yield [
            *(tally.number, f"{began.astimezone(timezone.utc):%Y-%m-%d %H:%M:%S}", tally.route),
            *(fixed(value, 1) for value in (crossing.seconds, tally.slowest, tally.unadvised)),
            *(tally.heard, ", ".join([*crossing.gaps, *tally.events]), crossing.trip.vehicle),
            *(crossing.trip.driver, began.isoformat(timespec="seconds"), fixed(tally.missing, 1)),
        ]


def _encounters(day: Day) -> _Rows:
    yield [
        *("time", "lap", "case", "vehicle", "driver", "route", "other", "other_is_virtual", "other_route"),
        *("clearance", "least_clearance", "post_encroachment_time", "least_post_encroachment_time"),
        *("alarms", "other_alarms", "data_hole"),
    ]
    for met, lap in day.meetings:
        times = met.post_encroachment_time, met.least_post_encroachment_time
        yield [
            *(fixed(met.time), *((lap.lap, lap.case) if lap else ("", ""))),
            *(met.a.vehicle, met.a.driver, met.a.route, met.b.vehicle, int(met.b.virtual), met.b.route),
            *map(fixed, (met.clearance, met.least_clearance, *times)),
            *(len(met.a.alarms()), len(met.b.alarms()), int(met.has_hole)),
        ]


def _drivers(day: Day) -> _Rows:
    yield ["vehicle", "driver", "crossings", "share_in_band", "mean_excess", "rms_error", "alarms"]
    for each in day.drivers():
        figures = map(fixed, (each.in_band, each.offset, each.error))
        yield [each.vehicle, each.driver, each.crossings, *figures, each.alarms]


def _samples(day: Day) -> _Rows:
    yield [
        *("time", "vehicle", "virtual", "driver", "route", "x", "y", "heading", "position", "speed"),
        *("position_sigma", "cue", "shown_speed", "urgent"),
    ]
    for trip in [*day.real_trips(), *(trip for lap in day.laps for trip in lap.trips[1:])]:
        for s in trip.samples:
            motion = (fixed(value, 3) for value in (s.x, s.y, s.heading, s.position, s.speed, s.sigma))
            who = trip.vehicle, int(trip.virtual), trip.driver, trip.route
            yield [fixed(s.time), *who, *motion, s.cue.name, fixed(s.aim), int(s.urgent)]
