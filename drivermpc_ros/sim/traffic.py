"""When vehicles enter and leave, and when the run is over."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.control.guard.envelope import Envelope, stopping_distance
from drivermpc_ros.messages import Truth
from drivermpc_ros.record import Setup
from drivermpc_ros.road.participants import place

_ENTRY_HEADWAY = 2.0
_ENTRY_BRAKING = 2.0
_ENTRY_SPARE = 0.7
"""Seconds beyond the guard's distance, for the age of the leader's plan and the clearance between bodies."""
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
                gap = other.position + spec.distance - (spec.length + other.length) / 2
                if gap < self._gap_needed(spec, other.speed):
                    return False
        return True

    def _gap_needed(self, spec: AgentSpec, leader: float) -> float:
        """A car with a guard enters as that assumes: where it can stop for its leader, and can slow down."""
        speed, faster = spec.speed, max(spec.speed - leader, 0.0)
        gap = _ENTRY_HEADWAY * speed + faster * (speed + leader) / (2 * _ENTRY_BRAKING)
        if not (self._setup.rounds and spec.equipped):
            return gap
        envelope = Envelope.of(self._setup.parameters.for_vehicle(spec.id))
        guarded = stopping_distance(envelope, speed) - leader**2 / (2 * envelope.hardest)
        return max(
            gap, guarded + _ENTRY_SPARE * speed + faster * (_ENTRY_HEADWAY + faster / (2 * _ENTRY_BRAKING))
        )
