"""Every order of events in the claim protocol, for a few cars with the real `Guard`.

`./run exec python test/support/claim_search.py` runs the long form, which docs/safety.md names.

Motion is cut down to a few places, and cars take their steps in any order. A receiver may go on to any plan
that is no older than the one it holds, which covers loss, one-way loss and delay. Plans give only a rough
place and count as old, so that no car can go by timing. What is left to keep cars apart is the protocol.
"""

from collections import deque
from copy import deepcopy
from enum import IntEnum
from functools import cache
from itertools import combinations, product
from math import inf
from typing import NamedTuple

from guard_by_hand import for_guard

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.control.guard.envelope import Bounds, Envelope, stopping_distance
from drivermpc_ros.control.guard.guard import NEXT_TICKET, Guard
from drivermpc_ros.control.guard.verdict import Level
from drivermpc_ros.road.conflicts import find_conflict, first_conflict
from drivermpc_ros.road.junction import built_in_junction

ENVELOPE, JUNCTION, SIZE = Envelope.of(Settings()), built_in_junction(), (4.5, 1.8)
LAYOUTS = {
    "two cross": ("south>north", "west>east"),
    "two merge": ("south>north", "west>north"),
    "three cross": ("south>north", "west>east", "east>south"),
    "three merge": ("south>north", "west>north", "east>north"),
    "two merge, one crosses": ("south>north", "west>north", "east>west"),
}
SPEED = 10.0
PAUSE = 100.0
"""Seconds between two checks, and the age of each plan. No timer of the guard lasts as long."""
NOT_STATE = {"_following", "steady", "room", "coming", "warned_at", "_braked_until", "_could_stop_at"}


class Place(IntEnum):
    AWAY = 0
    """It can stop for its line with room to spare. A car that has claimed gets back here by slowing down."""
    DECIDING = 1
    """Its reach has just passed its line."""
    SHORT = 2
    """It stands a metre short of its line."""
    OVER = 3
    """It stands just past its line."""
    INSIDE = 4
    """It stands where all its conflicts have begun."""
    GONE = 5


class Budget(NamedTuple):
    """How often these may happen, in all cars together."""

    new_tickets: int = 0
    claims_given_back: int = 0
    restarts: int = 0


class Word(NamedTuple):
    """What a plan says. Its `place` is SHORT for anywhere before the line."""

    ticket: float
    claimed: bool
    place: Place


class Result(NamedTuple):
    states: int
    all_get_through: bool
    """In some order of events."""
    counterexample: list[str]


class Car:
    """Numbers the states of one car, each a place and a guard, and knows the steps between them."""

    def __init__(self, number, names):
        route = JUNCTION.routes[names[number]]
        self.id, self.line = number + 1, first_conflict(JUNCTION, route, SIZE, SIZE)
        self.end = route.exit_line + SIZE[0] / 2
        self.conflicts = {
            other + 1: find_conflict(route, SIZE, JUNCTION.routes[name], SIZE, 0.0)
            for other, name in enumerate(names)
            if other != number
        }
        deciding = self.line + 1.0 - stopping_distance(ENVELOPE, SPEED)
        inside = max(conflict.begins for conflict in self.conflicts.values()) + 0.5
        positions = self.line - 100.0, deciding, self.line - 1.0, self.line + 0.1, inside, self.end + 100.0
        self.motions = list(zip(positions, (SPEED, SPEED, 0.0, 0.0, 0.0, SPEED), strict=True))
        self.rivals, self.states, self._numbers = [], [], {}
        self.check, self.steps = cache(self._check), cache(self._steps)

    def start(self):
        guard = Guard(self.id, ENVELOPE, self.line, float(self.id), self.end)
        guard.check(0.0, self._bounds(Place.AWAY, 0.0), [], 0, True)
        return self._number(Place.AWAY, guard, 0.0)

    def word(self, state):
        place, guard, _ = self.states[state]
        return Word(
            guard.ticket, guard.claimed, {Place.OVER: Place.INSIDE}.get(place, max(place, Place.SHORT))
        )

    def has_the_way(self, state):
        place, guard, _ = self.states[state]
        return place != Place.GONE and (place >= Place.OVER or guard._let_in)

    def follows(self, state):
        return self.states[state][1]._following.merged

    def describe(self, state):
        place, guard, _ = self.states[state]
        words = f"ticket {guard.ticket:g}, claimed {guard.claimed}, follows {sorted(self.follows(state))}"
        return f"car {self.id} is {place.name}: {words}, {guard.verdict.level.name}"

    def _steps(self, state, queues, newcomer):
        """(state, queues, word, cost) for each step. A queue has a rival's words, from the held one."""
        place, guard, time = self.states[state]
        if place == Place.GONE:
            return []
        steps = []
        for ticket in sorted({0.0, *(word.ticket + NEXT_TICKET for queue in queues for word in queue)}):
            (changed := deepcopy(guard)).take_ticket(ticket)
            if changed.ticket != guard.ticket:
                steps.append((self._number(place, changed, time), queues, Budget(new_tickets=1)))
        # Whoever holds older plans can still go on to newer ones. So of equal outcomes, the oldest count.
        oldest = {}
        for held in product(*(range(len(queue)) for queue in queues)):
            words = tuple(queue[index] for queue, index in zip(queues, held, strict=True))
            for move in product(self._moves(state, words), (None, newcomer) if newcomer else (None,)):
                known = oldest.setdefault((self.check(state, words, *move), move[1] is not None), [])
                if not any(all(a <= b for a, b in zip(older, held, strict=True)) for older in known):
                    known.append(held)
        for (after, restarts), helds in oldest.items():
            cost = Budget(0, int(guard.claimed and not self.states[after][1].claimed), int(restarts))
            steps += [
                (after, tuple(q[i:] for q, i in zip(queues, held, strict=True)), cost) for held in helds
            ]
        return [(after, left, self.word(after), cost) for after, left, cost in steps]

    def _moves(self, state, words):
        """A warned car stays short of its limit, and one that follows another stays out of their merge."""
        place, guard, _ = self.states[state]
        if place == Place.AWAY:
            return Place.AWAY, Place.DECIDING, Place.SHORT
        limit = min(guard.verdict.limit, inf if guard._let_in else self.line) if guard.verdict.level else inf
        for rival, word in zip(self.rivals, words, strict=True):
            if rival.id in self.follows(state) and word.place != Place.GONE:
                limit = min(limit, self.conflicts[rival.id].begins)
        slows = [Place.AWAY] if place <= Place.SHORT and guard.claimed else []
        return [*slows, place, *(to for to in Place if to > place and self.motions[to][0] < limit)]

    def _check(self, state, words, place, newcomer):
        """`newcomer` is the ticket of a controller that has restarted."""
        _, old, time = self.states[state]
        guard, time = deepcopy(old), time + PAUSE
        if newcomer is not None:
            guard = Guard(self.id, ENVELOPE, self.line, newcomer, self.end)
            if old.verdict.level == Level.BRAKE:
                guard.adopt_alarm(old.warned_at, foreseen=False)
        others = []
        for rival, word in zip(self.rivals, words, strict=True):
            conflict, bounds = self.conflicts[rival.id], rival._bounds(word.place, time - PAUSE)
            leads = conflict.same_exit and word.place == Place.GONE and place != Place.GONE
            others.append(for_guard(rival.id, conflict, rival.line, ENVELOPE, bounds, *word[:2], leads))
        guard.check(time, self._bounds(place, time), others, 0, True)
        return self._number(place, guard, time)

    def _bounds(self, place, time):
        position, speed = self.motions[place]
        return Bounds(time, position, position, speed, speed)

    def _number(self, place, guard, time):
        fields = tuple(value for name, value in vars(guard).items() if name not in NOT_STATE)
        key = (
            (place, fields, frozenset(guard._following.merged))
            if place != Place.GONE
            else (place, guard.ticket)
        )
        if key not in self._numbers:
            self._numbers[key] = len(self.states)
            self.states.append((place, guard, time))
        return self._numbers[key]


def search(layout, budget):
    """Of two cars that cross, at most one has the way. Of two that merge and have it, one follows."""
    names = LAYOUTS[layout]
    cars = [Car(number, names) for number in range(len(names))]
    for car in cars:
        car.rivals = [rival for rival in cars if rival is not car]

    @cache
    def clash(states):
        for (one, a), (two, b) in combinations(zip(cars, states, strict=True), 2):
            follows = two.id in one.follows(a) or one.id in two.follows(b)
            if one.has_the_way(a) and two.has_the_way(b) and not follows:
                return True
        return False

    @cache
    def spend(left, cost):
        left = Budget(*(have - spent for have, spent in zip(left, cost, strict=True)))
        return left if min(left) >= 0 else None

    @cache
    def hear(receiver, queues, sender, word):
        index = sender - (sender > receiver)
        if queues is None or queues[index][-1] == word:
            return queues
        return (*queues[:index], (*queues[index], word), *queues[index + 1 :])

    states = tuple(car.start() for car in cars)
    queues = tuple(tuple((rival.word(states[rival.id - 1]),) for rival in car.rivals) for car in cars)
    parents, waiting, through = {(states, queues, budget): None}, deque([(states, queues, budget)]), False
    while waiting:
        states, queues, left = now = waiting.popleft()
        if clash(states):
            return Result(len(parents), through, _story(cars, parents, now))
        through = through or not any(queues)
        newcomer = 10.0 * (1 + budget.restarts - left.restarts) if left.restarts else None
        for n, car in enumerate(cars):
            for state, own, word, cost in car.steps(states[n], queues[n], newcomer):
                if (rest := spend(left, cost)) is None:
                    continue
                own = None if word.place == Place.GONE else own
                heard = tuple(own if k == n else hear(k, queues[k], n, word) for k in range(len(cars)))
                if (then := ((*states[:n], state, *states[n + 1 :]), heard, rest)) not in parents:
                    parents[then] = now
                    waiting.append(then)
    return Result(len(parents), through, [])


def _story(cars, parents, now):
    lines = []
    while (before := parents[now]) is not None:
        restart = " after a restart" * (now[2].restarts < before[2].restarts)
        lines += [
            car.describe(b) + restart for car, a, b in zip(cars, before[0], now[0], strict=True) if a != b
        ]
        now = before
    return lines[::-1]


if __name__ == "__main__":
    for layout, names in LAYOUTS.items():
        budget = Budget(2, 2, 2) if len(names) == 2 else Budget(1, 1, 1)
        result = search(layout, budget)
        print(f"{layout}, {budget}: {result.states} states", *result.counterexample, sep="\n", flush=True)
        if result.counterexample or not result.all_get_through:
            raise SystemExit(1)
