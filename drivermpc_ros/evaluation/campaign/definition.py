"""What a campaign is: all that determines its results."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from drivermpc_ros.config.parameters import Parameters
from drivermpc_ros.config.scenario import Scenario
from drivermpc_ros.evaluation.campaign.populations import draw
from drivermpc_ros.record import Setup

_SIMULATION_SOURCES = (
    "model/**/*.py", "road/**/*.py", "control/**/*.py", "sim/**/*.py", "evaluation/referee/*.py",
    "display/readout.py", "evaluation/campaign/populations.py", "evaluation/campaign/outcome.py",
    "evaluation/assumptions.py",
)  # fmt: skip


@cache
def code_version() -> str:
    """A digest of the code that a result depends on, so that results of two versions are never mixed."""
    package = Path(__file__).parents[2]
    digest = hashlib.sha256()
    for pattern in _SIMULATION_SOURCES:
        for source in sorted(package.glob(pattern)):
            digest.update(source.read_text(encoding="utf-8").encode())
    return digest.hexdigest()[:16]


@dataclass(frozen=True)
class Campaign:
    """A run depends on these, its number and its controller, and not on where or when it is computed."""

    population: str = "long"
    base: Scenario = field(default_factory=Scenario)
    seed: int = 0
    parameters: Parameters = field(default_factory=Parameters)
    code: str = field(default_factory=code_version)
    drivers: str | None = None

    def setup(self, run: int, controller: str) -> Setup:
        scenario = draw(self.population, self.base, self.seed, run, self.drivers)
        scenario = scenario.model_copy(update={"controller": controller})
        return Setup(scenario, controller, scenario.seed, self.parameters)

    def identity(self) -> dict[str, Any]:
        """Plain data, equal for two campaigns whose runs may be put together."""
        network = self.base.intersection.map
        settings = [("shared", self.parameters.shared), *self.parameters.vehicles.items()]
        return {
            "population": self.population + (f" with {self.drivers}" if self.drivers else ""),
            "seed": self.seed,
            "scenario": self.base.model_dump(
                mode="json", exclude={"name": True, "seed": True, "controller": True, "intersection": {"map"}}
            ),
            "map": network and hashlib.sha256(network.read_bytes()).hexdigest()[:16],
            "parameters": {str(name): value.model_dump(mode="json") for name, value in settings},
            "code": self.code,
        }
