"""The `paper` and `baseline` presets: priorities, the scenario MPC, and nothing else."""

from __future__ import annotations

from collections.abc import Callable
from math import isfinite, nan

import numpy as np

from drivermpc_ros.control.broadcast import make_plan, planned_interval
from drivermpc_ros.control.constraints.forecast import WHOLE, forecast_of
from drivermpc_ros.control.constraints.frame import Frame
from drivermpc_ros.control.constraints.regions import Outlook, body_region, pairing_of, paper_region
from drivermpc_ros.control.ego.senses import Senses, carried_to, fault_of
from drivermpc_ros.control.mpc.planner import Planner, Result, Task
from drivermpc_ros.control.mpc.prediction import SPEED_SUM, Drivers, predict
from drivermpc_ros.control.mpc.problem import AHEAD, BEHIND, Problem
from drivermpc_ros.control.order.priority import priority_of
from drivermpc_ros.control.order.sides import EITHER, ONLY_BEHIND
from drivermpc_ros.control.own import Own
from drivermpc_ros.control.road_user import Encounter
from drivermpc_ros.control.steps import World
from drivermpc_ros.control.supervisor.naming import side_of
from drivermpc_ros.control.world.contacts import Contacts
from drivermpc_ros.control.world.lane_order import FirstSeen
from drivermpc_ros.control.world.stage import Neighbourhood
from drivermpc_ros.control.world.strangers.placing import Known
from drivermpc_ros.control.world.strangers.possible import users_for
from drivermpc_ros.messages import LIKELY, Action, Advice, Intent, Mode, Plan, Reason, Side, State
from drivermpc_ros.model.compiled import Cube


class PaperController:
    """Remembers the own priority, the order in the lane, and the last problem and its result."""

    def __init__(self, own: Own, senses: Senses, draw: Callable[[], Drivers]) -> None:
        self._senses, self._draw, self._planner = senses, draw, Planner(own.settings.solver)
        self.problem: Problem | None = None
        self._unwidened = np.zeros((4, own.settings.mpc.horizon + 1))
        self.take_route(own)

    def take_route(self, own: Own) -> None:
        self._own, self._frame, self._neighbourhood = own, Frame(own), Neighbourhood(own, FirstSeen(own))
        self._priority = nan
        self._last: Result | None = None

    def step(
        self, time: float, state: State | None, contacts: Contacts
    ) -> tuple[Advice, Plan | None, Result | None]:
        own, last, self._last = self._own, self._last, None
        if (fault := fault_of(time, state, own.settings)) or state is None:
            return Advice(time, Action.NONE, Mode.NO_ADVICE, fault or Reason.STATE_STALE), None, None
        if contacts.tracks.blind:
            return Advice(time, Action.NONE, Mode.NO_ADVICE, Reason.SENSOR_SILENT), None, None
        self._senses.speeds.append(state.stamp, state.speed)
        state = carried_to(time, state)
        me = Known(
            own.vehicle.id, own.vehicle.route, time, state.position, state.speed, state.position_margin
        )
        strangers = users_for(time, contacts, own.junction, own.settings.limits, me)
        world = World(*self._neighbourhood.see(time, time, state.position, contacts, strangers))
        self._priority = priority_of(own, time, state.position, world, self._priority)
        self._last = result = self._planner.solve(self._task(time, state, world, last), last)
        if result is None:
            return Advice(time, Action.NONE, Mode.NO_ADVICE, Reason.SOLVER_FAILED), None, None
        other, side = (result.about.id, side_of(own, result.about)) if result.about else (0, Side.UNKNOWN)
        advice = Advice(
            time, Action.SPEED, Mode.ADVISING, result.reason, result.advice, other=other, side=side
        )
        intent = Intent.LEFT if own.vehicle.has_left(state.position) else Intent.NORMAL
        start, errors = (0, 0.0, state.position), (LIKELY * state.position_sigma, 0.0, 0.0, 0.0)
        least, most = result.solution.least, result.solution.most
        interval = planned_interval(least, most, start, errors, self._unwidened)
        plan = make_plan(own, time, contacts.next_sequence, self._priority, intent, interval, False)
        return advice, plan, result

    def _task(self, time: float, state: State, world: World, last: Result | None) -> Task:
        own, frame, mpc = self._own, self._frame, self._own.settings.mpc
        rank = self._priority, own.vehicle.id
        others = tuple(
            o for o in world.encounters if o.leads or ((o.user.priority, o.id) < rank and not o.follows)
        )
        lower, points = frame.lower.copy(), [o.spaced.point[0] for o in world.encounters if o.spaced.point]
        if points and mpc.mean_speed_distance and state.position > min(points) - mpc.mean_speed_distance:
            # The horizon must reach beyond the last place where a collision can happen.
            mean_speed = (max(points) + own.safety_distance - state.position) / (mpc.horizon * mpc.period)
            lower[SPEED_SUM, -1] = (mpc.horizon + 1) * mean_speed - state.speed
        start = np.array([self._acceleration(time, state), state.speed, state.position], float)
        _, _, set_speeds, slows = frame.expected(state.position, state.speed, last)
        self.problem = Problem(
            predict(self._draw(), mpc, time, start, self._senses.speeds, self._senses.advised),
            own.settings.weights,
            set_speeds,
            last.advice if last else state.speed,
            lower,
            frame.upper,
            frame.prices,
            self._regions(time, state, others),
            np.array([ONLY_BEHIND if other.leads else EITHER for other in others]).reshape(-1, 2),
        )
        return Task(time, self.problem, others, LIKELY * state.position_sigma, slows)

    def _regions(self, time: float, state: State, others: tuple[Encounter, ...]) -> Cube:
        """The paper knows only crossings. On shared lanes, they allow for the slowest driver."""
        own, settings = self._own, self._own.settings
        motion = time, state.position, state.speed, own.period, own.profile.table, own.vehicle.route.stop_line
        outlook = Outlook(*motion, settings.driver.max_delay, settings.adaptive.headway)
        regions = np.empty((len(others), 2, settings.mpc.horizon))
        for region, other in zip(regions, others, strict=True):
            forecast = forecast_of(own, other, time, WHOLE)
            if (point := other.spaced.point) is not None:
                paper_region(region, forecast._replace(late=0.0), outlook, point, own.safety_distance)
            else:
                body_region(region, forecast, outlook, pairing_of(other, 0), other.spaced.table)
        regions[:, BEHIND] -= LIKELY * state.position_sigma
        regions[:, AHEAD] += LIKELY * state.position_sigma
        return regions

    def _acceleration(self, time: float, state: State) -> float:
        """The measured one, or else the slope of the speed over the last second."""
        if isfinite(state.acceleration):
            return state.acceleration
        speeds = self._senses.speeds
        return state.speed - float(np.interp(time - 1.0, speeds.stamps, speeds.values))
