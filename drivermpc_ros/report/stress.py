"""The report of a stress test, and a page with the replay of each finding."""

from __future__ import annotations

from pathlib import Path
from string import ascii_lowercase

import numpy as np

from drivermpc_ros.display.scene import vehicle_colour
from drivermpc_ros.evaluation.referee import judge
from drivermpc_ros.evaluation.stress.results import Results, finding_file
from drivermpc_ros.evaluation.stress.shrink import Finding
from drivermpc_ros.evaluation.stress.trial import KINDS, Event
from drivermpc_ros.record import Record, Track
from drivermpc_ros.report import stress_tables as words
from drivermpc_ros.report.charts import ALARM, GREY, INK, TIME, Chart, Figure, Trace, chart, line
from drivermpc_ros.report.page import Page, write_page
from drivermpc_ros.report.run_pages import run_page
from drivermpc_ros.sim.loop import simulate

_AFTER, _AFTER_STALL = 2.0, 20.0
"""Seconds that the charts go on after an overlap, and after a stall has begun."""
_LEAST_VIEW = 14.0
"""Metres that the view from above reaches to each side."""
_TRAIL = 1.5
_ROAD = np.arange(-150.0, 150.0, 1.0)
_HIGHEST_MARGIN = 30.0
_PROGRESS = (
    "The margin is how far two vehicles would have to be moved along their routes to touch, or minus the "
    "depth of their overlap. Each new search starts from afar."
)


def write_stress_report(results: Results, folder: Path) -> None:
    """The journal holds no motion, so each finding is simulated once more."""
    figures, links, replays = [], [], []
    for number, finding in enumerate(results.findings, 1):
        links.append((file := finding_file(finding), f"Finding {number}: {file}"))
        if finding.event.error is None:
            record = simulate(results.stress.setup(finding.scenario))
            replay = file.removesuffix(".yaml") + ".html"
            title = f"Finding {number}: {KINDS[finding.event.kind].lower()}"
            write_page(run_page(record, judge(record), title), folder / replay)
            replays.append((replay, f"Finding {number}. {words.what_happened(finding)}"))
            name = "finding_" + "".join(ascii_lowercase[int(digit)] for digit in str(number))
            figures.append(_pictures(record, finding, name, f"Finding {number}"))
    if (call := results.closest_call) is not None:
        record = simulate(results.stress.setup(call.scenario))
        figures.append(_pictures(record, call, "closest_call", f"The closest call, in run {call.run}"))
    page = Page(
        f"Stress test: {results.stress.controller}", words.description(results), results.passed,
        words.headline(results), findings=words.key_figures(results),
        tables=[words.findings(results)] if results.findings else [], figures=[*figures, _progress(results)],
        closing_tables=[words.failures(results), words.bounds(results.stress.bounds)],
        links_title="Files", links=[*links, ("bounds.yaml", "The bounds")], replays=replays,
    )  # fmt: skip
    write_page(page, folder / "report.html")


def _pictures(record: Record, finding: Finding, name: str, title: str) -> Figure:
    event = finding.event
    end = event.time + (_AFTER_STALL if event.kind == "stall" else _AFTER)
    charts = [
        _from_above(record, event),
        _over_time(record, event, end, "position", "Position along the route", "From the centre (m)"),
        _over_time(record, event, end, "speed", "Speed", "Speed (m/s)"),
    ]
    note = f"{words.what_happened(finding)} {words.judgement(event)}"
    return Figure(name=name, title=title, note=note, charts=charts)


def _outline(track: Track, time: float) -> np.ndarray:
    """The body as complex points, with a chevron at its front."""
    vehicle = track.vehicle
    x, y, heading = vehicle.route.pose(np.interp(time, track.time, track.position))
    corner = complex(vehicle.length, vehicle.width) / 2
    left, right, notch = corner, corner.conjugate(), vehicle.width / 2
    points = [left - notch, corner.real, right - notch, right, left, -right, -left, right]
    return np.asarray(x + 1j * y + np.exp(1j * heading) * np.array(points))


def _from_above(record: Record, event: Event) -> Chart:
    time = float(record.driven()[0].time[-1]) if event.kind == "stall" else event.time
    marks: list[Trace] = []
    for route in {track.vehicle.route: None for track in record.driven()}:
        marks.append(line(*route.point(_ROAD), GREY, style="dotted"))
    for track in record.driven():
        vehicle, body = track.vehicle, _outline(track, time)
        trail = track.position[(track.time >= time - _TRAIL) & (track.time <= time)][::8]
        label = f"{vehicle.id}: {vehicle.route.name}, {track.spec.driver.model}"
        marks.append(line(*vehicle.route.point(trail), vehicle_colour(vehicle.id), style="dashed"))
        marks.append(line(body.real, body.imag, vehicle_colour(vehicle.id), label))
    involved = np.concatenate([_outline(record.tracks[number], time) for number in event.vehicles])
    centre = involved.mean()
    reach = max(_LEAST_VIEW, 1.2 * float(np.abs(involved - centre).max()))
    east, north = ((float(middle - reach), float(middle + reach)) for middle in (centre.real, centre.imag))
    return chart(f"From above, at {time:.1f} s", "East (m)", "North (m)", marks, x_range=east, y_range=north)


def _over_time(record: Record, event: Event, end: float, quantity: str, title: str, label: str) -> Chart:
    marks, shown = [], []
    for track in record.driven():
        time = track.time[track.time <= end][::4]
        values, number = np.interp(time, track.time, getattr(track, quantity)), track.vehicle.id
        marks.append(line(time, values, vehicle_colour(number), f"vehicle {number}"))
        warned = [at for at in track.urgent_stops() if at <= end]
        marks.append(line(warned, np.interp(warned, time, values), ALARM, "urgent STOP", "dots"))
        shown += [values.min(), values.max()]
    marks.append(
        line(
            event.time,
            [min(shown), max(shown)],
            INK,
            "stall begins" if event.kind == "stall" else "worst moment",
            "dotted",
        )
    )
    return chart(title, TIME, label, marks, least_span=2.0)


def _progress(results: Results) -> Figure:
    trials, runs = results.trials, np.arange(1, len(results.trials) + 1)
    margins = np.array([min((e.margin or 0.0 for e in t.closest.values()), default=np.nan) for t in trials])
    margin_marks = [
        line(
            runs, np.minimum(margins, _HIGHEST_MARGIN), GREY, f"a run, cut at {_HIGHEST_MARGIN:g} m", "dots"
        ),
        line(runs, np.fmin.accumulate(np.minimum(margins, _HIGHEST_MARGIN)), ALARM, "least so far"),
    ]
    through = [np.nan if trial.last_through is None else trial.last_through for trial in trials]
    through_marks = [
        line(runs, through, GREY, "a run", "dots"),
        line([1, len(trials)], results.stress.bounds.duration, ALARM, "a stall", "dashed"),
    ]
    failed = np.cumsum([trial.failure is not None for trial in trials])
    within = np.cumsum([trial.failure is not None and trial.failure.within for trial in trials])
    counts = [line(runs, failed, INK, "all"), line(runs, within, ALARM, "within the assumptions")]
    charts = [
        chart("Margin", "Run", "Margin (m)", margin_marks),
        chart("The last vehicle gets through", "Run", "After (s)", through_marks),
        chart("Failing runs so far", "Run", "Runs", counts, y_range=(0.0, 1.05 * max(int(failed[-1]), 5))),
    ]
    return Figure(name="progress", title="Progress of the search", note=_PROGRESS, charts=charts)
