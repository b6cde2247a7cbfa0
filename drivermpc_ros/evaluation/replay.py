"""Runs a recording's inputs through the controller again, and finds where the advice differs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from math import isnan

from drivermpc_ros.control.factory import make_occupant
from drivermpc_ros.control.feeder import Feeder
from drivermpc_ros.evaluation.rebuild import INPUTS, STEP, read_course, vehicle_of
from drivermpc_ros.messages import Advice, News, Plan, Scan, TrackedObject
from drivermpc_ros.record import Setup
from drivermpc_ros.recording.reader import Recording
from drivermpc_ros.wire import from_message, run_time

TOLERANCE = 0.01
"""m/s. Advised speeds closer than this are the same advice."""

_GONE = 60.0
"""A controller without inputs for this many seconds has left, and its memory is freed."""


@dataclass(frozen=True)
class Repeat:
    """One control step, as it was recorded and as it came out again."""

    recorded: Advice
    replayed: Advice

    @property
    def difference(self) -> float:
        """Of the advised speeds; zero unless both have one."""
        difference = abs(self.replayed.speed - self.recorded.speed)
        return 0.0 if isnan(difference) else difference

    @property
    def differs(self) -> bool:
        return self.recorded.action != self.replayed.action or self.difference > TOLERANCE


@dataclass
class VehicleReplay:
    """One vehicle's steps. `unrecorded` holds the times of those whose inputs the recording lacks."""

    repeats: list[Repeat] = field(default_factory=list)
    unrecorded: list[float] = field(default_factory=list)

    def stretches(self) -> Iterator[Sequence[Repeat]]:
        """The runs of successive steps that differ."""
        return (list(steps) for differs, steps in groupby(self.repeats, lambda r: r.differs) if differs)


def replay(recording: Recording, setup: Setup) -> dict[int, VehicleReplay]:
    """The loop stays open: whatever `setup`'s controllers advise, they get the recorded motion and plans."""
    start, specs = read_course(recording).start, {spec.id: spec for spec in setup.agents}
    feeders: dict[int, tuple[Feeder, float]] = {}
    recorded: dict[int, dict[float, Advice]] = defaultdict(dict)
    replayed: dict[int, dict[float, Advice]] = defaultdict(dict)
    for topic, kind, message in recording.messages([INPUTS, STEP]):
        vehicle, time = vehicle_of(topic), run_time(message, start)
        if vehicle not in specs:
            continue
        if kind == STEP:
            recorded[vehicle][time] = from_message(Advice, message.decision.advice, start)
            continue
        if vehicle not in feeders:
            feeders = {number: entry for number, entry in feeders.items() if entry[1] > time - _GONE}
        feeder = (
            feeders[vehicle][0]
            if vehicle in feeders
            else Feeder(make_occupant(setup, specs[vehicle], start / 1e9))
        )
        feeders[vehicle] = feeder, time
        plans: list[News] = [from_message(Plan, plan, start) for plan in message.plans]
        plans += (from_message(TrackedObject, said, start) for said in getattr(message, "heard", ()))
        scans = [from_message(Scan, scan, start) for scan in getattr(message, "scan", ())]
        state = feeder.observe(message, start)
        replayed[vehicle][time] = feeder.agent.step(time, state, plans, scans[0] if scans else ()).advice
    return {vehicle: _match(recorded[vehicle], replayed[vehicle]) for vehicle in sorted(replayed)}


def _match(recorded: dict[float, Advice], replayed: dict[float, Advice]) -> VehicleReplay:
    last = max(replayed)
    return VehicleReplay(
        [Repeat(advice, replayed[time]) for time, advice in recorded.items() if time in replayed],
        [time for time in recorded if time not in replayed and time < last],
    )
