"""A summary in words, for the terminal and for the head of a report."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from drivermpc_ros.evaluation.referee.summary import Pair, Summary
from drivermpc_ros.hints import counted
from drivermpc_ros.units import KMH

_MOST_LISTED = 12
LEAST_SUM = "Least sum of distances"
"""The paper's distance between two vehicles whose ways cross."""

VEHICLE_COLUMNS = (
    "Vehicle",
    "Route",
    "Through",
    "Speed (km/h)",
    "Acceleration (m/s²)",
    "Stops",
    "Time lost (s)",
)


def headline(summary: Summary) -> str:
    """Why the run passed or failed, in one sentence."""
    count, faults = len(summary.vehicles), []
    if summary.broke_off:
        faults.append(f"the run broke off ({summary.broke_off})")
    if summary.collisions:
        faults.append(f"bodies overlapped ({listed(map(pair_name, summary.collisions))})")
    if stuck := summary.not_through:
        faults.append(f"vehicle{'s' * (len(stuck) > 1)} {listed(map(str, stuck))} did not get through")
    if faults:
        return "; ".join(faults) + "."
    if count < 2:
        return "the vehicle got through." if count else "no vehicle arrived."
    return f"all {count:,} vehicles got through and no bodies overlapped."


def findings(summary: Summary) -> dict[str, str]:
    """The main figures by their labels. What was not measured is left out."""
    found = {}
    if summary.min_clearance:
        found["Least clearance between bodies"] = _smallest(summary.min_clearance, "m")
    if summary.order:
        found["Order"] = listed(map(str, summary.order))
    if summary.min_gap:
        found[LEAST_SUM] = _smallest(summary.min_gap, "m")
        close = listed(map(pair_name, summary.under_safety_distance))
        found[f"Under the {summary.safety_distance:g} m safety distance"] = close or "none"
    for label, values, unit in (
        ("Smallest bumper gap", summary.min_bumper_gap, "m"),
        ("Post-encroachment time", summary.post_encroachment_time, "s"),
        ("Time to collision", summary.time_to_collision, "s"),
    ):
        if values:
            found[label] = _smallest(values, unit)
    if warned := [number for number, vehicle in summary.vehicles.items() if vehicle.urgent_stops]:
        found["Urgent STOP"] = f"vehicle{'s' * (len(warned) > 1)} {listed(map(str, warned))}"
    if summary.min_acceleration is not None:
        found["Hardest braking"] = f"{max(0.0, -summary.min_acceleration):.1f} m/s²"
    if summary.mean_time_lost is not None:
        found["Mean time lost"] = f"{fixed(summary.mean_time_lost, 2)} s"
    found |= _mixed(summary)
    if (step := summary.step_ms) is not None:
        found["Step: median, p99, max"] = f"{step.median:.2f}, {step.p99:.1f}, {step.max:.1f} ms"
        found["Missed deadlines"] = str(summary.deadline_misses)
    return found


def _mixed(summary: Summary) -> dict[str, str]:
    vehicles, found = summary.vehicles, {}
    if not all(vehicle.advised for vehicle in vehicles.values()):
        for label, advised in (("With advice", True), ("Without advice", False)):
            group = [vehicle for vehicle in vehicles.values() if vehicle.advised == advised]
            lost = [vehicle.time_lost for vehicle in group if vehicle.time_lost is not None]
            mean = f", mean time lost {fixed(sum(lost) / len(lost), 2)} s" if lost else ""
            found[label] = f"{counted(len(group), 'vehicle')}{mean}"
        forcing = (str(number) for number, vehicle in vehicles.items() if vehicle.forced_braking)
        found["Made one with priority brake hard"] = listed(forcing) or "none"
    if summary.pedestrians:
        found["Pedestrians"] = f"{summary.pedestrians:,}"
    if summary.sumo_collisions is not None:
        found["Collisions by SUMO's own check"] = listed(map(pair_name, summary.sumo_collisions)) or "none"
    return found


def vehicle_row(summary: Summary, number: int) -> tuple[str, ...]:
    """One vehicle under `VEHICLE_COLUMNS`."""
    v = summary.vehicles[number]
    label = vehicle_label(number, v.name) + " (no advice)" * (not v.advised)
    if v.entered_at is None:
        return label, v.route, "never entered", "–", "–", "–", "–"
    return (
        label,
        v.route,
        "yes" if v.through else "NO",
        f"{(v.min_speed or 0.0) / KMH:.0f} to {(v.max_speed or 0.0) / KMH:.0f}",
        f"{fixed(v.min_acceleration, 1)} to {fixed(v.max_acceleration, 1)}",
        str(v.stops),
        fixed(v.time_lost, 2),
    )


def subtitle(summary: Summary) -> str:
    return f"controller {summary.controller}, seed {summary.seed}, {summary.duration:.1f} s"


def verdict(summary: Summary, out: Path | None = None) -> str:
    """The text that ends a run in the terminal, the outcome last. `out` is where its files are."""
    lines = [printable(f"{summary.scenario or 'Run'}: {subtitle(summary)}"), ""]
    if 0 < len(summary.vehicles) <= _MOST_LISTED:
        lines += [*columns([VEHICLE_COLUMNS, *(vehicle_row(summary, i) for i in summary.vehicles)]), ""]
    lines += columns([*findings(summary).items(), *(whereabouts(out) if out else [])])
    return "\n".join([*lines, "", outcome(summary.passed, headline(summary))])


def whereabouts(out: Path) -> list[tuple[str, str]]:
    return [("Files", str(out)), ("Report", (out / "report.html").resolve().as_uri())]


def outcome(passed: bool, why: str) -> str:
    return printable(f"{'PASSED' if passed else 'FAILED'}: {why}")


def columns(rows: Iterable[Iterable[str]]) -> list[str]:
    """Rows of cells as aligned lines."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def printable(text: str) -> str:
    """A name from a scenario must not move the cursor or start a line of its own."""
    return "".join(character if character.isprintable() else " " for character in text)


def vehicle_label(number: int, name: str) -> str:
    return printable(f"{number} {name}").strip()


def pair_name(pair: Pair) -> str:
    return f"{pair[0]}–{pair[1]}"


def fixed(value: float | None, digits: int) -> str:
    """Never "-0.0"."""
    return "–" if value is None else f"{round(value, digits) + 0.0:.{digits}f}"


def _smallest(values: dict[Pair, float], unit: str) -> str:
    pair = min(values, key=values.__getitem__)
    return f"{values[pair]:.2f} {unit} (pair {pair_name(pair)})"


def listed(words: Iterable[str]) -> str:
    items = list(words)
    more = f" and {len(items) - _MOST_LISTED:,} more" if len(items) > _MOST_LISTED else ""
    return ", ".join(items[:_MOST_LISTED]) + more
