"""From the road users to `Order`. This is the one place that chooses a ticket.

The order that holds is that of the tickets. A vehicle changes it only by raising its own ticket, which lets
others go first. So two vehicles that disagree never both go.

Each pair of vehicles is under one rule, which both read from the same two plans. If both take turns, the
schedule orders them. If not, whoever is planning to come second goes behind. Strangers have no
ticket: each vehicle finds its own gap among them, and tells the others how long it must wait for that.
"""

from __future__ import annotations

from math import inf

from drivermpc_ros.control.guard.guard import NEXT_TICKET
from drivermpc_ros.control.intervals import passing_time
from drivermpc_ros.control.mpc.planner import Result
from drivermpc_ros.control.order.gaps import first_gap
from drivermpc_ros.control.order.priority import priority_of
from drivermpc_ros.control.order.schedule import NO_TURN, Schedule, Turn
from drivermpc_ros.control.order.sides import passings
from drivermpc_ros.control.own import Own
from drivermpc_ros.control.road_user import RoadUser
from drivermpc_ros.control.steps import Ego, Order, World


class OrderStage:
    """Remembers nothing but the schedule's trips. The last order and the last own plan are given."""

    def __init__(self, own: Own) -> None:
        self._own, self._schedule = own, Schedule(own)

    def settle(
        self,
        ego: Ego,
        world: World,
        last: Order,
        claimed: bool,
        sent: RoadUser | None,
        planned: Result | None,
    ) -> Order:
        """`sent` is the own vehicle as the others know it, and None for a newcomer."""
        own, time = self._own, ego.time
        if ego.fault:
            return Order(last.priority, last.ticket)
        priority = priority_of(own, time, ego.state.position, world, last.priority)
        if sent is None:  # It queues behind all who are there.
            turn, ticket = NO_TURN, max(last.ticket, own.epoch + time)
        elif claimed:  # Its turn has come.
            turn, ticket = NO_TURN, last.ticket
        else:
            turn = self._schedule.turn(time, sent, world.heard)
            ticket = self._raised(max(last.ticket, turn.ticket), turn, sent, world)
        waits_for = None
        if turn.slot is not None:
            before = [other for other in world.encounters if other.id in turn.before and not other.follows]
            waits_for = max(before, key=lambda other: (other.ticket, other.id), default=None)
        sides = passings(own, world, turn, priority, ticket, claimed, planned)
        gap = first_gap(own, ego, world, turn.slot, claimed, last.waits_for.id if last.waits_for else 0)
        slot, waits_for = (gap.slot, gap.waits_for) if gap.waits_for else (turn.slot, waits_for)
        return Order(priority, ticket, slot, waits_for, sides + gap.passings, gap.wait)

    def _raised(self, ticket: float, turn: Turn, sent: RoadUser, world: World) -> float:
        """Behind each vehicle outside the schedule that has claimed, or plans to pass its line first."""
        for other in world.encounters:
            if not (other.heard and ticket <= other.ticket < inf) or other.conflict.same_entry:
                continue
            if other.claimed or (
                other.id not in turn.before
                and other.id not in turn.after
                and passing_time(other.path, other.line) < passing_time(sent.paths[0], self._own.line)
            ):
                ticket = other.ticket + NEXT_TICKET
        return ticket
