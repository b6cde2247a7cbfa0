"""The station as a ROS node: its link to the cars, its services, its page and its markers."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping
from functools import partial
from math import floor
from typing import Any

from rclpy.clock import Clock, ClockType
from std_srvs.srv import Trigger

from drivermpc_ros.display.markers import moving_marks, road_marks
from drivermpc_ros.display.web.controls import Controls, Request
from drivermpc_ros.errors import RunError
from drivermpc_ros.messages import Plan
from drivermpc_ros.onboard.orders import Command, Presence
from drivermpc_ros.ros.bringup.air import Air
from drivermpc_ros.ros.common import topics
from drivermpc_ros.ros.common.ports import Inbox, Outlet, PortNode
from drivermpc_ros.ros.common.viz_messages import MARKER_LIFETIME, ROAD, VEHICLES, MarkerArrays
from drivermpc_ros.station.board import StationBoard
from drivermpc_ros.station.station import Station
from drivermpc_ros.v2x.equipment import Keys, ListWatch

_POLL = 0.02
_LAG = 0.06
"""Seconds after a control instant at which the station steps, so that the cars' words of it have come."""
_REDRAW = 0.1
_LARGEST_CLOCK_STEP = 1.0
"""Seconds by which the clock may go back before no stamp of the day can be trusted."""


class StationNode(PortNode):
    """`missed` counts the control steps that were left out or ended after the next instant."""

    def __init__(self, station: Station, keys: Mapping[int, Keys], watch: ListWatch | None) -> None:
        super().__init__("station", namespace="/track")
        self.station, self.board, self._watch = station, StationBoard(station), watch
        self._operations: deque[Request] = deque()
        self.controls = Controls(frozenset(), operations=self._operations)
        self._air, self._id = Air(self, station.setup.scenario.v2v, keys), station.plan.station
        self._orders = None if keys else Outlet(self, topics.ORDER)
        self._presences = None if keys else Inbox(self, topics.PRESENCE)
        self._road, self._vehicles = Outlet(self, ROAD), Outlet(self, VEHICLES)
        self._road.publish(MarkerArrays().next(road_marks(self.board.road())))
        self._markers = MarkerArrays(MARKER_LIFETIME)
        self._period = station.setup.parameters.shared.mpc.period
        now = self.get_clock().now().nanoseconds
        self.start = now - now % 10**9  # On a whole second, as the cars start.
        self._air.start(station.setup, self.start)
        station.start(self.start / 1e9, self.time())
        self.steps = self.missed = 0
        self._instant: int | None = None
        for command in (Command.HOLD, Command.ABORT, Command.RELEASE):
            self.create_service(Trigger, command.name.lower(), partial(self._serve, command))
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(_POLL, self._poll, clock=steady)
        self.create_timer(_REDRAW, self._draw, clock=steady)

    def time(self) -> float:
        return float(self.get_clock().now().nanoseconds - self.start) / 1e9

    def destroy_node(self) -> None:
        self._vehicles.publish(self._markers.next([]))
        self._air.close()
        super().destroy_node()

    def _serve(self, command: Command, _: Any, response: Any) -> Any:
        self._command(command, "a service call")
        problem = self.station.journal.problem
        response.success = True
        response.message = f"{command.name} is sent to all cars" + f", but {problem}" * bool(problem)
        return response

    def _command(self, command: Command, by: str) -> None:
        self.station.command(self.time(), command, by)
        self._send_order()

    def _poll(self) -> None:
        self._listen(time := self.time())
        while self._operations:
            self._operate(time, self._operations.popleft())
        instant = floor((time - _LAG) / self._period)
        if self._instant is None or instant > self._instant:
            self._step(instant)
        elif (self._instant - instant) * self._period > _LARGEST_CLOCK_STEP:
            raise RunError("the system clock has gone back; start the station again, and it goes on")
        for car in self.station.cars:
            if sighting := car.cam(time):
                self._air.transmit(self._air.radios[car.id].cam(time, *sighting))

    def _listen(self, time: float) -> None:
        station = self.station
        cars = [car for car in station.cars if car.hears(time)]
        heard = self._air.receive(time, [self._id, *(car.id for car in cars)])
        for car in cars:
            car.hear(time, *heard[car.id])
        for plan in heard[self._id][0]:
            if isinstance(plan, Plan):
                station.roster.see_plan(time, plan)
        words = self._presences.take() if self._presences else self._air.radios[self._id].take_words()
        for word in words:
            if isinstance(word, Presence):
                station.hear(time, word)

    def _operate(self, time: float, request: Request) -> None:
        if request.command is not None:
            self._command(Command[request.command.upper()], "the operator")
        if request.mark is not None:
            self.station.mark(time, " ".join(request.mark.split()))
        if request.driver is not None and request.car:
            self.station.seat(time, request.car, request.driver)

    def _step(self, instant: int) -> None:
        for plan in self.station.step(instant * self._period).values():
            self._air.send(plan)
        self._send_order()
        if self._instant is not None:
            self.missed += instant - self._instant - 1 + (self.time() > (instant + 1) * self._period)
        self._instant, self.steps = instant, self.steps + 1
        if self._watch is not None and (news := self._watch.look()) is not None:
            for radio in self._air.radios.values():
                radio.trust(*news)

    def _send_order(self) -> None:
        order = self.station.order(self.time())
        if self._orders is not None:
            self._orders.publish(order)
        else:
            self._air.transmit(self._air.radios[self._id].station.say(order))

    def _draw(self) -> None:
        self.board.refresh(self.time())
        if self._vehicles.publisher.get_subscription_count():
            stamp = self.get_clock().now().to_msg()
            self._vehicles.publish(self._markers.next(moving_marks(self.board), stamp))
