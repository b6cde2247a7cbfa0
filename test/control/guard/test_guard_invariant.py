"""Guards on the built-in junction, against drivers and a radio that do the worst that the envelope allows."""

from functools import cache
from itertools import combinations
from math import inf
from random import Random

import numpy as np
import pytest

from drivermpc_ros.control.guard.envelope import Envelope
from drivermpc_ros.control.guard.guard import Guard, Level, own_bounds
from drivermpc_ros.control.guard.others import Other
from drivermpc_ros.messages import MARGIN, State
from drivermpc_ros.road.conflicts import find_conflict, first_conflict
from drivermpc_ros.road.junction import built_in_junction

ENVELOPE = Envelope(acceleration=1.5, easing=2.0, reaction=1.25, braking=6.0, hardest=9.0, period=0.25)
JUNCTION, SIZE = built_in_junction(), (4.5, 1.8)
TOP_SPEED, DURATION, RUNS = 16.0, 60.0, 30
LAYOUTS = {
    "two cross": ["south>north", "west>east"],
    "four cross": ["south>north", "west>east", "north>south", "east>west"],
    "left turns": ["south>west", "north>south", "west>north"],
    "merge": ["south>north", "east>north", "west>north"],
    "one lane": ["south>north", "south>north", "south>north", "south>east"],
    "queues cross": ["south>north", "south>north", "west>east", "west>east"],
    "queue merges": ["south>north", "south>north", "east>north"],
}


@cache
def conflict_of(own, other):
    return find_conflict(own, SIZE, other, SIZE, 0.0)


class Car:
    def __init__(self, number, route, before_line, rng):
        self.id, self.route, self.rng = number, route, rng
        self.guard = Guard(number, ENVELOPE, first_conflict(JUNCTION, route, SIZE, SIZE), rng.randrange(3))
        self.position, self.speed = self.guard.line - before_line, rng.uniform(6.0, 12.0)
        self.margins = rng.choice([(0.0, 0.0), (0.3, 0.05), (1.5, 0.1)])
        self.eagerness, self.acceleration = rng.choice([0.6, 0.8, 1.0]), 0.0
        self.warned_at, self.brakes_hardest, self.warnings = inf, False, 0
        self.heard = {}

    def within(self, low, high):
        return self.rng.choice([low, high, self.rng.uniform(low, high)])

    def measure(self, time):
        position, speed = (self.within(-margin, margin) for margin in self.margins)
        sigmas = {"position_sigma": self.margins[0] / MARGIN, "speed_sigma": self.margins[1] / MARGIN}
        return own_bounds(State(time, self.position + position, self.speed + speed, **sigmas))

    def sees(self, car):
        _, bounds, ticket, claimed, stops = self.heard[car.id]
        conflict = conflict_of(self.route, car.route)
        in_exit = bounds.rear - car.route.exit_line > max(self.position - self.route.exit_line, 0.0)
        leads = car.id < self.id if conflict.same_entry else conflict.same_exit and in_exit
        return Other(car.id, conflict, car.guard.line, bounds, ticket, claimed, leads, False, stops)

    def check(self, time, cars):
        """Returns the message of this step."""
        rivals = [car for car in cars if car is not self and conflict_of(self.route, car.route)]
        others = [self.sees(car) for car in rivals if car.id in self.heard]
        unheard = next((car.id for car in rivals if car.id not in self.heard), 0)
        own = self.measure(time)
        self.verdict = self.guard.check(time, own, others, unheard, going=self.rng.random() < 0.9)
        warned = self.verdict.level != Level.GO
        if warned and self.warned_at == inf:
            self.brakes_hardest, self.warnings = self.rng.random() < 0.3, self.warnings + 1
        self.warned_at = min(self.warned_at, time) if warned else inf
        for other in others:
            if self.rng.random() < 0.02:  # The argument holds whoever lets whom go first.
                self.guard.queue_behind(other)
        return time, own._replace(steady=self.guard.steady), self.guard.ticket, self.guard.claimed, warned

    def choose(self, time):
        if self.warned_at < inf and self.brakes_hardest:
            return -ENVELOPE.hardest
        if time >= self.warned_at + ENVELOPE.reaction:
            return -ENVELOPE.braking
        if self.warned_at < inf:
            return ENVELOPE.acceleration if self.speed > 0 else 0.0
        if self.rng.random() < 0.15:
            eager = self.rng.random() < self.eagerness
            self.acceleration = ENVELOPE.acceleration if eager else self.within(-ENVELOPE.easing, 0.0)
        return self.acceleration

    def move(self, acceleration, seconds):
        acceleration = min(acceleration, (TOP_SPEED - self.speed) / seconds)
        if acceleration < 0:
            seconds = min(seconds, self.speed / -acceleration)
        self.position += seconds * (self.speed + acceleration * seconds / 2)
        self.speed = max(self.speed + acceleration * seconds, 0.0)

    def is_through(self):
        return self.position > self.route.exit_line + 30.0


def meet(one, other):
    if not (conflict := conflict_of(one.route, other.route)):
        return False
    if conflict.same_entry or conflict.same_exit:
        behind = np.interp(other.position, conflict.other, conflict.behind)
        return behind < one.position < np.interp(other.position, conflict.other, conflict.ahead)
    return (
        conflict.begins < one.position < conflict.clears and conflict.enters < other.position < conflict.ends
    )


def run(names, seed):
    """Drives until all are through, and asserts the invariant on the way. Returns the cars."""
    rng, cars, last_in_lane, in_flight = Random(seed), [], {}, []
    for number, route in enumerate((JUNCTION.routes[name] for name in names), start=1):
        # Nothing is shown for a car that begins too close to its line or to its leader.
        last_in_lane[route.entry] = last_in_lane.get(route.entry, 0.0) + rng.uniform(65.0, 80.0)
        cars.append(Car(number, route, last_in_lane[route.entry], rng))
    loss, delay = rng.choice([(0.0, 0.0), (0.0, 0.0), (0.3, 0.5), (0.7, 1.0), (0.2, 5.0), (0.9, 0.0)])
    for time in np.arange(0.0, DURATION, ENVELOPE.period).tolist():
        for car in cars:
            message = car.check(time, cars)
            for receiver in cars:
                if time == 0 and receiver.route.entry == car.route.entry:
                    receiver.heard[car.id] = message
                elif rng.random() >= loss:
                    in_flight.append((time + rng.uniform(0.0, delay), receiver, car.id, message))
        for arrives, receiver, sender, message in in_flight:
            if arrives <= time:
                receiver.heard[sender] = max(message, receiver.heard.get(sender, message))
        in_flight = [entry for entry in in_flight if entry[0] > time]
        for car in cars:
            car.move(car.choose(time), ENVELOPE.period)
            assert car.guard.claimed or car.position <= car.guard.line, f"seed {seed}: {car.id} ran its line"
        for one, other in combinations(cars, 2):
            # Each table errs by a sample to the safe side, so both must agree.
            assert not (meet(one, other) and meet(other, one)), f"seed {seed}: {one.id} meets {other.id}"
        if all(car.is_through() for car in cars):
            break
    return cars


@pytest.mark.parametrize("layout", LAYOUTS)
def test_cars_never_meet_and_still_get_through(layout):
    cars = [car for seed in range(RUNS) for car in run(LAYOUTS[layout], seed)]
    assert np.mean([car.is_through() for car in cars]) > 0.8
    assert np.mean([car.warnings > 0 for car in cars]) > 0.2


@pytest.mark.parametrize(
    ("layout", "seed"),
    [("queues cross", 120), ("queue merges", 65), ("four cross", 55), ("four cross", 79)],
    ids=["leader then line", "leader then merge", "held as it starts", "held and unsure"],
)
def test_a_warning_that_changes_its_kind_gives_no_second_reaction_time(layout, seed):
    assert any(car.warnings for car in run(LAYOUTS[layout], seed))
