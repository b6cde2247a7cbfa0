"""The scenario MPC as `adaptive` states it: drivers from the belief, within comfortable bounds."""

from __future__ import annotations

import numpy as np

from drivermpc_ros.control.context import Context
from drivermpc_ros.control.driver.estimator import DriverEstimator
from drivermpc_ros.control.driver.sampling import BeliefSampler
from drivermpc_ros.control.mpc.planner import Planner, Result
from drivermpc_ros.control.mpc.prediction import ACCELERATION, AIM, POSITION, SIGNALS, SPEED, predict
from drivermpc_ros.control.neighbours.encounters import Encounter
from drivermpc_ros.control.neighbours.intervals import aligned_interval, spread_share
from drivermpc_ros.control.neighbours.situation import Situation
from drivermpc_ros.messages import Plan
from drivermpc_ros.road.speeds import speed_profile

_CURVE_ALLOWANCE = 1.4
"""No sample takes a curve at more than this multiple of the lateral acceleration."""


class Guidance:
    def __init__(self, context: Context, estimator: DriverEstimator, rng: np.random.Generator) -> None:
        self._context, self._estimator = context, estimator
        self._sampler = BeliefSampler(context.settings, estimator, rng)
        shares = np.tile(spread_share(context.settings)[1:], (SIGNALS, 1))
        shares[SPEED] *= 0.5  # A moment above the speed bound is no hazard.
        shares[AIM] = 0.0  # There is one number on the display.
        self.planner = Planner(context, context.settings.adaptive.slack_share, shares)
        limits = context.settings.limits
        allowed = {
            "lateral_acceleration": _CURVE_ALLOWANCE * limits.lateral_acceleration,
            "curve_braking": _CURVE_ALLOWANCE * limits.curve_braking,
        }
        self._fastest = speed_profile(
            context.vehicle.route, self.planner.top_speed, limits.model_copy(update=allowed)
        )

    def solve(
        self,
        now: Situation,
        encounters: list[Encounter],
        unadvised: float,
        kept: Plan | None,
        emergency: bool = False,
    ) -> Result | None:
        """An `emergency` allows the vehicle's full acceleration. `kept` is an own plan to stay within.

        `unadvised` is what the driver asks for in answer to the recent steps that showed no speed.
        """
        context, belief, state = self._context, self._estimator, now.state
        settings, mpc = context.settings, context.settings.mpc
        start = np.array([now.acceleration, now.speed, state.position])
        prediction = predict(
            self._sampler.draw(now.time), mpc, now.time, start, belief.speeds, context.shown, unadvised
        )
        lower, upper = self.planner.bounds()
        upper[AIM] += min(max(belief.estimate.offset, settings.driver.min_offset), 0.0)  # The number, too.
        if not emergency:
            lower[ACCELERATION] = max(-settings.adaptive.braking, settings.limits.min_acceleration)
            upper[ACCELERATION] = min(settings.adaptive.acceleration, settings.limits.max_acceleration)
            if self._fastest.curved:
                upper[SPEED] = self._fastest.speed(self.planner.expected_positions(state.position))
        if kept:
            route, first = context.vehicle.route, now.time + mpc.period
            lower[POSITION], upper[POSITION] = aligned_interval(
                kept, route, settings.limits, first, mpc.period, mpc.horizon
            )
        return self.planner.solve(prediction, lower, upper, encounters, state.position_margin)
