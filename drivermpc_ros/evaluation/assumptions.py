"""Whether vehicles kept to the guard's assumptions, judged from their true motion.

docs/safety.md numbers the assumptions, and their figures are the run's `guard` parameters. A breach excuses
the guard, so every doubt goes the other way: a breach must exceed a tolerance, be recent, and be of a kind
that can have brought the two together. Nothing here is taken from the guard's own code.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from math import inf

import numpy as np
from pydantic import BaseModel

from drivermpc_ros.config.scenario import Sensor
from drivermpc_ros.config.settings import Settings
from drivermpc_ros.messages import MARGIN, Array, Claim, Cue
from drivermpc_ros.record import Record, Step, Track
from drivermpc_ros.road.conflicts import first_conflict
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.participants import largest_size
from drivermpc_ros.road.vehicle import LEAVING_DISTANCE, Vehicle
from drivermpc_ros.sim.parts import make_plant, make_radio
from drivermpc_ros.sim.sensors import Motion

LOOK_BACK = 10.0
"""Seconds before a failure in which a breach counts: over twice what an urgent stop from 50 km/h takes."""
STANDING = 0.1
"""m/s."""
_MOVING = 1.0
_DRIVES_ON = 30.0
"""Metres along its exit, from which a silent car is assumed to drive on."""
_RELEASE = 1.0
"""Seconds that a car takes to come off the brake, once its driver has seen a warning end."""

ASSUMPTIONS = {
    1: "speeding up and braking",
    2: "braking after a warning",
    3: "accuracy of the sensors",
    4: "room to stop at the start",
    5: "driving by sight or unheard",
}
"""What each is about."""
_RULES = {
    # name: the assumption, the tolerance, and the words
    "speeds_up": (1, 0.05, "speeds up {:.2f} m/s² faster than assumed"),
    "brakes_unwarned": (1, 0.05, "brakes {:.2f} m/s² harder than assumed without a warning"),
    "brakes_late": (2, 0.02, "brakes {:.2f} s later than assumed after a warning"),
    "brakes_too_hard": (2, 0.05, "brakes {:.2f} m/s² harder than assumed after a warning"),
    "moves_off": (2, 0.5, "moves on by {:.1f} m while STOP lasts"),
    "position_error": (3, 0.1, "is {:.2f} m further from its measured position than assumed"),
    "speed_error": (3, 0.1, "is {:.2f} m/s further from its measured speed than assumed"),
    "no_guard": (4, 0.0, "runs no guard"),
    "starts_near_line": (4, 0.0, "starts {:.1f} m too close to stop for its line"),
    "starts_near_leader": (4, 0.0, "starts {:.1f} m too close to stop for its leader"),
    "hears_leader_late": (4, 0.0, "first hears its leader when {:.1f} m too close to stop for it"),
    "takes_the_way": (5, 0.0, "has taken over, and drives at {:.1f} m/s into one that it should let pass"),
    "silent_slows": (5, 1.0, "is silent, and slows by {:.1f} m/s past the junction"),
}


class Breach(BaseModel, frozen=True):
    """One vehicle's worst breach of one rule. `amount` is in the unit that `text` gives."""

    assumption: int
    rule: str
    vehicle: int
    time: float
    amount: float

    @property
    def text(self) -> str:
        what = _RULES[self.rule][2].format(self.amount)
        return f"vehicle {self.vehicle} {what}" + f", at {self.time:.1f} s" * (self.time > 0)


Excess = tuple[str, Array | float, Array | float]
"""A rule, some instants, and by how much it is exceeded at each."""


def stopping_distance(speed: float, settings: Settings) -> float:
    """The most that a car covers under assumptions 1 and 2, if the next control step warns it."""
    guard = settings.guard
    unaware = settings.mpc.period + guard.latency + guard.reaction
    fastest = speed + guard.max_acceleration * unaware
    return (speed + fastest) / 2 * unaware + fastest**2 / (2 * guard.least_braking)


def gap_to_stop_in(speed: float, leader_speed: float, settings: Settings) -> float:
    """The bumper gap in which a car stops behind a leader that brakes as hard as any."""
    return max(
        stopping_distance(speed, settings) - leader_speed**2 / (2 * settings.guard.hardest_braking), 0.0
    )


def line_of(vehicle: Vehicle, junction: Junction, largest: tuple[float, float]) -> float:
    """The position at which its body could first touch one from another lane."""
    return first_conflict(junction, vehicle.route, (vehicle.length, vehicle.width), largest)


def breaches_on_the_way(record: Record, track: Track) -> list[Breach]:
    """What one vehicle did from its start until it had left the junction."""
    left = track.time[track.position > track.vehicle.route.exit_line + LEAVING_DISTANCE]
    return breaches(record, [track.vehicle.id], float(left[0] if len(left) else track.time[-1]), inf)


def breaches(record: Record, vehicles: Sequence[int], time: float, back: float = LOOK_BACK) -> list[Breach]:
    """What the vehicles of a failure at `time` did before it, in the order of the assumptions."""
    tracks = [record.tracks[number] for number in vehicles]
    found: dict[tuple[str, int], Breach] = {}
    for track in tracks:
        conduct = _Conduct(record, track, [other for other in tracks if other is not track], time)
        for rule, instants, amounts in conduct.excesses():
            at, by = np.broadcast_arrays(np.atleast_1d(instants), np.nan_to_num(amounts, nan=-np.inf))
            number, tolerance, _ = _RULES[rule]
            by = np.where((at <= time) & ((at >= time - back) | (number == 4)), by, -np.inf)
            earlier = found.get(key := (rule, track.vehicle.id))
            if by.max(initial=-np.inf) > (earlier.amount if earlier else tolerance):
                when, amount = round(float(at[by.argmax()]), 2), round(float(by.max()), 3)
                found[key] = Breach(assumption=number, rule=rule, vehicle=key[1], time=when, amount=amount)
    return sorted(found.values(), key=lambda breach: (breach.assumption, breach.vehicle, breach.rule))


@dataclass
class _Conduct:
    """One vehicle up to the time of a failure that it shares with `others`."""

    record: Record
    track: Track
    others: list[Track]
    until: float

    def __post_init__(self) -> None:
        self._settings = self.record.setup.parameters.for_vehicle(self.track.vehicle.id)
        self._steps = [step for step in self.track.steps if _stamp(step) <= self.until]
        self._warnings = self._spells(_is_urgent)
        self._leads = bool(self.others) and all(_follows(other, self.track) for other in self.others)
        self._trails = bool(self.others) and all(_follows(self.track, other) for other in self.others)

    def _spells(self, holds: Callable[[Step], bool]) -> list[tuple[float, float]]:
        spells = (list(steps) for found, steps in groupby(self._steps, holds) if found)
        return [(s[0].shown.stamp, _stamp(s[-1]) + self._settings.mpc.period) for s in spells]

    def excesses(self) -> Iterator[Excess]:
        yield from self._rates()
        if not self._leads:
            yield from self._reactions()
            yield from self._standstills()
            yield from self._giving_way()
        yield from self._measurements()
        yield from self._start()
        yield from self._driving_on()

    def _rates(self) -> Iterator[Excess]:
        """Over one control period. In one lane, a leader may pull away and a follower fall back at will."""
        guard, period, time = self._settings.guard, self._settings.mpc.period, self.track.time
        rate = (self.track.speed - _speed(self.track, time - period)) / period
        warned = np.zeros(len(time), dtype=bool)
        for start, end in self._warnings + self._spells(_is_close_by_sight):
            warned |= (time >= start) & (time <= end + guard.reaction + _RELEASE)
        if not self._leads:
            yield "speeds_up", time, rate - guard.max_acceleration
        if not self._trails:
            yield "brakes_unwarned", time[~warned], guard.min_acceleration - rate[~warned]
            yield "brakes_too_hard", time[warned], -guard.hardest_braking - rate[warned]

    def _reactions(self) -> Iterator[Excess]:
        """How long after the slowest stop that the assumptions allow the car is down to each speed."""
        guard, time, speed = self._settings.guard, self.track.time, self.track.speed
        for start, end in self._warnings:
            fastest = _speed(self.track, start) + guard.max_acceleration * guard.reaction
            due = start + guard.reaction + np.maximum(fastest - speed, 0.0) / guard.least_braking
            during = (time >= start) & (time <= end)
            during &= np.cumsum(during & (speed < STANDING)) == 0
            yield "brakes_late", time[during], (time - due)[during]

    def _standstills(self) -> Iterator[Excess]:
        """To move up to the place that the display names is no breach."""
        warned, rest = False, None
        for step in self._steps if self._warnings else ():
            if step.shown.cue != Cue.STOP:
                warned, rest = False, None
                continue
            warned, time = warned or _is_urgent(step), _stamp(step)
            if rest is not None:
                allowed = rest if _is_urgent(step) else np.fmax(rest, step.shown.stop_position)
                yield "moves_off", time, _position(self.track, time) - allowed
            elif warned and _speed(self.track, time) < STANDING:
                rest = _position(self.track, time)

    def _measurements(self) -> Iterator[Excess]:
        """The emulated sensor gives the same readings again. One that is missing claims nothing."""
        track = self.track
        if track.spec.sensor == Sensor():
            return
        count = np.searchsorted(track.time, self.until, "right")
        truth = Motion(*(v[:count] for v in (track.time, track.position, track.speed, track.acceleration)))
        read = make_plant(self.record.setup, track.spec, float(track.time[0])).sensor.measure(truth)
        used = np.searchsorted(truth.time, np.array([_stamp(step) for step in self._steps]) - 1e-9)
        sigma = 0.0 if read.speed_sigma is None else read.speed_sigma
        position = np.abs(read.position - truth.position) - MARGIN * track.spec.sensor.position_noise
        yield "position_error", truth.time[used], position[used]
        yield "speed_error", truth.time[used], (np.abs(read.speed - truth.speed) - MARGIN * sigma)[used]

    def _start(self) -> Iterator[Excess]:
        """All vehicles of a scenario are expected, so only a leader must be heard."""
        setup, track, own = self.record.setup, self.track, self.track.vehicle
        plans = [plan for step in track.steps if (plan := step.decision.plan) is not None]
        listens_first = plans and setup.scenario.on_board
        time = plans[0].stamp if listens_first else float(track.time[0])
        position, speed = _position(track, time), float(_speed(track, time))
        if not self._settings.guard.enabled or all(plan.claim == Claim.UNKNOWN for plan in plans):
            yield "no_guard", time, 1.0
        line = line_of(own, setup.junction, largest_size(setup.scenario))
        yield "starts_near_line", time, position + stopping_distance(speed, self._settings) - line
        for leader in self.record.driven():
            if _follows(track, leader):
                yield "starts_near_leader", time, (short := self._short_of_room(leader, time))
                if short <= 0:
                    heard = self._first_heard(leader)
                    yield "hears_leader_late", heard, self._short_of_room(leader, heard)

    def _short_of_room(self, leader: Track, time: float) -> float:
        track = self.track
        bodies = (track.vehicle.length + leader.vehicle.length) / 2
        gap = _position(leader, time) - _position(track, time) - bodies
        return gap_to_stop_in(float(_speed(track, time)), float(_speed(leader, time)), self._settings) - gap

    def _first_heard(self, leader: Track) -> float:
        """The emulated radio gives the same plans again. The time of the failure, if none came before."""
        radio = make_radio(self.record.setup, self.track.spec)
        sent = {
            _stamp(step): step.decision.plan
            for step in leader.steps
            if _stamp(step) < leader.spec.sends_until
        }
        for time in map(_stamp, self._steps):
            if radio.deliver(time):
                return time
            if plan := sent.get(time):
                radio.receive(plan)
        return self.until

    def _giving_way(self) -> Iterator[Excess]:
        """It drove off by sight, into a vehicle that was on its way or had driven off by sight before it.

        A driver who is handed the car at speed, or is run into by one that is sent on later, is not to blame.
        """
        set_off, speed = _set_off_by_sight(self.track, self.until), float(_speed(self.track, self.until))
        if set_off == inf or speed < STANDING:
            return
        for other in self.others:
            nose = _position(other, set_off) + other.vehicle.length / 2
            on_its_way = _speed(other, set_off) > _MOVING or nose > other.vehicle.route.stop_line
            if on_its_way or _set_off_by_sight(other, self.until) <= set_off or _follows(self.track, other):
                yield "takes_the_way", self.until, speed

    def _driving_on(self) -> Iterator[Excess]:
        track = self.track
        far = track.position >= track.vehicle.route.exit_line + _DRIVES_ON
        gone = (track.time >= track.spec.sends_until) & far
        if not self._trails:
            yield (
                "silent_slows",
                track.time[gone],
                np.maximum.accumulate(track.speed[gone]) - track.speed[gone],
            )


def _set_off_by_sight(track: Track, until: float) -> float:
    """When it last stood since it was told to take over, or infinity. A blank display changes nothing."""
    since = inf
    for step in track.steps:
        if _stamp(step) <= until and step.shown.cue != Cue.NONE:
            since = min(since, _stamp(step)) if step.shown.cue == Cue.TAKE_OVER else inf
    stood = track.time[(track.time >= since) & (track.time <= until) & (track.speed < STANDING)]
    return float(stood[-1]) if len(stood) else inf


def _stamp(step: Step) -> float:
    return step.decision.advice.stamp


def _is_urgent(step: Step) -> bool:
    return step.shown.urgent


def _is_close_by_sight(step: Step) -> bool:
    """Its plan then promises nothing, so it may brake as a warned car does."""
    return step.shown.by_sight and step.decision.plan is not None and step.decision.plan.steady == 0


def _speed(track: Track, time: Array | float) -> Array:
    return np.asarray(np.interp(time, track.time, track.speed))


def _position(track: Track, time: float) -> float:
    return float(np.interp(time, track.time, track.position))


def _follows(track: Track, leader: Track) -> bool:
    """It starts behind the other in the same lane."""
    same_lane = track.vehicle.route.entry == leader.vehicle.route.entry
    start = float(track.time[0])
    return same_lane and leader.time[0] <= start and track.position[0] < _position(leader, start)
