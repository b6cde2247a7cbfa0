"""Which of a vehicle's pages is the driver's, and whether its alarm would be heard."""

from __future__ import annotations

from collections.abc import Callable
from math import inf

from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.config.vehicle import load_vehicle

SILENCE = 0.5
"""Seconds without a word from the driver's page, after which it counts as closed."""


def depends_on_page(spec: AgentSpec, in_a_car: bool) -> bool:
    """An emulated driver reads `shown`, and a dashboard has its own frame.

    `in_a_car` says that the nodes run on board, and not on the emulated track.
    """
    if spec.vehicle is None:
        return spec.manual or in_a_car
    vehicle = load_vehicle(spec.vehicle)
    return vehicle.rig is None and vehicle.transmit.advice is None


class Seat:
    """The first page that can sound takes the seat. Another gets it only by a tap while that one is silent.

    So an onlooker's page, however loud, does not hide that the driver's is locked.
    """

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self.page: str | None = None
        self._until = -inf

    @property
    def is_audible(self) -> bool:
        return self._clock() < self._until

    def hear(self, page: str, audible: bool, tapped: bool) -> None:
        if audible and (self.page is None or (tapped and not self.is_audible)):
            self.page = page
        if page == self.page:
            self._until = self._clock() + SILENCE if audible else -inf
