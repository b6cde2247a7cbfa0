"""The order in which vehicles take the junction, as a small scheduling problem.

A vehicle's *slot* is the time from now at which its reach gets to its line. In a given order,

    slot[k] = max(earliest[k], slot[j] + separation[j, k] + margin[k])    over all j before k.

`apart[j, k]` is that separation, and −inf for two that cannot touch. Within a lane there is no margin. The
cost is the sum of the delays, so vehicles that do not conflict cross together, and a queue goes as a stream.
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
        ("held", float),  # The earliest that road users without the system leave it, or −inf.
        ("planned", float),  # The slot that its plan keeps, or −inf.
        ("pace", float),  # Its speed at the earliest slot.
        ("room", float),  # Metres that its reach has left, if it stood.
        ("waited", float),  # The time that it has lost already.
        ("gentle", float),  # The delay that it can take without braking hard.
        ("deference", float),  # What a second costs more if a vehicle without priority takes it.
        ("margin", float),  # Seconds by which its driver may be early.
        ("lean", float),  # Seconds by which it aims ahead of its lane's slot.
        ("price", float),  # Of taking its place away.
    ],
    align=True,
)
Arrivals = Annotated[Any, from_dtype(ARRIVAL)[::1]]
"""In the order that holds now."""

_FREE, _IN_LANE, _BY_RIGHT, _GONE = range(4)
"""Rows of a partial order's state. For each vehicle: from when other lanes let it go, its own lane does, and
those with priority do; and whether it has gone."""

FIXED = 1e4
"""A price in seconds that no gain can pay."""
_CRAWL = 4.0
"""m/s. At this speed STOP is harmless, so no margin is kept."""
_BRISK = 9.0
"""m/s from which the margin counts in full."""
_SLOW_CROSSING = 4.5
"""Seconds for which a vehicle that sets off at a crawl keeps other lanes waiting, at the least."""
_SLOW_FOLLOWING = 2.5
"""Seconds between two vehicles of a queue that pulls away. Both count in part up to `_BRISK`.
They are on the quick side of what people do, since a vehicle that aims at a late slot is never early."""
_LEAD = 3.0
"""Seconds, about what a reach lies ahead of its vehicle."""
_FAIRNESS = 0.005
"""1/s. The weight of a squared delay, which keeps a stream of vehicles from holding one back for ever."""
_LONGEST_PASSED = 60.0
"""Seconds. No vehicle goes before one that would have arrived so much earlier, which bounds each wait."""
_ABRUPT = 2.0
"""What a second of delay costs more, beyond what the vehicle can lose gently."""
_BEAM = 12
"""Partial orders that the search keeps at each length."""
_ALIKE = 2
"""How many of them may hold the same vehicles. More would crowd out the other streams."""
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
def own_turn(scheduled: Arrivals, apart: Matrix, me: int, lean: float) -> tuple[Indices, int, float, float]:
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
    arrivals[me].lean, arrivals[me].held = lean, -np.inf
    order, ids, slots, own_place = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count), 0
    for k in range(count):
        place = 0
        for j in range(count):
            place += _rank(arrivals[j]) < _rank(arrivals[k])
        order[place], ids[place], own_place = k, arrivals[k].id, place if k == me else own_place
    fill_slots(arrivals, apart, np.zeros(apart.shape), order, slots)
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
            elif second.waited > 0.0 and first.priority > second.priority + _LONGEST_PASSED:
                prices[j, k] = 0.0 if first.claimed or apart[j, k] == -np.inf else FIXED / 100
            elif k < j and apart[j, k] > -np.inf and (second.claimed or not first.is_new):
                prices[j, k] = second.price
    return prices


@kernel_part
def _take(arrivals: Arrivals, apart: Matrix, prices: Matrix, k: int, state: Matrix) -> tuple[float, float]:
    """Let vehicle k go next, and bring `state` up to date. Gives its slot, and what that costs."""
    each, free = arrivals[k], max(state[_FREE, k], state[_IN_LANE, k])
    pace = min(each.pace, max(each.room, 0.0) / (max(free, each.held, 0.0) + _LEAD))
    margin = each.margin * min(max((pace - _CRAWL) / (_BRISK - _CRAWL), 0.0), 1.0)
    alone = max(each.earliest, each.held, state[_IN_LANE, k] - each.lean)
    slot = max(state[_FREE, k] + margin, alone)
    delay = slot - each.earliest
    cost = _cost(each, delay) + _ABRUPT * max(delay - each.gentle, 0.0)
    cost += each.deference * (slot - max(state[_BY_RIGHT, k] + margin, alone))
    slowness = min(max((_BRISK - (pace if delay > 0.0 else each.pace)) / (_BRISK - _CRAWL), 0.0), 1.0)
    state[_GONE, k] = 1.0
    for j in range(len(arrivals)):
        if not state[_GONE, j]:
            cost += prices[k, j]
            if arrivals[j].lane == each.lane:
                after = apart[k, j] + slowness * (_SLOW_FOLLOWING - apart[k, j])
                state[_IN_LANE, j] = max(state[_IN_LANE, j], slot + after)
            elif apart[k, j] > -np.inf:
                after = apart[k, j] + slowness * max(_SLOW_CROSSING - apart[k, j], 0.0)
                state[_FREE, j] = max(state[_FREE, j], slot + after)
                if each.priority < arrivals[j].priority:
                    state[_BY_RIGHT, j] = max(state[_BY_RIGHT, j], slot + after)
    return slot, cost


@kernel_part
def _cost(arrival: Any, delay: float) -> float:
    return delay * (1.0 + _FAIRNESS * (delay + 2 * arrival.waited))


@kernel_part
def _start(count: int) -> Matrix:
    state = np.full((4, count), -np.inf)
    state[_GONE] = 0.0
    return state


@kernel_part
def fill_slots(arrivals: Arrivals, apart: Matrix, prices: Matrix, order: Indices, slots: Vector) -> float:
    """Fill `slots`, by vehicle, and give the order's cost."""
    state, total = _start(len(order)), 0.0
    for k in order:
        slots[k], cost = _take(arrivals, apart, prices, k, state)
        total += cost
    return total


@kernel_part
def _still_to_come(arrivals: Arrivals, apart: Matrix, queues: Indices, state: Matrix) -> float:
    """The cost of the vehicles that are left, if no two lanes hindered each other from now on."""
    cost, last, slot = 0.0, -1, 0.0
    for k in queues:
        if not state[_GONE, k]:
            follows = last >= 0 and arrivals[last].lane == arrivals[k].lane
            slot = slot + apart[last, k] if follows else state[_IN_LANE, k]
            slot, last = max(slot, state[_FREE, k], arrivals[k].earliest, arrivals[k].held), k
            cost += _cost(arrivals[k], slot - arrivals[k].earliest)
    return cost


@kernel_part
def _queues(arrivals: Arrivals) -> Indices:
    """Lane after lane, each from its front."""
    queues = np.empty(len(arrivals), np.int64)
    for k in range(len(arrivals)):
        place, mine = 0, (arrivals[k].lane, -arrivals[k].position, k)
        for j in range(len(arrivals)):
            place += (arrivals[j].lane, -arrivals[j].position, j) < mine
        queues[place] = k
    return queues


@kernel_part
def _search(arrivals: Arrivals, apart: Matrix, prices: Matrix) -> tuple[Indices, float]:
    """A beam search over the lanes' queues. Each step sends the first of one queue. Gives order and cost."""
    count, queues = len(arrivals), _queues(arrivals)
    most = _BEAM * (1 + arrivals.lane.max())
    states, orders = np.empty((2, most, 4, count)), np.empty((2, most, count), np.int64)
    costs, hopes, sets = np.zeros((2, most)), np.empty(most), np.zeros((2, most), np.int64)
    states[1, 0], kept, size = _start(count), np.zeros(_BEAM, np.int64), 1
    for depth in range(count):
        new, old, children = depth % 2, 1 - depth % 2, 0
        for parent in kept[:size]:
            lane = -1
            for k in queues:
                if arrivals[k].lane != lane and not states[old, parent, _GONE, k]:
                    lane, state = arrivals[k].lane, states[new, children]
                    _copy(states[old, parent], state)
                    for place in range(depth):
                        orders[new, children, place] = orders[old, parent, place]
                    orders[new, children, depth] = k
                    # Six bits count a lane's vehicles. A clash of two sets only narrows the search.
                    sets[new, children] = sets[old, parent] + (1 << 6 * (lane % 10))
                    costs[new, children] = costs[old, parent] + _take(arrivals, apart, prices, k, state)[1]
                    hopes[children] = costs[new, children] + _still_to_come(arrivals, apart, queues, state)
                    children += 1
        size = _keep_best(hopes[:children], sets[new], kept)
    last = (count - 1) % 2
    return orders[last, kept[0]], costs[last, kept[0]]


@kernel_part
def _copy(source: Matrix, target: Matrix) -> None:
    for row in range(len(source)):
        for k in range(source.shape[1]):
            target[row, k] = source[row, k]


@kernel_part
def _keep_best(hopes: Vector, sets: Indices, kept: Indices) -> int:
    """Fill `kept` with the most hopeful children, and give their number. `sets` tell their vehicles apart."""
    size, last = 0, -np.inf
    while size < len(kept) and hopes.min() < np.inf:
        best, alike = np.argmin(hopes), 0
        for other in kept[:size]:
            alike += sets[other] == sets[best]
        is_twin = alike > 0 and hopes[best] < last + _BETTER  # The same slots, in another order.
        if alike < _ALIKE and not is_twin:
            kept[size], size = best, size + 1
        last, hopes[best] = hopes[best], np.inf
    return size


@kernel_part
def best_order(arrivals: Arrivals, apart: Matrix, prices: Matrix) -> Indices:
    """The order that holds, unless the search finds a cheaper one."""
    given, (found, cost) = np.arange(len(arrivals)), _search(arrivals, apart, prices)
    is_better = cost < fill_slots(arrivals, apart, prices, given, np.empty(len(given))) - _BETTER
    return found if is_better else given
