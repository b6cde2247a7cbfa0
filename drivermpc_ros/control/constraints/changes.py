"""Whether anything has changed that is worth a new solve. The guard checks every step regardless."""

from __future__ import annotations

from math import isclose

from drivermpc_ros.control.mpc.planner import Result, Task
from drivermpc_ros.control.road_user import Encounter
from drivermpc_ros.control.steps import Clearance, Ego, Order, World

_OLDEST = 0.8
"""Seconds for which a plan is kept at most: less than a driver's reaction, so they see no difference."""
_OLDEST_BINDING = 0.3
"""The same where another road user or a slot shapes it. The display holds a number for longer than that."""
_OLDEST_ALONE = 1.6
"""The same with nobody to mind, when a new solve would only follow the estimate of the driver."""
_MOST_USED = 0.2
"""The share of the horizon that may pass, so that a short one still looks far enough ahead."""
_NEAR_THE_LINE = 6.0
"""Seconds before the guard would warn. From then on each step's advice counts for whether it does."""
_OFF_ADVICE = 0.3
"""m/s by which kept advice may move in a step: a plan's later numbers may change faster than is allowed."""
_OFF_SPEED = 0.2
"""m/s from the planned speed. That moves the advice by less than half of the display's step."""
_OFF_SLOT = 0.2
"""Seconds by which the slot may move: less than the smallest margin between two slots."""
_OFF_PLACE = 1.0
"""Metres by which another's prediction may move, `_COMPARED` ahead: a third of the plans' reserve."""
_COMPARED = 4.0
"""Seconds, about the time that advice takes to show in a position."""


def kept_plan(
    planned: Result | None, ego: Ego, world: World, order: Order, clearance: Clearance
) -> Result | None:
    """The last step's result, one step on, if the vehicle keeps to it and all that it is for is as it was."""
    if planned is None or any(world.absences) or abs(ego.speed - planned.speed(0)) > _OFF_SPEED:
        return None
    if planned.advice > world.conditions.top_speed - _OFF_ADVICE:
        return None
    task, age = planned.task, ego.time - planned.task.time
    if age > min(_oldest(planned, order, clearance), task.period * task.problem.lower.shape[1] * _MOST_USED):
        return None
    if not isclose(age, (planned.age + 1) * task.period, abs_tol=1e-6):
        return None
    if not _is_unchanged(task, order, clearance):
        return None
    kept = planned.kept(ego.state.position)
    return kept if abs(kept.advice - planned.advice) <= _OFF_ADVICE else None


def _oldest(planned: Result, order: Order, clearance: Clearance) -> float:
    if not order.passings and order.slot is None:
        return _OLDEST_ALONE
    if clearance.time_to_line < _NEAR_THE_LINE:
        return 0.0
    return _OLDEST if planned.binding is None and order.slot is None else _OLDEST_BINDING


def _is_unchanged(task: Task, order: Order, clearance: Clearance) -> bool:
    slot, was = order.slot, task.slot
    if slot != was and (slot is None or was is None or abs(slot - was) > _OFF_SLOT):
        return False
    if clearance.claimed != task.claimed or len(order.passings) != len(task.others):
        return False
    return all(map(_is_alike, [passing.other for passing in order.passings], task.others))


def _is_alike(now: Encounter, then: Encounter) -> bool:
    if now.id != then.id or now.conflict is not then.conflict:
        return False
    if now.leads != then.leads or now.user.intent != then.user.intent:
        return False
    new, old = now.path, then.path
    point = round(_COMPARED / new.step)
    later = point + (now.user.stamp - then.user.stamp) / old.step
    if new.step != old.step or later + 1 >= min(len(old.centre), len(new.centre)):
        return False
    before, after = old.centre.item(int(later)), old.centre.item(int(later) + 1)
    return abs(new.centre.item(point) - before - (after - before) * (later % 1)) <= _OFF_PLACE
