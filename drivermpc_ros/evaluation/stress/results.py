"""A finished stress test: its runs, its distinct findings and its summary."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from drivermpc_ros.config.files import save_scenario, write_yaml
from drivermpc_ros.config.scenario import Scenario
from drivermpc_ros.evaluation.stress.definition import Stress
from drivermpc_ros.evaluation.stress.shrink import Finding
from drivermpc_ros.evaluation.stress.trial import KINDS, Event, Trial
from drivermpc_ros.recording.folders import write_new


def save(scenario: Scenario, path: Path, name: str) -> None:
    path.parent.mkdir(exist_ok=True)
    save_scenario(scenario.model_copy(update={"name": name}), path)


def finding_file(finding: Finding) -> str:
    """Relative to the folder of the results."""
    return f"findings/{finding.event.kind}-{finding.run:05d}.yaml"


def distinct(trials: Iterable[Trial]) -> list[Trial]:
    """The first failing run of each signature: those within the assumptions first, and the kinds in turn."""
    first: dict[tuple[object, ...], tuple[bool, int, int, Trial]] = {}
    turns: Counter[tuple[str, bool]] = Counter()
    for trial in trials:
        if (event := trial.failure) is not None and event.signature not in first:
            turns[event.kind, event.within] += 1
            first[event.signature] = bool(event.breaches), turns[event.kind, event.within], trial.run, trial
    return [ranked[-1] for ranked in sorted(first.values(), key=lambda ranked: ranked[:-1])]


@dataclass(frozen=True)
class Results:
    """`trials` are in the order of the runs. `closest_call` has the least margin, if no run failed."""

    stress: Stress
    trials: Sequence[Trial]
    shrunk: Sequence[Finding]
    closest_call: Finding | None

    @cached_property
    def failures(self) -> list[Event]:
        return [trial.failure for trial in self.trials if trial.failure is not None]

    @cached_property
    def findings(self) -> list[Finding]:
        """Failures that looked different may have shrunk to the same."""
        kept: dict[tuple[object, ...], Finding] = {}
        for finding in self.shrunk:
            kept.setdefault((finding.event.signature, len(finding.scenario.agents), *finding.faults), finding)
        return sorted(kept.values(), key=lambda finding: bool(finding.event.breaches))

    @property
    def passed(self) -> bool:
        return not self.failures

    @property
    def runs_within(self) -> int:
        """Runs whose worst moment lies within the guard's assumptions."""
        return sum(trial.worst is not None and trial.worst.within for trial in self.trials)

    @property
    def least_margin(self) -> float | None:
        margins = (event.margin for trial in self.trials for event in trial.closest.values())
        return min((margin for margin in margins if margin is not None), default=None)

    @property
    def runs_to_first_overlap(self) -> int | None:
        return next((t.run + 1 for t in self.trials if t.failure and t.failure.margin is not None), None)

    def counts(self) -> dict[str, dict[str, int]]:
        """Failing runs by kind, and how many of them lie within the guard's assumptions."""
        groups = {kind: [event for event in self.failures if event.kind == kind] for kind in KINDS}
        return {k: {"runs": len(each), "within": sum(e.within for e in each)} for k, each in groups.items()}

    def write(self, folder: Path) -> None:
        stress = self.stress
        for finding in self.findings:
            name = f"{KINDS[finding.event.kind]}, from run {finding.run} of seed {stress.seed}"
            save(finding.scenario, folder / finding_file(finding), name)
        write_yaml(stress.bounds.model_dump(mode="json"), folder / "bounds.yaml")
        summary = {
            "format": 1,
            "controller": stress.controller,
            "method": "random" if stress.random else "search",
            "seed": stress.seed,
            "runs": len(self.trials),
            "passed": self.passed,
            "runs_within_assumptions": self.runs_within,
            "least_margin": self.least_margin,
            "runs_to_first_overlap": self.runs_to_first_overlap,
            "failures": self.counts(),
            "distinct_failures": len(distinct(self.trials)),
            "findings": [_entry(finding) for finding in self.findings],
            "bounds": stress.bounds.model_dump(mode="json"),
        }
        for earlier in ("summary.json", "report.html"):  # The journals hold all that they were made from.
            (folder / earlier).unlink(missing_ok=True)
        write_new(folder / "summary.json", json.dumps(summary, indent=2, allow_nan=False) + "\n")


def _entry(finding: Finding) -> dict[str, Any]:
    event = finding.event
    return {
        "run": finding.run,
        "scenario": finding_file(finding),
        "repeats": finding.repeats,
        "faults": finding.faults,
        "within_assumptions": event.within,
        **event.model_dump(mode="json", exclude={"heading_for"}),
        "breaches": [{**breach.model_dump(), "text": breach.text} for breach in event.breaches],
    }
