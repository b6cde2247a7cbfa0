"""What a stress test keeps of one run."""

from __future__ import annotations

import re
from typing import Literal

import numpy as np
from pydantic import BaseModel

from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.evaluation.assumptions import STANDING, Breach, breaches
from drivermpc_ros.evaluation.campaign.workers import cause_of
from drivermpc_ros.evaluation.stress.margin import Relation, encounters
from drivermpc_ros.record import Record, Setup, Track
from drivermpc_ros.sim.loop import simulate

Goal = Relation | Literal["stall"]
Kind = Goal | Literal["broke"]

KINDS: dict[Kind, str] = {
    "crossing": "Overlap while crossing",
    "merging": "Overlap while merging",
    "following": "Overlap in one lane",
    "stall": "Not through",
    "broke": "The run broke",
}


class Event(BaseModel):
    """A failure, or a run's closest call of one kind."""

    kind: Kind
    vehicles: list[int] = []
    time: float = 0.0
    margin: float | None = None
    """In metres, for two bodies."""
    heading_for: float = 0.0
    """The margin that their speeds would have led to."""
    breaches: list[Breach] = []
    states: list[str] = []
    """Of the vehicles' supervisors at that time."""
    error: str | None = None

    @property
    def within(self) -> bool:
        """The vehicles kept the guard's assumptions. Nothing is known of that in a run that broke."""
        return not self.breaches and self.kind != "broke"

    @property
    def rules(self) -> frozenset[str]:
        return frozenset(breach.rule for breach in self.breaches)

    @property
    def cause(self) -> tuple[Kind, str]:
        """The kind, and an error's message without its numbers."""
        return self.kind, re.sub(r"\d+", "", self.error or "")

    @property
    def signature(self) -> tuple[object, ...]:
        """The same for failures that look like copies of one."""
        if "takes_the_way" in self.rules:  # That driver had no advice, so nothing else bears on it.
            return self.cause, "takes_the_way"
        numbers = frozenset(breach.assumption for breach in self.breaches)
        return self.cause, numbers, frozenset(self.states)


class Trial(BaseModel):
    """One run. `closest` has the worst encounter of each relation that occurs in it."""

    run: int
    failure: Event | None = None
    closest: dict[Relation, Event] = {}
    last_through: float | None = None
    """When the last vehicle got through."""

    @property
    def worst(self) -> Event | None:
        return self.failure or min(self.closest.values(), key=lambda event: event.margin or 0.0, default=None)


def attempt(run: int, setup: Setup) -> Trial:
    """Simulate and assess. A crash is a failure too, so that it is saved and the search goes on."""
    try:
        return assess(run, simulate(setup))
    except InputError:
        raise
    except Exception as error:
        return Trial(run=run, failure=Event(kind="broke", error=cause_of(error)))


def assess(run: int, record: Record) -> Trial:
    """The failure is the first overlap, since what follows one means nothing; or else a stall."""
    tracks = record.driven()
    if not all(np.isfinite(track.position).all() for track in tracks):
        raise RunError("the motion of a vehicle is not finite, so it cannot be judged")
    closest: dict[Relation, Event] = {}
    for met in sorted(encounters(record), key=lambda met: (max(met.margin, 0.0), met.time)):
        if met.relation not in closest:
            closest[met.relation] = event = _event(record, met.relation, list(met.pair), met.time)
            event.margin, event.heading_for = round(met.margin, 3), round(met.heading_for, 3)
    failure = next((event for event in closest.values() if (event.margin or 0.0) < 0), None)
    if stalled := [track for track in tracks if not track.vehicle.is_through(float(track.position.max()))]:
        numbers, since = [track.vehicle.id for track in stalled], min(map(_last_moved, stalled))
        return Trial(run=run, failure=failure or _event(record, "stall", numbers, since), closest=closest)
    through = max(float(t.time_at(t.vehicle.route.exit_line + t.vehicle.length / 2)) for t in tracks)
    return Trial(run=run, failure=failure, closest=closest, last_through=round(through, 2))


def _last_moved(track: Track) -> float:
    return float(track.time[track.speed >= STANDING].max(initial=track.time[0]))


def _event(record: Record, kind: Kind, vehicles: list[int], time: float) -> Event:
    states = []
    for number in vehicles:
        advices = [step.decision.advice for step in record.tracks[number].steps]
        # A stall shows its cause in the state that it ends in.
        advice = next(a for a in reversed(advices) if a.stamp <= time or kind == "stall")
        states.append(advice.mode.name)
    return Event(
        kind=kind,
        vehicles=vehicles,
        time=round(time, 3),
        breaches=breaches(record, vehicles, time),
        states=states,
    )
