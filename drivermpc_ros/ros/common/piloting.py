"""What the controller's node needs on board: its state source, the choice of turn, and the logbook."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from time import monotonic
from typing import Any, get_args

from rcl_interfaces.msg import SetParametersResult
from rclpy.parameter import Parameter

from drivermpc_ros.config.car import CarFile
from drivermpc_ros.config.files import read_car
from drivermpc_ros.config.keys import keys
from drivermpc_ros.config.scenario import Turn
from drivermpc_ros.errors import InputError
from drivermpc_ros.hints import command
from drivermpc_ros.messages import State
from drivermpc_ros.onboard.intake import Intake
from drivermpc_ros.onboard.logbook import Logbook
from drivermpc_ros.onboard.pilot import Pilot
from drivermpc_ros.onboard.setup import check_arms
from drivermpc_ros.ros.common import parameters, topics
from drivermpc_ros.ros.common.answering import Answering
from drivermpc_ros.ros.common.base import VehicleNode
from drivermpc_ros.ros.common.car_options import LIVE, car_values
from drivermpc_ros.ros.common.object_feed import ObjectFeed
from drivermpc_ros.ros.common.ports import Inbox, Outlet
from drivermpc_ros.vehicle.odometry import read_odometry
from drivermpc_ros.wire import from_message, nanoseconds, run_time

_POLL = 0.05
_SILENCE = 1.5
"""Seconds without a usable message, after which the node says what it waits for."""


class Piloting:
    """`poll` fills `intake` with the states for the controller, whichever the source."""

    def __init__(self, node: VehicleNode, car: CarFile) -> None:
        self._node, self._log = node, node.get_logger()
        self.logbook = Logbook(node.out, self._log.warning)
        book = self.logbook
        # Only a launcher gives a car file. It starts a display, and clears the choice at its start.
        self._is_launched = bool(node.get_parameter("car").value)
        chosen = book.choice(car) if self._is_launched else car
        self.pilot = Pilot(
            chosen, node.setup, book.profile(chosen.driver_name), book.counted(), book.memory(car.id)
        )
        self.pilot.has_display = self._is_launched
        self._answering, self._drivers = Answering(node, self.pilot), Inbox(node, topics.DRIVER)
        self._told: set[int] = set()
        self.pilot.rehearse()
        self._log.info("ready")  # rclpy's first line takes as long as a step, so it must not come in one.
        self._source = car.odometry or (topics.GNSS_FRAME if _has_gnss(car) else None)
        self._poses = self._source and Inbox(node, topics.odometry(self._source.topic))
        self._states = None if car.odometry else Inbox(node, topics.STATE)
        self._outlet = Outlet(node, topics.STATE) if car.odometry else None
        self._crossings, self._taps = Outlet(node, topics.CROSSING), Inbox(node, topics.TURN)
        self.intake = Intake(node.settings, self.pilot.navigator, fused=bool(self._poses and self._states))
        self._objects = ObjectFeed(node, car, self.intake) if car.objects else None
        self._road_users, self._drawn = Outlet(node, topics.ROAD_USERS), False
        self._came, self._unreadable = -_SILENCE, ""
        self._said: tuple[int, str] = 0, ""
        self._declared = car
        parameters.declare(node, (key for key in keys(CarFile) if key.live), car_values(car))
        node.add_on_set_parameters_callback(self._choose)
        node.every(_POLL, self.poll)

    @property
    def fault(self) -> str:
        """What is wrong with the source's last message."""
        return self._unreadable or self.intake.fault

    def waiting_for(self) -> str:
        inbox = self._poses or self._states
        assert inbox is not None
        if monotonic() - self._came > _SILENCE:
            why = "whose publisher is silent" if inbox.has_publisher else "which has no publisher"
            return f"{inbox.name}, {why}"
        return self.fault and f"a usable message on {inbox.name}: {self.fault}"

    def warnings(self) -> list[str]:
        company = self.pilot.company
        found = [f"vehicle {number}: {words}" for number, words in sorted(company.troubles().items())]
        others = ["" if company.heard else "no other car is heard", self.logbook.problem]
        others.append(self._objects.warning(company.contacts.tracks.blind) if self._objects else "")
        return [*found, *filter(None, others)]

    def after_step(self) -> None:
        pilot, crossing = self.pilot, self.pilot.crossing
        assert crossing is not None
        self._crossings.publish(crossing)
        if (strangers := pilot.strangers()).objects or self._drawn:
            self._road_users.publish(strangers)
            self._drawn = bool(strangers.objects)
        self._mind_company()
        self._answering.answer(self.fault)
        if ended := self.logbook.add(crossing, pilot.profile, pilot.epoch, pilot.shown):
            self._log.info(str(ended))
        self._follow_order(crossing.stamp)
        self._seat_driver()
        if crossing.number and (crossing.number, crossing.route) != self._said:
            self._said = crossing.number, crossing.route
            self._log.info(
                f"crossing {crossing.number}: {'wrong turn, ' * crossing.wrong_turn}on {crossing.route}"
            )

    def close(self) -> None:
        if ended := self.logbook.close():
            self._log.info(f"{ended}, broken off")

    def poll(self) -> None:
        for name, inbox in (("turn", self._taps), ("driver_name", self._drivers)):
            for tap in inbox.messages():
                self._set(name, tap.data)
        if (car := self.pilot.navigator.car) != self._declared:
            self._declared, values = car, car_values(car)
            self._node.set_parameters_atomically([Parameter(name, value=values[name] or "") for name in LIVE])
        if not self._node.started:
            return
        self._answering.listen()
        for message in self._poses.messages() if self._poses else ():
            self._see_pose(message)
        for message in self._states.messages() if self._states else ():
            self._see_state(message)
        if self._objects is not None:
            self._objects.poll(self.pilot.navigator.pose)

    def _set(self, name: str, value: str) -> None:
        result = self._node.set_parameters_atomically([Parameter(name, value=value)])
        if not result.successful:
            self._log.warning(result.reason)

    def _follow_order(self, time: float) -> None:
        marshal, car = self.pilot.marshal, self.pilot.navigator.car
        if (order := marshal.order(time)) is None:
            return
        if order.car == car.id and order.turn in get_args(Turn) and (car.to or car.turn) != order.turn:
            self._set("turn", order.turn)
        if order.seated_in == car.id and order.seating > marshal.latch.seating:
            marshal.latch = marshal.latch._replace(seating=order.seating)
            self._set("driver_name", order.driver)

    def _seat_driver(self) -> None:
        name = self.pilot.navigator.car.driver_name
        if name != self.pilot.driver and self.pilot.change_driver(name, self.logbook.profile(name)):
            self.logbook.leave_seat()
            self._log.info(f"the driver is {name or 'unnamed'}")

    def _mind_company(self) -> None:
        company = self.pilot.company
        for number in self.logbook.to_forget():
            self.pilot.marshal.forget(self._node.time(), number)
            outcome = "is forgotten" if company.forget(number) else "is heard, and so is not forgotten"
            self._log.info(f"vehicle {number} {outcome}")
        self.logbook.keep_memory(self.pilot.memory)
        troubles = company.troubles()
        for number in sorted(troubles.keys() - self._told):
            forget = command(shlex.join(["forget", str(self._node.out), str(number)]))
            self._log.warning(f"vehicle {number}: {troubles[number]}. Once the way is free: {forget}")
        self._told = set(troubles)

    def _see_pose(self, message: Any) -> None:
        assert self._source is not None
        self._came, time = monotonic(), self._node.time()
        stamp = run_time(message, self._node.start) if nanoseconds(message.header.stamp) else time
        try:
            pose = read_odometry(message, self._source, stamp)
        except ValueError as error:
            self._unreadable = str(error)
            return
        self._unreadable, state = "", self.intake.see_pose(time, pose)
        if state is not None and self._outlet is not None:
            self._outlet.publish(state)

    def _see_state(self, message: Any) -> None:
        """The header's frame may name the arm."""
        node, frame = self._node, message.header.frame_id
        if self._poses is None:
            self._came = monotonic()
        is_arm = any(route.origin == frame for route in node.setup.junction.routes.values())
        state = from_message(State, message, node.start)
        self.intake.see_state(node.time(), state, frame if is_arm else None)

    def _choose(self, changes: Sequence[Any]) -> SetParametersResult:
        """A new `turn` alone takes `to` away."""
        given = {change.name: change.value for change in changes if change.name in LIVE}
        if not given:
            return SetParametersResult(successful=True)
        before = self.pilot.navigator.car
        values = car_values(before) | ({"to": None} if "turn" in given else {}) | given
        try:
            car, tree = read_car(None, values)
            check_arms(car, self._node.setup.junction, tree)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self.pilot.navigator.car = car
        if car != before and self._is_launched:
            self.logbook.keep_choice(car)
        return SetParametersResult(successful=True)


def _has_gnss(car: CarFile) -> bool:
    from drivermpc_ros.config.vehicle import load_vehicle

    return car.vehicle is not None and load_vehicle(car.vehicle).gnss is not None
