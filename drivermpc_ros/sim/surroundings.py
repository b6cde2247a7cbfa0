"""The road users that no plant of ours moves, and their record. Without SUMO there are none."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.messages import TrackedObject, Truth
from drivermpc_ros.record import Record, Setup, Track, Walk
from drivermpc_ros.road.participants import place

if TYPE_CHECKING:
    from drivermpc_ros.sim.sumo.world import SumoWorld


class Surroundings:
    """Has the methods of `SumoWorld`, and is a context manager."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._world: SumoWorld | None = None
        if setup.scenario.needs_sumo:
            from drivermpc_ros.sim.sumo.world import SumoWorld

            self._world = SumoWorld(setup)
        self._driven: dict[int, list[Truth]] = defaultdict(list)
        self._walked: dict[int, list[TrackedObject]] = defaultdict(list)
        self._is_open = True

    def __enter__(self) -> Surroundings:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._world is not None and self._is_open:
            self._is_open = False
            self._world.close()

    @property
    def truths(self) -> list[Truth]:
        return list(self._world.truths.values()) if self._world else []

    @property
    def walkers(self) -> Sequence[TrackedObject]:
        return self._world.walkers if self._world else ()

    @property
    def collisions(self) -> list[tuple[int, int]] | None:
        return sorted(self._world.collisions) if self._world else None

    def advance(self, time: float, ours: Iterable[Truth]) -> None:
        if self._world is not None:
            self._world.advance(time, ours)
            for truth in self._world.truths.values():
                self._driven[truth.vehicle].append(truth)
            for walker in self._world.walkers:
                self._walked[walker.id].append(walker)

    def admit(self, spec: AgentSpec) -> Truth | None:
        """Any vehicle. Gives the truth of one that SUMO drives."""
        if self._world is None:
            return None
        self._world.admit(spec)
        if (truth := self._world.truths.get(spec.id)) is not None:
            self._driven[spec.id].append(truth)
        return truth

    def remove(self, vehicle: int) -> None:
        if self._world is not None:
            self._world.remove(vehicle)

    def record(self, ours: dict[int, Track]) -> Record:
        setup, tracks = self._setup, dict(ours)
        for spec in setup.agents if self._driven else ():
            if samples := self._driven.get(spec.id):
                rows = [(each.stamp, each.position, each.speed, each.acceleration) for each in samples]
                time, position, speed, change = np.array(rows).T
                tracks[spec.id] = Track(spec, place(spec, setup.junction), time, position, speed, change, [])
        walks = {number: Walk.of(samples) for number, samples in self._walked.items()}
        return Record(setup, dict(sorted(tracks.items())), "", walks, self.collisions)
