"""The report of one run, and the one that puts controllers side by side."""

from __future__ import annotations

from collections.abc import Sequence

from drivermpc_ros.evaluation.referee import Summary, wording
from drivermpc_ros.record import Record, Track
from drivermpc_ros.report import run_charts, vehicle_charts
from drivermpc_ros.report.charts import TIME, Chart, Figure, chart, controller_colour
from drivermpc_ros.report.motion import replay_data
from drivermpc_ros.report.page import Page, Table

Run = tuple[Record, Summary]

_MOST_PAIRS = 30
_REGIONS = (
    "Position 0 is the junction's centre. Inside a shaded region the vehicle would be closer than the safety "
    "distance to the one named, as that one really moved."
)


def run_page(record: Record, summary: Summary, title: str = "") -> Page:
    tracks = _featured(record, summary)
    some = f" These are the {len(tracks)} vehicles that fared worst." * (len(tracks) < len(record.driven()))
    rows = (vehicle_charts.position_chart, vehicle_charts.speed_chart, vehicle_charts.acceleration_chart)
    crossing = [track for track in tracks if any(track.vehicle.id in pair for pair in summary.min_gap)]
    gaps = [run_charts.crossing_chart(record, summary, "Where paths cross")] if summary.min_gap else []
    gaps += [run_charts.following_chart(record, summary)] if summary.min_bumper_gap else []
    close_ups = [vehicle_charts.close_up(record, track, vehicle_charts.title(track)) for track in crossing]
    estimates = [each for track in tracks for each in vehicle_charts.estimate_charts(track)]
    period = 1e3 * record.setup.parameters.shared.mpc.period
    figures = [
        *_traffic(record, [summary]),
        *_figure("vehicles", "Motion", _REGIONS + some, [row(record, t) for t in tracks for row in rows], 3),
        *_figure("close_up", "At the junction", "The same regions, enlarged.", close_ups, 4),
        *_figure("gaps", "Gaps", "The closest pairs, each with its least value.", gaps, 2),
        *_figure("drivers", "Driver estimates", "What each controller believed of its driver.", estimates, 3),
        *_figure(
            "step_times",
            "Step times",
            f"Every vehicle's control steps. Each has {period:g} ms.",
            run_charts.step_charts(record, summary) if summary.step_ms else [],
            2,
        ),
    ]
    vehicles = [wording.vehicle_row(summary, number) for number in summary.vehicles]
    return Page(
        title=title or summary.scenario or "Run",
        subtitle=wording.subtitle(summary),
        passed=summary.passed,
        headline=wording.headline(summary),
        findings=wording.findings(summary),
        tables=[t for t in (("Vehicles", "", wording.VEHICLE_COLUMNS, vehicles), _pairs(summary)) if t[3]],
        replay=replay_data([(record, summary)]) if tracks else None,
        figures=figures,
    )


def comparison_page(runs: Sequence[Run]) -> Page:
    """Each run's own files are expected in a folder named after its controller."""
    summaries = [summary for _, summary in runs]
    record, worst = min(runs, key=lambda run: (run[1].passed, min(run[1].min_gap.values(), default=0.0)))
    numbers = [
        track.vehicle.id
        for track in _featured(record, worst)
        if all(track.vehicle.id in other.tracks for other, _ in runs)
    ]
    close_ups = [
        vehicle_charts.close_up(r, r.tracks[i], f"{s.controller}: {vehicle_charts.title(r.tracks[i])}")
        for i in numbers
        for r, s in runs
    ]
    gaps = [run_charts.crossing_chart(r, s, s.controller) for r, s in runs if s.min_gap]
    motion = [
        _overlay(runs, number, quantity) for number in numbers for quantity in ("speed", "acceleration")
    ]
    failed = [f"with {s.controller}, {wording.headline(s)[:-1]}" for s in summaries if not s.passed]
    header, *rows = comparison_table(summaries)
    return Page(
        title=f"{worst.scenario or 'Run'}: {', '.join(summary.controller for summary in summaries)}",
        subtitle=f"The same vehicles, drivers and seed ({worst.seed}) for each controller",
        passed=not failed,
        headline="; ".join(failed) + "." if failed else f"with each controller, {wording.headline(worst)}",
        tables=[("Side by side", "", header, rows)],
        replay=replay_data(runs) if numbers else None,
        figures=[
            *_traffic(record, summaries),
            *_figure("close_up", "At the junction", _REGIONS, close_ups, len(runs)),
            *_figure("gaps", "Sum of distances where paths cross", "", gaps, len(runs)),
            *_figure("vehicles", "Motion", "", motion, 2),
        ],
        links_title="Each run's own report",
        links=[(f"{summary.controller}/report.html", summary.controller) for summary in summaries],
    )


def comparison_table(summaries: Sequence[Summary]) -> list[list[str]]:
    """A header, then one row a finding."""
    found = [
        {
            "Verdict": "passed" if summary.passed else "FAILED",
            "Bodies overlapped": wording.listed(map(wording.pair_name, summary.collisions)) or "none",
            "Got through": f"{len(summary.vehicles) - len(summary.not_through)} of {len(summary.vehicles)}",
            **wording.findings(summary),
        }
        for summary in summaries
    ]
    labels = dict.fromkeys(label for each in sorted(found, key=len, reverse=True) for label in each)
    rows = [[label, *(each.get(label, "–") for each in found)] for label in labels]
    return [["", *(summary.controller for summary in summaries)], *rows]


def _figure(name: str, title: str, note: str, charts: list[Chart], columns: int) -> list[Figure]:
    """No charts, no figure."""
    columns = min(columns, len(charts))
    return [Figure(name=name, title=title, note=note, columns=columns, charts=charts)] if charts else []


def _traffic(record: Record, summaries: list[Summary]) -> list[Figure]:
    charts = run_charts.traffic_charts(summaries) if record.setup.scenario.traffic else []
    return _figure("traffic", "Traffic", "", charts, 2)


def _featured(record: Record, summary: Summary) -> list[Track]:
    """The vehicles that get charts of their own: all of a few, the worst off of many."""
    tracks = {track.vehicle.id: track for track in record.driven()}
    ranked = [number for pair in summary.collisions for number in pair] + summary.not_through
    ranked += [number for pair in run_charts.closest(summary.min_gap) for number in pair] + list(tracks)
    chosen = [number for number in dict.fromkeys(ranked) if number in tracks][: run_charts.MOST_LINES]
    return [tracks[number] for number in sorted(chosen)]


def _overlay(runs: Sequence[Run], number: int, quantity: str) -> Chart:
    tracks = {summary.controller: record.tracks[number] for record, summary in runs}
    marks = [
        vehicle_charts.series(track, getattr(track, quantity), controller_colour(controller), controller)
        for controller, track in tracks.items()
    ]
    title = f"{vehicle_charts.title(runs[0][0].tracks[number])}: {quantity}"
    label = vehicle_charts.SPEED if quantity == "speed" else vehicle_charts.ACCELERATION
    return chart(title, TIME, label, marks, least_span=2.0)


def _pairs(summary: Summary) -> Table:
    measures = {
        "Bodies overlapped at (s)": summary.first_contact,
        "Clearance (m)": summary.min_clearance,
        "Sum of distances (m)": summary.min_gap,
        "Bumper gap (m)": summary.min_bumper_gap,
        "Post-encroachment time (s)": summary.post_encroachment_time,
        "Time to collision (s)": summary.time_to_collision,
    }
    measures = {label: values for label, values in measures.items() if values}
    worst = (pair for values in measures.values() for pair in run_charts.closest(values)[:_MOST_PAIRS])
    pairs = dict.fromkeys(worst)
    rows = [
        [wording.pair_name(pair), *(wording.fixed(v.get(pair), 2) for v in measures.values())]
        for pair in pairs
    ]
    cut = any(len(values) > _MOST_PAIRS for values in measures.values())
    note = f"The {_MOST_PAIRS} closest by each measure; summary.json has them all." * cut
    return "Pairs", note, ["Pair", *measures], rows
