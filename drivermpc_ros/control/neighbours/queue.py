"""The own place in the order, which every vehicle works out from the same plans.

The order that holds is that of the tickets. A vehicle changes it only by raising its own ticket, which lets
others go first. So two vehicles that disagree never both go.
"""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivermpc_ros.control.context import Context
from drivermpc_ros.control.guard.envelope import Envelope, stopping_distance
from drivermpc_ros.control.guard.guard import NEXT_TICKET
from drivermpc_ros.control.neighbours.intervals import passing_time
from drivermpc_ros.control.neighbours.slots import Arrivals, best_order, fill_slots
from drivermpc_ros.control.neighbours.trips import Trip, free_run, separation, trip_of
from drivermpc_ros.messages import Array, Claim, Intent, Plan
from drivermpc_ros.model.compiled import kernel
from drivermpc_ros.road.conflicts import Size, first_conflict
from drivermpc_ros.road.speeds import speed_profile

_GUIDED = (Intent.NORMAL, Intent.CANNOT_YIELD, Intent.STOPPING)
_FIRST, _NEW = 0.5, 2.5
"""Periods from its ticket: a vehicle has no place up to the first, and a cheap one up to the second."""
_SWITCH, _FIXED = 0.8, 1e4
"""Seconds, at their highest weight, that swapping a pair must save, and a price that rules it out."""
_LATE = 4.0
"""A vehicle that can gently lose less than these seconds charges this much more for each one missing."""
_SLOW, _REACTION, _GENTLE = 4.0, 1.5, (0.4, 0.04)
"""Above that speed, with t seconds to its slot after that reaction time, a vehicle can lose 0.4t + 0.04t²."""
_AGREED, _GIVEN = 0.1, 3.0
"""What a second costs more if a vehicle without priority takes it: with agreed priorities, and given ones."""
_MARGIN, _PER_METRE, _LARGEST_MARGIN, _SPREAD_AT = 0.3, 0.08, 1.4, 4.0
"""A margin in seconds grows with the length of the vehicle's interval this many seconds ahead."""


class Place(NamedTuple):
    """The vehicles `before` and `after` the own one, the `ticket` that says so, and the own slot.

    `slot` is a time, or −inf for a vehicle that need not wait for anybody.
    """

    before: frozenset[int] = frozenset()
    after: frozenset[int] = frozenset()
    ticket: float = -inf
    slot: float = -inf


class Queue:
    """Orders the vehicles that are heard, have a guard, and follow advice."""

    def __init__(self, context: Context, largest: Size, epoch: float = 0.0) -> None:
        self._context, self._largest, self._epoch = context, largest, epoch
        self._envelope = Envelope.of(context.settings)
        self._trips: dict[int, Trip] = {}
        self._pairs: tuple[list[Trip], Array, NDArray[np.bool_]] = (
            [],
            np.zeros((0, 0)),
            np.zeros((0, 0), bool),
        )

    def place(self, time: float) -> Place:
        table = self._context.plans
        overdue = table.overdue(time)
        if not (table.sent and self._takes_part(own := table.sent[-1], overdue)):
            return Place()
        if not (plans := [plan for plan in table.latest.values() if self._takes_part(plan, overdue)]):
            return Place()
        plans = sorted([own, *plans], key=lambda plan: _rank(plan, plan.ticket))
        self._trips = {plan.sender: self._trip(plan) for plan in plans}
        me, (arrivals, planned) = plans.index(own), self._arrivals(time, plans)
        tickets = _tickets(plans, best_order(arrivals).tolist(), arrivals.separation.tolist())

        # Another vehicle's new place counts once it has taken it, unless it is new or in the own lane.
        ranks = [
            _rank(plan, ticket if in_lane or self._seniority(plan) < _FIRST else plan.ticket)
            for plan, ticket, in_lane in zip(plans, tickets, self._pairs[2][me].tolist(), strict=True)
        ]
        order, slots = sorted(range(len(plans)), key=ranks.__getitem__), np.empty(len(plans))
        planned[me], earliest = -inf, arrivals.earliest.item(me)
        np.maximum(arrivals.earliest, planned, out=arrivals.earliest)
        fill_slots(arrivals, np.array(order), slots, inf)
        senders, index = [plans[k].sender for k in order], order.index(me)
        slot = time + slots.item(me) if slots.item(me) > earliest else -inf
        return Place(frozenset(senders[:index]), frozenset(senders[index + 1 :]), tickets[me], slot)

    def _takes_part(self, plan: Plan, overdue: float) -> bool:
        through = float(plan.centre[0]) > self._context.junction.routes[plan.route].exit_line + plan.length
        return (
            plan.stamp >= overdue and not through and plan.claim != Claim.UNKNOWN and plan.intent in _GUIDED
        )

    def _seniority(self, plan: Plan) -> float:
        """A ticket is drawn from the common clock, so every receiver reads the same age from it."""
        return (self._epoch + plan.stamp - plan.ticket) / self._envelope.period

    def _trip(self, plan: Plan) -> Trip:
        """A plan that stands gives no set speed, so the trip of an earlier one is kept."""
        context, route = self._context, self._context.junction.routes[plan.route]
        if (known := self._trips.get(plan.sender)) is not None and known.route is route:
            return known
        size = round(plan.length, 2), round(plan.width, 2)
        profile = speed_profile(route, round(plan.set_speed or route.speed_limit, 2), context.settings.limits)
        line = first_conflict(context.junction, route, size, self._largest)
        return trip_of(route, size, profile, line, self._envelope)

    def _arrivals(self, time: float, plans: list[Plan]) -> tuple[Arrivals, Array]:
        """The problem, and the slot that each plan keeps, or −inf. `plans` are in the order that holds."""
        adaptive, trips = self._context.settings.adaptive, list(self._trips.values())
        if trips != self._pairs[0]:
            gaps = self._envelope, adaptive.time_gap, adaptive.headway
            apart = np.array([[separation(a, b, *gaps) for b in trips] for a in trips])
            lanes = np.array([[a.route.entry == b.route.entry for b in trips] for a in trips])
            self._pairs = trips, apart, lanes
        _, apart, lanes = self._pairs
        rows = [self._arrival(time, plan, trip) for plan, trip in zip(plans, trips, strict=True)]
        table = np.array(list(zip(*rows, strict=True)))
        earliest, pace, room, gentle, priority, deference, margin, planned, position, settled, price = table
        prices = _prices(apart, lanes, position, settled, price)
        return Arrivals(earliest, pace, room, gentle, priority, deference, margin, apart, prices), planned

    def _arrival(self, time: float, plan: Plan, trip: Trip) -> tuple[float, ...]:
        """Its fields of `Arrivals`, planned slot, position, whether it has a place, and its price."""
        envelope, profile, line = self._envelope, trip.profile, trip.line
        position = float(plan.centre[0]) + plan.speed * (time - plan.stamp)
        earliest, pace = free_run(
            envelope, position, float(plan.speed), line, profile.positions, profile.speeds
        )
        planned = passing_time(plan, 0.0) - time + trip.slot
        planned = planned if planned < inf else -inf
        left = max(earliest - _REACTION, 0.0)
        gentle = left * (_GENTLE[0] + _GENTLE[1] * left)
        # A slow vehicle loses any time gently. But once it is sent on, it cannot be called back in time.
        lateness = 0.0 if plan.speed < _SLOW and plan.set_speed == 0 else max(_LATE - gentle, 0.0)
        gentle = inf if plan.speed < _SLOW else gentle
        deference = _AGREED if self._context.vehicle.priority is None else _GIVEN
        spread = float(plan.spread[min(round(_SPREAD_AT / plan.step), len(plan.spread) - 1)])
        margin = min(_MARGIN + _PER_METRE * spread, _LARGEST_MARGIN)
        settled = (seniority := self._seniority(plan)) > _FIRST
        price = settled * (_SWITCH * (1 + deference) + (seniority > _NEW) * _LATE * lateness)
        if plan.claim == Claim.MADE:
            earliest, price = planned if planned > -inf else 0.0, _FIXED
        room = line - position - stopping_distance(envelope, 0.0)
        return (
            earliest,
            pace,
            room,
            gentle,
            plan.priority,
            deference,
            margin,
            planned,
            position,
            settled,
            price,
        )


@kernel
def _prices(apart: Array, lanes: NDArray[np.bool_], position: Array, settled: Array, price: Array) -> Array:
    """Of each pair [first, second]. Nobody overtakes, and a swap is free for a vehicle without a place."""
    prices = np.zeros(apart.shape)
    for first in range(len(price)):
        for second in range(len(price)):
            if lanes[first, second]:
                prices[first, second] = _FIXED * (position[first] < position[second])
            elif second < first and apart[first, second] > -np.inf:
                prices[first, second] = price[second] * (settled[first] if price[second] < _FIXED else 1.0)
    return prices


def _rank(plan: Plan, ticket: float) -> tuple[bool, float, int]:
    return plan.claim != Claim.MADE, ticket, plan.sender


def _tickets(plans: list[Plan], order: list[int], apart: list[list[float]]) -> list[float]:
    """The lowest tickets, none below today's, that put each conflicting pair in `order`."""
    tickets = [plan.ticket for plan in plans]
    for place, k in enumerate(order):
        for j in order[:place] if plans[k].claim != Claim.MADE else ():
            if apart[j][k] > -inf and (tickets[j], plans[j].sender) > (tickets[k], plans[k].sender):
                tickets[k] = tickets[j] + NEXT_TICKET
    return tickets
