"""The other cars on the track, as they come and go over a day."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from math import inf

import numpy as np

from drivermpc_ros.config.car import CarFile
from drivermpc_ros.config.settings import Settings
from drivermpc_ros.control.road_user import RoadUser
from drivermpc_ros.control.world.contacts import Contacts
from drivermpc_ros.control.world.reading import has_gone
from drivermpc_ros.messages import AWAY, FIRST_SIGHTED, Intent, News, Plan
from drivermpc_ros.onboard.memory import Memory
from drivermpc_ros.onboard.refusal import Refusal
from drivermpc_ros.road.junction import Junction

_AWAY_STEP = 10.0
"""Seconds that a plan between crossings covers, in two points: as long as a horizon."""
_TWINS = "duplicate_id"
_NO_LOSS = ("repeated", "out_of_order")
"""Such a plan says nothing that another has not said."""
_PASSING = ("over_budget", "shared_topics", "trusted_list")
"""These causes show no car in the way. When they end, a car that is there is heard."""


class Company:
    """`contacts` is the table of road users, which each crossing's controller reads too.

    `missing` gives the cars that could be anywhere, each with the time from which it is unheard.

    Those are the `expected` ones that are silent, and any whose plans come but cannot be used. Such a doubt
    lasts until the car is heard, says that it has gone, or the crew calls `forget`. The own id is among
    them when a second car has it. One that fell silent on an approach is not: its last plan counts, for as
    long. Nor is a car that is heard only by CAM among them, or among the `heard`.
    """

    def __init__(
        self, car: CarFile, junction: Junction, settings: Settings, time: float, sent: deque[Plan]
    ) -> None:
        """`sent` holds the own last plans, whose echoes are no second car."""
        self.junction = junction
        self._id, self._expected = car.id, set(car.expected) - {car.id}
        self.contacts = Contacts(car.id, junction, settings)
        self.contacts.sent = sent
        self._doubts: dict[tuple[int, str], Refusal] = {}
        self._excused: set[int] = set()
        self.since = self.time = time
        self.heard: set[int] = set()
        self.missing: dict[int, float] = {}

    @property
    def dropped(self) -> dict[str, int]:
        return self.contacts.dropped

    @property
    def has_twin(self) -> bool:
        """A second car with the own id is on the air now."""
        doubts = (self._doubts.get((self._id, cause)) for cause in (_TWINS, "shared_topics"))
        return any(doubt and doubt.stamp >= self.contacts.overdue(self.time) for doubt in doubts)

    def distrust(self, time: float, refused: Iterable[Plan | Refusal]) -> None:
        """What the radio has refused. A bare plan is of a car that does not hear us."""
        for each in refused:
            refusal = Refusal(time, each.sender, "one_way", plan=each) if isinstance(each, Plan) else each
            self._doubt(replace(refusal, stamp=time))

    def take(self, time: float, heard: Iterable[News]) -> None:
        heard, table, overdue = list(heard), self.contacts, self.contacts.overdue(time)
        self.time, before = time, dict(table.users)
        table.take(time, heard)
        plans = [plan for plan in heard if isinstance(plan, Plan)]
        self.heard = {user.id for user in table.equipped() if user.stamp >= overdue}
        self._excused -= self.heard
        renewed = {sender for sender in self.heard if table.users[sender] is not before.get(sender)}

        late = [(plan, "stale") for plan in plans if plan.stamp < overdue and plan.sender != self._id]
        faults = {id(plan): cause for plan, cause in table.refused if cause not in _NO_LOSS}
        for plan, cause in [*table.refused, *(entry for entry in late if id(entry[0]) not in faults)]:
            if self._is_loss(plan, cause, overdue):
                detail = repr(plan.route) if cause == "unknown_route" else f"{abs(plan.stamp - time):.1f}"
                cause = _TWINS if plan.sender == self._id else cause
                self._doubt(Refusal(time, plan.sender, cause, detail, plan))
        self._doubts = {key: d for key, d in self._doubts.items() if self._holds(d, renewed, overdue)}
        self._count_missing()

    def forget(self, number: int) -> bool:
        """The crew's word that a car is off the track. False for one that is heard, which stays."""
        if number in self.heard:
            return False
        self.contacts.forget(number)
        self._doubts = {key: doubt for key, doubt in self._doubts.items() if doubt.sender != number}
        self._excused.add(number)
        self._count_missing()
        return True

    def remember(self, epoch: float) -> Memory:
        """`epoch` is what the common clock reads at time zero."""
        plans = (user.news for user in self._in_the_way() if isinstance(user.news, Plan))
        doubts = (replace(doubt, plan=None) for doubt in self._doubts.values() if self._lasts(doubt))
        return Memory(tuple(replace(plan, stamp=plan.stamp + epoch) for plan in plans), tuple(doubts))

    def recall(self, memory: Memory, epoch: float) -> None:
        """A plan that is of no use now, as after the clock has gone back, leaves its sender missing."""
        plans = [replace(plan, stamp=plan.stamp - epoch) for plan in memory.plans if plan.sender != self._id]
        self.contacts.take(self.since, plans)
        self.distrust(-inf, memory.doubts)
        for plan, cause in self.contacts.refused:
            cause = "clock_step" if cause == "future_stamp" else cause
            self._doubt(Refusal(self.since, plan.sender, cause, repr(plan.route)))

    def troubles(self) -> dict[int, str]:
        """In words, why each car that holds this one up does so."""
        found = {
            user.id: f"it fell silent on {user.paths[0].route.name}, where it may be in the way"
            for user in self._in_the_way()
            if user.id not in self.heard
        }
        found |= dict.fromkeys(self.missing, "it is expected, and not heard")
        doubts = sorted(self._doubts.values(), key=lambda doubt: (doubt.cause == _TWINS, doubt.stamp))
        return found | {doubt.sender: str(doubt) for doubt in doubts if doubt.sender in self.missing}

    def _in_the_way(self) -> list[RoadUser]:
        return [user for user in self.contacts.equipped() if not user.gone]

    def _is_loss(self, plan: Plan, cause: str, overdue: float) -> bool:
        """Whether a plan that the table did not take, or took too late, tells something of its sender."""
        if cause in _NO_LOSS or not 0 < plan.sender < FIRST_SIGHTED:
            return False
        if plan.sender == self._id:  # The last plans from before a restart may still be on their way.
            return not overdue <= plan.stamp < self.since
        known = self.contacts.users.get(plan.sender)
        is_outdated = cause == "stale" and known is not None and plan.stamp < known.stamp
        return not (is_outdated and self._has_gone(plan))

    def _doubt(self, refusal: Refusal) -> None:
        sender = refusal.sender
        if refusal.cause == "elsewhere":
            self._doubts.pop((sender, "other_junction"), None)
        elif refusal.cause == _TWINS or not self._has_gone(refusal.plan):
            self._doubts[sender, refusal.cause] = refusal
        else:
            self._doubts = {
                key: d for key, d in self._doubts.items() if d.sender != sender or d.cause == _TWINS
            }
            known = self.contacts.users.get(sender)
            if known is not None and sender not in self.heard and not known.gone:
                self.contacts.forget(sender)

    def _holds(self, doubt: Refusal, renewed: set[int], overdue: float) -> bool:
        """A good plan ends a doubt, but not while it may be that of the other of two cars with one id."""
        if doubt.stamp >= overdue:
            return doubt.cause == _TWINS or doubt.sender not in renewed
        return self._lasts(doubt) and doubt.sender not in renewed

    def _lasts(self, doubt: Refusal) -> bool:
        return doubt.cause not in _PASSING and not self._has_gone(doubt.plan)

    def _has_gone(self, plan: Plan | None) -> bool:
        return has_gone(plan, self.junction)

    def _count_missing(self) -> None:
        doubted = (d.sender for d in self._doubts.values() if d.cause == _TWINS or d.sender not in self.heard)
        self.missing, latest = dict.fromkeys(doubted, -inf), self.contacts.users
        for sender in self._expected - self._excused - self.heard - self.missing.keys():
            if sender not in latest:
                self.missing[sender] = self.since
            elif latest[sender].is_past:
                self.missing[sender] = latest[sender].stamp


def away_plan(time: float, sequence: int, car: CarFile, route: str, position: float, speed: float) -> Plan:
    """A sign of life between crossings. A NaN `position` puts the car far down its last exit."""
    if np.isnan(position):
        position, speed = AWAY, 0.0
    speed = max(speed, 0.0)
    centre = np.array([position, position + speed * _AWAY_STEP], np.float32)
    pace = min(speed, 50.0) if speed >= 1.0 else 0.0
    body = car.length, car.width
    return Plan(time, car.id, sequence, route, 0.0, *body, Intent.LEFT, pace, _AWAY_STEP, centre, 0 * centre)
