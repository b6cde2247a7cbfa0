"""The files that a finished campaign leaves."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import cached_property
from pathlib import Path

from drivermpc_ros.config.files import save_scenario
from drivermpc_ros.sim.folders import write_new
from drivermpc_ros.tools.campaign import tables
from drivermpc_ros.tools.campaign.definition import Campaign
from drivermpc_ros.tools.campaign.outcome import EVENTS, Outcome
from drivermpc_ros.tools.campaign.populations import POPULATIONS
from drivermpc_ros.tools.campaign.statistics import comparisons, figures

_LABELS = {"broke": "The run broke", **EVENTS}
_FAILURES_IN_REPORT = 200


def failure_file(outcome: Outcome) -> str:
    """Relative to the campaign's folder, and named after the worst event."""
    return f"failures/{outcome.controller}-{outcome.events[0]}-{outcome.run:05d}.yaml"


def save_failure(campaign: Campaign, outcome: Outcome, folder: Path) -> None:
    path = folder / failure_file(outcome)
    path.parent.mkdir(exist_ok=True)
    save_scenario(campaign.setup(outcome.run, outcome.controller).scenario, path)


def _describe(outcome: Outcome) -> str:
    involved = {
        event: ", ".join(str(vehicle.id) for vehicle in outcome.vehicles if event in vehicle.events)
        for event in outcome.events
    }
    what = "; ".join(f"{_LABELS[event]}: {who or outcome.error}" for event, who in involved.items())
    return f"{outcome.controller}, run {outcome.run}. {what}"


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
        worst_first = list(_LABELS)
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
        return not any(outcome.events[0] in ("broke", "overlap", "not_through") for outcome in self.failures)

    @property
    def description(self) -> str:
        campaign = self.campaign
        place = f" Scenario: {campaign.base.name}." if campaign.base.name else ""
        what = POPULATIONS[campaign.population].description
        return f"{self.runs:,} crossing{'s' * (self.runs > 1)}, seed {campaign.seed}: {what}.{place}"

    def write(self, folder: Path) -> None:
        summary = {
            "format": 1,
            "population": self.campaign.population,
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
        self._write_report(folder / "report.html")

    def _write_report(self, path: Path) -> None:
        from drivermpc_ros.display.report.campaign import write_campaign_report

        rates = {
            label: {
                controller: (rate.value, rate.low, rate.high)
                for controller, each in self.figures.items()
                if (rate := each.events[event]).value is not None
            }
            for event, label in EVENTS.items()
        }
        measures = {
            "Time lost (s)": lambda o: o.time_lost,
            "Smallest gap (m)": lambda o: o.min_gap,
            "Hardest braking (m/s²)": lambda o: max(
                (vehicle.braking for vehicle in o.vehicles), default=None
            ),
        }
        samples = {
            label: {
                name: [x for x in map(value, each) if x is not None] for name, each in self.outcomes.items()
            }
            for label, value in measures.items()
        }
        listed = [
            outcome
            for controller in self.outcomes
            for outcome in [o for o in self.failures if o.controller == controller][:_FAILURES_IN_REPORT]
        ]
        write_campaign_report(
            path,
            title=f"Campaign: {self.campaign.population}",
            description=self.description,
            passed=self.passed,
            tables=[*tables.overview(self.figures, self.comparisons), *tables.by_driver(self.figures)],
            rates=rates,
            samples=samples,
            failures=[(failure_file(outcome), _describe(outcome)) for outcome in listed],
        )
