"""The order in which vehicles take the junction, as a small scheduling problem.

A vehicle's *slot* is the time from now at which its reach gets to its line. In a given order,

    slot[k] = max(earliest[k], slot[j] + separation[j, k] + margin[k])    over all j before k.

The cost is the sum of the delays, so vehicles that do not conflict come to cross together. `apart[j, k]` is
that separation, and −inf for two that cannot touch.
"""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np
from numba import from_dtype

from drivermpc_ros.control.guard.guard import NEXT_TICKET
from drivermpc_ros.model.compiled import Indices, Matrix, Vector, kernel, kernel_part

ARRIVAL = np.dtype(
    [
        ("id", np.int64),
        ("lane", np.int64),
        ("claimed", np.bool_),
        ("is_new", np.bool_),  # It has no place yet.
        ("ticket", float),
        ("new_ticket", float),  # What the schedule asks it to take.
        ("priority", float),
        ("position", float),
        ("earliest", float),  # Its slot if it were alone.
        ("planned", float),  # The slot that its plan keeps, or −inf.
        ("pace", float),  # Its speed at the earliest slot.
        ("room", float),  # Metres that its reach has left, if it stood.
        ("gentle", float),  # The delay that it can take without braking hard.
        ("deference", float),  # What a second costs more if a vehicle without priority takes it.
        ("margin", float),  # Seconds by which its driver may be early.
        ("price", float),  # Of taking its place away.
    ],
    align=True,
)
Arrivals = Annotated[Any, from_dtype(ARRIVAL)[::1]]
"""In the order that holds now."""

FIXED = 1e4
"""A price in seconds that no gain can pay."""
_CRAWL = 4.0
"""m/s. At this speed STOP is harmless, so no margin is kept."""
_BRISK = 9.0
"""m/s from which the margin counts in full."""
_SLOWNESS = 0.15
"""Seconds that a vehicle takes longer to cross, for each m/s that it has slowed below `_BRISK`."""
_SLOWED = 3.0
"""m/s. The separations allow for a route's own pace, so the slowing counts from this far above that."""
_LEAD = 3.0
"""Seconds, about what a reach lies ahead of its vehicle."""
_FAIRNESS = 0.02
"""1/s. The weight of a squared delay, which keeps a stream of vehicles from holding one back for ever."""
_ABRUPT = 2.0
"""What a second of delay costs more, beyond what the vehicle can lose gently."""
_FARTHEST_MOVE = 6
"""Places by which one move shifts a vehicle. It keeps the search's time square in the vehicles."""
_BETTER = 1e-6
"""Seconds that an order must save, so that rounding does not choose between equals."""


@kernel
def schedule(arrivals: Arrivals, apart: Matrix) -> None:
    """Set each `new_ticket`: the lowest, none below today's, that put each conflicting pair in best order."""
    order = best_order(arrivals, apart, _prices(arrivals, apart))
    for place, k in enumerate(order):
        second = arrivals[k]
        for j in order[: 0 if second.claimed else place]:
            first = arrivals[j]
            if apart[j, k] > -np.inf and (first.new_ticket, first.id) > (second.new_ticket, second.id):
                second.new_ticket = first.new_ticket + NEXT_TICKET


@kernel
def own_turn(scheduled: Arrivals, apart: Matrix, me: int) -> tuple[Indices, int, float, float]:
    """The ids in the order to drive by, the own place there, the own ticket, and the slot or −inf.

    Another vehicle's new place counts once it has taken it, unless it is new or in the own lane. Nor does it
    come sooner than its plan says.
    """
    arrivals, count = scheduled.copy(), len(scheduled)
    for k in range(count):
        each = arrivals[k]
        if each.is_new or each.lane == arrivals[me].lane:
            each.ticket = each.new_ticket
        if k != me:
            each.earliest = max(each.earliest, each.planned)
    order, ids, slots, own_place = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count), 0
    for k in range(count):
        place = 0
        for j in range(count):
            place += _rank(arrivals[j]) < _rank(arrivals[k])
        order[place], ids[place], own_place = k, arrivals[k].id, place if k == me else own_place
    fill_slots(arrivals, apart, np.zeros(apart.shape), order, slots, np.inf)
    return ids, own_place, arrivals[me].ticket, slots[me] if slots[me] > arrivals[me].earliest else -np.inf


@kernel_part
def _rank(arrival: Any) -> tuple[int, float, int]:
    return 0 if arrival.claimed else 1, arrival.ticket, arrival.id


@kernel_part
def _prices(arrivals: Arrivals, apart: Matrix) -> Matrix:
    """Of each pair [first, second]. Nobody overtakes, and a swap is free for a vehicle without a place."""
    prices = np.zeros(apart.shape)
    for j in range(len(arrivals)):
        for k in range(len(arrivals)):
            first, second = arrivals[j], arrivals[k]
            if first.lane == second.lane:
                prices[j, k] = FIXED * (first.position < second.position)
            elif k < j and apart[j, k] > -np.inf and (second.claimed or not first.is_new):
                prices[j, k] = second.price
    return prices


@kernel_part
def fill_slots(
    arrivals: Arrivals, apart: Matrix, prices: Matrix, order: Indices, slots: Vector, bound: float
) -> float:
    """Fill `slots`, by vehicle, and give the order's cost. Once that passes `bound`, give up with inf."""
    cost, longer = 0.0, np.empty(len(order))
    for place in range(len(order)):
        k, free, free_by_right = order[place], -np.inf, -np.inf
        each = arrivals[k]
        for before in range(place):
            j = order[before]
            after = slots[j] + longer[before] + apart[j, k]
            free = max(free, after)
            if arrivals[j].priority < each.priority:
                free_by_right = max(free_by_right, after)
            cost += prices[j, k]
        pace = min(each.pace, max(each.room, 0.0) / (max(free, 0.0) + _LEAD))
        margin = each.margin * min(max((pace - _CRAWL) / (_BRISK - _CRAWL), 0.0), 1.0)
        slots[k] = max(free + margin, each.earliest)
        delay = slots[k] - each.earliest
        cost += delay + _FAIRNESS * delay * delay + _ABRUPT * max(delay - each.gentle, 0.0)
        cost += each.deference * (slots[k] - max(free_by_right + margin, each.earliest))
        if cost >= bound:
            return np.inf
        pace = pace if delay > 0.0 else each.pace
        longer[place] = _SLOWNESS * max(min(_BRISK, each.pace + _SLOWED) - pace, 0.0)
    return cost


@kernel_part
def _move(order: Indices, source: int, target: int) -> None:
    step = 1 if target > source else -1
    for place in range(source, target, step):
        order[place], order[place + step] = order[place + step], order[place]


@kernel_part
def _improve(arrivals: Arrivals, apart: Matrix, prices: Matrix, order: Indices) -> float:
    """Move one vehicle at a time to a better place, until none has one. Gives the cost."""
    count = len(order)
    slots = np.empty(count)
    cost = fill_slots(arrivals, apart, prices, order, slots, np.inf)
    for _ in range(count):
        before = cost
        for source in range(count):
            for target in range(max(source - _FARTHEST_MOVE, 0), min(source + _FARTHEST_MOVE + 1, count)):
                if target != source:
                    _move(order, source, target)
                    tried = fill_slots(arrivals, apart, prices, order, slots, cost - _BETTER)
                    if tried < np.inf:
                        cost = tried
                    else:
                        _move(order, target, source)
        if cost == before:
            break
    return cost


@kernel_part
def best_order(arrivals: Arrivals, apart: Matrix, prices: Matrix) -> Indices:
    """The cheaper of two local optima: from the order as given, and from that of arrival."""
    given, by_time, in_time = np.arange(len(arrivals)), np.arange(len(arrivals)), True
    cost = _improve(arrivals, apart, prices, given)
    for k in range(len(arrivals)):
        place = k
        while place and arrivals[by_time[place - 1]].earliest > arrivals[k].earliest:
            place -= 1
        _move(by_time, k, place)
    for place in range(len(given)):
        in_time = in_time and given[place] == by_time[place]
    return by_time if not in_time and _improve(arrivals, apart, prices, by_time) < cost - _BETTER else given
