"""Charts of a whole run: gaps, step times and traffic."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from drivermpc_ros.display.scene import vehicle_colour
from drivermpc_ros.evaluation.referee import Summary
from drivermpc_ros.evaluation.referee.gaps import TrackPair, crossing_gap, followings
from drivermpc_ros.evaluation.referee.summary import Pair
from drivermpc_ros.evaluation.referee.wording import pair_name
from drivermpc_ros.record import Record
from drivermpc_ros.report.charts import ALARM, TIME, Chart, Range, chart, controller_colour, cumulative, line

MOST_LINES = 8


def closest(gaps: Mapping[Pair, float]) -> list[Pair]:
    return sorted(gaps, key=gaps.__getitem__)


def crossing_chart(record: Record, summary: Summary, title: str) -> Chart:
    top = max(4 * summary.safety_distance, 1.5 * min(summary.min_gap.values(), default=0.0), 20.0)
    marks = []
    pairs = [pair for pair in closest(summary.min_gap)[:MOST_LINES] if summary.min_gap[pair] < top]
    for number, pair in enumerate(sorted(pairs), 1):
        if (found := crossing_gap(TrackPair.of(*(record.tracks[i] for i in pair)))) is not None:
            time, gap = found
            shown = np.flatnonzero(gap <= max(1.1 * top, gap.min()))
            near = slice(shown[0], shown[-1] + 1)
            label = f"{pair_name(pair)}: {summary.min_gap[pair]:.2f} m"
            marks.append(line(time[near], gap[near], vehicle_colour(number), label))
    times = [x for mark in marks for x in mark.x] or [0.0]
    during = min(times) - 0.5, max(times) + 0.5
    marks.append(line(during, summary.safety_distance, ALARM, "safety distance", "dashed"))
    return chart(title, TIME, "Sum of distances (m)", marks, x_range=during, y_range=(0.0, top))


def following_chart(record: Record, summary: Summary) -> Chart:
    pairs = sorted(closest(summary.min_bumper_gap)[:MOST_LINES])
    marks = [
        line(
            following.time,
            following.gap,
            vehicle_colour(pairs.index(following.pair) + 1),
            f"{pair_name(following.pair)}: {summary.min_bumper_gap[following.pair]:.2f} m",
        )
        for following in followings(record.driven())
        if following.pair in pairs
    ]
    least = min(summary.min_bumper_gap.values())
    y_range = min(least, 0.0), max(60.0, 1.5 * least)
    return chart("In one lane", TIME, "Bumper gap (m)", marks, x_range=_whole(summary), y_range=y_range)


def step_charts(record: Record, summary: Summary) -> list[Chart]:
    steps = [(step.decision.advice.stamp, 1e3 * step.seconds) for t in record.driven() for step in t.steps]
    time, taken = np.array(sorted(step for step in steps if np.isfinite(step[1]))).T
    colour, label = controller_colour(summary.controller), "Step time (ms)"
    marks = [line(time, taken, colour, style="dots")]
    deadline = 1e3 * record.setup.parameters.shared.mpc.period
    if taken.max() > deadline / 2:
        marks.append(line(_whole(summary), deadline, ALARM, "deadline", "dashed"))
    top = 1.08 * max(y for mark in marks for y in mark.y if y is not None) or 1.0
    spread = [cumulative(taken, colour, "")]
    return [
        chart("Through the run", TIME, label, marks, x_range=_whole(summary), y_range=(0.0, top)),
        chart("Distribution", label, "Steps at or below (%)", spread, y_range=(-2.0, 102.0)),
    ]


def traffic_charts(summaries: list[Summary]) -> list[Chart]:
    queues, losses = [], []
    for summary in summaries:
        colour, vehicles = controller_colour(summary.controller), summary.vehicles.values()
        time = np.linspace(*_whole(summary), 600)
        entered = sorted(v.entered_at for v in vehicles if v.entered_at is not None)
        passed = sorted(v.passed_centre_at for v in vehicles if v.passed_centre_at is not None)
        approaching = np.searchsorted(entered, time, "right") - np.searchsorted(passed, time, "right")
        queues.append(line(time, approaching, colour, summary.controller))
        lost = sorted((v.entered_at, v.time_lost) for v in vehicles if v.time_lost is not None)
        at, by = np.reshape(np.array(lost, dtype=float), (-1, 2)).T
        losses.append(line(at, by, colour, summary.controller, "dots"))
    return [
        chart("Vehicles on the approaches", TIME, "Vehicles", queues, least_span=4.0),
        chart("Time lost, by time of entry", TIME, "Time lost (s)", losses, least_span=1.0),
    ]


def _whole(summary: Summary) -> Range:
    return 0.0, max(summary.duration, 1.0)
