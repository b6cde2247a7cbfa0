"""Chooses the runs: many short searches by differential evolution, each in a niche of its own.

A search has a goal: the least margin between two vehicles that cross, merge or follow, or the longest wait.
It ends when it finds a failure or stops getting nearer to one, and a search in a new niche takes its place.
So the runs spread over many different failures and do not polish one.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from itertools import count, cycle

import numpy as np
from scipy.optimize import differential_evolution

from drivermpc_ros.config.scenario import Scenario
from drivermpc_ros.evaluation.stress.definition import Stress
from drivermpc_ros.evaluation.stress.space import Space
from drivermpc_ros.evaluation.stress.trial import Goal, Trial
from drivermpc_ros.messages import Array

Rounds = Generator[list[Scenario], Sequence[Trial], None]
"""Gives scenarios that can run side by side, and is sent their trials in the same order."""

POPULATION = 8
_GOALS: tuple[Goal, ...] = ("crossing", "merging", "following", "crossing", "stall", "merging", "crossing")
_OVERHANG = 0.5
"""A coordinate goes this far beyond 0 and 1, so that half the draws lie at an end, as most failures do."""
_PATIENCE, _GAIN = 3, 0.05
"""A search ends when so many generations have not lowered its cost by this share."""
_MOST_GENERATIONS = 30
_BREACH_COST = 1.0
"""Metres of margin that a unit of excess over an assumption costs."""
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
    """What a search lowers. Breaches add to it, which leads to failures within the guard's assumptions."""
    if goal == "stall":
        return _FAR if trial.last_through is None else -trial.last_through
    if (event := trial.closest.get(goal)) is None or event.margin is None:
        return _FAR
    excess = 0.0 if "no_guard" in event.rules else sum(breach.amount for breach in event.breaches)
    return max(event.margin, 0.0) + _BREACH_COST * excess


def _settles(trial: Trial) -> bool:
    """It fails, and nothing is gained by looking for a like failure with fewer breaches."""
    failure = trial.failure
    return failure is not None and (failure.margin is None or failure.within or "no_guard" in failure.rules)


class _Unknown(Exception):
    """The optimiser asks for points that have not been run."""

    def __init__(self, points: Array) -> None:
        self.points = points


class _Search:
    """SciPy's optimiser wants to call the simulation itself, one search at a time.

    So for each generation it starts again from its seed, is answered from the costs so far, and is stopped
    at its first new question. That takes milliseconds, and lets all searches share the workers.
    """

    def __init__(self, space: Space, goal: Goal, seed: list[int]) -> None:
        rng = np.random.default_rng(seed)
        self._space, self._goal, self._niche = space, goal, space.niche(rng, goal)
        self._first = rng.uniform(-_OVERHANG, 1 + _OVERHANG, (POPULATION, space.dimensions(self._niche)))
        self._seed = int(rng.integers(2**31))
        self._costs: list[Array] = []

    def ask(self) -> list[Scenario]:
        known = iter(self._costs)

        def answer(points: Array) -> Array:
            if (costs := next(known, None)) is None:
                raise _Unknown(points.T)
            return costs.copy()

        try:
            differential_evolution(
                answer, [(-_OVERHANG, 1 + _OVERHANG)] * self._first.shape[1], init=self._first,
                seed=self._seed, vectorized=True, updating="deferred", polish=False,
                atol=-np.inf,  # It never counts as converged: `tell` decides when to end.
            )  # fmt: skip
        except _Unknown as question:
            return [self._space.scenario(self._niche, point) for point in question.points]
        raise AssertionError("the optimiser ended by itself")

    def tell(self, trials: Sequence[Trial]) -> bool:
        """Take the trials of the last `ask`, and say whether the search is over."""
        self._costs.append(np.array([cost(trial, self._goal) for trial in trials]))
        best = np.minimum.accumulate([costs.min() for costs in self._costs])
        stuck = len(best) > _PATIENCE and best[-1 - _PATIENCE] - best[-1] <= _GAIN * abs(best[-1 - _PATIENCE])
        return bool(stuck) or len(best) >= _MOST_GENERATIONS or any(map(_settles, trials))
