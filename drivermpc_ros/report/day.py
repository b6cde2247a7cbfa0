"""The report of a day on the track, across its cars and its station."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from math import isfinite
from pathlib import Path

import numpy as np

from drivermpc_ros.evaluation.day.gathering import Day, Meeting
from drivermpc_ros.evaluation.day.journal import LapRecord
from drivermpc_ros.evaluation.day.recordings import CarDay, RecordedCrossing
from drivermpc_ros.recording.folders import write_new
from drivermpc_ros.report.charts import INK, Chart, Figure, chart, controller_colour, line
from drivermpc_ros.report.day_files import fixed, local_time, write_day_files
from drivermpc_ros.report.day_replay import day_replay
from drivermpc_ros.report.page import Page, render
from drivermpc_ros.report.table import Table
from drivermpc_ros.units import SPEED_UNITS

_MOST_CHARTS = 12
_UNNAMED = "(unnamed)"


def day_tables(day: Day) -> list[Table]:
    tables = laps_table(day.laps), _encounters(day), _drivers(day), _crossings(day), _events(day)
    return [table for table in tables if table.rows]


def laps_table(laps: Sequence[LapRecord]) -> Table:
    header = ["Lap", "Began", "Case", "Driver", "Verdict", "Timing (s)", "Clearance (m)", "PET (s)", "Alarms"]
    rows = [
        [
            *(str(lap.lap), _clock(lap.began), lap.case, lap.driver, lap.verdict),
            *(fixed(value) for value in (lap.timing_error, lap.clearance, lap.post_encroachment_time)),
            *(str(lap.alarms), lap.reason),
        ]
        for lap in laps
    ]
    return Table("Laps", "PET is the post-encroachment time.", [*header, "Why"], rows)


def headline(day: Day) -> str:
    crossings = [crossing for car in day.cars for crossing in car.crossings]
    verdicts, tallies = Counter(lap.verdict for lap in day.laps), [each.tally for each in crossings]
    counts = {
        "an urgent STOP": sum(tally.urgent for tally in tallies),
        "a take-over": sum(tally.handed_over for tally in tallies),
        "a wrong turn": sum(tally.wrong_turn for tally in tallies),
        "nobody heard": sum(not tally.heard for tally in tallies),
        "a gap or no end": sum(bool(crossing.gaps) for crossing in crossings),
    }
    overlaps = sum(meeting.figures.clearance < 0 for meeting in day.meetings)
    parts = {
        "Laps: " + ", ".join(f"{verdicts[v]} {v}" for v in ("passed", "failed", "invalid")): day.laps,
        f"Encounters: {len(day.meetings)}; {overlaps} with an overlap": day.meetings,
        f"Crossings: {len(tallies)}; "
        + ", ".join(f"{n} with {what}" for what, n in counts.items()): day.cars,
    }
    return " ".join(f"{words}." for words, holds in parts.items() if holds) or "No lap has been driven."


def write_day(day: Day, out: Path) -> None:
    write_day_files(day, out)
    crossings = [(crossing, car) for car in day.cars for crossing in car.crossings]
    crossings.sort(key=lambda pair: (pair[0].tally.urgent, len(pair[0].tally.events), pair[0].tally.began))
    charts = [_chart(*pair) for pair in sorted(crossings[-_MOST_CHARTS:], key=lambda p: p[0].tally.began)]
    note = (
        f"At most {_MOST_CHARTS} crossings: those with events, then the latest. 0 is the junction's centre."
    )
    began = min((trip.samples[0].time for trip in day.real_trips()), default=None)
    when = "" if began is None else f"{local_time(began):%Y-%m-%d}, local time (UTC{local_time(began):%z}). "
    page = Page(
        title=day.title,
        subtitle=f"{when}All figures of real cars are from their own measurements.",
        passed=False if any(lap.verdict == "failed" for lap in day.laps) else None,
        headline=headline(day),
        findings={f"Missing ({number})": fault for number, fault in enumerate(day.faults, 1)},
        tables=day_tables(day),
        replay=day_replay(day),
        figures=[Figure(name="crossings", title="Speed and advice", note=note, charts=charts)]
        if charts
        else [],
    )
    write_new(out / "report.html", render(page))


def _encounters(day: Day) -> Table:
    def row(meeting: Meeting) -> list[str]:
        met = meeting.figures
        return [
            _clock(met.time),
            str(meeting.lap.lap) if meeting.lap else "",
            *(f"{trip.label}, {trip.route}" for trip in (met.a, met.b)),
            _with_least(met.clearance, met.least_clearance),
            _with_least(met.post_encroachment_time, met.least_post_encroachment_time),
            f"{len(met.a.alarms())}, {len(met.b.alarms())}",
            "; ".join(["OVERLAP"] * (met.clearance < 0) + ["data hole"] * met.has_hole),
        ]

    header = ["Time", "Lap", "One car", "The other", "Clearance (m)", "PET (s)", "Alarms", "Note"]
    note = "In brackets: the least that 2.5 standard deviations of the positions allow."
    return Table("Encounters", note, header, [row(meeting) for meeting in day.meetings])


def _drivers(day: Day) -> Table:
    rows = []
    for each in day.drivers():
        unit = SPEED_UNITS.get(each.unit, 1.0)
        speeds = (f"{fixed(v / unit, 1)} {each.unit}" * isfinite(v) for v in (each.offset, each.error))
        share = f"{100 * each.in_band:.0f} %" * isfinite(each.in_band)
        who = [each.driver or _UNNAMED, str(each.vehicle), str(each.crossings)]
        rows.append([*who, share, *speeds, str(each.alarms)])
    header = ["Driver", "Vehicle", "Crossings", "In the band", "Mean excess", "RMS error", "Alarms"]
    return Table("Drivers", "Over the time in which a speed was shown.", header, rows)


def _crossings(day: Day) -> Table:
    rows = []
    for each in sorted((c for car in day.cars for c in car.crossings), key=lambda c: c.tally.began):
        tally, trip = each.tally, each.trip
        slowest = fixed(tally.slowest / SPEED_UNITS.get(trip.unit, 1.0), 0)
        rows.append(
            [
                *(_clock(tally.began), str(trip.vehicle), str(tally.number), trip.driver, tally.route),
                *(fixed(each.seconds, 1) or "unknown", slowest and f"{slowest} {trip.unit}"),
                ", ".join([*each.gaps, *tally.events]),
            ]
        )
    return Table(
        "Crossings",
        "",
        ["Began", "Vehicle", "Crossing", "Driver", "Route", "Took (s)", "Slowest", "Events"],
        rows,
    )


def _events(day: Day) -> Table:
    rows = [[_clock(event.time), event.text] for event in day.events if not event.text.startswith("lap ")]
    return Table("The station's events", "", ["Time", "Event"], rows)


def _with_least(value: float, least: float) -> str:
    return fixed(value) and f"{fixed(value)} ({fixed(least) or 'unknown'})"


def _clock(time: float) -> str:
    return f"{local_time(time):%H:%M:%S}"


def _chart(crossing: RecordedCrossing, car: CarDay) -> Chart:
    trip, tally = crossing.trip, crossing.tally
    rows = np.array([(sample.position, sample.speed, sample.aim) for sample in trip.samples])
    position, speed, shown = rows[np.isfinite(rows[:, 0])].T
    unit = SPEED_UNITS.get(trip.unit, 1.0)
    marks = [
        line(position, speed / unit, controller_colour(car.setup.controller), "speed"),
        line(position, shown / unit, INK, "shown", "dashed"),
    ]
    title = f"Vehicle {trip.vehicle}, {tally.number}: " + ", ".join(
        [tally.route, *crossing.gaps, *tally.events]
    )
    return chart(title, "Position (m)", f"Speed ({trip.unit})", marks, least_span=2.0 / unit)
