"""What a campaign keeps of one run."""

from __future__ import annotations

from bisect import bisect_right
from itertools import chain

import numpy as np
from pydantic import BaseModel

from drivermpc_ros.config.scenario import Driver
from drivermpc_ros.config.settings import DriverBounds
from drivermpc_ros.evaluation.assumptions import breaches_on_the_way
from drivermpc_ros.evaluation.referee import judge
from drivermpc_ros.evaluation.referee.judging import meetings
from drivermpc_ros.evaluation.referee.near_misses import post_encroachment_time
from drivermpc_ros.messages import SPEED_CUES, Cue, Intent, Reason
from drivermpc_ros.record import Record, Step, Track
from drivermpc_ros.units import SPEED_UNITS

HARD_BRAKING = 3.4
NEAR_MISS = 1.0
"""A post-encroachment time under this many seconds."""
LOOKAHEADS = (2.0, 5.0, 10.0)
_ROUNDING = 1e-3
"""Plans are sent in single precision."""

EVENTS = {
    "overlap": "Bodies overlap",
    "not_through": "Not through",
    "too_close": "Under the safety distance",
    "near_miss": f"Post-encroachment under {NEAR_MISS:g} s",
    "urgent_stop": "Urgent STOP",
    "hard_braking": f"Braking past {HARD_BRAKING} m/s²",
    "forced_braking": "Made a car with priority brake hard",
}
"""The ways in which a run fails, the worst first."""
_OF_ANY_VEHICLE = "overlap", "not_through"
"""The others are not held against a vehicle without the system."""
UNEQUIPPED = "without the system"


class VehicleOutcome(BaseModel):
    """One vehicle in one run. Its plans and display count until it is through the junction."""

    id: int
    driver: str
    events: list[str]
    time_lost: float | None
    braking: float
    """The hardest, as a positive number."""
    plans: list[int]
    """For each of `LOOKAHEADS`: plans that could be checked, ..."""
    inside: list[int]
    """... those whose interval held the true position, ..."""
    spread: list[float]
    """... and the sum of their lengths."""
    largest_step: float
    """Of the number shown, in m/s."""
    reversals: int
    """Times that the number shown turned from rising to falling, or back."""
    order_flips: int
    """Times that the reason turned from yielding to a vehicle to going before it, or back."""
    stopped: bool
    """It was told to stop or to take over."""
    breaches: list[str] = []
    """The rules of the guard's assumptions that it broke."""


class Outcome(BaseModel):
    """One run under one controller. A run that broke has an `error` and no vehicles."""

    run: int
    controller: str
    error: str | None = None
    min_gap: float | None = None
    vehicles: list[VehicleOutcome] = []

    @property
    def events(self) -> list[str]:
        if self.error is not None:
            return ["broke"]
        return [event for event in EVENTS if any(event in vehicle.events for vehicle in self.vehicles)]

    @property
    def time_lost(self) -> float | None:
        """The mean over the vehicles that have one."""
        losses = [vehicle.time_lost for vehicle in self.vehicles if vehicle.time_lost is not None]
        return sum(losses) / len(losses) if losses else None


def kind_of_driver(driver: Driver, bounds: DriverBounds) -> str:
    """The halves of the ranges of gain and delay, or the way in which the driver is unlike the model."""
    if driver.model != "paper":
        return driver.model
    if driver.ignores_advice:
        return "ignores the advice"
    if driver.change is not None:
        return "changes on the way"
    if driver.delay > bounds.max_delay:
        return "slower than the bounds"
    delay = "short" if driver.delay < (bounds.min_delay + bounds.max_delay) / 2 else "long"
    gain = "low" if driver.gain < (bounds.min_gain + bounds.max_gain) / 2 else "high"
    return f"{delay} delay, {gain} gain"


def calibration(track: Track | None, steps: list[Step]) -> tuple[list[int], list[int], list[float]]:
    """For each lookahead: the plans checked, those that held the true position, and their summed lengths."""
    left = Intent.LEFT
    plans = [p for step in steps if (p := step.decision.plan) is not None and p.intent != left]
    if track is None or not plans:
        return [0] * len(LOOKAHEADS), [0] * len(LOOKAHEADS), [0.0] * len(LOOKAHEADS)
    ahead = np.array(LOOKAHEADS)
    rows = [[p.stamp for p in plans], [p.step for p in plans], [len(p.centre) for p in plans]]
    stamp, spacing, points = np.array(rows)[:, :, None]
    index, time = ahead / spacing, stamp + ahead
    checked = (index <= points - 1 + 1e-6) & (time <= track.time[-1])
    index = index + np.cumsum(points, axis=0) - points  # Into all the plans, laid end to end.
    centre, spread = (
        np.interp(index, np.arange(len(values)), values)
        for values in (np.concatenate([p.centre for p in plans]), np.concatenate([p.spread for p in plans]))
    )
    inside = np.abs(np.interp(time, track.time, track.position) - centre) <= spread / 2 + _ROUNDING
    lengths = np.where(checked, spread, 0.0).sum(axis=0).round(2)
    return checked.sum(axis=0).tolist(), (checked & inside).sum(axis=0).tolist(), lengths.tolist()


def smoothness(steps: list[Step]) -> tuple[float, int]:
    """The largest step of the number shown, in m/s, and its reversals. STOP is not a number."""
    changes = np.diff(
        [s.shown.number * SPEED_UNITS[s.shown.unit] if s.shown.cue in SPEED_CUES else np.nan for s in steps]
    )
    changes = changes[np.abs(changes) > 0]
    return float(np.abs(changes).max(initial=0.0)), int(np.count_nonzero(changes[1:] * changes[:-1] < 0))


def order_flips(steps: list[Step]) -> int:
    flips = 0
    last: dict[int, Reason] = {}
    orders = (Reason.YIELD, Reason.GO_FIRST)
    for step in steps:
        advice = step.decision.advice
        if advice.reason in orders:
            flips += last.get(advice.other, advice.reason) != advice.reason
            last[advice.other] = advice.reason
    return flips


def _until_through(track: Track) -> list[Step]:
    """Later steps are plain cruising, which would flatter every figure."""
    through = track.time[track.position >= track.vehicle.route.exit_line + track.vehicle.length / 2]
    end = through[0] if len(through) else np.inf
    return track.steps[: bisect_right(track.steps, end, key=lambda step: step.decision.advice.stamp)]


def measure(run: int, record: Record) -> Outcome:
    setup, summary = record.setup, judge(record, near_misses=False)
    braking = {number: max(-(v.min_acceleration or 0.0), 0.0) for number, v in summary.vehicles.items()}
    encroachments = [(both.pair, post_encroachment_time(both)) for both in meetings(record)]
    involved = {
        "overlap": set(chain(*summary.collisions)),
        "not_through": set(summary.not_through),
        "too_close": set(chain(*summary.under_safety_distance)),
        "near_miss": set(
            chain(*(pair for pair, time in encroachments if time < NEAR_MISS), *summary.collisions)
        ),
        "urgent_stop": {number for number, vehicle in summary.vehicles.items() if vehicle.urgent_stops},
        "hard_braking": {number for number, hardest in braking.items() if hardest > HARD_BRAKING},
        "forced_braking": {number for number, vehicle in summary.vehicles.items() if vehicle.forced_braking},
    }
    vehicles = []
    for spec in setup.agents:
        track = record.tracks.get(spec.id)
        steps = _until_through(track) if track else []
        events = [
            event for event in (EVENTS if spec.equipped else _OF_ANY_VEHICLE) if spec.id in involved[event]
        ]
        driver = kind_of_driver(spec.driver, setup.parameters.for_vehicle(spec.id).driver)
        plans, inside, spread = calibration(track, steps)
        largest_step, reversals = smoothness(steps)
        vehicles.append(
            VehicleOutcome(
                id=spec.id,
                driver=driver if spec.equipped else UNEQUIPPED,
                events=events,
                time_lost=summary.vehicles[spec.id].time_lost,
                braking=braking[spec.id],
                plans=plans,
                inside=inside,
                spread=spread,
                largest_step=largest_step,
                reversals=reversals,
                order_flips=order_flips(steps),
                stopped=not {step.shown.cue for step in steps}.isdisjoint((Cue.STOP, Cue.TAKE_OVER)),
                breaches=[b.rule for b in breaches_on_the_way(record, track)]
                if track and spec.equipped
                else [],
            )
        )
    min_gap = min(summary.min_gap.values(), default=None)
    return Outcome(run=run, controller=setup.controller, min_gap=min_gap, vehicles=vehicles)
