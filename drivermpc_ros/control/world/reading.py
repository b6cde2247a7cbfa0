"""Checks a plan, and reads it as a road user. All that its fields imply is spelled out here, once."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from math import inf, isfinite

import numpy as np

from drivermpc_ros.control.guard.envelope import Bounds
from drivermpc_ros.control.road_user import Path, RoadUser
from drivermpc_ros.messages import MAX_PLAN_POINTS, STANDING, Claim, Intent, MotionEnvelope, Plan
from drivermpc_ros.model.compiled import Singles, kernel
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.vehicle import LEAVING_DISTANCE

LEAVING = 0.75 * LEAVING_DISTANCE
"""Metres along the exit. A vehicle that stops sending once it has left is last heard about here."""
_FASTEST = 100.0
"""m/s. No car is this fast."""
_FARTHEST = 50_000.0
"""Metres. Up to here single precision still holds a position to 4 mm."""
_HARDEST = 20.0
"""m/s², twice what tyres allow."""
_SLOWEST_REACTION = 10.0
"""Seconds, more than the parameters allow."""
_INTENTS = frozenset(Intent) - {Intent.UNKNOWN}


@lru_cache(maxsize=256)  # By identity: offline, every receiver gets the same object.
def read_plan(plan: Plan, junction: Junction) -> RoadUser | str:
    """The sender as a road user, or why the plan is malformed."""
    if not (_is_plain(plan.centre) and _is_plain(plan.spread)):
        plan = replace(
            plan, centre=np.array(plan.centre, np.float32), spread=np.array(plan.spread, np.float32)
        )
    if fault := _fault(plan, junction):
        return fault
    route, guarded = junction.routes[plan.route], plan.claim != Claim.UNKNOWN
    position, half = plan.centre.item(0), plan.spread.item(0) / 2
    pace = (plan.centre.item(1) - position) / plan.step
    if guarded:
        speed, margin, steady = plan.speed, plan.speed_margin, plan.steady
    else:  # Only a sender with a guard gives its speed, and only such a one is ever warned.
        speed, margin, steady = max(pace, 0.0), 0.0, inf
    bounds = Bounds(
        plan.stamp, position - half, position + half, max(speed - margin, 0.0), speed + margin, steady
    )
    path = Path(route, position, speed, bounds, plan.centre, plan.spread, plan.step, plan.set_speed)
    stands, drives_on = guarded and speed < STANDING + margin, bounds.rear > route.exit_line + LEAVING
    between_laps = not guarded and plan.intent == Intent.LEFT
    return RoadUser(
        plan.sender,
        plan.stamp,
        (round(plan.length, 2), round(plan.width, 2)),  # As they were meant, before single precision.
        (path,),
        plan,
        plan.intent,
        plan.priority,
        plan.claim,
        ticket=plan.ticket if guarded else inf,
        stops=plan.set_speed == 0,
        stands=stands,
        drives_on=drives_on,
        gone=between_laps or (drives_on and pace > STANDING and not stands),
        envelope=plan.envelope,
        waits_until=plan.stamp + plan.wait if plan.wait else -inf,
    )


def has_gone(plan: Plan | None, junction: Junction) -> bool:
    """The plan is well formed, and its sender may be forgotten if it stays silent."""
    return plan is not None and isinstance(user := read_plan(plan, junction), RoadUser) and user.gone


def _is_plain(values: object) -> bool:
    """It is of the one kind that the kernels are compiled for."""
    return type(values) is np.ndarray and values.dtype == np.float32 and values.flags.carray


def _fault(plan: Plan, junction: Junction) -> str:
    """Why a plan is malformed, or an empty string."""
    centre, spread = plan.centre, plan.spread
    if centre.ndim != 1 or centre.shape != spread.shape or not 2 <= len(centre) <= MAX_PLAN_POINTS:
        return "wrong_length"
    finite, possible = _inspect(centre, spread, float(plan.step))
    if not (
        finite
        and isfinite(plan.stamp + plan.priority + plan.length + plan.width + plan.set_speed + plan.step)
        and isfinite(plan.ticket + plan.speed + plan.speed_margin + plan.steady + plan.wait)
    ):
        return "not_finite"
    if plan.route not in junction.routes:
        return "unknown_route"
    sized = 0.5 <= plan.length <= 30.0 and 0.3 <= plan.width <= 4.0
    timed = 0.01 <= plan.step <= 10.0 and (plan.set_speed == 0.0 or 1.0 <= plan.set_speed <= 50.0)
    possible = possible and 0.0 <= plan.speed < _FASTEST and plan.speed_margin >= 0.0 <= plan.steady
    possible = possible and (plan.envelope is None or _is_possible(plan.envelope))
    return (
        "" if possible and sized and timed and plan.sender > 0 and plan.intent in _INTENTS else "impossible"
    )


def _is_possible(envelope: MotionEnvelope) -> bool:
    rates = envelope.acceleration, envelope.easing, envelope.braking
    return all(0.0 < rate <= _HARDEST for rate in rates) and (
        0.0 <= envelope.reaction <= _SLOWEST_REACTION and envelope.easing <= envelope.hardest <= _HARDEST
    )


@kernel
def _inspect(centre: Singles, spread: Singles, step: float) -> tuple[bool, bool]:
    finite, possible = True, True
    for j in range(len(centre)):
        finite = finite and np.isfinite(centre[j]) and np.isfinite(spread[j])
        possible = possible and abs(centre[j]) < _FARTHEST and 0.0 <= spread[j] < _FARTHEST
        possible = possible and abs(centre[j] - centre[max(j - 1, 0)]) <= _FASTEST * step
    return finite, possible
