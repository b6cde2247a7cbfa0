"""A campaign's figures as text, the same for the terminal and the report."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence

from drivermpc_ros.evaluation.campaign.confidence import Estimate, Rate
from drivermpc_ros.evaluation.campaign.outcome import EVENTS, LOOKAHEADS, UNEQUIPPED
from drivermpc_ros.evaluation.campaign.statistics import Comparison, Figures
from drivermpc_ros.evaluation.referee.wording import LEAST_SUM
from drivermpc_ros.report.table import Table
from drivermpc_ros.units import KMH

_NONE = "–"


def _rate(rate: Rate) -> str:
    if rate.value is None:
        return _NONE
    digits = 2 if rate.high < 0.1 else 1
    value, low, high = (f"{100 * x:.{digits}f}" for x in (rate.value, rate.low, rate.high))
    return f"{rate.count} = {value} % ({low}–{high})" if rate.count else f"0 (under {high} %)"


def _estimate(estimate: Estimate, unit: str = "", *, interval: bool = True) -> str:
    if estimate.value is None:
        return _NONE
    scale, digits = (100, 1) if unit == "%" else (1, 2)
    text = f"{scale * estimate.value:.{digits}f} {unit}".strip()
    if not interval or estimate.low is None or estimate.high is None:
        return text
    return f"{text} ({scale * estimate.low:.{digits}f} to {scale * estimate.high:.{digits}f})"


def events_of(figures: Iterable[Figures]) -> dict[str, str]:
    """Only a car without the system has a priority to take."""
    is_mixed = any(UNEQUIPPED in each.by_driver for each in figures)
    return {event: label for event, label in EVENTS.items() if is_mixed or event != "forced_braking"}


def _has_plans(figures: Mapping[str, Figures]) -> bool:
    """A run of steady traffic keeps none."""
    return any(each.inside.value is not None for f in figures.values() for each in f.calibration)


def _by_controller(figures: Mapping[str, Figures]) -> list[Table]:
    def row(label: str, cell: Callable[[Figures], str]) -> list[str]:
        return [label, *map(cell, figures.values())]

    each = figures.values()
    safety = [
        *([label, *(_rate(f.events[event]) for f in each)] for event, label in events_of(each).items()),
        row("Time lost", lambda f: _estimate(f.time_lost, "s")),
        row(LEAST_SUM, lambda f: _estimate(Estimate(f.min_gap), "m")),
        row("Someone told to stop", lambda f: _rate(f.stopped)),
        row("Kept the guard's assumptions", lambda f: _rate(f.kept_assumptions)),
    ]
    if any(f.broke for f in each):
        safety.insert(0, row("Runs that broke", lambda f: str(f.broke)))
    plans = []
    for i, ahead in enumerate(LOOKAHEADS):
        plans.append([f"Inside, {ahead:g} s ahead", *(_estimate(f.calibration[i].inside, "%") for f in each)])
        plans.append(
            [
                f"Length, {ahead:g} s ahead",
                *(_estimate(f.calibration[i].spread, "m", interval=False) for f in each),
            ]
        )
    display = [
        row("Largest step, mean", lambda f: _estimate(f.largest_step, "m/s")),
        row(
            "Largest step of all",
            lambda f: f"{f.largest_step_of_all:.2f} m/s ({f.largest_step_of_all / KMH:.0f} km/h)",
        ),
        row("Reversals", lambda f: _estimate(f.reversals)),
        row("Flips of order", lambda f: _estimate(f.order_flips)),
    ]
    header = ["", *figures]
    calibration = Table(
        "Calibration", "How often the broadcast interval held the true position.", header, plans
    )
    return [
        Table(
            "Safety and time", "Rates count runs. Brackets hold 95 % confidence intervals.", header, safety
        ),
        *[calibration] * _has_plans(figures),
        Table("Smoothness", "The number shown, for each vehicle and crossing.", header, display),
    ]


def _paired(comparison: Comparison, events: Mapping[str, str]) -> Table:
    first, second = comparison.first, comparison.second
    rows = [
        [EVENTS[event], str(pair.only_first), str(pair.only_second), f"{pair.p_value:.2g}"]
        for event, pair in comparison.events.items()
        if event in events
    ]
    ratio = _estimate(comparison.time_lost_ratio)
    note = f"Time lost, as a multiple of {second}'s: {ratio}. A p under 0.05 seldom comes by chance."
    return Table(
        f"{first} against {second}", note, ["Runs with", f"Only {first}", f"Only {second}", "p"], rows
    )


def overview(figures: Mapping[str, Figures], comparisons: Sequence[Comparison]) -> list[Table]:
    return [*_by_controller(figures), *(_paired(each, events_of(figures.values())) for each in comparisons)]


def by_driver(figures: Mapping[str, Figures]) -> list[Table]:
    tables, plans, note = [], [], "Numbers of vehicles. summary.json has the rates, with their intervals."
    for controller, each in figures.items():
        rows, events = [], events_of([each])
        for kind, driver in each.by_driver.items():
            counts = (str(driver.events[event].count) for event in events)
            rows.append(
                [kind, str(driver.vehicles), *counts, _estimate(driver.time_lost, "s", interval=False)]
            )
            inside = (_estimate(calibration.inside, "%") for calibration in driver.calibration)
            plans.append([f"{controller}: {kind}", str(driver.vehicles), *inside])
        header = ["Driver", "Vehicles", *events.values(), "Time lost"]
        tables.append(Table(f"{controller}, by kind of driver", note, header, rows))
    header = ["Driver", "Vehicles", *(f"Inside, {ahead:g} s ahead" for ahead in LOOKAHEADS)]
    return [*tables, *[Table("Calibration by kind of driver", "", header, plans)] * _has_plans(figures)]
