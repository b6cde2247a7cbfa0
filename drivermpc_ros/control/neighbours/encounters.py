"""Which neighbours a vehicle must avoid, and on which sides it may pass them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from math import inf, pi

import numpy as np

from drivermpc_ros.control.context import Context
from drivermpc_ros.control.mpc.problem import AHEAD, BEHIND
from drivermpc_ros.control.neighbours.intervals import WHOLE, Sent, align, as_sent
from drivermpc_ros.control.neighbours.leaving import drives_on
from drivermpc_ros.control.neighbours.regions import Outlook, Tables, ease, paper_region, swept_region
from drivermpc_ros.messages import Advice, Array, Intent, Plan, Side
from drivermpc_ros.road.conflicts import Conflict, find_conflict
from drivermpc_ros.road.lanes import lead
from drivermpc_ros.road.route import Route
from drivermpc_ros.road.speeds import speed_profile

FREE, ONLY_BEHIND, ONLY_AHEAD = (0.0, 0.0), (0.0, inf), (inf, 0.0)

_FOLLOWING_MARGIN = 1.0
MERGE_LENGTH = 25.0
"""Going first into an exit binds until the other is this far along it. From there on, it follows."""
_MERGE_HEADWAY = 1.2
_GUIDED = (Intent.NORMAL, Intent.CANNOT_YIELD, Intent.LEFT)
_SIDES = (Side.SAME, Side.RIGHT, Side.ONCOMING, Side.LEFT)


@dataclass(slots=True)
class Neighbour:
    """A vehicle whose body can still meet ours. `leads` and `follows` are about a shared lane."""

    plan: Plan
    route: Route
    conflict: Conflict
    position: float
    outranks: bool
    leads: bool
    follows: bool
    sent: Sent | None = None


@dataclass(slots=True)
class Encounter:
    """A neighbour to avoid, and the cost of passing it on each side."""

    neighbour: Neighbour
    region: Array
    penalties: tuple[float, float]


class Surroundings:
    """Turns the table of plans into neighbours, and neighbours into regions."""

    def __init__(
        self,
        context: Context,
        distance: float,
        lane_order: Callable[[Plan, float], float],
        shares: Array = WHOLE,
    ) -> None:
        """`shares` is how much of a guided neighbour's interval counts at each stage.

        `lane_order` is given a plan from the own lane and by how far it seems ahead, and says whether it is.
        """
        self._context, self._distance, self._shares = context, distance, shares
        vehicle = context.vehicle
        self._profile = speed_profile(vehicle.route, vehicle.set_speed, context.settings.limits)
        self._lane_order = lane_order

    def conflict(self, route: str, length: float, width: float, bodies_only: bool = False) -> Conflict | None:
        context, distance = self._context, 0.0 if bodies_only else self._distance
        own = context.vehicle
        return _conflict(
            own.route, own.length, own.width, context.junction.routes[route], length, width, distance
        )

    def neighbours(self, time: float, position: float) -> Iterator[Neighbour]:
        own = self._context.vehicle
        rank = (self._context.priority, own.id)
        for sender in sorted(self._context.plans.latest):
            plan = self._context.plans.latest[sender]
            if (conflict := self.conflict(plan.route, plan.length, plan.width)) is None:
                continue
            route, there = self._context.junction.routes[plan.route], float(plan.centre[0])
            if (
                there - 0.5 * float(plan.spread[0]) > conflict.ends
                or position > conflict.ahead.item(-1) + 2.0
            ):
                continue
            heard = plan.stamp >= self._context.plans.overdue(time)
            if there > route.exit_line and (heard or drives_on(plan, self._context.junction)):
                there += float(plan.centre[1] - plan.centre[0]) / plan.step * (time - plan.stamp)
            ahead = lead(own.route, position, route, there)
            if conflict.same_entry:
                ahead = self._lane_order(plan, ahead)
            yield Neighbour(
                plan, route, conflict, there, (plan.priority, sender) < rank, ahead > 0.0, ahead < 0.0
            )

    def by_the_paper(self, neighbour: Neighbour, time: float) -> Array:
        """The paper's safety constraint, for routes that cross."""
        assert neighbour.conflict.point is not None
        interval = self._interval(neighbour, time, self._context.settings.mpc.horizon, 0.0)
        return paper_region(interval, *neighbour.conflict.point, self._context.safety_distance)

    def by_bodies(
        self,
        neighbour: Neighbour,
        time: float,
        position: float,
        speed: float,
        reaction: float,
        beyond: int = 0,
    ) -> Array:
        """The swept bodies' bounds, with a time gap on a shared lane, looking `beyond` the horizon."""
        settings, plan, conflict = self._context.settings, neighbour.plan, neighbour.conflict
        horizon, period = settings.mpc.horizon, settings.mpc.period
        late = max(time - plan.stamp - period, 0.0)
        in_lane = neighbour.leads or neighbour.follows
        count = horizon if in_lane or plan.set_speed == 0 else horizon + beyond
        rear, front = interval = self._interval(neighbour, time, count, late)
        if late > settings.supervisor.plan_timeout - period:
            # Silent, so it may not slow down as it meant to.
            pace = float(plan.centre[1] - plan.centre[0]) / plan.step
            np.maximum(
                front, float(plan.centre[0]) + pace * (late + period * np.arange(2, count + 2)), out=front
            )
        until = inf if in_lane else neighbour.route.exit_line + MERGE_LENGTH
        tables = Tables(conflict.other, conflict.behind, conflict.ahead)
        own = Outlook(float(position), horizon, period, self._profile.positions, self._profile.times)
        if not (conflict.same_entry or conflict.same_exit):
            return swept_region(rear, front, tables, own, 0.0, until)
        # A follower who keeps behind where the leader was a reaction time ago can copy whatever it does.
        rear = self._interval(neighbour, time - reaction - settings.adaptive.headway, count, late)[0]
        if not in_lane:
            front = np.maximum(front, self._interval(neighbour, time + _MERGE_HEADWAY, count, late)[1])
        region = swept_region(rear, front, tables, own, _FOLLOWING_MARGIN, until)
        least = swept_region(interval[0], interval[1], tables, own, _FOLLOWING_MARGIN, until)
        ease(region[BEHIND], least[BEHIND], position, speed, reaction, period)
        if position + speed * reaction > self._context.vehicle.route.stop_line:
            region[AHEAD] = least[AHEAD]  # Too late to gain the gap; the other now follows by its own rule.
        return region

    def about(self, advice: Advice, neighbour: Neighbour | None) -> Advice:
        """The same advice, naming the vehicle that it is about."""
        if neighbour is None:
            return advice
        turned = (neighbour.route.approach_heading - self._context.vehicle.route.approach_heading) / (pi / 2)
        side = Side.SAME if neighbour.leads or neighbour.follows else _SIDES[round(turned) % 4]
        return replace(advice, other=neighbour.plan.sender, side=side)

    def sent(self, neighbour: Neighbour, late: float) -> tuple[Sent, Array]:
        """Its plan, and how much of the interval counts at each stage."""
        plan, settings = neighbour.plan, self._context.settings
        if neighbour.sent is None:
            neighbour.sent = as_sent(plan, neighbour.route, settings.limits)
        heard = late < settings.supervisor.plan_timeout - settings.mpc.period
        return (
            neighbour.sent,
            self._shares if plan.intent in _GUIDED and plan.set_speed > 0 and heard else WHOLE,
        )

    def _interval(self, neighbour: Neighbour, time: float, count: int, late: float) -> Array:
        """Where the neighbour plans to be at `count` steps, from one period after `time`."""
        period, (sent, shares) = self._context.settings.mpc.period, self.sent(neighbour, late)
        return align(sent, float(time + period), period, count, float(late), shares)


@lru_cache(maxsize=1024)
def _conflict(
    own: Route,
    own_length: float,
    own_width: float,
    other: Route,
    length: float,
    width: float,
    distance: float,
) -> Conflict | None:
    """The other's size comes in single precision, so it is rounded to what was meant."""
    return find_conflict(own, (own_length, own_width), other, (round(length, 2), round(width, 2)), distance)


def nearest_leaders(neighbours: list[Neighbour]) -> list[Neighbour]:
    """Of the leaders on each route, only the nearest binds."""
    nearest: dict[str, Neighbour] = {}
    for neighbour in neighbours:
        known = nearest.get(neighbour.plan.route)
        if neighbour.leads and (known is None or neighbour.position < known.position):
            nearest[neighbour.plan.route] = neighbour
    return list(nearest.values())
