"""What a stress test is: all that determines its runs."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import scipy

from drivermpc_ros.config.parameters import Parameters
from drivermpc_ros.config.scenario import Scenario
from drivermpc_ros.evaluation.campaign.definition import Campaign, code_version
from drivermpc_ros.evaluation.stress.bounds import Bounds
from drivermpc_ros.record import Setup

SEARCHES = 4


@cache
def stress_version() -> str:
    """A digest of the simulation's code and of the search's."""
    sources = (path.read_text(encoding="utf-8") for path in sorted(Path(__file__).parent.glob("*.py")))
    return hashlib.sha256("".join([code_version(), *sources]).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Stress:
    """Run 17 depends on these, and not on how many runs are asked for or where they are computed."""

    controller: str = "adaptive"
    base: Scenario = field(default_factory=Scenario)
    """It gives the junction and the safety distance."""
    seed: int = 0
    parameters: Parameters = field(default_factory=Parameters)
    bounds: Bounds = field(default_factory=Bounds)
    searches: int = SEARCHES
    """How many go on side by side."""
    random: bool = False
    """Uniform draws take the place of the search."""

    def setup(self, scenario: Scenario) -> Setup:
        scenario = scenario.model_copy(update={"controller": self.controller})
        return Setup(scenario, self.controller, scenario.seed, self.parameters)

    def identity(self) -> dict[str, Any]:
        """Plain data, equal for two stress tests of which one may continue the other."""
        shared = Campaign(base=self.base, seed=self.seed, parameters=self.parameters).identity()
        del shared["population"]
        return shared | {
            "code": stress_version(),
            "controller": self.controller,
            "bounds": self.bounds.model_dump_json(),  # As text, since the order of its keys matters.
            "method": "random" if self.random else f"{self.searches} searches, SciPy {scipy.__version__}",
        }
