"""The board of a car on board: its own route changes, and the others come and go unannounced."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from math import isfinite
from time import monotonic

from drivermpc_ros.config.scenario import MAX_AGENTS, AgentSpec
from drivermpc_ros.display.board import LIFE, Board, Latest, News, Sprite
from drivermpc_ros.display.scene import Road, road_shapes
from drivermpc_ros.messages import AWAY, FIRST_SIGHTED, IDS_A_SIGHTING, Crossing, Intent, Plan
from drivermpc_ros.record import Setup
from drivermpc_ros.road.vehicle import Vehicle

_SILENT = 10.0
"""Seconds after which a car that is not heard leaves the picture."""


class LapBoard(Board):
    """`vehicles` is replaced and never changed, since the server's thread walks through it."""

    def __init__(self, setup: Setup, clock: Callable[[], float] = monotonic) -> None:
        super().__init__(setup, clock)
        self._clock, self._id = clock, setup.agents[0].id
        self.vehicles[self._id].measures = True
        self.crossing: Latest[Crossing] = Latest(clock)

    def road(self) -> Road:
        return road_shapes(self.setup.junction, reach=AWAY)

    def choice(self) -> dict[str, str] | None:
        crossing = self.crossing.within(2 * LIFE)
        route = self.setup.junction.routes.get(crossing.route) if crossing else None
        return {"turn": crossing.turn if crossing else "", "taking": route.turn if route else ""}

    def follow(self, crossing: Crossing, age: float) -> None:
        self.crossing.put(crossing, age)
        if (route := self.setup.junction.routes.get(crossing.route)) is not None:
            own = self.vehicles[self._id]
            own.vehicle = replace(own.vehicle, route=route)

    def hear(self, plan: Plan, age: float) -> None:
        route = self.setup.junction.routes.get(plan.route)
        if route is None or len(plan.centre) < 2 or not isfinite(plan.length + plan.width + sum(plan.centre)):
            return
        if plan.sender >= FIRST_SIGHTED:  # One body, on one of the routes that it may take.
            plan = replace(plan, sender=plan.sender - plan.sender % IDS_A_SIGHTING)
            drawn = self.vehicles.get(plan.sender)
            if plan.intent == Intent.BY_SIGHT or (drawn is not None and drawn.vehicle.route is not route):
                return
        if plan.sender != self._id:
            vehicle = Vehicle(plan.sender, route, route.speed_limit, None, plan.length, plan.width)
            self._keep(vehicle if plan.centre[0] < AWAY else None, plan.sender)
        super().hear(plan, age)

    def sprites(self) -> list[Sprite]:
        crossing = self.crossing.within(_SILENT)
        return [
            sprite
            for sprite in super().sprites()
            if (crossing and crossing.number if sprite["id"] == self._id else self._is_heard(sprite["id"]))
        ]

    def _is_heard(self, sender: int) -> bool:
        news = self.vehicles.get(sender)
        return news is not None and news.plan.within(_SILENT) is not None

    def _keep(self, vehicle: Vehicle | None, sender: int) -> None:
        kept = {n: news for n, news in self.vehicles.items() if n == self._id or self._is_heard(n)}
        if vehicle is None:
            kept.pop(sender, None)
        elif sender in kept:
            kept[sender].vehicle = vehicle
        elif len(kept) < MAX_AGENTS:
            spec = AgentSpec.model_construct(id=sender, origin=vehicle.route.origin, distance=0.0, speed=0.0)
            spec = spec.model_copy(update={"cam_only": sender >= FIRST_SIGHTED})
            kept[sender] = News(spec, vehicle, kept[self._id].unit, False, self._clock)
            kept[sender].measures = True
        self.vehicles = kept
