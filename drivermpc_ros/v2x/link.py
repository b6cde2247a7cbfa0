"""What stands between the plans that a node hears and its controller."""

from __future__ import annotations

from typing import Protocol

from drivermpc_ros.messages import News


class Link(Protocol):
    """An experiment puts an emulated radio here, which loses and delays plans."""

    def works(self, time: float) -> bool:
        """Whether the own plan of `time` goes on the air."""

    def receive(self, plan: News) -> None:
        """Take a plan that was sent."""

    def deliver(self, time: float) -> list[News]:
        """The plans that have arrived since the last call, in order of arrival."""


class DirectLink:
    """Passes every plan on as it comes."""

    def __init__(self) -> None:
        self._arrived: list[News] = []

    def works(self, time: float) -> bool:
        return True

    def receive(self, plan: News) -> None:
        self._arrived.append(plan)

    def deliver(self, time: float) -> list[News]:
        plans, self._arrived = self._arrived, []
        return plans
