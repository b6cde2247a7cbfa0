"""Whom a car hears, and whether the others hear it."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from drivermpc_ros.messages import Plan


class Heard(NamedTuple):
    """The ids that a sender has heard lately, ascending.

    If they are not the `whole` list, they are an unbroken stretch of it, which may wrap round from the
    highest id to the lowest.
    """

    ids: tuple[int, ...] = ()
    whole: bool = True

    def within(self, room: int, turn: int) -> Heard:
        """At most `room` ids. The stretches of successive turns overlap by one, so they leave no gap."""
        if len(self.ids) <= room:
            return self
        first = turn * (room - 1) % len(self.ids)
        return Heard((self.ids * 2)[first : first + room], whole=False)

    def lacks(self, car: int) -> bool:
        """Whether this shows that the sender has not heard `car`."""
        if self.whole or car in self.ids or not self.ids:
            return self.whole and car not in self.ids
        first, last = self.ids[0], self.ids[-1]
        return first < car < last if first <= last else not last < car < first


@dataclass(slots=True)
class _Contact:
    since: float
    latest: Plan
    hears_us: bool | None = None


class Hearing:
    """A car counts as heard for `timeout` seconds from the stamp of its last plan."""

    def __init__(self, own_id: int, timeout: float) -> None:
        self._own_id, self._timeout = own_id, timeout
        self._contacts: dict[int, _Contact] = {}
        self._first_sent, self._last_sent = inf, -inf

    def sent(self, time: float) -> None:
        """An own plan was handed to the radio, whatever became of it. After a pause, it begins anew."""
        if time - self._last_sent > self._timeout:
            self._first_sent = time
        self._last_sent = time

    def take(self, plan: Plan, heard: Heard) -> None:
        """A car that has just started, or come into range, gets `timeout` seconds in which to hear us."""
        contact = self._contacts.get(plan.sender)
        if (
            contact is None
            or plan.sequence <= contact.latest.sequence
            or not self.hears(plan.stamp, plan.sender)
        ):
            contact = self._contacts[plan.sender] = _Contact(plan.stamp, plan)
        contact.latest = plan
        if self._own_id in heard.ids:
            contact.hears_us = True
        elif heard.lacks(self._own_id):
            had_time = plan.stamp - max(contact.since, self._first_sent) >= self._timeout
            is_sending = plan.stamp - self._last_sent < self._timeout / 2
            contact.hears_us = False if had_time and is_sending else None

    def sort(self, plans: list[Plan]) -> tuple[list[Plan], list[Plan]]:
        """Of plans that were taken: the rest, and those whose senders say that they do not hear us."""
        one_way = [plan for plan in plans if self._contacts[plan.sender].hears_us is False]
        return [plan for plan in plans if plan not in one_way], one_way

    def hears(self, time: float, car: int) -> bool:
        return car in self._contacts and time - self._contacts[car].latest.stamp <= self._timeout

    def heard(self, time: float) -> Heard:
        """The list for the own plan."""
        return Heard(tuple(sorted(car for car in self._contacts if self.hears(time, car))))

    def unheard_by(self, time: float) -> list[int]:
        """The cars that we hear, and that say that they do not hear us."""
        return [car for car in self.heard(time).ids if self._contacts[car].hears_us is False]

    def mute(self, time: float) -> bool:
        """Some car says that it does not hear us, and none that it does. A lone deaf car looks the same."""
        answers = {self._contacts[car].hears_us for car in self.heard(time).ids}
        return False in answers and True not in answers
