"""Sends SUMO's pedestrians over the crosswalks, and says where they are."""

from __future__ import annotations

from cmath import rect
from math import inf, pi, radians
from typing import Any

import numpy as np

from drivermpc_ros.messages import ObjectKind, TrackedObject
from drivermpc_ros.record import FIRST_WALKER, Setup

_WAY = 12.0
"""Metres of pavement that each walks before the crosswalk, and after it."""
_LENGTH, _WIDTH = 0.3, 0.5
_STREAM = 1000
_TYPES = "walker", "heedless"
TYPES = f"""<additional>
  <vType id="{_TYPES[0]}" vClass="pedestrian" length="{_LENGTH}" width="{_WIDTH}" speedDev="0.15"/>
  <vType id="{_TYPES[1]}" vClass="pedestrian" length="{_LENGTH}" width="{_WIDTH}" speedDev="0.15"
    jmIgnoreFoeProb="1" jmIgnoreFoeSpeed="100"/>
</additional>"""
"""The first kind steps out only before a car that can stop. The second never looks."""


class Walkers:
    """Poisson arrivals, for as long as vehicles arrive at the junction. Each takes one crosswalk."""

    def __init__(self, sumo: Any, setup: Setup) -> None:
        traffic = setup.scenario.traffic
        assert traffic is not None
        self._sumo, self._traffic, self._crosswalks = sumo, traffic, setup.junction.crosswalks
        self._rng, self._count = np.random.default_rng([setup.seed, _STREAM]), 0
        self._until = setup.scenario.duration + max(spec.distance / spec.speed for spec in setup.agents)
        self._next = self._pause()
        self._pavements: list[tuple[complex, str, float]] = []
        """The end of each at the junction, its edge, and where on that a walk begins or ends."""
        for edge in sumo.edge.getIDList() if self._next < inf else ():
            if not edge.startswith(":"):
                leads_in, lane = edge.startswith("in"), f"{edge}_0"
                end = complex(*sumo.lane.getShape(lane)[-1 if leads_in else 0])
                self._pavements.append((end, edge, sumo.lane.getLength(lane) - _WAY if leads_in else _WAY))

    def send(self, time: float) -> None:
        """Those who set off by then."""
        person, rng = self._sumo.person, self._rng
        while self._next <= min(time, self._until):
            self._next, self._count = self._next + self._pause(), self._count + 1
            crosswalk, name = (
                self._crosswalks[rng.integers(len(self._crosswalks))],
                str(FIRST_WALKER + self._count),
            )
            kerbs = [crosswalk.start, crosswalk.end][:: rng.choice([-1, 1])]
            (_, origin, start), (_, destination, end) = (
                min(self._pavements, key=lambda pavement: abs(pavement[0] - kerb)) for kerb in kerbs
            )
            person.add(name, origin, start, typeID=_TYPES[int(rng.random() < self._traffic.rule_breakers)])
            person.appendWalkingStage(name, [origin, destination], end)

    def now(self, time: float) -> list[TrackedObject]:
        person, found = self._sumo.person, []
        for name in person.getIDList():
            heading = pi / 2 - radians(person.getAngle(name))
            centre = complex(*person.getPosition(name)) - rect(_LENGTH / 2, heading)
            motion = centre.real, centre.imag, heading, person.getSpeed(name)
            found.append(TrackedObject(time, int(name), *motion, _LENGTH, _WIDTH, ObjectKind.PEDESTRIAN, 0.0))
        return found

    def _pause(self) -> float:
        rate = self._traffic.pedestrians_per_hour
        return float(self._rng.exponential(3600 / rate)) if rate else inf
