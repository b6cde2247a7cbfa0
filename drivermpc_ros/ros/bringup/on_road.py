"""Who is on the road, as one computer's referee knows it. No ROS is needed here."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Sequence
from math import isfinite

from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.messages import Truth
from drivermpc_ros.record import Setup
from drivermpc_ros.road.participants import place
from drivermpc_ros.sim.surroundings import Surroundings
from drivermpc_ros.sim.traffic import Gate

_MARGIN = 3.0
"""Seconds for which a vehicle's nodes exist before it enters, for discovery, and after it leaves."""
_QUEUED = 2
"""Of the traffic that waits to enter an arm, only so many have their nodes yet."""


class OnRoad:
    def __init__(self, setup: Setup, own: Sequence[AgentSpec]) -> None:
        self.active: list[int] = []
        self._setup, self._gate = setup, Gate(setup)
        self._own = {spec.id for spec in own}
        self._elsewhere = {spec.id for spec in setup.agents if not setup.is_sumos(spec)} - self._own
        self.others = Surroundings(setup)
        self._coming = {spec.id: spec for spec in sorted(own, key=lambda spec: spec.enters_at)}
        self._gone: deque[tuple[float, int]] = deque()
        self._truths: dict[int, Truth] = {}

    @property
    def truths(self) -> list[Truth]:
        """The newest of each vehicle."""
        return [*self._truths.values(), *self.others.truths]

    def see(self, truth: Truth) -> bool:
        """False for one that is old, malformed, or of no vehicle on this road."""
        known = self._truths.get(truth.vehicle)
        fits = (
            (truth.vehicle in self._elsewhere or truth.vehicle in self.active)
            and truth.route in self._setup.junction.routes
            and isfinite(truth.position + truth.speed)
            and (known is None or truth.stamp > known.stamp - 1e-6)
        )
        if fits:
            self._truths[truth.vehicle] = truth
        return fits

    def advance(self, time: float) -> None:
        """Move those that SUMO drives on to a control instant."""
        self.others.advance(time, self._truths.values())

    def finished(self, time: float) -> bool:
        return self._gate.finished(time, self.truths)

    def update(self, time: float) -> None:
        """Let vehicles out and in, as the offline loop does."""
        for truth in self.truths:
            if self._gate.departs(truth.vehicle, truth.position):
                self.others.remove(truth.vehicle)
                if truth.vehicle in self._truths:
                    del self._truths[truth.vehicle]
                    self.active.remove(truth.vehicle)
                    self._gone.append((time, truth.vehicle))
        while self._gone and self._gone[0][0] < time - _MARGIN:
            self._gone.popleft()
        for spec in self._gate.admit(time, self.truths):
            if self.others.admit(spec) is None and self._coming.pop(spec.id, False):
                self.active.append(spec.id)
                if spec.vehicle is None:  # The others see it from this instant, before its own first word.
                    route, size = place(spec, self._setup.junction).route.name, (spec.length, spec.width)
                    self._truths[spec.id] = Truth(
                        time, spec.id, route, *size, -spec.distance, spec.speed, 0.0
                    )

    def hosted(self, time: float) -> list[int]:
        """The vehicles whose nodes are to exist."""
        if self._setup.scenario.traffic is None:
            return sorted(self._own)
        soon, queued = [], Counter[tuple[str, int | None]]()
        for spec in self._coming.values():
            if spec.enters_at > time + _MARGIN:
                break
            queued[spec.origin, spec.lane] += 1
            if queued[spec.origin, spec.lane] <= _QUEUED:
                soon.append(spec.id)
        return [*(vehicle for _, vehicle in self._gone), *self.active, *soon]
