"""The scenario MPC as `adaptive` states it: drivers from the belief, and advice that a person can follow."""

from __future__ import annotations

from math import inf, nan
from typing import NamedTuple

import numpy as np

from drivermpc_ros.control.constraints.forecast import forecast_of
from drivermpc_ros.control.constraints.frame import Frame
from drivermpc_ros.control.constraints.guard_regions import Guarded, guarded_region, lead_time, waiting_region
from drivermpc_ros.control.constraints.numbers import number_bounds, number_range
from drivermpc_ros.control.constraints.pacing import UNPACED, Pace, pace_for, paced_speed
from drivermpc_ros.control.constraints.regions import Outlook, pairing_of
from drivermpc_ros.control.driver.misses import miss_growth
from drivermpc_ros.control.driver.sampling import BeliefSampler
from drivermpc_ros.control.intervals import spread_share, stage_times
from drivermpc_ros.control.mpc.planner import Result, Task
from drivermpc_ros.control.mpc.prediction import ACCELERATION, AIM, POSITION, SIGNALS, SPEED
from drivermpc_ros.control.mpc.problem import AHEAD, BEHIND, Problem
from drivermpc_ros.control.own import Own
from drivermpc_ros.control.steps import Clearance, Command, Doubts, Ego, Order, Sight, World
from drivermpc_ros.messages import Action, Plan
from drivermpc_ros.model.compiled import Cube, Matrix, Vector, kernel
from drivermpc_ros.model.history import interpolate
from drivermpc_ros.model.stopping import stop_demand
from drivermpc_ros.road.speeds import POSITIONS, SPEEDS, speed_profile

_CURVE_ALLOWANCE = 1.4
"""No sample takes a curve at more than this multiple of the lateral acceleration: 18 % more speed."""
_HASTE = 8.0
"""Scales the weight on the set speed. A vehicle that misses its slot holds up all behind it."""
_SPEED_SHARE = 0.5
"""The share of the samples' spread in speed that counts. A moment above the speed bound is no hazard."""
_ACCELERATION_SHARE = 0.45
"""The same for acceleration. With all of it, a driver who fits badly would hardly be asked to speed up."""
_ACCELERATION_USED = 0.85
"""The part of the bounds on acceleration that plans use. The rest is for the spread that does not count."""
_ABOVE_PACE = 1.5
"""m/s. A vehicle that waits for its slot is shown no more than this above the speed that keeps it."""
_PROMPTLY = 1.0
"""Seconds after the driver's delay within which a plan may brake firmly."""
_FADING = 2.0
"""Seconds over which that allowance then ends. What is left unplanned is a reserve for a weak answer."""
_LATER_BRAKING = 0.4
"""m/s² that a plan may count on after that, which is what lifting off gives."""
_CLIPPED = 0.4
"""m/s. On a free road the advice may pass its bounds by this, and is clipped. That saves most steps a QP."""
_RESERVE = 3.0
"""Metres more that plans keep from others, far ahead. They are given back as the time comes."""
_RESERVE_TIMES = 1.0, 7.0
"""Seconds ahead between which that reserve builds up."""
_MIDDLE = np.zeros(1)
"""The shares with which only the middle of an interval counts."""
_LATENESS_MEMORY = 10.0
"""Seconds over which a late plan is forgotten."""


class Limits(NamedTuple):
    """The advice's range, and the braking that a plan may use soon and later, as negative numbers."""

    lowest: float
    highest: float
    leeway: float
    """By which the highest advice may be passed."""
    now: float
    """The highest advice at this step."""
    soon: float
    later: float


class ConstraintStage:
    """Remembers the last STOP, and how late plans have been: a radio that was late may be late again."""

    def __init__(self, own: Own, sampler: BeliefSampler) -> None:
        self._own, self._sampler, self._lateness = own, sampler, 0.0
        self._stop = -inf, nan
        settings, tuning, limits = own.settings, own.settings.adaptive, own.settings.limits
        self._frame = frame = Frame(own)
        most = min(tuning.acceleration, settings.guard.max_acceleration, limits.max_acceleration)
        frame.upper[ACCELERATION], frame.prices = _ACCELERATION_USED * most, tuning.slack_share * frame.prices
        self._weights = settings.weights.model_copy(update={"speed": _HASTE * settings.weights.speed})
        self._recourse = spread_share(settings)[1:]
        self._shares = np.tile(self._recourse, (SIGNALS, 1))
        self._shares[SPEED] *= _SPEED_SHARE
        self._shares[ACCELERATION] *= _ACCELERATION_SHARE
        self._shares[AIM] = 0.0  # There is one number on the display.
        allowed = {
            name: _CURVE_ALLOWANCE * getattr(limits, name)
            for name in ("lateral_acceleration", "curve_braking")
        }
        self._fastest = speed_profile(own.vehicle.route, own.top_speed, limits.model_copy(update=allowed))
        self._lead = lead_time(own.envelope, own.vehicle.route.speed_limit)
        self._range = number_range(own.vehicle)
        self._braking = min(tuning.braking, own.envelope.easing, -limits.min_acceleration)
        self._later_braking = _LATER_BRAKING + limits.curve_braking * self._fastest.curved
        self._growth = miss_growth(settings, tuning.recourse_time)[1:]
        self._reserve = np.interp(stage_times(settings)[1:], _RESERVE_TIMES, (0.0, _RESERVE))

    def state(
        self,
        ego: Ego,
        world: World,
        order: Order,
        clearance: Clearance,
        doubts: Doubts,
        told: Command,
        last: Result | None,
    ) -> Task:
        """`last` is the last step's result, if the driver was given its speed."""
        own, frame, position = self._own, self._frame, ego.state.position
        prediction = self._sampler.predict(ego.time, position, self._unadvised(ego, told), self._lead)
        positions, speeds, set_speeds, slows = frame.expected(position, ego.speed, last)
        pace = UNPACED if order.slot is None else pace_for(own, ego, order.slot)
        lower, upper = frame.lower.copy(), frame.upper.copy()
        _bound_motion(
            (lower, upper, set_speeds),
            (positions, speeds, prediction.drivers.offsets, self._fastest.table),
            self._limits(ego, world, order, clearance, pace),
            pace,
            (ego.speed, last.advice if last else nan, ego.estimate.delay, own.period),
        )
        if world.heard_of_us is not None and doubts.committed:  # The others count on that plan.
            lower[POSITION], upper[POSITION] = self._interval_of(world.heard_of_us, ego.time)
        regions = self._regions(ego, world, order, clearance, speeds)
        costs = np.array([passing.costs for passing in order.passings]).reshape(-1, 2)
        last_advice = last.advice if last else ego.speed
        problem = Problem(
            prediction,
            self._weights,
            set_speeds,
            last_advice,
            lower,
            upper,
            frame.prices,
            regions,
            costs,
            self._shares,
        )
        others = tuple([passing.other for passing in order.passings])
        return Task(
            ego.time, problem, others, ego.state.position_margin, slows, order.slot, clearance.claimed
        )

    def _unadvised(self, ego: Ego, told: Command) -> float:
        """The demand of a driver who is still answering the last STOP."""
        if told.action == Action.STOP:
            self._stop = ego.time, told.place
        (until, place), settings = self._stop, self._own.settings
        if ego.time >= until + ego.reaction:
            return 0.0
        room, lag = place - ego.state.position, settings.mpc.drivetrain_lag
        demand = stop_demand(ego.speed, ego.acceleration, room, lag)
        return max(demand, settings.limits.min_acceleration, -ego.speed / ego.reaction)

    def _limits(self, ego: Ego, world: World, order: Order, clearance: Clearance, pace: Pace) -> Limits:
        now = paced_speed(pace, self._own.period) + _ABOVE_PACE
        if world.absences.awaited and not world.absences.unheard:  # It may be just ahead.
            now = min(now, ego.speed)
        lowest, highest = self._range
        if clearance.sight == Sight.CLOSE and not self._own.vehicle.is_through(ego.state.position):
            highest = min(highest, max(self._own.settings.guard.by_sight_below, lowest))
        highest = min(highest, max(world.conditions.top_speed, lowest))
        soon, leeway = _ACCELERATION_USED * self._braking, 0.0 if order.passings else _CLIPPED
        return Limits(lowest, highest, leeway, now, -soon, -min(self._later_braking, soon))

    def _regions(self, ego: Ego, world: World, order: Order, clearance: Clearance, speeds: Vector) -> Cube:
        own, time, period, tuning = self._own, ego.time, self._own.period, self._own.settings.adaptive
        oldest = min(
            [other.user.stamp for other in world.encounters if other.heard and not other.right], default=time
        )
        self._lateness = max(self._lateness * (1 - period / _LATENESS_MEMORY), time - oldest - period)
        regions = np.empty((len(order.passings), 4, len(speeds)))
        if not order.passings:
            return regions
        motion = time, ego.state.position, ego.speed, period, own.profile.table, own.vehicle.route.stop_line
        outlook = Outlook(*motion, ego.reaction - 2 * period, tuning.headway)
        found = own.envelope, self._lead, own.line, clearance.claimed, clearance.room
        guard = Guarded(*found, speeds, period + self._lateness, tuning.guard_margin, tuning.time_gap)
        doubt = _doubt(ego.misses, ego.state.position_margin, self._growth, self._reserve)
        for region, (other, _, scheduled, until) in zip(regions, order.passings, strict=True):
            if until is not None:
                waiting_region(region, outlook, guard, until, doubt)
                continue
            by_sight = other.is_followed and clearance.sight == Sight.CLOSE
            if by_sight and other.gone and not other.heard:  # The driver sees whether it is still there.
                region[BEHIND::2], region[AHEAD::2] = inf, -inf
                continue
            # Pacing sees to the conflicts beyond the horizon of those that the schedule puts first.
            pair = pairing_of(other, 0 if scheduled else round(tuning.look_ahead / period), by_sight)
            forecast = forecast_of(own, other, time, self._recourse)
            forecast = forecast._replace(shares=_MIDDLE) if by_sight else forecast
            guarded_region(
                region, forecast, outlook, guard, pair, other.spaced.table, other.conflict.table, doubt
            )
        return regions

    def _interval_of(self, plan: Plan, time: float) -> tuple[Vector, Vector]:
        """At each stage. It binds nothing beyond its end."""
        ahead = time - plan.stamp + stage_times(self._own.settings)[1:]
        times = plan.step * np.arange(len(plan.centre))
        low, high = plan.centre - plan.spread / 2, plan.centre + plan.spread / 2
        return np.interp(ahead, times, low, right=-inf), np.interp(ahead, times, high, right=inf)


@kernel
def _bound_motion(
    bounds: tuple[Matrix, Matrix, Vector],
    expected: tuple[Vector, Vector, Matrix, Matrix],
    limits: Limits,
    pace: Pace,
    now: tuple[float, float, float, float],
) -> None:
    """Tighten the bounds and the set speeds of `Problem`, in place."""
    lower, upper, set_speeds = bounds
    positions, speeds, offsets, fastest = expected
    speed, last_advice, delay, period = now
    numbers = number_bounds(speed, last_advice, speeds, period, limits.lowest, limits.highest + limits.leeway)
    numbers[1, 0] = max(min(numbers[1, 0], limits.now), numbers[0, 0])
    # To want more than the highest number gives would only wind the advice up.
    attainable, along, top_speeds = limits.highest + offsets[-1].mean(), fastest[POSITIONS], fastest[SPEEDS]
    for n in range(len(speeds)):
        ahead, offset = (n + 1) * period, offsets[n].mean()
        lower[AIM, n], upper[AIM, n] = numbers[0, n] + offset, numbers[1, n] + offset
        faded = min(max((ahead - delay - _PROMPTLY) / _FADING, 0.0), 1.0)
        lower[ACCELERATION, n] = limits.soon + (limits.later - limits.soon) * faded
        upper[SPEED, n] = interpolate(along, top_speeds, positions[n])
        set_speeds[n] = min(set_speeds[n], paced_speed(pace, ahead), attainable)


@kernel
def _doubt(misses: tuple[float, float], margin: float, growth: Vector, reserve: Vector) -> Matrix:
    """What to add to a region's two sides, for the errors that the samples do not show."""
    doubt, (behind, ahead) = np.empty((2, len(growth))), misses
    for n in range(len(growth)):
        doubt[0, n] = -ahead * growth[n] - reserve[n] - margin
        doubt[1, n] = behind * growth[n] + reserve[n] + margin
    return doubt
