"""The scenario MPC as `adaptive` states it: drivers from the belief, and advice that a person can follow."""

from __future__ import annotations

import numpy as np

from drivermpc_ros.control.context import Context
from drivermpc_ros.control.driver.estimator import DriverEstimator
from drivermpc_ros.control.driver.misses import Misses
from drivermpc_ros.control.driver.sampling import BeliefSampler
from drivermpc_ros.control.guard.envelope import Envelope
from drivermpc_ros.control.mpc.planner import Planner, Result
from drivermpc_ros.control.mpc.prediction import ACCELERATION, AIM, POSITION, SIGNALS, SPEED, predict
from drivermpc_ros.control.neighbours.encounters import Encounter
from drivermpc_ros.control.neighbours.intervals import aligned_interval, spread_share
from drivermpc_ros.control.neighbours.situation import Situation
from drivermpc_ros.control.supervisor.numbers import Numbers
from drivermpc_ros.control.supervisor.pacing import paced_speeds
from drivermpc_ros.messages import Array, Plan, Reason
from drivermpc_ros.model.compiled import kernel
from drivermpc_ros.road.speeds import speed_profile

_CURVE_ALLOWANCE = 1.4
"""No sample takes a curve at more than this multiple of the lateral acceleration."""
_HASTE = 8.0
"""Scales the weight on the set speed. A vehicle that misses its slot holds up all behind it."""
_ACCELERATION_SHARE, _ACCELERATION_USED = 0.45, 0.85
"""That share of the samples' spread in acceleration must keep to this part of its bounds.

With all of it, a driver who fits the model badly would hardly be asked to speed up at all.
"""
_ABOVE_PACE = 1.5
"""m/s. A vehicle that waits for its slot is shown no more than this above the speed that keeps it."""
_PROMPTLY, _LATER_BRAKING = (1.0, 3.0), 0.4
"""A plan brakes within these seconds of the driver's reaction, and later at most at this rate, in m/s².

What it leaves unplanned is in reserve for a driver who answers less than predicted.
"""
_SHORT_OF_ROOM = 1.5
"""Metres. While a plan that yields lacks this much room, the advice does not rise."""
_UNLIKE_THE_MODEL, _CLOSE = 0.9, 3.0
"""A driver who is mispredicted by these metres is not sped up while yielding, these seconds from the line."""
_CLIPPED = 0.4
"""m/s. On a free road the advice may pass its bounds by this, and is clipped. That saves most steps a QP."""


class Guidance:
    def __init__(
        self, context: Context, estimator: DriverEstimator, rng: np.random.Generator, lead: float
    ) -> None:
        """`lead` is that of the signal REACH."""
        self._context, self._estimator, self._lead = context, estimator, lead
        settings, limits, mpc = context.settings, context.settings.limits, context.settings.mpc
        self.misses, self.numbers = Misses(settings), Numbers(settings, context.vehicle)
        self._sampler = BeliefSampler(settings, estimator, rng)
        shares = np.tile(spread_share(settings)[1:], (SIGNALS, 1))
        shares[SPEED] *= 0.5  # A moment above the speed bound is no hazard.
        shares[ACCELERATION] *= _ACCELERATION_SHARE
        shares[AIM] = 0.0  # There is one number on the display.
        self.planner = Planner(context, settings.adaptive.slack_share, shares, _HASTE)
        allowed = {
            "lateral_acceleration": _CURVE_ALLOWANCE * limits.lateral_acceleration,
            "curve_braking": _CURVE_ALLOWANCE * limits.curve_braking,
        }
        self._fastest = speed_profile(
            context.vehicle.route, self.planner.top_speed, limits.model_copy(update=allowed)
        )
        self._times = mpc.period * np.arange(1.0, mpc.horizon + 1)
        self._envelope = Envelope.of(settings)
        self._acceleration = min(
            settings.adaptive.acceleration, settings.guard.max_acceleration, limits.max_acceleration
        )
        self._last: Result | None = None
        """The last plan found, even if the driver was shown STOP."""

    def solve(
        self,
        now: Situation,
        encounters: list[Encounter],
        unadvised: float,
        kept: Plan | None,
        emergency: bool = False,
    ) -> Result | None:
        """An `emergency` allows the vehicle's full braking. `kept` is an own plan to stay within.

        `unadvised` is what the driver asks for in answer to the recent steps that showed no speed.
        """
        context, belief, state = self._context, self._estimator, now.state
        settings, mpc = context.settings, context.settings.mpc
        start = np.array([now.acceleration, now.speed, state.position])
        drivers = self._sampler.draw(now.time)
        prediction = predict(
            drivers, mpc, now.time, start, belief.speeds, context.shown, unadvised, self._lead
        )
        lower, upper = self.planner.bounds()
        paced = paced_speeds(
            now, self._envelope, context.vehicle.set_speed, belief.estimate.delay, self._times
        )
        numbers = self._advice_bounds(now, paced.item(0), free=not encounters)
        offset = _bound_aims(lower, upper, numbers, drivers.offsets)
        upper[ACCELERATION] = _ACCELERATION_USED * self._acceleration
        if not emergency:
            lower[ACCELERATION] = self._braking_bounds(now)
            if self._fastest.curved:
                upper[SPEED] = self._fastest.speed(self.planner.expected_positions(state.position))
        if kept:
            route, first = context.vehicle.route, now.time + mpc.period
            lower[POSITION], upper[POSITION] = aligned_interval(
                kept, route, settings.limits, first, mpc.period, mpc.horizon
            )
        # To want more than the highest number gives would only wind the advice up.
        attainable = np.minimum(paced, self.numbers.highest + offset)
        self._last = self.planner.solve(
            prediction, lower, upper, encounters, state.position_margin, self.misses.doubt, attainable
        )
        return self._last

    def _advice_bounds(self, now: Situation, pace: float, free: bool) -> Array:
        """(2, N). Near a conflict, the advice does not count on braking that it has not seen yet."""
        given, last = self.planner.last_advice, self._last
        bounds = self.numbers.bounds(
            now.speed, given, self.planner.expected_speeds(now.speed), _CLIPPED * free
        )
        highest = min(bounds.item(1, 0), pace + _ABOVE_PACE)
        if last and given and last.yields and last.violation > _SHORT_OF_ROOM and given < now.speed:
            highest = min(highest, given)
        yielding = last and last.reason == Reason.YIELD and not now.claimed
        if yielding and max(self.misses.sizes) > _UNLIKE_THE_MODEL and now.time_to_line < _CLOSE:
            highest = min(highest, now.speed)
        if now.absences.awaited and not now.absences.unheard:  # It may be just ahead.
            highest = min(highest, now.speed)
        bounds[1, 0] = max(highest, bounds.item(0, 0))
        return bounds

    def _braking_bounds(self, now: Situation) -> Array:
        """(N,). After its claim a vehicle keeps within the guard's envelope."""
        settings = self._context.settings
        soon = max(-settings.adaptive.braking, settings.limits.min_acceleration)
        soon = _ACCELERATION_USED * (max(soon, settings.guard.min_acceleration) if now.claimed else soon)
        later = -_LATER_BRAKING - (settings.limits.curve_braking if self._fastest.curved else 0.0)
        return _fading(soon, max(later, soon), self._estimator.estimate.delay, self._times)


@kernel
def _bound_aims(lower: Array, upper: Array, numbers: Array, offsets: Array) -> float:
    """Bound the mean aim so that the advice keeps to `numbers`. Gives the last stage's mean offset."""
    offset = 0.0
    for n in range(len(offsets)):
        offset = 0.0
        for k in range(offsets.shape[1]):
            offset += offsets[n, k]
        offset /= offsets.shape[1]
        lower[AIM, n], upper[AIM, n] = numbers[0, n] + offset, numbers[1, n] + offset
    return offset


@kernel
def _fading(soon: float, later: float, delay: float, times: Array) -> Array:
    bounds, (begins, ends) = np.empty(len(times)), _PROMPTLY
    for n in range(len(times)):
        bounds[n] = soon + (later - soon) * min(max((times[n] - delay - begins) / (ends - begins), 0.0), 1.0)
    return bounds
