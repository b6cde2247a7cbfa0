"""The order in which vehicles take the junction, as a small scheduling problem.

A vehicle's *slot* is the time from now at which its reach gets to its line. In a given order,

    slot[k] = max(earliest[k], slot[j] + separation[j, k] + margin[k])    over all j before k.

The cost is the sum of the delays, so vehicles that do not conflict come to cross together.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivermpc_ros.messages import Array
from drivermpc_ros.model.compiled import kernel, kernel_part

Order = NDArray[np.int64]

_CRAWL, _BRISK = 4.0, 9.0
"""m/s. A margin counts in full at the higher speed. At the lower one STOP is harmless, and none is kept."""
_SLOWNESS, _SLOWED = 0.15, 3.0
"""Seconds that a vehicle takes longer for each m/s under `_BRISK`, counted from this far above its pace."""
_LEAD = 3.0
"""Seconds, about what a reach lies ahead of its vehicle."""
_FAIRNESS = 0.02
"""1/s. The weight of a squared delay, which keeps a stream of vehicles from holding one back for ever."""
_ABRUPT = 2.0
"""What a second of delay costs more, beyond what the vehicle can lose gently."""
_FARTHEST_MOVE = 6
_BETTER = 1e-6


class Arrivals(NamedTuple):
    """Arrays over n vehicles, and the last two over pairs [first, second].

    earliest    its slot if it were alone
    pace        its speed then
    room        metres that its reach has left, if it stood
    gentle      the delay that it can take without braking hard
    priority    as in its plan
    deference   what a second costs more if a vehicle without priority takes it away
    margin      seconds by which its driver may be early
    separation  the least time between the two slots; −inf without a conflict
    price       of having the pair in this order
    """

    earliest: Array
    pace: Array
    room: Array
    gentle: Array
    priority: Array
    deference: Array
    margin: Array
    separation: Array
    price: Array


@kernel
def fill_slots(arrivals: Arrivals, order: Order, slots: Array, bound: float) -> float:
    """Fill `slots`, by vehicle, and give the order's cost. Once that passes `bound`, give up with inf."""
    cost, longer = 0.0, np.empty(len(order))
    for place in range(len(order)):
        k = order[place]
        earliest, free, free_by_right = arrivals.earliest[k], -np.inf, -np.inf
        for before in range(place):
            j = order[before]
            after = slots[j] + longer[before] + arrivals.separation[j, k]
            free = max(free, after)
            if arrivals.priority[j] < arrivals.priority[k]:
                free_by_right = max(free_by_right, after)
            cost += arrivals.price[j, k]
        pace = min(arrivals.pace[k], max(arrivals.room[k], 0.0) / (max(free, 0.0) + _LEAD))
        margin = arrivals.margin[k] * min(max((pace - _CRAWL) / (_BRISK - _CRAWL), 0.0), 1.0)
        slots[k] = max(free + margin, earliest)
        delay = slots[k] - earliest
        cost += delay + _FAIRNESS * delay * delay + _ABRUPT * max(delay - arrivals.gentle[k], 0.0)
        cost += arrivals.deference[k] * (slots[k] - max(free_by_right + margin, earliest))
        if cost >= bound:
            return np.inf
        pace = pace if delay > 0.0 else arrivals.pace[k]
        longer[place] = _SLOWNESS * max(min(_BRISK, arrivals.pace[k] + _SLOWED) - pace, 0.0)
    return cost


@kernel_part
def _move(order: Order, source: int, target: int) -> None:
    step = 1 if target > source else -1
    for place in range(source, target, step):
        order[place], order[place + step] = order[place + step], order[place]


@kernel_part
def _improve(arrivals: Arrivals, order: Order) -> float:
    """Move one vehicle at a time to a better place, until none has one. Gives the cost."""
    count = len(order)
    slots = np.empty(count)
    cost = fill_slots(arrivals, order, slots, np.inf)
    for _ in range(count):
        before = cost
        for source in range(count):
            for target in range(max(source - _FARTHEST_MOVE, 0), min(source + _FARTHEST_MOVE + 1, count)):
                if target != source:
                    _move(order, source, target)
                    tried = fill_slots(arrivals, order, slots, cost - _BETTER)
                    if tried < np.inf:
                        cost = tried
                    else:
                        _move(order, target, source)
        if cost == before:
            break
    return cost


@kernel
def best_order(arrivals: Arrivals) -> Order:
    """The cheaper of two local optima: from the order as given, and from that of arrival."""
    earliest, in_time = arrivals.earliest, True
    given, by_time = np.arange(len(earliest)), np.arange(len(earliest))
    cost = _improve(arrivals, given)
    for k in range(len(earliest)):
        place = k
        while place and earliest[by_time[place - 1]] > earliest[k]:
            place -= 1
        _move(by_time, k, place)
    for place in range(len(given)):
        in_time = in_time and given[place] == by_time[place]
    return by_time if not in_time and _improve(arrivals, by_time) < cost - _BETTER else given
