"""The last stage: the plan that the others are sent, for each way in which the vehicle may be driven."""

from __future__ import annotations

from dataclasses import replace
from math import ceil
from typing import Any

import numpy as np

from drivermpc_ros.control.driver.misses import miss_growth
from drivermpc_ros.control.guard.envelope import stated
from drivermpc_ros.control.intervals import centre_and_spread, moving_interval, spread_share, stage_times
from drivermpc_ros.control.mpc.planner import Result
from drivermpc_ros.control.mpc.prediction import POSITION
from drivermpc_ros.control.own import OVERRUN, Own
from drivermpc_ros.control.steps import Command, Doubts, Ego, Order, Promise
from drivermpc_ros.messages import MAX_PLAN_POINTS, STANDING, Action, Claim, Intent, Plan
from drivermpc_ros.model.compiled import Matrix, kernel
from drivermpc_ros.model.stopping import BRAKING_POINT, ROLLING_SPEED

_ENDS = np.array([[-1.0], [1.0]])
_LEAST_MARGIN = 0.05
"""Metres at each end of an interval, so that one of no length is never sent."""
_STEADY = 0.3
"""m/s². A smaller acceleration is the wavering of a driver who holds the speed."""
_KEEPS_ON = 2.0
"""Seconds for which a driver above the top speed may go on speeding up as they do."""
_LIFTING_OFF = 0.5
"""m/s² by which a driver who goes by sight may slow without meaning to stop."""
_MOVING_UP = 1.0
"""m/s² at which a driver may still move up to the place to stop."""
_SPEED_ERROR_TIME = 1.5
"""Seconds for which an error in the measured speed goes uncorrected."""
_DRIFT_TIME = 10.0
"""`replanning_drift` is the mean rate over this many seconds. It grows with the square of time."""
_LONGEST_WAIT = 60.0
"""Seconds. A datagram holds no more, in quarters."""
_COUNTS_ON_ADVICE = (Intent.NORMAL, Intent.CANNOT_YIELD, Intent.STOPPING)


class Broadcast:
    """It remembers nothing."""

    def __init__(self, own: Own) -> None:
        self._own, self._times, settings = own, stage_times(own.settings), own.settings
        self._drift = _LEAST_MARGIN + settings.adaptive.replanning_drift * self._times**2 / _DRIFT_TIME
        reopening = (spread_share(settings) ** -0.5 - 1.0) / 2
        speed_error = self._times.clip(max=_SPEED_ERROR_TIME)
        self._widening = np.array([self._drift, reopening, miss_growth(settings), speed_error])

    def plan(
        self,
        ego: Ego,
        order: Order,
        doubts: Doubts,
        result: Result | None,
        command: Command,
        promise: Promise,
        sequence: int,
    ) -> Plan:
        intent, interval, stays = self._course(ego, doubts, result, command, promise.claimed)
        claim = Claim.UNWARNED if ego.shown.inaudible else Claim.MADE if promise.claimed else Claim.NONE
        motion = max(ego.state.speed, 0.0), ego.state.speed_margin, promise.steady
        rounded = np.array(motion, np.float32).tolist()  # As the message will have them.
        wait = ceil(4 * min(order.wait, _LONGEST_WAIT)) / 4
        head = self._own, ego.time, sequence, order.priority
        return make_plan(
            *head, intent, interval, stays, claim, order.ticket, *rounded, stated(promise.envelope), wait
        )

    def _course(
        self, ego: Ego, doubts: Doubts, result: Result | None, command: Command, claimed: bool
    ) -> tuple[Intent, Matrix, bool]:
        """The intent, the interval, and whether the vehicle stays where that ends."""
        own, state = self._own, ego.state
        if command.action == Action.TAKE_OVER and command.waits:
            return Intent.BY_SIGHT, self._stopping(ego, own.hold, 0.0), True
        if command.stalled:  # It lets the others go first. With a claim it cannot, and they go round it.
            intent = Intent.UNGUIDED if claimed else Intent.BLOCKED
            return intent, self._stopping(ego, state.position, 0.0), True
        if command.action == Action.TAKE_OVER:
            return Intent.UNGUIDED, self._by_sight(ego), False
        if (ego.ignores or ego.shown.inaudible) and ego.speed >= STANDING:
            return Intent.UNGUIDED, self._ignoring(ego), False
        if command.goes_on and result is not None:
            intent = Intent.NORMAL if doubts.braking <= own.settings.adaptive.braking else Intent.CANNOT_YIELD
            speed_error = state.speed_sigma + (abs(ego.speed - result.speed(-1)) if result.age else 0.0)
            solution, errors = result.solution, (state.position_margin, *ego.misses, speed_error)
            start = result.age, result.shift, state.position
            interval = planned_interval(solution.least, solution.most, start, errors, self._widening)
            return Intent.LEFT if own.vehicle.has_left(state.position) else intent, interval, False
        if command.action == Action.STOP:
            unaware = max(command.stopped_at + ego.reaction - ego.time, 0.0)
            interval = self._stopping(ego, command.place, unaware)
            if interval[1, -1] >= own.hold + OVERRUN:  # It may overrun, and is then in the way.
                return Intent.CANNOT_YIELD, interval, True
            return Intent.BLOCKED if command.waits else Intent.STOPPING, interval, True
        return Intent.UNGUIDED, self._by_sight(ego), False

    def _ignoring(self, ego: Ego) -> Matrix:
        """The driver holds the speed, or goes on changing it as now."""
        change = ego.acceleration if abs(ego.acceleration) > _STEADY else 0.0
        top = max(self._own.top_speed, ego.speed + _KEEPS_ON * change)
        interval = moving_interval(
            ego.state.position, ego.speed, min(change, 0.0), max(change, 0.0), top, self._times
        )
        return interval + _ENDS * (self._drift + ego.state.position_margin)

    def _stopping(self, ego: Ego, target: float, unaware: float) -> Matrix:
        """The driver stops at `target`, but may go on as before for `unaware` seconds more."""
        position, speed, hardest = ego.state.position, ego.speed, -self._own.settings.limits.min_acceleration
        needed = speed * speed / (2 * max(target - position, 2 * _LEAST_MARGIN))
        braking = min(max(BRAKING_POINT, needed, -ego.acceleration), hardest)
        coasting = speed + max(ego.acceleration, 0.0) * unaware
        top, rising = max(coasting, ROLLING_SPEED), max(ego.acceleration, _MOVING_UP)
        interval = moving_interval(position, speed, -braking, rising, top, self._times)
        farthest = position + coasting * unaware + coasting * coasting / (2 * hardest)
        np.minimum(interval[1], max(target, farthest, interval[0, -1]), out=interval[1])
        return interval + _ENDS * (ego.state.position_margin + _LEAST_MARGIN)

    def _by_sight(self, ego: Ego) -> Matrix:
        """A driver on their own may ease off or drive away."""
        own, slowest = self._own, min(ego.acceleration, -_LIFTING_OFF if ego.speed > ROLLING_SPEED else 0.0)
        fastest = own.settings.adaptive.acceleration
        interval = moving_interval(
            ego.state.position, ego.speed, slowest, fastest, own.top_speed, self._times
        )
        return interval + _ENDS * ego.state.position_margin


def make_plan(
    own: Own,
    time: float,
    sequence: int,
    priority: float,
    intent: Intent,
    interval: Matrix,
    stays: bool,
    claim: Claim = Claim.UNKNOWN,
    *guarded: Any,
) -> Plan:
    """A plan says that its sender `stays` by a set speed of zero. `guarded` are the fields after `claim`."""
    vehicle, stride = own.vehicle, ceil((interval.shape[1] - 1) / (MAX_PLAN_POINTS - 1))
    head = time, vehicle.id, sequence, vehicle.route.name, priority, vehicle.length, vehicle.width, intent
    set_speed = 0.0 if stays else vehicle.set_speed
    return Plan(*head, set_speed, stride * own.period, *centre_and_spread(interval, stride), claim, *guarded)


def unguided(plan: Plan, speed: float) -> Plan:
    """The same plan for a driver who may follow it, or may go on at `speed`."""
    if plan.intent not in _COUNTS_ON_ADVICE:
        return plan
    steady = plan.centre[0] + speed * plan.step * np.arange(len(plan.centre))
    ends = (
        np.minimum(plan.centre - plan.spread / 2, steady),
        np.maximum(plan.centre + plan.spread / 2, steady),
    )
    centre, spread = centre_and_spread(np.array(ends), 1)
    return replace(plan, intent=Intent.UNGUIDED, centre=centre, spread=spread)


@kernel
def planned_interval(
    least: Matrix,
    most: Matrix,
    start: tuple[int, float, float],
    errors: tuple[float, float, float, float],
    widening: Matrix,
) -> Matrix:
    """The interval from now on, of a solution. `start` is its result's age and shift, and the position.

    `errors` are the position's margin, the misses behind and ahead, and the speed's deviation. The rows of
    `widening` give room for later plans, the share of more spread than the bounds saw, and what the misses
    and the speed's error grow to.
    """
    (margin, behind, ahead, speed_sigma), horizon = errors, least.shape[1]
    interval, low, high = np.empty((2, horizon + 1)), least[POSITION], most[POSITION]
    age, shift, position = start
    for n in range(horizon + 1):
        stage, rear, front = min(n + age, horizon) - 1, position, position
        if n:
            beyond = n + age - 1 - stage
            rear = low[stage] + beyond * (low[-1] - low[-2]) + shift
            front = high[stage] + beyond * (high[-1] - high[-2]) + shift
        drift, reopening, growth, speed_error = widening[0, n], widening[1, n], widening[2, n], widening[3, n]
        both = margin + drift + reopening * (front - rear + 2 * margin) + speed_sigma * speed_error
        interval[0, n], interval[1, n] = rear - both - behind * growth, front + both + ahead * growth
    return interval
