"""The `paper` and `baseline` presets: priorities, the scenario MPC, and nothing else."""

from __future__ import annotations

from collections.abc import Callable
from math import isfinite

import numpy as np

from drivermpc_ros.control.context import Context, Proposal
from drivermpc_ros.control.mpc.planner import Planner
from drivermpc_ros.control.mpc.prediction import SPEED_SUM, Drivers, predict
from drivermpc_ros.control.neighbours.encounters import FREE, ONLY_BEHIND, Encounter, Neighbour, Surroundings
from drivermpc_ros.messages import Action, Advice, Intent, Mode, Reason, State


class PaperPolicy:
    def __init__(self, context: Context, draw: Callable[[], Drivers]) -> None:
        self._context, self._draw = context, draw
        lane_order: dict[int, float] = {}  # As it is first seen, since nobody overtakes.
        self._surroundings = Surroundings(
            context, context.safety_distance, lambda plan, ahead: lane_order.setdefault(plan.sender, ahead)
        )
        self.planner = Planner(context)

    def decide(self, time: float, state: State) -> Proposal:
        context, mpc = self._context, self._context.settings.mpc
        neighbours = list(self._surroundings.neighbours(time, state.position))
        encounters = [
            self._encounter(n, time, state) for n in neighbours if n.leads or (n.outranks and not n.follows)
        ]
        lower, upper = self.planner.bounds()
        points = [n.conflict.point[0] for n in neighbours if n.conflict.point]
        if points and mpc.mean_speed_distance and state.position > min(points) - mpc.mean_speed_distance:
            # The horizon must reach beyond the last place where a collision can happen.
            mean_speed = (max(points) + context.safety_distance - state.position) / (mpc.horizon * mpc.period)
            lower[SPEED_SUM, -1] = (mpc.horizon + 1) * mean_speed - state.speed
        start = np.array([self._acceleration(time, state), state.speed, state.position])
        prediction = predict(self._draw(), mpc, time, start, context.speeds, context.shown)
        result = self.planner.solve(prediction, lower, upper, encounters, state.position_margin)
        self.planner.adopt(result)
        if result is None:
            return Proposal(Advice(time, Action.NONE, Mode.NO_ADVICE, Reason.SOLVER_FAILED))
        advice = Advice(time, Action.SPEED, Mode.ADVISING, result.reason, result.advice)
        advice = self._surroundings.about(advice, result.about)
        intent = Intent.LEFT if context.vehicle.has_left(state.position) else Intent.NORMAL
        return Proposal(
            advice,
            intent,
            result.interval,
            False,
            result.solution.solves,
            result.violation,
            bool(result.binding),
        )

    def without_state(self, time: float, fault: Reason) -> Proposal:
        self.planner.adopt(None)
        return Proposal(Advice(time, Action.NONE, Mode.NO_ADVICE, fault))

    def _encounter(self, neighbour: Neighbour, time: float, state: State) -> Encounter:
        if neighbour.conflict.point is not None:
            return Encounter(neighbour, self._surroundings.by_the_paper(neighbour, time), FREE)
        # The paper knows only crossings. On shared lanes, allow for the slowest driver.
        reaction = self._context.settings.driver.max_delay
        region = self._surroundings.by_bodies(neighbour, time, state.position, state.speed, reaction)
        return Encounter(neighbour, region, ONLY_BEHIND if neighbour.leads else FREE)

    def _acceleration(self, time: float, state: State) -> float:
        """The measured one, or else the slope of the speed over the last second."""
        if isfinite(state.acceleration):
            return state.acceleration
        speeds = self._context.speeds
        return state.speed - float(np.interp(time - 1.0, speeds.stamps, speeds.values))
