"""What a run was asked to do, and what happened in it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from drivermpc_ros.config.parameters import Parameters
from drivermpc_ros.config.scenario import AgentSpec, Scenario
from drivermpc_ros.config.settings import Settings
from drivermpc_ros.messages import Array, Decision, DriverEstimate, Shown, TrackedObject
from drivermpc_ros.plugins import is_built_in
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.load import load_junction
from drivermpc_ros.road.participants import participants
from drivermpc_ros.road.vehicle import Vehicle

FIRST_WALKER = 1_000_000
"""Pedestrians have the ids after this one. They walk only in traffic, which has far fewer vehicles."""


@dataclass(frozen=True)
class Setup:
    """Everything that determines a run."""

    scenario: Scenario
    controller: str = "adaptive"
    seed: int = 0
    parameters: Parameters = field(default_factory=Parameters)

    @property
    def junction(self) -> Junction:
        return load_junction(self.scenario.intersection)

    @property
    def rounds(self) -> bool:
        """The driver aims at the whole number on the display. The paper's gets the exact advice."""
        return self.controller not in ("baseline", "paper")

    def is_briefed(self, spec: AgentSpec) -> bool:
        """Emulated people know how to follow by sight. For anyone else, `display.by_sight` says so."""
        is_emulated = not spec.manual and spec.vehicle is None
        return is_emulated and spec.driver.model != "paper" and is_built_in("driver", spec.driver.model)

    def is_sumos(self, spec: AgentSpec) -> bool:
        """SUMO drives it."""
        return self.scenario.traffic is not None and not spec.equipped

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

    def time_at(self, position: ArrayLike) -> Array:
        """When the vehicle first got to a position. NaN if it never did, or started beyond it."""
        wanted = np.asarray(position, dtype=float)
        farthest = np.maximum.accumulate(self.position)
        after = np.minimum(farthest.searchsorted(wanted), len(farthest) - 1)
        before = np.maximum(after - 1, 0)
        share = (wanted - farthest[before]) / np.maximum(farthest[after] - farthest[before], 1e-12)
        time = self.time[before] + share * (self.time[after] - self.time[before])
        return np.where((wanted >= farthest[0]) & (wanted <= farthest[-1]), time, np.nan)

    def advice_at(self, time: Array, settings: Settings) -> Array:
        """The advised speed in force. NaN without advice, and once the last advice is too old to show."""
        lasts = max(settings.display.advice_timeout, settings.mpc.period)
        stamps = np.array([-np.inf, *(step.decision.advice.stamp for step in self.steps)])
        speeds = np.array([np.nan, *(step.decision.advice.speed for step in self.steps)])
        latest = np.searchsorted(stamps, time + 1e-9) - 1
        return np.where(time - stamps[latest] <= lasts + 1e-9, speeds[latest], np.nan)

    def urgent_stops(self) -> list[float]:
        """When each urgent STOP began, whether the guard raised it or the display by itself."""
        urgent = [i for i, step in enumerate(self.steps) if step.decision.advice.urgent or step.shown.urgent]
        begins = (i for before, i in pairwise([-2, *urgent]) if i > before + 1)
        return [self.steps[i].decision.advice.stamp for i in begins]

    def last_estimate(self) -> DriverEstimate | None:
        estimates = (step.decision.diagnostics.estimate for step in reversed(self.steps))
        return next((estimate for estimate in estimates if estimate is not None), None)


@dataclass
class Walk:
    """One pedestrian's true motion."""

    id: int
    time: Array
    x: Array
    y: Array
    heading: Array
    length: float
    width: float

    @classmethod
    def of(cls, samples: Sequence[TrackedObject]) -> Walk:
        time, x, y, heading = np.array([(each.stamp, each.x, each.y, each.heading) for each in samples]).T
        return cls(samples[0].id, time, x, y, np.unwrap(heading), samples[0].length, samples[0].width)

    def pose(self, time: Array) -> list[Array]:
        """x, y and heading. They are NaN while it is not in the run."""
        return [np.interp(time, self.time, each, np.nan, np.nan) for each in (self.x, self.y, self.heading)]


@dataclass
class Record:
    """A run, with time counted from its start. An agent without a track never entered."""

    setup: Setup
    tracks: dict[int, Track]
    broke_off: str = ""
    """Why the run ended early. Such a run never passes."""
    walks: dict[int, Walk] = field(default_factory=dict)
    sumo_collisions: list[tuple[int, int]] | None = None
    """The pairs that SUMO's own check has found, in a run with SUMO."""

    def driven(self) -> list[Track]:
        """The tracks that hold any motion, in order of id."""
        return [track for _, track in sorted(self.tracks.items()) if len(track.time)]
