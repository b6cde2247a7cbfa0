"""The report of a day on board. A car knows only its own measurements, so this judges no gaps."""

from __future__ import annotations

import csv
import io
from datetime import datetime, timezone
from math import isfinite
from pathlib import Path

import numpy as np

from drivermpc_ros.evaluation.day import Day, Lap
from drivermpc_ros.recording.folders import write_new
from drivermpc_ros.report.charts import INK, Chart, Figure, chart, controller_colour, line
from drivermpc_ros.report.page import Page, render
from drivermpc_ros.report.table import Table

_MOST_CHARTS = 12
_COLUMNS = [
    "Crossing",
    "Began (UTC)",
    "Route",
    "Took (s)",
    "Slowest (m/s)",
    "No advice (s)",
    "Cars heard",
    "Events",
]


def crossings_table(day: Day) -> Table:
    rows = [
        [
            str(tally.number),
            f"{datetime.fromtimestamp(tally.began, timezone.utc):%Y-%m-%d %H:%M:%S}",
            tally.route,
            f"{tally.seconds:.1f}",
            f"{tally.slowest:.1f}" if isfinite(tally.slowest) else "",
            f"{tally.unadvised:.1f}",
            str(tally.heard),
            ", ".join(tally.events),
        ]
        for tally in (lap.tally for lap in day.laps)
    ]
    return Table("Crossings", "\n".join(day.faults), _COLUMNS, rows)


def headline(day: Day) -> str:
    tallies = [lap.tally for lap in day.laps]
    counts = {
        "an urgent STOP": sum(tally.urgent for tally in tallies),
        "a take-over": sum(tally.handed_over for tally in tallies),
        "a wrong turn": sum(tally.wrong_turn for tally in tallies),
        "nobody heard": sum(not tally.heard for tally in tallies),
    }
    return f"Crossings: {len(tallies)}; " + ", ".join(f"{n} with {what}" for what, n in counts.items()) + "."


def write_day(day: Day, out: Path) -> None:
    table, text = crossings_table(day), io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([table.header, *table.rows])
    write_new(out / "crossings.csv", text.getvalue())
    ranked = sorted(day.laps, key=lambda lap: (lap.tally.urgent, len(lap.tally.events), lap.tally.began))
    charts = [_chart(lap, day) for lap in sorted(ranked[-_MOST_CHARTS:], key=lambda lap: lap.tally.number)]
    note = (
        f"At most {_MOST_CHARTS} crossings: those with events, then the latest. 0 is the junction's centre."
    )
    page = Page(
        title=day.setup.scenario.name,
        subtitle=f"On board, with the controller {day.setup.controller}. Gaps to other cars are not judged.",
        passed=None,
        headline=headline(day),
        tables=[table],
        figures=[Figure(name="crossings", title="Speed and advice", note=note, charts=charts)]
        if charts
        else [],
    )
    write_new(out / "report.html", render(page))


def _chart(lap: Lap, day: Day) -> Chart:
    samples = np.array(lap.samples).reshape(-1, 3)
    position, speed, advice = samples[np.isfinite(samples[:, 0])].T
    marks = [
        line(position, speed, controller_colour(day.setup.controller), "speed"),
        line(position, advice, INK, "advice", "dashed"),
    ]
    title = f"{lap.tally.number}: " + ", ".join([lap.tally.route, *lap.tally.events])
    return chart(title, "Position (m)", "Speed (m/s)", marks, least_span=2.0)
