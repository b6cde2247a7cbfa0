"""A finished campaign: its figures, its summary and its failures as scenario files."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import cached_property
from pathlib import Path

from drivermpc_ros.config.files import save_scenario
from drivermpc_ros.evaluation.campaign.definition import Campaign
from drivermpc_ros.evaluation.campaign.outcome import EVENTS, Outcome
from drivermpc_ros.evaluation.campaign.populations import POPULATIONS
from drivermpc_ros.evaluation.campaign.statistics import comparisons, figures
from drivermpc_ros.hints import counted
from drivermpc_ros.recording.folders import write_new

FAILURES = {"broke": "The run broke", **EVENTS}
FAULTS = {"broke": "the software broke", "overlap": "bodies overlapped", "not_through": "a vehicle was stuck"}
"""The failures that fail a campaign, in the words of its verdict."""


def failure_file(outcome: Outcome) -> str:
    """Relative to the campaign's folder, and named after the worst event."""
    return f"failures/{outcome.controller}-{outcome.events[0]}-{outcome.run:05d}.yaml"


def save_failure(campaign: Campaign, outcome: Outcome, folder: Path) -> None:
    path = folder / failure_file(outcome)
    path.parent.mkdir(exist_ok=True)
    save_scenario(campaign.setup(outcome.run, outcome.controller).scenario, path)


class Results:
    """The outcomes of each controller, in the order of the runs, and their figures."""

    def __init__(self, campaign: Campaign, outcomes: Mapping[str, Sequence[Outcome]]) -> None:
        self.campaign, self.outcomes = campaign, outcomes
        self.runs = len(next(iter(outcomes.values())))
        self.figures = {controller: figures(each) for controller, each in outcomes.items()}
        self.comparisons = comparisons(outcomes)

    @cached_property
    def failures(self) -> list[Outcome]:
        """By controller, the worst first."""
        worst_first = list(FAILURES)
        return [
            outcome
            for each in self.outcomes.values()
            for outcome in sorted((o for o in each if o.events), key=lambda o: worst_first.index(o.events[0]))
        ]

    @property
    def broken(self) -> list[Outcome]:
        return [outcome for outcome in self.failures if outcome.error is not None]

    @property
    def passed(self) -> bool:
        """In every run, every vehicle got through and no bodies overlapped."""
        return not any(outcome.events[0] in FAULTS for outcome in self.failures)

    @property
    def description(self) -> str:
        campaign = self.campaign
        place = f" Scenario: {campaign.base.name}." if campaign.base.name else ""
        what = POPULATIONS[campaign.population].description
        what += f"; drivers: {campaign.drivers}" if campaign.drivers else ""
        return f"{counted(self.runs, 'crossing')}, seed {campaign.seed}: {what}.{place}"

    def write(self, folder: Path) -> None:
        summary = {
            "format": 1,
            "population": self.campaign.population,
            "drivers": self.campaign.drivers,
            "seed": self.campaign.seed,
            "runs": self.runs,
            "passed": self.passed,
            "controllers": {controller: asdict(each) for controller, each in self.figures.items()},
            "comparisons": [asdict(comparison) for comparison in self.comparisons],
            "failures": [
                {"controller": o.controller, "run": o.run, "events": o.events, "scenario": failure_file(o)}
                for o in self.failures
            ],
        }
        for earlier in ("summary.json", "report.html"):  # The journal holds all that they were made from.
            (folder / earlier).unlink(missing_ok=True)
        write_new(folder / "summary.json", json.dumps(summary, indent=2, allow_nan=False) + "\n")
