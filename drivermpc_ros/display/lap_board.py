"""The board of a car on board: its own route changes, and the others come and go unannounced."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import astuple, replace
from math import isfinite
from time import monotonic

from drivermpc_ros.config.plan import MOST_VIRTUAL
from drivermpc_ros.config.scenario import MAX_AGENTS, AgentSpec
from drivermpc_ros.display.board import LIFE, Board, Latest, News
from drivermpc_ros.display.scene import Road, road_shapes
from drivermpc_ros.display.sprites import Sprite, virtual_sprite
from drivermpc_ros.messages import AWAY, Crossing, Plan
from drivermpc_ros.onboard.orders import Order, VirtualCar
from drivermpc_ros.record import Setup
from drivermpc_ros.road.vehicle import Vehicle

_SILENT = 10.0
"""Seconds after which a car that is not heard leaves the picture."""
_STATION_GONE = 60.0
_ORDER_LIFE = 1.0
"""Seconds for which an order tells where the virtual cars are."""


class LapBoard(Board):
    """`vehicles` is replaced and never changed, since the server's thread walks through it."""

    def __init__(self, setup: Setup, clock: Callable[[], float] = monotonic) -> None:
        super().__init__(setup, clock)
        self._clock, self._id = clock, setup.agents[0].id
        self.vehicles[self._id].measures = True
        self.crossing: Latest[Crossing] = Latest(clock)
        self.order: Latest[Order] = Latest(clock)

    @property
    def driven(self) -> int | None:
        return self._id

    @property
    def has_station(self) -> bool:
        return self.order.within(_STATION_GONE) is not None

    def road(self) -> Road:
        return road_shapes(self.setup.junction, reach=AWAY)

    def choice(self) -> dict[str, str] | None:
        crossing = self.crossing.within(2 * LIFE)
        route = self.setup.junction.routes.get(crossing.route) if crossing else None
        driver = {"driver": crossing.driver} if crossing else {}
        return {"turn": crossing.turn if crossing else "", "taking": route.turn if route else "", **driver}

    def follow(self, crossing: Crossing, age: float) -> None:
        self.crossing.put(crossing, age)
        if (route := self.setup.junction.routes.get(crossing.route)) is not None:
            own = self.vehicles[self._id]
            own.vehicle = replace(own.vehicle, route=route)

    def hear(self, plan: Plan, age: float) -> None:
        route = self.setup.junction.routes.get(plan.route)
        if route is None or len(plan.centre) < 2 or not isfinite(plan.length + plan.width + sum(plan.centre)):
            return
        if plan.sender != self._id:
            vehicle = Vehicle(plan.sender, route, route.speed_limit, None, plan.length, plan.width)
            self._keep(vehicle if plan.centre[0] < AWAY else None, plan.sender)
        super().hear(plan, age)

    def sprites(self) -> list[Sprite]:
        crossing = self.crossing.within(_SILENT)
        heard = [
            sprite
            for sprite in super().sprites()
            if (crossing and crossing.number if sprite["id"] == self._id else self._is_heard(sprite["id"]))
        ]
        order, age = self.order.read()
        if order is None or age > _SILENT:
            return heard
        by_id = {sprite["id"]: sprite for sprite in heard}
        virtual = [self._virtual(car, age, by_id) for car in order.virtual_cars if self._is_drawable(car)]
        own_ids = range(order.sender, order.sender + MOST_VIRTUAL + 1)
        return [sprite for sprite in heard if sprite["id"] not in own_ids] + virtual

    def _virtual(self, car: VirtualCar, age: float, heard: dict[int, Sprite]) -> Sprite:
        """It is drawn from the station's word, so that one whose radio has failed is still seen."""
        if age >= _ORDER_LIFE:
            return {**virtual_sprite(car), "stale": True, "speed": None}
        intervals = heard[car.id]["intervals"] if car.id in heard else []
        return {**virtual_sprite(car.after(age)), "intervals": intervals}

    def _is_drawable(self, car: VirtualCar) -> bool:
        return car.route in self.setup.junction.routes and isfinite(sum(astuple(car)[2:]))

    def _is_heard(self, sender: int) -> bool:
        news = self.vehicles.get(sender)
        return news is not None and news.state.within(_SILENT) is not None

    def _keep(self, vehicle: Vehicle | None, sender: int) -> None:
        kept = {n: news for n, news in self.vehicles.items() if n == self._id or self._is_heard(n)}
        if vehicle is None:
            kept.pop(sender, None)
        elif sender in kept:
            kept[sender].vehicle = vehicle
        elif len(kept) < MAX_AGENTS:
            spec = AgentSpec.model_construct(id=sender, origin=vehicle.route.origin, distance=0.0, speed=0.0)
            kept[sender] = News(spec, vehicle, kept[self._id].unit, False, self._clock)
            kept[sender].measures = True
        self.vehicles = kept
