"""When a speed must give way to an ordinary STOP, and when the vehicle may go on again."""

from __future__ import annotations

from dataclasses import dataclass

from drivermpc_ros.control.context import Context
from drivermpc_ros.control.guard.fallback import BEFORE_THE_ALARM
from drivermpc_ros.control.mpc.planner import Result
from drivermpc_ros.control.mpc.prediction import SPEED
from drivermpc_ros.control.neighbours.situation import Situation
from drivermpc_ros.control.supervisor.numbers import SLOWEST
from drivermpc_ros.messages import Intent, Reason

UNSAFE = 1.5
"""A plan whose worst sample enters a forbidden region by more than this, in metres, is no safe way."""
QUEUE = 25.0
"""Behind a leader that stops within this distance, there is no speed worth advising."""
SLOW = SLOWEST + 0.7
"""m/s. A vehicle this slow can stop anywhere."""
_STOP_POINT = 0.8
"""STOP is due once stopping at the line takes this share of the comfortable braking."""
_LAST_RESORT = 1.5
"""STOP is still worth this multiple of the comfortable braking."""
_SHARED = 2.5
"""A guided neighbour does its part once we cannot yield, which makes up for this multiple of `UNSAFE`."""
_BEFORE_THE_GUARD = 3.0
"""A vehicle that cannot yield by a speed is shown STOP this many seconds before the guard would warn it."""
_TOLERATED, _TOO_FAST = 1.0, 3.0
"""Metres of a forbidden region that a plan may enter and still be the way, and that call for that STOP."""
_SHORTEST = 1.5
"""Seconds for which STOP stays at least."""
_BRIEF = 20.0
"""Metres. Braking soon makes up for a violation this small."""
_SOON = 1.5
"""Seconds after the driver's reaction time, at which the planned speed is looked at."""
_PAST_THE_LINE = 5.0
_FULL_PACE = 6.0
"""Below this set speed, in m/s, less progress is asked of a plan, or none would ever do."""


@dataclass(frozen=True, slots=True)
class Stop:
    """A STOP that was shown from `since` to `until`, with the place for the vehicle's centre."""

    since: float
    until: float
    target: float
    reason: Reason
    other: int


class StopRules:
    def __init__(self, context: Context, line: float) -> None:
        self._mpc, self._line, vehicle = context.settings.mpc, line, context.vehicle
        self._comfortable = context.settings.adaptive.braking
        self._pace = min(vehicle.set_speed / _FULL_PACE, vehicle.route.speed_limit / _FULL_PACE, 1.0)

    def is_due(self, now: Situation) -> bool:
        """A STOP at the line can wait no longer."""
        return now.braking > _STOP_POINT * self._comfortable or now.speed < SLOW

    def is_due_without_contact(self, now: Situation) -> bool:
        """That STOP is sure to come, so it is shown in time for a driver who reads it late."""
        return self.is_due(now) or now.time_to_line < BEFORE_THE_ALARM

    def is_due_for_blockage(self, now: Situation) -> bool:
        """Behind a leader that is still before the line, the rules for following say when to stop."""
        return now.room > self._line and self.is_due_without_contact(now)

    def must_stop(self, now: Situation, result: Result, can_yield: bool) -> bool:
        if (other := result.binding) is None or result.violation <= _TOLERATED:
            return False
        # A STOP that cannot be met would only tell the others that the vehicle might end up anywhere.
        can_stop = not now.claimed and (now.braking <= _LAST_RESORT * self._comfortable or now.speed < SLOW)
        if self.speed_soon(now, result) < SLOW and (other.leads or can_stop):
            return result.violation > UNSAFE
        if other.leads or now.is_before(other.plan.sender):  # In the second case, the other's guard holds it.
            return False
        if result.yields and not now.claimed:
            return result.violation > _TOO_FAST + now.miss / 2 and now.time_to_line < _BEFORE_THE_GUARD
        guided = other.plan.intent in (Intent.NORMAL, Intent.CANNOT_YIELD) and not now.absences.by_sight
        return result.violation > UNSAFE * (_SHARED if guided else 1.0) and can_yield and self.is_due(now)

    def may_go(self, now: Situation, result: Result, stop: Stop) -> bool:
        settled = now.time >= stop.since + _SHORTEST
        return settled and self._gets_on(now, result) and result.violation < _TOLERATED

    def is_brief(self, now: Situation, result: Result) -> bool:
        """The vehicle is expected to drive on before it stands, and so keeps its place in the order."""
        return now.speed > SLOW and self._gets_on(now, result) and result.violation < _BRIEF

    def speed_soon(self, now: Situation, result: Result) -> float:
        """The speed that the plan has once the driver has answered."""
        soon = min(round((now.reaction + _SOON) / self._mpc.period), self._mpc.horizon - 1)
        return float(result.solution.least[SPEED, soon] + result.solution.most[SPEED, soon]) / 2

    def _gets_on(self, now: Situation, result: Result) -> bool:
        goal = min(self._line, now.state.position + self._pace * QUEUE) + self._pace * _PAST_THE_LINE
        return bool(result.interval[0, -1] + result.interval[1, -1] > 2 * goal)
