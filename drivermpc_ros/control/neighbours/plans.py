"""Checks the plans that arrive, and keeps each sender's newest."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from math import inf, isfinite

import numpy as np

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.control.neighbours.rerouting import is_reroute
from drivermpc_ros.messages import FIRST_SIGHTED, MAX_PLAN_POINTS, Intent, Plan
from drivermpc_ros.model.compiled import kernel
from drivermpc_ros.road.junction import Junction

_FASTEST = 100.0
_FARTHEST = 50_000.0
_INTENTS = frozenset(Intent) - {Intent.UNKNOWN}
_SAME_INSTANT = 1e-6
"""Seconds. Stamps pass through nanoseconds on their way."""
_KEPT = 8
"""Plans of each sender with which a late one is compared: 2 s of them, by when a plan is overdue."""
_GAP_MEMORY = 60.0
"""Seconds over which a gap between two plans is forgotten."""


class PlanTable:
    """`latest` holds the plans to use now, by sender.

    `refused` holds those that the last `take` dropped, each with its cause, and `dropped` counts them all.
    """

    def __init__(self, own_id: int, junction: Junction, settings: Settings) -> None:
        self.latest: dict[int, Plan] = {}
        self.refused: list[tuple[Plan, str]] = []
        self.dropped: dict[str, int] = {}
        self.sent: deque[Plan] = deque(maxlen=64)
        self._own_id, self._junction, self._settings = own_id, junction, settings
        self._early: list[Plan] = []
        self._kept: dict[int, deque[Plan]] = {}
        self._usual_age = settings.mpc.period
        """The oldest that a plan has lately become before the next one came."""

    def take(self, time: float, plans: Iterable[Plan]) -> None:
        """A plan of this same instant waits for the next step, so no result depends on who computes first."""
        future = time + self._settings.supervisor.clock_tolerance
        period = self._settings.mpc.period
        usable = time - 0.1 * period
        self._usual_age -= (self._usual_age - period) * period / _GAP_MEMORY
        arrived, self._early, self.refused = [*self._early, *plans], [], []
        for given in arrived:
            plan, cause = _checked(given, self._junction)
            if cause:
                self._drop(plan, cause)
            elif plan.sender == self._own_id:
                if not any(is_copy(plan, sent) for sent in reversed(self.sent)):
                    self._drop(plan, "duplicate_id")
            elif plan.stamp > future:
                self._drop(plan, "future_stamp")
            elif plan.stamp > usable:
                self._early.append(plan)
            elif (known := self.latest.get(plan.sender)) is None:
                self._keep(plan, time - plan.stamp)
            elif plan.stamp <= known.stamp:
                self._drop(plan, self._why_not_newer(plan, known))
            elif plan.route != known.route and self._is_impostor(time, plan, known):
                self._drop(plan, "duplicate_id")
            else:
                self._keep(plan, time - period - known.stamp)

    def overdue(self, time: float) -> float:
        """The sender of a plan that is stamped before this is silent."""
        return time - self._settings.supervisor.plan_timeout

    def missed(self, time: float) -> float:
        """A plan from before this is two periods older than is usual on this radio, or `overdue`."""
        return max(time - self._usual_age - 1.5 * self._settings.mpc.period, self.overdue(time))

    def of_equipped(self) -> list[Plan]:
        """The latest plans that came as plans. A CAM does not show that ours get through."""
        return [plan for plan in self.latest.values() if plan.sender < FIRST_SIGHTED]

    def last_heard_by_others(self) -> Plan | None:
        """The own plan from when the radio last worked."""
        heard = max((plan.stamp for plan in self.of_equipped()), default=-inf)
        return next((plan for plan in self.sent if plan.stamp >= heard), None)

    def _keep(self, plan: Plan, age: float) -> None:
        if plan.sender not in self.latest:
            self._kept = {sender: kept for sender, kept in self._kept.items() if sender in self.latest}
        self.latest[plan.sender] = plan
        self._kept.setdefault(plan.sender, deque(maxlen=_KEPT)).append(plan)
        self._usual_age = max(self._usual_age, min(age, self._settings.supervisor.plan_timeout))

    def _is_impostor(self, time: float, plan: Plan, known: Plan) -> bool:
        return known.stamp >= self.overdue(time) and not is_reroute(plan, known, self._junction)

    def _why_not_newer(self, plan: Plan, known: Plan) -> str:
        """All cars step at the same instants, so two with one id give two plans with one stamp."""
        earlier = self._kept.get(plan.sender, ())
        if any(plan.stamp == kept.stamp and not is_copy(plan, kept) for kept in earlier):
            return "duplicate_id"
        return "repeated" if plan.stamp == known.stamp else "out_of_order"

    def _drop(self, plan: Plan, cause: str) -> None:
        self.refused.append((plan, cause))
        # A new dict, since earlier steps' diagnostics hold the old one.
        self.dropped = {**self.dropped, cause: self.dropped.get(cause, 0) + 1}


def is_copy(plan: Plan, original: Plan) -> bool:
    """Whether they are one plan, which may have passed through a message."""
    return (
        abs(plan.stamp - original.stamp) < _SAME_INSTANT
        and (plan.sender, plan.sequence, plan.route) == (original.sender, original.sequence, original.route)
        and np.array_equal(plan.centre, np.asarray(original.centre, np.float32), equal_nan=True)
    )


def is_well_formed(plan: Plan, junction: Junction) -> bool:
    return not _checked(plan, junction)[1]


@lru_cache(maxsize=256)  # By identity: offline, every receiver gets the same object.
def _checked(plan: Plan, junction: Junction) -> tuple[Plan, str]:
    """The plan with arrays of the one kind that the kernels are compiled for, and its fault if any."""
    if not (_is_plain(plan.centre) and _is_plain(plan.spread)):
        plan = replace(
            plan, centre=np.array(plan.centre, np.float32), spread=np.array(plan.spread, np.float32)
        )
    return plan, _fault(plan, junction)


def _is_plain(values: object) -> bool:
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
        and isfinite(plan.ticket + plan.speed + plan.speed_margin + plan.steady)
    ):
        return "not_finite"
    if plan.route not in junction.routes:
        return "unknown_route"
    sized = 0.5 <= plan.length <= 30.0 and 0.3 <= plan.width <= 4.0
    timed = 0.01 <= plan.step <= 10.0 and (plan.set_speed == 0.0 or 1.0 <= plan.set_speed <= 50.0)
    possible = possible and 0.0 <= plan.speed < _FASTEST and plan.speed_margin >= 0.0 <= plan.steady
    return (
        "" if possible and sized and timed and plan.sender > 0 and plan.intent in _INTENTS else "impossible"
    )


@kernel
def _inspect(centre: np.ndarray, spread: np.ndarray, step: float) -> tuple[bool, bool]:
    finite, possible = True, True
    for j in range(len(centre)):
        finite = finite and np.isfinite(centre[j]) and np.isfinite(spread[j])
        possible = possible and abs(centre[j]) < _FARTHEST and 0.0 <= spread[j] < _FARTHEST
        possible = possible and abs(centre[j] - centre[max(j - 1, 0)]) <= _FASTEST * step
    return finite, possible
