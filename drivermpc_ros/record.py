"""What a run was asked to do, and what happened in it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

from drivermpc_ros.config.parameters import Parameters
from drivermpc_ros.config.scenario import AgentSpec, Scenario
from drivermpc_ros.config.settings import Controller
from drivermpc_ros.messages import Array, Decision, Shown
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.load import load_junction
from drivermpc_ros.road.participants import participants
from drivermpc_ros.road.vehicle import Vehicle


@dataclass(frozen=True)
class Setup:
    """Everything that determines a run."""

    scenario: Scenario
    controller: Controller = "adaptive"
    seed: int = 0
    parameters: Parameters = field(default_factory=Parameters)

    @property
    def junction(self) -> Junction:
        return load_junction(self.scenario.intersection)

    @cached_property
    def agents(self) -> tuple[AgentSpec, ...]:
        return participants(self.scenario, self.junction, self.seed)


@dataclass(frozen=True, slots=True)
class Step:
    """One control step of one vehicle, and the seconds that `Agent.step` took."""

    decision: Decision
    shown: Shown
    seconds: float
    missed_deadline: bool = False


@dataclass
class Track:
    """One vehicle's true motion, on the instants that all vehicles share, and its control steps."""

    spec: AgentSpec
    vehicle: Vehicle
    time: Array
    position: Array
    speed: Array
    acceleration: Array
    steps: list[Step]


@dataclass
class Record:
    """A run, with time counted from its start. An agent without a track never entered."""

    setup: Setup
    tracks: dict[int, Track]
