"""The one table of road users: the newest news of each, and the own last plans."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from math import inf

import numpy as np

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.control.road_user import RoadUser
from drivermpc_ros.control.world.reading import read_plan
from drivermpc_ros.control.world.strangers.tracks import Tracks
from drivermpc_ros.messages import FIRST_SIGHTED, Intent, News, Plan, TrackedObject
from drivermpc_ros.road.junction import Junction

_SAME_INSTANT = 1e-6
"""Seconds. Stamps pass through nanoseconds on their way."""
_THIS_STEP = 0.1
"""Periods. News that is younger comes from this same step of its sender."""
_KEPT = 8
"""Plans of each sender with which a late one is compared: 2 s of them, by when a plan is overdue."""
_ECHOES = 64
"""Own plans that are kept, to know their echoes: 16 s of them."""
_GAP_MEMORY = 60.0
"""Seconds over which a gap between two plans is forgotten."""
_UNUSUAL = 1.5
"""Periods beyond the usual age: two more plans are missing, whatever the jitter."""
_FORGET_AFTER = 120.0
"""Seconds of silence after which a car that has gone is forgotten. By then it is far down its exit."""
_SAME_PLACE = 6.0
"""Metres, beyond the stated spreads, by which one car's two plans may disagree on where it is."""


class Contacts:
    """`users` holds the news to use now, in order of id. On board, one table lasts over all crossings.

    `refused` holds the plans that the last `take` dropped, each with its cause, and `dropped` counts all.
    `tracks` holds the road users that send no plans.
    """

    def __init__(self, own_id: int, junction: Junction, settings: Settings) -> None:
        self.users: dict[int, RoadUser] = {}
        self.refused: list[tuple[Plan, str]] = []
        self.dropped: dict[str, int] = {}
        self.sent: deque[Plan] = deque(maxlen=_ECHOES)
        self.tracks = Tracks(settings)
        self._own_id, self._junction = own_id, junction
        self._period, self._timeouts = settings.mpc.period, settings.supervisor
        self._early: list[Plan] = []
        self.earlier: dict[int, deque[RoadUser]] = {}
        """The last few pieces of news of each, the newest included."""
        self._time, self._usual_age = -inf, self._period
        """The oldest that news has lately become before the next came."""

    def take(self, time: float, heard: Iterable[News]) -> None:
        """News of this same instant waits for the next step, so no result depends on who computes first."""
        if time != self._time:
            self._age(time)
        future, usable = time + self._timeouts.clock_tolerance, time - _THIS_STEP * self._period
        arrived, self._early, self.refused = [*self._early, *heard], [], []
        stations = []
        for news in arrived:
            if isinstance(news, TrackedObject):
                stations.append(news)
            elif isinstance(user := read_plan(news, self._junction), str):
                self._drop(news, user)
            elif (known := self.users.get(user.id)) and known.stamp < user.stamp <= usable:
                if user.paths[0].route is not known.paths[0].route and self._is_impostor(user, known):
                    self._drop(news, "duplicate_id")
                else:
                    self._keep(user, time - self._period - known.stamp)
            elif user.id == self._own_id:
                if not any(is_copy(news, sent) for sent in reversed(self.sent)):
                    self._drop(news, "duplicate_id")
            elif user.stamp > future:
                self._drop(news, "future_stamp")
            elif user.stamp > usable:
                self._early.append(news)
            elif known is None:
                self._keep(user, time - user.stamp)
            else:
                self._drop(news, self._why_not_newer(news, known))
        if stations or self.tracks.all:
            self.tracks.hear(time, stations)

    @property
    def next_sequence(self) -> int:
        """For the next own plan."""
        return self.sent[-1].sequence + 1 if self.sent else 1

    def silent(self, time: float) -> int:
        """How many are overdue before they have passed the junction."""
        overdue = self.overdue(time)
        return len([user for user in self.users.values() if user.stamp < overdue and not user.is_past])

    def forget(self, sender: int) -> None:
        self.users.pop(sender, None)
        self.earlier.pop(sender, None)

    def overdue(self, time: float) -> float:
        """A road user whose news is stamped before this is silent."""
        return time - self._timeouts.plan_timeout

    def unusual_before(self, time: float) -> float:
        """News from before this is two periods older than is usual on this radio, or `overdue`."""
        return time - min(self._usual_age + _UNUSUAL * self._period, self._timeouts.plan_timeout)

    def equipped(self) -> list[RoadUser]:
        """Those that send plans. A CAM does not show that ours get through."""
        return [user for user in self.users.values() if is_equipped(user)]

    def _age(self, time: float) -> None:
        self._time, long_ago = time, time - _FORGET_AFTER
        self._usual_age -= (self._usual_age - self._period) * self._period / _GAP_MEMORY
        for user in [user for user in self.users.values() if user.stamp < long_ago]:
            if user.gone or not is_equipped(user):
                self.forget(user.id)

    def _keep(self, user: RoadUser, age: float) -> None:
        if user.id not in self.users:
            self.users = dict(sorted({**self.users, user.id: user}.items()))
            self.earlier[user.id] = deque(maxlen=_KEPT)
        self.users[user.id] = user
        self.earlier[user.id].append(user)
        if age > self._usual_age:
            self._usual_age = max(self._usual_age, min(age, self._timeouts.plan_timeout))

    def _is_impostor(self, user: RoadUser, known: RoadUser) -> bool:
        """It names another route, and is neither a car that turns otherwise nor one that begins a lap."""
        old, new = known.paths[0], user.paths[0]
        if known.stamp < self.overdue(self._time):
            return False
        if known.intent == Intent.LEFT and known.is_past:
            return False
        expected = np.interp(user.stamp - known.stamp, old.step * np.arange(len(old.centre)), old.centre)
        slack = _SAME_PLACE + (old.spread[0] + new.spread[0]) / 2
        return old.route.origin != new.route.origin or bool(abs(new.position - expected) > slack)

    def _why_not_newer(self, plan: Plan, known: RoadUser) -> str:
        """All cars step at the same instants, so two with one id give two plans with one stamp."""
        alike = (user.news for user in self.earlier[known.id] if user.stamp == plan.stamp)
        if any(other and not is_copy(plan, other) for other in alike):
            return "duplicate_id"
        return "repeated" if plan.stamp == known.stamp else "out_of_order"

    def _drop(self, plan: Plan, cause: str) -> None:
        self.refused.append((plan, cause))
        # A new dict, since earlier steps' diagnostics hold the old one.
        self.dropped = {**self.dropped, cause: self.dropped.get(cause, 0) + 1}


def is_equipped(user: RoadUser) -> bool:
    """By its id, since older recordings hold the cars that were heard by CAM as plans."""
    return user.id < FIRST_SIGHTED


def is_copy(plan: Plan, original: Plan) -> bool:
    """Whether they are one plan, which may have passed through a message."""
    return (
        abs(plan.stamp - original.stamp) < _SAME_INSTANT
        and (plan.sender, plan.sequence, plan.route) == (original.sender, original.sequence, original.route)
        and np.array_equal(np.float32(plan.centre), np.float32(original.centre), equal_nan=True)
    )
