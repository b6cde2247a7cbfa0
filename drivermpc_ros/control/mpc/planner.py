"""The MPC's stage: from a `Task` to a `Result`."""

from __future__ import annotations

from typing import NamedTuple

from drivermpc_ros.config.settings import Solver
from drivermpc_ros.control.mpc.backends import make_backend
from drivermpc_ros.control.mpc.orders import solve_by_orders
from drivermpc_ros.control.mpc.prediction import AIM, POSITION, SPEED
from drivermpc_ros.control.mpc.problem import BEHIND, Problem, Solution
from drivermpc_ros.control.road_user import Encounter
from drivermpc_ros.messages import Reason
from drivermpc_ros.model.compiled import Matrix, kernel

_BINDING = -0.25
"""A conflict with less room than this, in metres, shapes the plan."""
_STILL_TELLING = -5.0
"""Metres of room up to which the driver is still told of the same vehicle. Else the words would flicker."""
_OUT_OF_SIGHT = -1e3
"""A conflict with more room than this lies beyond the horizon, and no side was chosen yet."""


class Task(NamedTuple):
    """The problem at `time`, and whom each of its conflicts is with.

    The position may be off by `margin` either way. `slows_for_curve` says that a curve lowers the set speed.
    `slot` and `claimed` are the own, as the problem has them.
    """

    time: float
    problem: Problem
    others: tuple[Encounter, ...]
    margin: float
    slows_for_curve: bool
    slot: float | None = None
    claimed: bool = False

    @property
    def period(self) -> float:
        return self.problem.prediction.mpc.period


class Result(NamedTuple):
    """A task's solution, and its first advice.

    `reason` and `about` are for the driver. `binding` is the road user that bounds the plan most, if any
    does, and `violation` is how far the worst sample passes that bound. `yields` says that the plan goes
    behind it. A result that is kept for later steps is `age` steps old, and the vehicle is `shift` metres
    ahead of it. The methods count stages from now.
    """

    task: Task
    solution: Solution
    advice: float
    reason: Reason
    about: Encounter | None = None
    binding: Encounter | None = None
    violation: float = 0.0
    yields: bool = False
    age: int = 0
    shift: float = 0.0

    def ends(self, stage: int) -> tuple[float, float]:
        """Of the position's interval."""
        least, most, margin, shift = self.solution.least, self.solution.most, self.task.margin, self.shift
        stage = min(stage + self.age, least.shape[1] - 1)
        return least.item(POSITION, stage) + shift - margin, most.item(POSITION, stage) + shift + margin

    def speed(self, stage: int) -> float:
        least, most = self.solution.least, self.solution.most
        stage = min(stage + self.age, least.shape[1] - 1)
        return (least.item(SPEED, stage) + most.item(SPEED, stage)) / 2

    def kept(self, position: float) -> Result:
        """One step on, at `position`, with the advice that it had planned for that step."""
        task, solution, _, reason, about, binding, violation, yields, age, _ = self
        shift = position - (solution.least.item(POSITION, age) + solution.most.item(POSITION, age)) / 2
        advice = _planned_advice(solution.most, task.problem.prediction.drivers.offsets, age + 1)
        return Result(task, solution, advice, reason, about, binding, violation, yields, age + 1, shift)

    def side_of(self, other: Encounter) -> int | None:
        """On which side it passes that road user. One that has turned out to be unguided is met afresh."""
        for index, known in enumerate(self.task.others):
            if (known.id, known.conflict, known.warnable) == (other.id, other.conflict, other.warnable):
                is_chosen = self.solution.shortfalls[index] > _OUT_OF_SIGHT
                return self.solution.sides.item(index) if is_chosen else None
        return None


class Planner:
    """It remembers nothing: the last result is given."""

    def __init__(self, settings: Solver) -> None:
        self._backend, self._max_solves = make_backend(settings), settings.max_solves
        self._method = solve_by_orders
        if settings.method == "convex_concave":
            from drivermpc_ros.control.mpc.convex_concave import solve_convex_concave

            self._method = solve_convex_concave

    def solve(self, task: Task, last: Result | None) -> Result | None:
        """None if the solver failed. `last` is the last step's, if the driver was given its speed."""
        previous, steps = (last.solution, last.age + 1) if last else (None, 1)
        solution = self._method(task.problem, self._backend, self._max_solves, previous, steps)
        if solution is None:
            return None
        prediction, others = task.problem.prediction, task.others
        advice = max(
            solution.corrections.item(0) - prediction.mpc.feedback_gain * prediction.start.item(SPEED), 0.0
        )
        reason = Reason.CURVE if task.slows_for_curve else Reason.CLEAR
        if not others:
            return Result(task, solution, advice, reason)
        shortfalls, behind = solution.shortfalls.tolist(), (solution.sides == BEHIND).tolist()
        worst = shortfalls.index(max(shortfalls))
        binds, named = shortfalls[worst] > _BINDING, last.about.id if last and last.about else 0
        still_told = (
            i for i, other in enumerate(others) if other.id == named and shortfalls[i] > _STILL_TELLING
        )
        about = None
        if (told := next(still_told, worst if binds else None)) is not None:
            about = others[told]
            reason = Reason.FOLLOW if about.leads else Reason.YIELD if behind[told] else Reason.GO_FIRST
        binding, violation = others[worst] if binds else None, max(shortfalls[worst], 0.0)
        return Result(task, solution, advice, reason, about, binding, violation, binds and behind[worst])


@kernel
def _planned_advice(most: Matrix, offsets: Matrix, stage: int) -> float:
    """Under `adaptive`, the signal AIM is the samples' mean."""
    return most[AIM, stage] - offsets[stage].mean()
