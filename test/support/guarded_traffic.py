"""Cars that have only a guard and a display, and hear each other's plans through the datagram.

There is no MPC. Drivers heed nothing but the alarm, and STOP or TAKE OVER once they stand.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import combinations, permutations
from math import inf
from random import Random

import numpy as np

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.control.context import Context
from drivermpc_ros.control.guard.envelope import Envelope, rest
from drivermpc_ros.control.guard.guard import own_bounds
from drivermpc_ros.control.guard.verdict import Level
from drivermpc_ros.control.neighbours.absences import AbsenceMonitor, Expected
from drivermpc_ros.control.neighbours.encounters import Surroundings
from drivermpc_ros.control.neighbours.lane_order import LaneOrder
from drivermpc_ros.control.neighbours.plans import PlanTable
from drivermpc_ros.control.supervisor.guarding import Guarding
from drivermpc_ros.display.readout import Readout
from drivermpc_ros.messages import (
    MARGIN,
    STANDING,
    Action,
    Advice,
    Cue,
    Intent,
    Mode,
    Plan,
    Reason,
    Shown,
    State,
)
from drivermpc_ros.road.conflicts import find_conflict
from drivermpc_ros.road.junction import built_in_junction
from drivermpc_ros.road.vehicle import Vehicle
from drivermpc_ros.v2x.datagram import decode, encode
from drivermpc_ros.v2x.hearing import Heard
from drivermpc_ros.v2x.keys import PrivateKey

SETTINGS, JUNCTION, SIZE = Settings(), built_in_junction(), (4.5, 1.8)
ENVELOPE = Envelope.of(SETTINGS)
PERIOD, LATENCY = ENVELOPE.period, ENVELOPE.latency
TOP_SPEED = 16.0
SAFETY_DISTANCE = 10.0
RESTART = 2.0
"""The fewest seconds for which a controller that restarts is silent."""
WATCHED = 30.0
"""Metres along the exit. Beyond them a silent car is taken to drive on, which these need not do."""


class Controller:
    """What the supervisor does with the guard at each step, in the same order."""

    def __init__(self, vehicle, expected):
        self.context = Context(
            vehicle, JUNCTION, SETTINGS, SAFETY_DISTANCE, PlanTable(vehicle.id, JUNCTION, SETTINGS), 1.0
        )
        self.lane_order = LaneOrder(self.context)
        self.surroundings = Surroundings(self.context, SAFETY_DISTANCE, self.lane_order)
        self.absences = AbsenceMonitor(self.context, self.surroundings, expected)
        self.guarding = Guarding(self.context, self.surroundings, SIZE, 0.0)
        self.guard, self.state, self.awaited, self.handed_over = self.guarding.guard, None, 0, False

    def step(self, time, state, plans, shown, going):
        """The advice. `state` is None during an outage."""
        self.context.plans.take(time, plans)
        self.context.display, self.state = shown, state or self.state
        if self.state is None:
            return Advice(time, Action.NONE, Mode.NO_ADVICE, Reason.STATE_STALE)
        self.handed_over = self.handed_over or self.guarding.catch_up(time)
        if state:
            self.lane_order.move(time, state.position)
        neighbours = list(self.surroundings.neighbours(time, self.state.position))
        if state:
            self.awaited = self.absences.take(time, neighbours, self.handed_over).awaited
        self.guarding.see(time, state, neighbours)
        if self.handed_over:
            return Advice(
                time,
                Action.TAKE_OVER,
                Mode.HANDED_OVER,
                Reason.UNKNOWN,
                fallback=self.guarding.hand_over(time),
            )
        verdict = self.guarding.check(time, self.awaited, going)
        fallback = self.guarding.fallback(time, verdict.level > Level.GO)
        if verdict.level:
            urgent = verdict.level == Level.BRAKE
            return Advice(
                time, Action.STOP, Mode.STOPPING, verdict.reason, 0.0, urgent=urgent, fallback=fallback
            )
        if state is None:
            return Advice(time, Action.NONE, Mode.NO_ADVICE, Reason.STATE_STALE, fallback=fallback)
        return Advice(time, Action.SPEED, Mode.ADVISING, verdict.reason, TOP_SPEED, fallback=fallback)

    def plan(self, state, advice):
        vehicle, stops = self.context.vehicle, advice.action != Action.SPEED
        intent = Intent.STOPPING if stops else Intent.NORMAL
        if self.handed_over:
            intent = Intent.BY_SIGHT if state.position < self.guard.line else Intent.UNGUIDED
            if intent == Intent.UNGUIDED:
                self.guard.take_junction(list(self.guarding.others.values()))
        centre = np.array([state.position, state.position + max(state.speed, 0.0) * PERIOD], np.float32)
        spread = np.full(2, 2 * state.position_margin, np.float32)
        words = self.guarding.words(state, state.acceleration, promises=not self.handed_over)
        head = state.stamp, vehicle.id, round(state.stamp / PERIOD), vehicle.route.name, 1.0, *SIZE
        return Plan(*head, intent, 0.0 if stops else TOP_SPEED, PERIOD, centre, spread, *words)


def holds_speed(car, time):
    return 0.0


def during(spans, time):
    return any(begin <= time < end for begin, end in spans)


@dataclass(eq=False)
class Car:
    """Each fault lasts for its spans of time. A controller restarts at each time in `restarts`."""

    route: str
    position: float
    speed: float
    wish: Callable = holds_speed
    """The acceleration of the unwarned driver, from the car and the time."""
    brakes_hardest: bool = False
    """At once, and for as long as the envelope allows. Any other brakes as late and softly as it may."""
    blind: tuple = ()
    dead: tuple = ()
    restarts: tuple = ()
    lets_pass: tuple = ()
    """The times at which it queues behind all others."""
    margins: tuple = (0.0, 0.0)
    alarms: list = field(default_factory=list)
    """When each began, and why."""
    shortfall: float = 0.0
    """The most metres by which it came to rest short of where its plans had let the others expect it."""
    given_back: int = 0

    def start(self, vehicle, expected, rng):
        self.vehicle, self.id, self._expected, self._rng = vehicle, vehicle.id, expected, rng
        self.controller, self._key = Controller(vehicle, expected), PrivateKey(vehicle.id, bytes(32))
        self.readout, self.shown, self.advice = Readout(SETTINGS.display, True), Shown(-inf, Cue.NONE), None
        self.inbox, self.acceleration, self.stood_since = [], 0.0, 0.0
        self._warned_at, self._alarmed_at, self._promised = inf, -inf, -inf

    def control(self, time):
        """The plan of this step as the others get it, or None."""
        if time in self.restarts:  # A car keeps the plans that it has heard over a restart.
            self.inbox += self.controller.context.plans.latest.values()
            self.controller = Controller(self.vehicle, self._expected)
        if during([*self.dead, *((end - RESTART, end) for end in self.restarts)], time):
            return None
        controller, guard, state = self.controller, self.controller.guard, self._measure(time)
        claimed, going = guard.claimed, self._rng is None or self._rng.random() < 0.9
        self.advice, self.inbox = controller.step(time, state, self.inbox, self.shown, going), []
        self.given_back += claimed and not guard.claimed
        if state is None:
            return None
        for other in controller.guarding.others.values() if time in self.lets_pass else ():
            guard.queue_behind(other)
        plan = decode(encode(controller.plan(state, self.advice), self._key, 0, 0, Heard()))[0]
        self._promised = max(self._promised, rest(ENVELOPE, own_bounds(state)._replace(steady=plan.steady)))
        return plan

    def look(self, time):
        """The driver sees the display with the whole latency."""
        last, self.shown = self.shown, self.readout.update(time - LATENCY / 3, self.advice, self.speed)
        if self.shown.urgent and not last.urgent:
            self.alarms.append((time, self.advice.reason))
        self._alarmed_at = time if self.shown.urgent else self._alarmed_at
        stood = self.speed < STANDING + 2 * self.margins[1] + ENVELOPE.acceleration * LATENCY
        held = self.shown.cue in (Cue.STOP, Cue.TAKE_OVER) and (stood or self._warned_at < inf)
        self._warned_at = min(self._warned_at, time) if self.shown.urgent or held else inf

    def drive(self, time, seconds):
        acceleration = min(self._pedal(time), (TOP_SPEED - self.speed) / seconds)
        moving = min(seconds, self.speed / -acceleration) if acceleration < 0 else seconds
        self.position += moving * (self.speed + acceleration * moving / 2)
        self.speed = max(self.speed + acceleration * moving, 0.0)
        self.acceleration = acceleration if self.speed else 0.0
        if self.speed:
            self.stood_since = time
        else:
            self.shortfall = max(self.shortfall, self._promised - self.position)

    @property
    def is_through(self):
        return self.position > self.vehicle.route.exit_line + WATCHED

    def _pedal(self, time):
        reaction = SETTINGS.guard.reaction - 1e-9
        if self.brakes_hardest and time < self._alarmed_at + reaction:
            return -ENVELOPE.hardest
        if time >= self._warned_at + reaction:
            return -ENVELOPE.braking
        if self._warned_at < inf:
            return ENVELOPE.acceleration if self.speed > 0 else 0.0
        if self.shown.cue == Cue.TAKE_OVER:
            return -ENVELOPE.easing
        return min(max(self.wish(self, time), -ENVELOPE.easing), ENVELOPE.acceleration)

    def _measure(self, time):
        if during(self.blind, time):
            return None
        position, speed = (margin and self._rng.choice([-margin, 0.0, margin]) for margin in self.margins)
        sigmas = (margin / MARGIN for margin in self.margins)
        return State(time, self.position + position, self.speed + speed, self.acceleration, *sigmas)


def overlap(one, other):
    if not (conflict := find_conflict(one.vehicle.route, SIZE, other.vehicle.route, SIZE, 0.0)):
        return False
    if conflict.same_entry or conflict.same_exit:
        behind = np.interp(other.position, conflict.other, conflict.behind)
        return behind < one.position < np.interp(other.position, conflict.other, conflict.ahead)
    return (
        conflict.begins < one.position < conflict.clears and conflict.enters < other.position < conflict.ends
    )


def drive(cars, delay=lambda sender, receiver, time: 0.0, seconds=45.0, rng=None, watch=None):
    """The first time at which two cars meet and their ids, or None. Ids count from 1.

    `delay` gives the seconds that a plan takes, and infinity for one that is lost.
    """
    vehicles = [
        Vehicle(n, JUNCTION.routes[car.route], TOP_SPEED, None, *SIZE) for n, car in enumerate(cars, 1)
    ]
    for car, vehicle in zip(cars, vehicles, strict=True):
        car.start(vehicle, [Expected(vehicle) for vehicle in vehicles], rng)
    in_flight = []
    for time in np.arange(0.0, seconds, PERIOD).tolist():
        for arrives, receiver, plan in in_flight:
            receiver.inbox += [plan] * (arrives <= time)
        in_flight = [entry for entry in in_flight if entry[0] > time]
        plans = {car: car.control(time) for car in cars}
        for sender, receiver in permutations(cars, 2):
            if plans[sender] and (late := delay(sender.id, receiver.id, time)) < inf:
                in_flight.append((time + late, receiver, plans[sender]))
        if watch:
            watch(time)
        for begin, length in ((time, LATENCY), (time + LATENCY, PERIOD - LATENCY)):
            for car in cars:
                if begin > time:
                    car.look(begin)
                car.drive(begin, length)
            for one, other in combinations(cars, 2):
                # Each table errs by a sample to the safe side, so both must agree.
                if not (one.is_through or other.is_through) and overlap(one, other) and overlap(other, one):
                    return time, one.id, other.id
        if all(car.is_through or time > car.stood_since + 12.0 for car in cars):
            break
    return None


def erratic(rng):
    """A driver who mostly speeds up as hard as the envelope allows, and at times slows down or creeps."""
    eagerness, wish = rng.choice([0.4, 0.6, 0.8, 1.0]), 0.0

    def accelerate(car, time):
        nonlocal wish
        if rng.random() < 0.08:
            eager = rng.random() < eagerness
            wish = ENVELOPE.acceleration if eager else rng.choice([-ENVELOPE.easing, -rng.random(), 0.0])
        return wish

    return accelerate


def random_traffic(routes, seed, faults):
    """The cars and `drive`'s answer. `faults` names those of `blind`, `dead` and `restarts` that occur."""
    rng, cars, last_in_lane = Random(seed), [], {}

    def instant():
        return rng.randrange(2, 60) * PERIOD

    def spans():
        begins = [instant() for _ in range(rng.choice([0, 0, 1, 3]))]
        return tuple(
            (begin, begin + rng.choice([0.25, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0, inf])) for begin in begins
        )

    for route in routes:
        # Nothing is shown for a car that begins too close to its line or to its leader.
        arm = route.split(">")[0]
        last_in_lane[arm] = last_in_lane.get(arm, -5.0) - rng.uniform(60.0, 80.0)
        car = Car(route, last_in_lane[arm], rng.uniform(4.0, 12.0), erratic(rng), rng.random() < 0.3)
        car.margins = rng.choice([(0.0, 0.0), (0.3, 0.05), (1.5, 0.1)])
        car.lets_pass = tuple(instant() for _ in range(rng.randrange(4)))
        car.blind, car.dead = (spans() if fault in faults else () for fault in ("blind", "dead"))
        if "restarts" in faults:
            car.restarts = tuple(RESTART + instant() for _ in range(rng.randrange(3)))
        cars.append(car)
    loss, late = rng.choice([(0.0, 0.0), (0.0, 0.0), (0.3, 0.5), (0.7, 1.0), (0.2, 5.0), (0.9, 0.0)])
    cut = {link: spans() if rng.random() < 0.5 else () for link in permutations(range(1, len(cars) + 1), 2)}

    def delay(sender, receiver, time):
        if time == 0.0 and routes[sender - 1].split(">")[0] == routes[receiver - 1].split(">")[0]:
            return 0.0
        return inf if rng.random() < loss or during(cut[sender, receiver], time) else rng.uniform(0.0, late)

    return cars, delay, rng
