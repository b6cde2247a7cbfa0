"""Hours of laps in emulated time, through all of the on-board logic but not through ROS."""

from __future__ import annotations

import resource
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

import numpy as np

from drivermpc_ros.evaluation.referee.bodies import box, separation
from drivermpc_ros.messages import Plan
from drivermpc_ros.onboard.logbook import Logbook
from drivermpc_ros.onboard.tally import Tally
from drivermpc_ros.sim.track import Stack, TrackCar, advance

STUCK = 300.0
"""A crossing that takes this many seconds is a deadlock."""
_REPORTS = 8
_NEAR = 30.0


@dataclass
class Totals:
    """Since the start, over all cars. `megabytes` is the resident memory, `objects` Python's live blocks."""

    hours: float = 0.0
    crossings: int = 0
    urgent: int = 0
    handed_over: int = 0
    wrong_turns: int = 0
    overlaps: int = 0
    longest: float = 0.0
    """Seconds of the longest crossing, finished or not."""
    megabytes: float = 0.0
    objects: int = 0

    def count(self, crossing: Tally) -> None:
        self.crossings += 1
        self.urgent += crossing.urgent
        self.handed_over += crossing.handed_over
        self.wrong_turns += crossing.wrong_turn


def soak(stacks: Sequence[Stack], hours: float, out: Path) -> Iterator[Totals]:
    """The totals after each eighth of the time. Each car keeps its logbook in `out`/vehicle_<id>."""
    totals, bodies = Totals(), [stack.body for stack in stacks]
    books = [Logbook(out / f"vehicle_{body.car.id}", print) for body in bodies]
    period = stacks[0].pilot.setup.parameters.shared.mpc.period
    plans: list[Plan] = []
    touching: set[tuple[int, int]] = set()
    for steps in np.array_split(np.arange(1, round(hours * 3600 / period) + 1), _REPORTS):
        for step in map(int, steps):
            advance(bodies, step * period)
            plans = [plan for stack in stacks if (plan := stack.step(plans))]
            for stack, book in zip(stacks, books, strict=True):
                assert stack.pilot.crossing is not None
                if ended := book.add(stack.pilot.crossing, stack.pilot.profile, 0.0):
                    totals.count(ended)
                totals.longest = max(totals.longest, book.seconds)
            before, touching = (
                touching,
                {(a.car.id, b.car.id) for a, b in combinations(bodies, 2) if _meet(a, b)},
            )
            totals.overlaps += len(touching - before)
        yield replace(
            totals, hours=bodies[0].time / 3600, megabytes=_resident(), objects=sys.getallocatedblocks()
        )


def _meet(*cars: TrackCar) -> bool:
    """Whether two bodies overlapped at any sample of the last step."""
    samples = [(car, car.motion.position) for car in cars if car.motion is not None and car.plant is not None]
    if len(samples) < 2 or abs(abs(samples[0][1][-1]) - abs(samples[1][1][-1])) > _NEAR:
        return False
    a, b = (box(*car.route.pose(positions), car.car.length, car.car.width) for car, positions in samples)
    return bool(separation(a, b).min() < 0)


def _resident() -> float:
    """In MB. Where there is no /proc, the peak."""
    try:
        return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6
    except OSError:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
