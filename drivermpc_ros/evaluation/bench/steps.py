"""Times `Agent.step` by giving a controller the inputs of a closed-loop run again."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from drivermpc_ros.config.parameters import Parameters
from drivermpc_ros.config.settings import Settings
from drivermpc_ros.control.agent import Agent
from drivermpc_ros.control.factory import make_agent
from drivermpc_ros.evaluation.bench.clock import Timing, clock, timing
from drivermpc_ros.messages import Array, Decision, State
from drivermpc_ros.record import Record, Track


@dataclass(frozen=True)
class StepFigures:
    """Over the steps that a safety constraint shapes. `failed` counts those that gave no advice."""

    step: Timing
    mean_qps: float
    failed: int


def replay(record: Record, track: Track, settings: Settings) -> Iterator[tuple[Agent, Decision, float]]:
    """Each step of one vehicle and its seconds. The run must have had exact sensors and a perfect radio."""
    now = clock()
    agent = make_agent(replace(record.setup, parameters=Parameters(settings)), track.spec)
    others = [other for other in record.tracks.values() if other is not track]
    seen = 0
    for number, step in enumerate(track.steps):
        time = step.decision.advice.stamp
        first, seen = seen, int(np.searchsorted(track.time, time + 1e-6))
        agent.observe(track.time[first:seen], track.speed[first:seen])
        last = seen - 1
        state = State(time, track.position.item(last), track.speed.item(last), track.acceleration.item(last))
        plans = [plan for other in others if number and (plan := other.steps[number - 1].decision.plan)]
        began = now()
        decision = agent.step(time, state, plans)
        seconds = now() - began
        agent.observe_display(step.shown)
        yield agent.inner, decision, seconds


def constrained_steps(
    record: Record, track: Track, settings: Settings
) -> Iterator[tuple[Agent, Decision, float]]:
    """Those of `replay` that a safety constraint shaped in the recorded run."""
    chosen = [
        step.decision.diagnostics.constrained and step.decision.diagnostics.solves > 0 for step in track.steps
    ]
    chosen = np.trim_zeros(chosen, "b")
    for wanted, replayed in zip(chosen, replay(record, track, settings), strict=False):
        if wanted:
            yield replayed


def time_steps(records: Sequence[Record], settings: Settings, repeats: int) -> StepFigures:
    """A step's time is its median over the repeats, so that a high percentile means a hard problem."""

    def once() -> Array:
        return np.array(
            [
                (seconds, decision.diagnostics.solves, np.isnan(decision.advice.speed))
                for record in records
                for track in record.tracks.values()
                for _, decision, seconds in constrained_steps(record, track, settings)
            ]
        )

    seconds, solves, failed = np.median([once() for _ in range(repeats)], axis=0).T
    return StepFigures(timing(seconds), float(solves.mean()), int(failed.sum()))
