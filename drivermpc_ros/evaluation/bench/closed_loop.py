"""Times each `Agent.step` of a simulation once, when it happens."""

from __future__ import annotations

import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass
from unittest.mock import patch
from weakref import WeakSet

from drivermpc_ros.control.agent import Agent
from drivermpc_ros.control.warm_up import warm_up
from drivermpc_ros.evaluation.bench.clock import clock
from drivermpc_ros.messages import Decision, Plan, State, TrackedObject
from drivermpc_ros.record import Record, Setup, Track
from drivermpc_ros.sim.loop import simulate


@dataclass(frozen=True)
class TimedStep:
    """Step `number` of a vehicle."""

    track: Track
    number: int
    seconds: float
    conflicts: int

    @property
    def decision(self) -> Decision:
        return self.track.steps[self.number].decision

    @property
    def counts(self) -> bool:
        """It had a conflict in its problem and solved a QP. The other steps would only flatter us."""
        return self.conflicts > 0 and self.decision.diagnostics.solves > 0


@dataclass(frozen=True)
class TimedRun:
    """`steps` goes through one vehicle's steps after another's.

    `collections` are the garbage collector's seconds. It waits for a step's end, so they are in no step.
    """

    record: Record
    steps: list[TimedStep]
    collections: list[float]


class _Stopwatch:
    """Its `readings` are by the identity of each step's advice, which the run's record keeps."""

    def __init__(self) -> None:
        self.readings: dict[int, tuple[float, int]] = {}
        self.collections: list[float] = []
        self._began = 0.0

    def _on_collection(self, phase: str, _: object) -> None:
        if phase == "start":
            self._began = clock()()
        else:
            self.collections.append(clock()() - self._began)

    @contextmanager
    def attached(self) -> Iterator[None]:
        now, step, known = clock(), Agent.step, WeakSet[Agent]()

        def timed(
            agent: Agent,
            time: float,
            state: State | None,
            plans: Iterable[Plan] = (),
            objects: Iterable[TrackedObject] = (),
        ) -> Decision:
            if agent not in known:
                known.add(agent)
                gc.freeze()  # As a vehicle's node does when it starts. No car holds a simulation's record.
            plans = [copy(plan) for plan in plans]  # Or the vehicles would share the work of reading them.
            began = now()
            decision = step(agent, time, state, plans, objects)
            seconds = now() - began
            conflicts = len(agent.problem.regions) if agent.problem else 0
            self.readings[id(decision.advice)] = seconds, conflicts
            return decision

        gc.callbacks.append(self._on_collection)
        try:
            with patch.object(Agent, "step", timed):
                yield
        finally:
            gc.callbacks.remove(self._on_collection)


def timed_run(setup: Setup) -> TimedRun:
    """Between two steps of a vehicle, the other vehicles and the plants run, and cool the caches."""
    warm_up(setup.controller)
    stopwatch = _Stopwatch()
    with stopwatch.attached():
        record = simulate(setup)
    steps = [
        TimedStep(track, number, *stopwatch.readings[id(step.decision.advice)])
        for track in record.tracks.values()
        for number, step in enumerate(track.steps)
    ]
    return TimedRun(record, steps, stopwatch.collections)
