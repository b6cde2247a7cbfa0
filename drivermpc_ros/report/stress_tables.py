"""A stress test in words, for the terminal and the page."""

from __future__ import annotations

from typing import Any

from drivermpc_ros.config.fields import unit_of
from drivermpc_ros.evaluation.assumptions import ASSUMPTIONS
from drivermpc_ros.evaluation.stress.bounds import GROUPS, Bounds, Size
from drivermpc_ros.evaluation.stress.results import Results, distinct
from drivermpc_ros.evaluation.stress.shrink import Finding
from drivermpc_ros.evaluation.stress.trial import KINDS, Event
from drivermpc_ros.hints import counted
from drivermpc_ros.report.table import Table


def description(results: Results) -> str:
    stress, runs = results.stress, len(results.trials)
    how = "drawn at random" if stress.random else "searched"
    where = f"the junction of {stress.base.name}" if stress.base.name else "the built-in junction"
    guard = "" if stress.parameters.shared.guard.enabled else " with the guard off"
    crossings = counted(runs, "crossing")
    return f"{crossings} {how} on {where}: {stress.controller}{guard}, seed {stress.seed}."


def headline(results: Results) -> str:
    if results.passed:
        return "in every run, all vehicles got through and no bodies overlapped."
    if all("no_guard" in event.rules for event in results.failures):
        return f"{counted(len(results.failures), 'run')} failed, with no guard to prevent it."
    within = sum(event.within for event in results.failures)
    return (
        f"{counted(len(results.failures), 'run')} failed, {within or 'none'} within the guard's assumptions."
    )


def key_figures(results: Results) -> dict[str, str]:
    least, first = results.least_margin, results.runs_to_first_overlap
    return {
        "Least margin": "none" if least is None else f"{least:.2f} m",
        "Runs to the first overlap": "none found" if first is None else f"{first:,}",
        "Distinct failures": str(len(distinct(results.trials))),
        "Runs within the guard's assumptions": f"{100 * results.runs_within / len(results.trials):.0f} %",
    }


def failures(results: Results) -> Table:
    counts = results.counts()
    rows = [[label, str(counts[kind]["runs"]), str(counts[kind]["within"])] for kind, label in KINDS.items()]
    note = "" if results.stress.random else "The search seeks failures, so these counts are no rates."
    return Table("Failing runs", note, ["Failure", "Runs", "Within the guard's assumptions"], rows)


def what_happened(finding: Finding) -> str:
    event = finding.event
    who = f"vehicle{'s' * (len(event.vehicles) > 1)} {' and '.join(map(str, event.vehicles))}"
    if event.error is not None:
        what = f"{KINDS[event.kind]}: {event.error}."
    elif event.margin is None:
        what = f"{KINDS[event.kind]} in {finding.scenario.duration:g} s: {who}, from {event.time:.1f} s on."
    elif event.margin < 0:
        what = f"{KINDS[event.kind]}: {who} at {event.time:.1f} s, {-event.margin:.2f} m deep."
    else:
        what = f"A margin of {event.margin:.2f} m while {event.kind}: {who} at {event.time:.1f} s."
    faults = f" Faults: {', '.join(finding.faults)}." if finding.faults else " No faults."
    return what + faults + " It did not fail when it was run again." * (not finding.repeats)


def judgement(event: Event) -> str:
    if event.error is not None:
        return "It cannot be judged against the guard's assumptions."
    if event.within:
        return "Within the guard's assumptions."
    listed = [b.text for b in event.breaches if b.rule != "no_guard"]
    listed += ["no guard runs"] * ("no_guard" in event.rules)
    return f"Outside the guard's assumptions: {'; '.join(listed)}."


def findings(results: Results) -> Table:
    rows = [
        [
            str(number),
            KINDS[finding.event.kind],
            str(len(finding.scenario.agents)),
            ", ".join(finding.faults) or "none",
            _assumptions(finding.event),
            str(finding.run),
        ]
        for number, finding in enumerate(results.findings, 1)
    ]
    header = ["", "Failure", "Vehicles", "Faults", "The guard's assumptions", "From run"]
    return Table("Findings", "Distinct failures, each shrunk to a small scenario.", header, rows)


def _assumptions(event: Event) -> str:
    broken = {"no guard runs" if b.rule == "no_guard" else ASSUMPTIONS[b.assumption] for b in event.breaches}
    return "within" if event.within else f"outside: {'; '.join(sorted(broken))}" if broken else "not judged"


def bounds(given: Bounds) -> Table:
    rows = []
    for name, field in Bounds.model_fields.items():
        value, meaning = getattr(given, name), field.description or ""
        if isinstance(value, dict):
            units = {n: unit_of(f) for n, f in GROUPS[name].model_fields.items()} if name in GROUPS else {}
            each = (f"{key} {_text(ends)} {units.get(key, '')}".strip() for key, ends in value.items())
            rows.append([name, ", ".join(each) or "none", meaning])
        elif name != "format":
            rows.append([name, f"{_text(value)} {unit_of(field)}" if value else "none", meaning])
    note = "To change them, edit a copy of bounds.yaml and give it as --bounds."
    return Table("Bounds", note, ["Key", "Bounds", "Meaning"], rows)


def _text(value: Any) -> str:
    if isinstance(value, Size):
        return f"{value.length:g} by {value.width:g}"
    if isinstance(value, tuple):
        numbers = isinstance(value[0], int | float)
        return (" to " if numbers else ", ").join(dict.fromkeys(map(_text, value)))
    return value if isinstance(value, str) else f"{value:g}"
