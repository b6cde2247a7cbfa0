"""Chooses the runs: many short searches by differential evolution, each in a niche of its own.

A search has a goal: the least margin between two vehicles that cross, merge or follow, or the longest wait.
It ends when it finds a failure or stops getting nearer to one, and a search in a new niche takes its place.
So the runs spread over many different failures and do not polish one.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from functools import cached_property
from itertools import count, cycle

import numpy as np
from scipy.optimize import differential_evolution

from drivermpc_ros.config.scenario import Scenario
from drivermpc_ros.evaluation.stress.definition import Stress
from drivermpc_ros.evaluation.stress.space import OVERHANG, Niche, Space
from drivermpc_ros.evaluation.stress.trial import Goal, Trial
from drivermpc_ros.messages import Array

Rounds = Generator[list[Scenario], Sequence[Trial], None]
"""Gives scenarios that can run side by side, and is sent their trials in the same order."""

POPULATION = 8
_GOALS: tuple[Goal, ...] = ("crossing", "merging", "following", "crossing", "stall", "merging", "crossing")
_SCOUTING = 2
"""Generations in which each run has a niche of its own."""
_REDRAWN = 0.3
"""The share of the best scout's coordinates in which each of its first variants differs."""
_PATIENCE, _GAIN = 4, 0.05
"""A search ends when so many generations have not lowered its cost by this share."""
_MOST_GENERATIONS = 30
_BREACH_COST = 2.0
"""Metres that a unit of excess over an assumption costs."""
_FAR = 1000.0
"""The cost of a run without the encounter that is sought."""


def rounds(stress: Stress) -> Rounds:
    space = Space(stress.bounds, stress.base, stress.parameters)
    return _draws(space, stress) if stress.random else _searches(space, stress)


def _draws(space: Space, stress: Stress) -> Rounds:
    rng = np.random.default_rng(stress.seed)
    while True:
        niches = [space.niche(rng) for _ in range(stress.searches * POPULATION)]
        yield [space.scenario(niche, rng.random(space.dimensions(niche))) for niche in niches]


def _searches(space: Space, stress: Stress) -> Rounds:
    goals = cycle([goal for goal in _GOALS if space.offers(goal)])
    fresh: Iterator[_Search] = (_Search(space, next(goals), [stress.seed, number]) for number in count())
    live = [next(fresh) for _ in range(stress.searches)]
    while True:
        asked = [search.ask() for search in live]
        # The searches take turns, so that a round that is cut short is spread over all of them.
        trials = yield [scenario for turn in zip(*asked, strict=True) for scenario in turn]
        for place, search in enumerate(live):
            if search.tell(trials[place :: len(live)]):
                live[place] = next(fresh)


def cost(trial: Trial, goal: Goal) -> float:
    """What a search lowers.

    The margin that the vehicles were heading for tells late braking from a queue that stands close in safety.
    Breaches add to the cost, which leads to failures within the guard's assumptions.
    """
    if goal == "stall":
        return _FAR if trial.last_through is None else -trial.last_through
    if (event := trial.closest.get(goal)) is None or event.margin is None:
        return _FAR
    excess = 0.0 if "no_guard" in event.rules else sum(breach.amount for breach in event.breaches)
    return max(event.margin, 0.0) + max(event.heading_for, 0.0) * (event.margin > 0) + _BREACH_COST * excess


def _settles(trial: Trial) -> bool:
    """It fails, and nothing is gained by looking for a like failure with fewer breaches."""
    failure = trial.failure
    if failure is None:
        return False
    return failure.margin is None or failure.within or bool(failure.rules & {"no_guard", "takes_the_way"})


class _Unknown(Exception):
    """The optimiser asks for points that have not been run."""

    def __init__(self, points: Array) -> None:
        self.points = points


class _Search:
    """It first scouts one point in each of several niches, and then evolves variants of the best."""

    def __init__(self, space: Space, goal: Goal, seed: list[int]) -> None:
        self._space, self._goal, self._rng = space, goal, np.random.default_rng(seed)
        niches = [space.niche(self._rng, goal) for _ in range(_SCOUTING * POPULATION)]
        self._scouts = [(niche, space.harsh_point(niche, self._rng)) for niche in niches]
        self._costs: list[Array] = []

    def ask(self) -> list[Scenario]:
        if len(self._costs) < _SCOUTING:
            scouts = self._scouts[len(self._costs) * POPULATION :][:POPULATION]
            return [self._space.scenario(*scout) for scout in scouts]
        niche, first, seed = self._start
        return [
            self._space.scenario(niche, p) for p in _next_generation(first, seed, self._costs[_SCOUTING:])
        ]

    @cached_property
    def _start(self) -> tuple[Niche, Array, int]:
        niche, best = self._scouts[np.concatenate(self._costs[:_SCOUTING]).argmin()]
        others = np.array([self._space.harsh_point(niche, self._rng) for _ in range(POPULATION)])
        first = np.where(self._rng.random(others.shape) < _REDRAWN, others, best)
        first[0] = best
        return niche, first, int(self._rng.integers(2**31))

    def tell(self, trials: Sequence[Trial]) -> bool:
        """Take the trials of the last `ask`, and say whether the search is over."""
        self._costs.append(np.array([cost(trial, self._goal) for trial in trials]))
        best = np.minimum.accumulate([costs.min() for costs in self._costs])[_SCOUTING - 1 :]
        stuck = len(best) > _PATIENCE and best[-1 - _PATIENCE] - best[-1] <= _GAIN * abs(best[-1 - _PATIENCE])
        return bool(stuck) or len(best) >= _MOST_GENERATIONS or any(map(_settles, trials))


def _next_generation(first: Array, seed: int, costs: Sequence[Array]) -> Array:
    """The points that SciPy's optimiser tries after generations with these costs.

    It wants to call the simulation itself, one search at a time. So for each generation it starts again from
    its seed, is answered from the costs so far, and is stopped at its first new question. That takes
    milliseconds, and lets all searches share the workers.
    """
    known = iter(costs)

    def answer(points: Array) -> Array:
        if (found := next(known, None)) is None:
            raise _Unknown(points.T)
        return found.copy()

    try:
        differential_evolution(
            answer, [(-OVERHANG, 1 + OVERHANG)] * first.shape[1], init=first, seed=seed,
            vectorized=True, updating="deferred", polish=False,
            atol=-np.inf,  # It never counts as converged: the search decides when to end.
        )  # fmt: skip
    except _Unknown as question:
        return question.points
    raise AssertionError("the optimiser ended by itself")
