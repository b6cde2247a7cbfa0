"""Builds a run's record from its ROS messages, live or recorded. It needs no ROS itself."""

from __future__ import annotations

from array import array
from bisect import bisect_left
from collections import defaultdict
from math import ceil, floor
from typing import Any

import numpy as np

from drivermpc_ros.messages import Cue, Decision, Shown, TrackedObject
from drivermpc_ros.record import Record, Setup, Step, Track, Walk
from drivermpc_ros.road.participants import place
from drivermpc_ros.wire import from_message, run_time

_TICK = 1 / 64
LONGEST_GAP = 1.0
"""Seconds. A run in which a vehicle was not seen for longer cannot pass, since anything may have happened."""


class Collector:
    """Takes each topic's messages in their order. `start` is run time zero, in nanoseconds of ROS time."""

    def __init__(self, setup: Setup, start: int) -> None:
        self._setup, self._start = setup, start
        self._samples: dict[int, array[float]] = defaultdict(lambda: array("d"))
        self._steps: dict[int, list[tuple[Decision, float, bool]]] = defaultdict(list)
        self._shown: dict[int, list[Shown]] = defaultdict(list)
        self._walked: dict[int, list[TrackedObject]] = defaultdict(list)
        self._sumo_collisions: list[tuple[int, int]] | None = [] if setup.scenario.needs_sumo else None

    def add_run(self, message: Any) -> None:
        """For the pedestrians and SUMO's own check, of which only the referee's word tells."""
        if self._sumo_collisions is None:
            return
        ids = [int(number) for number in message.sumo_collisions]
        self._sumo_collisions = list(zip(ids[::2], ids[1::2], strict=False))
        for walker in (from_message(TrackedObject, each, self._start) for each in message.walkers):
            if not (samples := self._walked[walker.id]) or walker.stamp > samples[-1].stamp:
                samples.append(walker)

    def add_truth(self, message: Any) -> None:
        stamp, samples = run_time(message, self._start), self._samples[int(message.vehicle)]
        trail = message.trail_age, message.trail_position, message.trail_speed, message.trail_acceleration
        newest = 0.0, message.position, message.speed, message.acceleration
        for age, *values in (*zip(*trail, strict=False), newest):
            if not samples or stamp - age > samples[-4] + 1e-6:
                samples.extend((stamp - age, *values))

    def add_step(self, vehicle: int, message: Any) -> None:
        decision = from_message(Decision, message.decision, self._start)
        self._steps[vehicle].append((decision, float(message.seconds), bool(message.missed_deadline)))

    def add_shown(self, vehicle: int, message: Any) -> None:
        self._shown[vehicle].append(from_message(Shown, message, self._start))

    def record(self, broke_off: str = "") -> Record:
        """Real cars and other computers sample when they like, so all are put on this run's instants."""
        setup, tracks = self._setup, {}
        for spec in setup.agents:
            if not self._samples.get(spec.id):
                continue
            stamps, *columns = np.array(self._samples[spec.id]).reshape(-1, 4).T
            first, last = max(0, ceil(stamps[0] / _TICK - 1e-4)), floor(stamps[-1] / _TICK + 1e-4)
            time = np.arange(first, last + 1) * _TICK
            gaps = np.flatnonzero((np.diff(stamps) > LONGEST_GAP) & (stamps[1:] > 0))
            if len(gaps) and not broke_off:
                since, until = stamps[gaps[0]], stamps[gaps[0] + 1]
                broke_off = f"vehicle {spec.id} was not seen from {since:.1f} s to {until:.1f} s"
            position, speed, acceleration = (np.interp(time, stamps, column) for column in columns)
            if time.size:
                vehicle, steps = place(spec, setup.junction), self._steps_of(spec.id)
                tracks[spec.id] = Track(spec, vehicle, time, position, speed, acceleration, steps)
        walks = {number: Walk.of(samples) for number, samples in self._walked.items()}
        return Record(setup, tracks, broke_off, walks, self._sumo_collisions)

    def _steps_of(self, vehicle: int) -> list[Step]:
        """Each decision with what the display showed next, within a period."""
        period = self._setup.parameters.for_vehicle(vehicle).mpc.period
        shown, steps = self._shown[vehicle], []
        stamps = [each.stamp for each in shown]
        for decision, seconds, missed in self._steps[vehicle]:
            stamp = decision.advice.stamp
            i = bisect_left(stamps, stamp - 1e-6)
            seen = shown[i] if i < len(shown) and stamps[i] < stamp + period else Shown(stamp, Cue.NONE)
            steps.append(Step(decision, seen, seconds, missed))
        return steps
