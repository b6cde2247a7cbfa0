"""The report of a campaign."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from math import ceil
from pathlib import Path

from drivermpc_ros.evaluation.campaign.outcome import Outcome
from drivermpc_ros.evaluation.campaign.results import FAILURES, FAULTS, Results, failure_file
from drivermpc_ros.evaluation.referee import judge
from drivermpc_ros.evaluation.referee.wording import LEAST_SUM
from drivermpc_ros.hints import counted
from drivermpc_ros.report import campaign_tables
from drivermpc_ros.report.charts import Chart, Figure, chart, controller_colour, cumulative, line
from drivermpc_ros.report.page import Page, Table, write_page
from drivermpc_ros.report.run_pages import run_page
from drivermpc_ros.sim.loop import simulate

_FAILURES_IN_REPORT = 200
_REPLAYS, _RUNS_FOR_A_REPLAY = 5, 10
"""The second keeps a campaign of a few long runs from taking twice as long."""

Rate = tuple[float, float, float]
"""A share of the runs, and the ends of its 95 % confidence interval."""


def write_results_page(results: Results, path: Path) -> None:
    rates = {
        label: {
            controller: (rate.value, rate.low, rate.high)
            for controller, each in results.figures.items()
            if (rate := each.events[event]).value is not None
        }
        for event, label in campaign_tables.events_of(results.figures.values()).items()
    }
    measures = {
        "Time lost (s)": lambda o: o.time_lost,
        f"{LEAST_SUM} (m)": lambda o: o.min_gap,
        "Hardest braking (m/s²)": lambda o: max((vehicle.braking for vehicle in o.vehicles), default=None),
    }
    samples = {
        label: {
            name: [x for x in map(value, each) if x is not None] for name, each in results.outcomes.items()
        }
        for label, value in measures.items()
    }
    listed = [
        outcome
        for controller in results.outcomes
        for outcome in [o for o in results.failures if o.controller == controller][:_FAILURES_IN_REPORT]
    ]
    write_campaign_report(
        path,
        title=f"Campaign: {results.campaign.population}",
        description=results.description,
        faults=_faults(results),
        tables=[
            *campaign_tables.overview(results.figures, results.comparisons),
            *campaign_tables.by_driver(results.figures),
        ],
        rates=rates,
        samples=samples,
        failures=[(failure_file(outcome), _describe(outcome)) for outcome in listed],
        replays=list(_replays(results, path.parent)),
    )


def _faults(results: Results) -> list[str]:
    """What fails the campaign, by controller."""
    runs = Counter((outcome.controller, event) for outcome in results.failures for event in outcome.events)
    return [
        f"with {controller}, {words} in {counted(runs[controller, event], 'run')}"
        for controller in results.outcomes
        for event, words in FAULTS.items()
        if runs[controller, event]
    ]


def _replays(results: Results, folder: Path) -> Iterator[tuple[str, str]]:
    """The journal holds no motion, so the worst failures of each controller are simulated once more."""
    for controller in results.outcomes:
        failures = [o for o in results.failures if o.controller == controller and o.error is None]
        for outcome in failures[: min(_REPLAYS, ceil(results.runs / _RUNS_FOR_A_REPLAY))]:
            record = simulate(results.campaign.setup(outcome.run, controller))
            page = run_page(record, judge(record), f"Run {outcome.run}: {FAILURES[outcome.events[0]]}")
            file = f"replays/{Path(failure_file(outcome)).stem}.html"
            write_page(page, folder / file)
            yield file, _describe(outcome)


def _describe(outcome: Outcome) -> str:
    def about(event: str) -> str:
        ids = [str(vehicle.id) for vehicle in outcome.vehicles if event in vehicle.events]
        who = f"vehicle{'s' * (len(ids) > 1)} {', '.join(ids)}" if ids else outcome.error
        return f"{FAILURES[event]}: {who}"

    return f"{outcome.controller}, run {outcome.run}. {'; '.join(map(about, outcome.events))}"


def write_campaign_report(
    path: Path,
    *,
    title: str,
    description: str,
    faults: Sequence[str],
    tables: Sequence[Table],
    rates: Mapping[str, Mapping[str, Rate]],
    samples: Mapping[str, Mapping[str, Sequence[float]]],
    failures: Sequence[tuple[str, str]],
    replays: Sequence[tuple[str, str]] = (),
) -> None:
    """Write the page, anew when a campaign resumes. Rates and samples go by measure, then controller."""
    rate_charts = [_rates(measure, each) for measure, each in rates.items() if each]
    spreads = [_spread(measure, each) for measure, each in samples.items() if any(map(len, each.values()))]
    figures = [
        Figure(name=name, title=heading, note=note, columns=min(len(charts), 4), charts=charts)
        for name, heading, note, charts in (
            ("rates", "Rates", "Each bar is a 95 % confidence interval.", rate_charts),
            ("distributions", "Distributions", "One value for each run.", spreads),
        )
        if charts
    ]
    headline = "; ".join(faults) or "in every run, all vehicles got through and no bodies overlapped"
    page = Page(
        title, description, not faults, f"{headline}.",
        tables=tables, figures=figures, links_title="Failing runs, as scenario files", links=failures,
        replays=replays,
    )  # fmt: skip
    write_page(page, path)


def _rates(measure: str, rates: Mapping[str, Rate]) -> Chart:
    marks, controllers = [], list(reversed(list(rates)))
    for row, controller in enumerate(controllers):
        rate, low, high = (100 * share for share in rates[controller])
        colour = controller_colour(controller)
        marks += [line([low, high], row, colour), line([rate], row, colour, style="dots")]
    reach = max(100 * high for _, _, high in rates.values()) or 1.0
    x_range, y_range = (-0.03 * reach, 1.05 * reach), (-0.6, len(controllers) - 0.4)
    return chart(measure, "Share of runs (%)", "", marks, x_range=x_range, y_range=y_range, rows=controllers)


def _spread(measure: str, samples: Mapping[str, Sequence[float]]) -> Chart:
    marks = [cumulative(values, controller_colour(name), name) for name, values in samples.items()]
    return chart(measure.split(" (")[0], measure, "Runs at or below (%)", marks, y_range=(-2.0, 102.0))
