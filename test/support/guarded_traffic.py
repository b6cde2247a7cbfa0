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
from drivermpc_ros.control.guard.envelope import Envelope, rest, stated
from drivermpc_ros.control.guard.guard import NEXT_TICKET, own_bounds
from drivermpc_ros.control.guard.stage import GuardStage
from drivermpc_ros.control.guard.verdict import Level
from drivermpc_ros.control.own import Own
from drivermpc_ros.control.steps import Command, Ego
from drivermpc_ros.control.world.absences import Expected, Missing
from drivermpc_ros.control.world.contacts import Contacts
from drivermpc_ros.control.world.stage import WorldStage
from drivermpc_ros.display.readout import Readout
from drivermpc_ros.messages import (
    MARGIN,
    STANDING,
    Action,
    Advice,
    Claim,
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
KINDS_OF_CAR = [
    {},
    {"wet_road": True},
    {"max_acceleration": 1.2, "min_acceleration": -1.5, "braking": 4.5, "hardest_braking": 5.0},
    {"max_acceleration": 3.5, "min_acceleration": -4.0, "reaction": 1.0, "hardest_braking": 11.0},
]
TOP_SPEED = 16.0
SAFETY_DISTANCE = 10.0
RESTART = 2.0
"""The fewest seconds for which a controller that restarts is silent."""
WATCHED = 30.0
"""Metres along the exit. Beyond them a silent car is taken to drive on, which these need not do."""


class Controller:
    """The stages `world` and `guard`, with a supervisor that has no other reason to stop."""

    def __init__(self, vehicle, expected, settings):
        self.own = Own.of(vehicle, JUNCTION, settings, SAFETY_DISTANCE, SIZE)
        self.contacts, self.missing = Contacts(vehicle.id, JUNCTION, SETTINGS), Missing(vehicle.id, expected)
        self.world, self.stage = WorldStage(self.own), GuardStage(self.own)
        self.guard, self.state, self.told, self.ticket = self.stage.guard, None, Command(), None

    def step(self, time, state, plans, shown, going, lets_pass):
        """The advice and the plan. `state` is None during an outage."""
        self.contacts.take(time, plans)
        self.state, fault = state or self.state, None if state else Reason.STATE_STALE
        if self.state is None:
            return Advice(time, Action.NONE, Mode.NO_ADVICE, fault), None
        ego = Ego(time, fault, shown, self.state, self.state.speed, self.state.acceleration, None, None)
        told, self.ticket = (
            self.told._replace(goes_on=going),
            time if self.ticket is None else self.guard.ticket,
        )
        world = self.world.see(ego, self.contacts, self.missing, told, self.guard.claimed, False)
        world = world._replace(encounters=[other._replace(blocks=False) for other in world.encounters])
        for other in world.encounters if lets_pass and state else ():
            self.ticket = max(self.ticket, other.ticket + NEXT_TICKET)
        clearance = self.stage.check(ego, world, self.ticket, told)
        verdict = clearance.verdict
        if clearance.given_up or told.mode == Mode.HANDED_OVER:
            self.told = Command(
                Action.TAKE_OVER, Mode.HANDED_OVER, waits=self.state.position < self.guard.line
            )
        elif verdict.level:
            self.told = Command(
                Action.STOP, Mode.STOPPING, verdict.reason, 0.0, urgent=verdict.level == Level.BRAKE
            )
        elif fault:
            self.told = Command(reason=fault)
        else:
            self.told = Command(Action.SPEED, Mode.ADVISING, verdict.reason, TOP_SPEED)
        promise = self.stage.promise(ego, world, self.told)
        return self.told.advice(time, promise), state and self._plan(state, promise)

    def _plan(self, state, promise):
        vehicle, stops = self.own.vehicle, self.told.action != Action.SPEED
        intent = Intent.STOPPING if stops else Intent.NORMAL
        if self.told.mode == Mode.HANDED_OVER:
            intent = Intent.BY_SIGHT if self.told.waits else Intent.UNGUIDED
        centre = np.array([state.position, state.position + max(state.speed, 0.0) * PERIOD], np.float32)
        spread = np.full(2, 2 * state.position_margin, np.float32)
        claim = Claim.MADE if promise.claimed else Claim.NONE
        words = claim, self.guard.ticket, max(state.speed, 0.0), state.speed_margin, promise.steady
        head = state.stamp, vehicle.id, round(state.stamp / PERIOD), vehicle.route.name, 1.0, *SIZE
        return Plan(
            *head,
            intent,
            0.0 if stops else TOP_SPEED,
            PERIOD,
            centre,
            spread,
            *words,
            stated(promise.envelope),
        )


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
    settings: Settings = SETTINGS
    alarms: list = field(default_factory=list)
    """When each began, and why."""
    shortfall: float = 0.0
    """The most metres by which it came to rest short of where its plans had let the others expect it."""
    given_back: int = 0

    def start(self, vehicle, expected, rng):
        self.envelope = Envelope.of(self.settings)
        self.vehicle, self.id, self._expected, self._rng = vehicle, vehicle.id, expected, rng
        self.controller, self._key = (
            Controller(vehicle, expected, self.settings),
            PrivateKey(vehicle.id, bytes(32)),
        )
        self.readout, self.shown, self.advice = Readout(SETTINGS.display, True), Shown(-inf, Cue.NONE), None
        self.inbox, self.acceleration, self.stood_since = [], 0.0, 0.0
        self._warned_at, self._alarmed_at, self._promised = inf, -inf, -inf

    def control(self, time):
        """The plan of this step as the others get it, or None."""
        if time in self.restarts:  # A car keeps the plans that it has heard over a restart.
            self.inbox += [user.news for user in self.controller.contacts.users.values()]
            self.controller = Controller(self.vehicle, self._expected, self.settings)
        if during([*self.dead, *((end - RESTART, end) for end in self.restarts)], time):
            return None
        controller, guard, state = self.controller, self.controller.guard, self._measure(time)
        claimed, going = guard.claimed, self._rng is None or self._rng.random() < 0.9
        self.advice, plan = controller.step(
            time, state, self.inbox, self.shown, going, time in self.lets_pass
        )
        self.inbox = []
        self.given_back += claimed and not guard.claimed
        if state is None:
            return None
        plan = decode(encode(plan, self._key, 0, 0, Heard()))[0]
        self._promised = max(
            self._promised, rest(self.envelope, own_bounds(state), plan.steady, self.envelope.hardest)
        )
        return plan

    def look(self, time):
        """The driver sees the display with the whole latency."""
        last, self.shown = self.shown, self.readout.update(time - LATENCY / 3, self.advice, self.speed)
        if self.shown.urgent and not last.urgent:
            self.alarms.append((time, self.advice.reason))
        self._alarmed_at = time if self.shown.urgent else self._alarmed_at
        stood = self.speed < STANDING + 2 * self.margins[1] + self.envelope.acceleration * LATENCY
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
        envelope, reaction = self.envelope, self.settings.guard.reaction - 1e-9
        if self.brakes_hardest and time < self._alarmed_at + reaction:
            return -envelope.hardest
        if time >= self._warned_at + reaction:
            return -envelope.braking
        if self._warned_at < inf:
            return envelope.acceleration if self.speed > 0 else 0.0
        if self.shown.cue == Cue.TAKE_OVER:
            return -envelope.easing
        return min(max(self.wish(self, time), -envelope.easing), envelope.acceleration)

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
            wish = (
                car.envelope.acceleration if eager else rng.choice([-car.envelope.easing, -rng.random(), 0.0])
            )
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
        last_in_lane[arm] = last_in_lane.get(arm, -5.0) - rng.uniform(75.0, 95.0)
        car = Car(route, last_in_lane[arm], rng.uniform(4.0, 12.0), erratic(rng), rng.random() < 0.3)
        car.settings = Settings(guard=rng.choice(KINDS_OF_CAR))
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
