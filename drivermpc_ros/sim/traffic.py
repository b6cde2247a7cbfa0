"""When vehicles enter and leave, and when the run is over."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.messages import Truth
from drivermpc_ros.record import Setup
from drivermpc_ros.road.participants import place

_ENTRY_HEADWAY = 2.0
_ENTRY_BRAKING = 2.0
_DEADLOCK = 120.0
"""Traffic that is left after `duration` gets until nobody has left for this many seconds."""


class Gate:
    """Listed agents enter on time and stay. Traffic waits for room, and is removed once it has left.

    So are cars with the on-board stack, whose advice ends there.
    """

    def __init__(self, setup: Setup) -> None:
        self._setup, self._traffic = setup, setup.scenario.traffic is not None
        self._routes = setup.junction.routes
        self._vehicles = {spec.id: place(spec, setup.junction) for spec in setup.agents}
        self._lanes: dict[str, deque[AgentSpec]] = {}
        for spec in sorted(setup.agents, key=lambda spec: spec.enters_at):
            self._lanes.setdefault(self._vehicles[spec.id].route.entry, deque()).append(spec)
        self._left: set[int] = set()
        self._last_left = 0.0

    def admit(self, time: float, truths: Sequence[Truth]) -> list[AgentSpec]:
        """The vehicles that enter now."""
        entering = []
        for lane, queue in self._lanes.items():
            while (
                queue
                and queue[0].enters_at <= time + 1e-9
                and (not self._traffic or self._has_room(lane, truths))
            ):
                entering.append(queue.popleft())
                if self._traffic:
                    break
        return sorted(entering, key=lambda spec: spec.id)

    def departs(self, vehicle: int, position: float) -> bool:
        removed = self._traffic or self._setup.scenario.on_board is not None
        return removed and self._vehicles[vehicle].has_left(position)

    def finished(self, time: float, truths: Sequence[Truth]) -> bool:
        """Call at every control instant, with the vehicles that are about to depart among `truths`."""
        for truth in truths:
            if truth.vehicle not in self._left and self._vehicles[truth.vehicle].has_left(truth.position):
                self._left.add(truth.vehicle)
                self._last_left = time
        duration = self._setup.scenario.duration
        if self._traffic:
            duration = max(duration, self._last_left) + _DEADLOCK
        return len(self._left) == len(self._vehicles) or time >= duration - 1e-9

    def _has_room(self, lane: str, truths: Sequence[Truth]) -> bool:
        spec = self._lanes[lane][0]
        for other in truths:
            if self._routes[other.route].entry == lane:
                closing = max(spec.speed**2 - other.speed**2, 0.0) / (2 * _ENTRY_BRAKING)
                gap = other.position + spec.distance - (spec.length + other.length) / 2
                if gap < _ENTRY_HEADWAY * spec.speed + closing:
                    return False
        return True
