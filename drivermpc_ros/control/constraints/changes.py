"""Whether anything has changed that is worth a new solve. The guard checks every step regardless."""

from __future__ import annotations

from drivermpc_ros.control.mpc.planner import Result
from drivermpc_ros.control.road_user import Encounter
from drivermpc_ros.control.steps import Clearance, Ego, Order, World

_OLDEST = 0.8
"""Seconds for which a plan is kept at most: less than a driver's reaction, so they see no difference."""
_OLDEST_BINDING = 0.3
"""The same where another road user or a slot shapes it. The display holds a number for longer than that."""
_OFF_SPEED = 0.2
"""m/s from the planned speed. That moves the advice by less than half of the display's step."""
_OFF_SLOT = 0.2
"""Seconds by which the slot may move: less than the smallest margin between two slots."""
_OFF_PLACE = 1.0
"""Metres by which another's prediction may move, `_COMPARED` ahead: a third of the plans' reserve."""
_COMPARED = 4.0
"""Seconds, about the time that advice takes to show in a position."""


def still_holds(planned: Result, ego: Ego, world: World, order: Order, clearance: Clearance) -> bool:
    """The vehicle keeps to the plan, and all that it was made for is as it was."""
    task, age = planned.task, ego.time - planned.task.time
    slot, was = order.slot, task.slot
    is_shaped = planned.binding is not None or (slot is not None and not clearance.claimed)
    if age > (_OLDEST_BINDING if is_shaped else _OLDEST) or abs(age - (planned.age + 1) * task.period) > 1e-6:
        return False
    if any(world.absences) or clearance.claimed != task.claimed or len(order.passings) != len(task.others):
        return False
    if slot != was and (slot is None or was is None or abs(slot - was) > _OFF_SLOT):
        return False
    if abs(ego.speed - planned.speed(0)) > _OFF_SPEED:
        return False
    return all(
        _is_alike(passing.other, then) for passing, then in zip(order.passings, task.others, strict=True)
    )


def _is_alike(now: Encounter, then: Encounter) -> bool:
    if (now.id, now.conflict, now.leads, now.user.intent) != (
        then.id,
        then.conflict,
        then.leads,
        then.user.intent,
    ):
        return False
    new, old = now.path, then.path
    point = round(_COMPARED / new.step)
    later = point + (now.user.stamp - then.user.stamp) / old.step
    if new.step != old.step or later + 1 >= min(len(old.centre), len(new.centre)):
        return False
    before, after = old.centre.item(int(later)), old.centre.item(int(later) + 1)
    return abs(new.centre.item(point) - before - (after - before) * (later % 1)) <= _OFF_PLACE
