"""States one step's problem and solves it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import isfinite

import numpy as np

from drivermpc_ros.control.context import Context
from drivermpc_ros.control.mpc.backends import make_backend
from drivermpc_ros.control.mpc.orders import solve_by_orders
from drivermpc_ros.control.mpc.prediction import ACCELERATION, AIM, POSITION, SIGNALS, SPEED, Prediction
from drivermpc_ros.control.mpc.problem import BEHIND, Problem, Solution
from drivermpc_ros.control.neighbours.encounters import Encounter, Neighbour
from drivermpc_ros.messages import Array, Reason
from drivermpc_ros.model.compiled import kernel
from drivermpc_ros.road.speeds import speed_profile

_BINDING = -0.25
"""A conflict with less room than this, in metres, shapes the plan."""
_STILL_TELLING = -5.0
_OUTWARDS = np.array([[-1.0], [1.0], [-1.0], [1.0]])


@dataclass(slots=True)
class Result:
    """A solution, its first advice, and its interval from now on.

    `reason` and `about` are for the driver. `binding` is the neighbour that bounds the plan most, if any
    does, and `violation` is how far the worst sample passes that bound.
    `yields` says that the plan goes behind it.
    """

    solution: Solution
    advice: float
    interval: Array
    reason: Reason
    about: Neighbour | None = None
    binding: Neighbour | None = None
    violation: float = 0.0
    yields: bool = False


class Planner:
    """Remembers the last solution, for the step in advice, the warm start and the set speed along the way."""

    def __init__(
        self, context: Context, slack_share: float = 1.0, shares: Array | None = None, haste: float = 1.0
    ) -> None:
        """`slack_share` scales the prices of slack, and `haste` the weight on the set speed."""
        self._settings = settings = context.settings
        self._shares = shares
        self._weights = settings.weights.model_copy(update={"speed": haste * settings.weights.speed})
        self._backend = make_backend(settings.solver)
        self._profile = speed_profile(context.vehicle.route, context.vehicle.set_speed, settings.limits)
        self._cruise = np.full(settings.mpc.horizon, context.vehicle.set_speed)
        self._times = settings.mpc.period * np.arange(1, settings.mpc.horizon + 1)
        self._last: Result | None = None
        self.top_speed = settings.limits.speed_factor * context.vehicle.route.speed_limit
        self._lower = np.full((SIGNALS, settings.mpc.horizon), -np.inf)
        self._upper = np.full((SIGNALS, settings.mpc.horizon), np.inf)
        self._lower[ACCELERATION] = settings.limits.min_acceleration
        self._upper[ACCELERATION] = settings.limits.max_acceleration
        self._lower[[SPEED, AIM]], self._upper[[SPEED, AIM]] = 0.0, self.top_speed
        self._prices = np.full(SIGNALS, settings.weights.state_slack)
        self._prices[POSITION], self._prices[AIM] = settings.weights.safety_slack, np.inf
        self._prices *= slack_share
        self.problem: Problem | None = None

    def bounds(self) -> tuple[Array, Array]:
        """The paper's advice, speed and acceleration bounds, as fresh arrays."""
        return self._lower.copy(), self._upper.copy()

    def expected_positions(self, position: float) -> Array:
        """Where the vehicle is likely to be at each stage, which is where curves are looked up."""
        if self._last is None:
            return self._profile.position(self._profile.time(position) + self._times)
        return _next_positions(self._last.interval, float(position))

    def expected_speeds(self, speed: float) -> Array:
        """The speed that the vehicle is likely to have at each stage."""
        if self._last is None:
            return np.minimum(speed + self._times, max(self._cruise[0], speed))
        return _next_speeds(self._last.solution.least, self._last.solution.most)

    @property
    def last_advice(self) -> float | None:
        return self._last.advice if self._last else None

    def solve(
        self,
        prediction: Prediction,
        lower: Array,
        upper: Array,
        encounters: Sequence[Encounter],
        uncertainty: float = 0.0,
        doubt: Array | None = None,
        attainable: Array | None = None,
    ) -> Result | None:
        """None if the solver failed.

        `lower` and `upper` are (5, N), as `bounds` gives them. Each encounter adds a forbidden region. The
        own position may be off by `uncertainty` metres either way, which widens regions and interval alike.
        `doubt`, (2, N), is added to the regions' two sides, for errors that the samples do not show.
        No set speed is taken to be above `attainable`, (N,).
        """
        settings = self._settings
        _, speed, position = prediction.start.tolist()
        set_speeds = (
            self._profile.speed(self.expected_positions(position)) if self._profile.curved else self._cruise
        )
        regions = np.array([e.region for e in encounters]).reshape(
            len(encounters), 4 if prediction.lead else 2, settings.mpc.horizon
        )
        if uncertainty:
            regions += _OUTWARDS[: regions.shape[1]] * uncertainty
        if doubt is not None and encounters:
            regions.reshape(-1, *doubt.shape)[:] += doubt
        self.problem = problem = Problem(
            prediction,
            self._weights,
            set_speeds if attainable is None else np.minimum(set_speeds, attainable),
            self._last.advice if self._last else speed,
            lower,
            upper,
            self._prices,
            regions,
            np.array([e.penalties for e in encounters]).reshape(len(encounters), 2),
            self._shares,
        )
        previous = self._last.solution if self._last else None
        if settings.solver.method == "enumerate":
            solution = solve_by_orders(problem, self._backend, settings.solver.max_solves, previous)
        else:
            from drivermpc_ros.control.mpc.convex_concave import solve_convex_concave

            solution = solve_convex_concave(problem, self._backend, settings.solver.max_solves, previous)
        if solution is None:
            return None
        interval, finite = _interval(solution.least, solution.most, position, uncertainty)
        advice = solution.corrections.item(0) - settings.mpc.feedback_gain * speed
        if not (finite and isfinite(advice)):
            return None
        reason = (
            Reason.CURVE
            if set_speeds.item(len(set_speeds) // 4) < self._cruise.item(0) - 0.5
            else Reason.CLEAR
        )
        if not encounters:
            return Result(solution, max(advice, 0.0), interval, reason)
        shortfalls = solution.shortfalls.tolist()
        worst, about = shortfalls.index(max(shortfalls)), None
        if (index := self._most_telling(encounters, shortfalls, worst)) is not None:
            about, yields = encounters[index].neighbour, solution.sides[index] == BEHIND
            reason = Reason.FOLLOW if about.leads else Reason.YIELD if yields else Reason.GO_FIRST
        binding = encounters[worst].neighbour if shortfalls[worst] > _BINDING else None
        return Result(
            solution,
            max(advice, 0.0),
            interval,
            reason,
            about,
            binding,
            max(shortfalls[worst], 0.0),
            binding is not None and bool(solution.sides[worst] == BEHIND),
        )

    def _most_telling(
        self, encounters: Sequence[Encounter], shortfalls: list[float], worst: int
    ) -> int | None:
        """The encounter to name to the driver. The last stays while it matters, against flicker."""
        named = self._last.about.plan.sender if self._last and self._last.about else 0
        for index, encounter in enumerate(encounters):
            if encounter.neighbour.plan.sender == named and shortfalls[index] > _STILL_TELLING:
                return index
        return worst if shortfalls[worst] > _BINDING else None

    def adopt(self, result: Result | None) -> None:
        """Say which result the driver was given; None if it was no speed."""
        self._last = result


@kernel
def _interval(least: Array, most: Array, position: float, uncertainty: float) -> tuple[Array, bool]:
    interval = np.empty((2, least.shape[1] + 1))
    interval[0, 0], interval[1, 0] = position - uncertainty, position + uncertainty
    for n in range(least.shape[1]):
        interval[0, n + 1], interval[1, n + 1] = (
            least[POSITION, n] - uncertainty,
            most[POSITION, n] + uncertainty,
        )
    return interval, bool(np.isfinite(interval.sum()))


@kernel
def _next_positions(interval: Array, position: float) -> Array:
    """The middle of the last interval, one stage on, and moved so as to start from `position`."""
    positions = np.empty(interval.shape[1] - 1)
    for n in range(len(positions)):
        if n + 2 < interval.shape[1]:
            twice = interval[0, n + 2] + interval[1, n + 2]
        else:
            twice = 2 * (interval[0, n + 1] + interval[1, n + 1]) - interval[0, n] - interval[1, n]
        positions[n] = position + 0.5 * (twice - interval[0, 1] - interval[1, 1])
    return positions


@kernel
def _next_speeds(least: Array, most: Array) -> Array:
    """The middle of the last solution's speeds, one stage on."""
    speeds = np.empty(least.shape[1])
    for n in range(len(speeds)):
        stage = min(n + 1, len(speeds) - 1)
        speeds[n] = max(0.5 * (least[SPEED, stage] + most[SPEED, stage]), 0.0)
    return speeds
