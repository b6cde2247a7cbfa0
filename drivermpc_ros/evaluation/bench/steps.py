"""The figures of closed-loop steps, and a sample of their problems for other solvers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, islice

import numpy as np

from drivermpc_ros.control.agent import Agent
from drivermpc_ros.control.factory import make_agent
from drivermpc_ros.control.mpc.problem import Problem
from drivermpc_ros.evaluation.bench.clock import Timing, timing
from drivermpc_ros.evaluation.bench.closed_loop import TimedRun, TimedStep
from drivermpc_ros.messages import Decision, Reason, State
from drivermpc_ros.record import Record, Track

STRETCH = 5
"""The most steps in a stretch."""


@dataclass(frozen=True)
class StepFigures:
    """Over the steps that count. `failed` gave no advice, and in `binding` a safety bound shaped the plan."""

    step: Timing
    mean_qps: float
    failed: int
    binding: Timing | None


@dataclass(frozen=True)
class Stretch:
    """Consecutive steps of one vehicle, and the last problem before them, from which a hot start begins.

    That one is so many steps old at the first of them: `age`.
    """

    before: Problem | None
    age: int
    problems: list[Problem]
    seconds: list[float]


def step_figures(runs: Sequence[TimedRun]) -> StepFigures:
    steps = [step for run in runs for step in run.steps if step.counts]
    binding = [step.seconds for step in steps if step.decision.diagnostics.constrained]
    return StepFigures(
        timing([step.seconds for step in steps]),
        float(np.mean([step.decision.diagnostics.solves for step in steps])),
        sum(step.decision.advice.reason == Reason.SOLVER_FAILED for step in steps),
        timing(binding) if binding else None,
    )


def replay(record: Record, track: Track) -> Iterator[tuple[Agent, Decision]]:
    """One vehicle's steps again. The run must have had exact sensors and a perfect radio."""
    agent = make_agent(record.setup, track.spec)
    others = [other for other in record.tracks.values() if other is not track]
    seen = 0
    for number, step in enumerate(track.steps):
        time = step.decision.advice.stamp
        first, seen = seen, int(np.searchsorted(track.time, time + 1e-6))
        agent.observe(track.time[first:seen], track.speed[first:seen])
        last = seen - 1
        state = State(time, track.position.item(last), track.speed.item(last), track.acceleration.item(last))
        plans = [plan for other in others if number and (plan := other.steps[number - 1].decision.plan)]
        decision = agent.step(time, state, plans)
        agent.observe_display(step.shown)
        yield agent.inner, decision


def sample_stretches(runs: Sequence[TimedRun], count: int) -> Iterator[Stretch]:
    """Cuts all steps that count into stretches, and takes evenly spaced ones, whatever their times."""
    pieces: list[tuple[Record, list[TimedStep]]] = []
    for run in runs:
        for (_, counts), group in groupby(run.steps, lambda step: (step.track.spec.id, step.counts)):
            while counts and (steps := list(islice(group, STRETCH))):
                pieces.append((run.record, steps))
    for index in sorted({int((i + 0.5) * len(pieces) / count) for i in range(count)}):
        record, steps = pieces[index]
        first, last = steps[0].number, steps[-1].number
        problems = [agent.problem for agent, _ in islice(replay(record, steps[0].track), last + 1)]
        before = problems[first - 1] if first else None
        age = sum(each is before for each in problems[:first])
        own = [each for each in problems[first:] if each]
        yield Stretch(before, age, own, [step.seconds for step in steps])
