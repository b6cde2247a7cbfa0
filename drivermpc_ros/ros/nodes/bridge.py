"""A real car: its CAN bus and its GNSS, published as the state that the emulator would publish."""

from __future__ import annotations

from dataclasses import replace
from math import inf, isfinite, nan
from time import monotonic
from typing import Any

from std_srvs.srv import Trigger

from drivermpc_ros.errors import InputError
from drivermpc_ros.messages import Health, State, Truth
from drivermpc_ros.road.participants import place
from drivermpc_ros.ros.common import topics
from drivermpc_ros.ros.common.base import ERROR, OK, WARN, Status, VehicleNode
from drivermpc_ros.ros.common.bridge_topics import TopicFeeds
from drivermpc_ros.ros.common.odometry import to_odometry
from drivermpc_ros.ros.common.ports import Inbox, Outlet
from drivermpc_ros.vehicle.bridge import Bridge, check_vehicle
from drivermpc_ros.vehicle.can.senders import SECOND_SENDER
from drivermpc_ros.vehicle.car import Car
from drivermpc_ros.vehicle.gnss.course import CourseOverGround
from drivermpc_ros.vehicle.gnss.geodesy import Projection
from drivermpc_ros.vehicle.readings import Fix, SpeedReading
from drivermpc_ros.vehicle.rig_ports import on_rig, rig_folder

_PERIOD = 1 / 64
_TRUTH_PERIOD = 0.05


def car_of(node: VehicleNode) -> Car:
    if node.spec.vehicle is None:
        raise InputError(f"agent {node.spec.id} of the scenario has no `vehicle` file")
    return check_vehicle(node.spec.vehicle, node.setup.junction)


class BridgeNode(VehicleNode):
    """On board, it tells the controller where the fixes lie, and tracks the route that this finds."""

    boards = True

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        car = car_of(self)
        self._on_rig = car.spec.rig is not None
        if self._on_rig:
            car = on_rig(car, rig_folder(self.get_namespace(), self.options.out))
        self._replays = car.spec.buses[0].log is not None
        self._route = place(self.spec, self.setup.junction).route
        georeference = self.setup.junction.georeference
        self._bridge = Bridge(car, self._route, georeference, self.spec.distance, self.settings.display)
        if alignment := self._bridge.alignment:
            self.get_logger().info(str(alignment))
        self._feeds = TopicFeeds(self, self._bridge, car)
        self._states = Outlet(self, topics.STATE)
        # On the rig the referee has the real truth. Of a real car it can only have the estimate.
        self._truth = None if self._on_rig or self.car else Outlet(self, topics.TRUTH)
        self._shown = Inbox(self, topics.SHOWN, depth=1) if car.spec.transmit.advice else None
        self._course: CourseOverGround | None = None
        if self.car and car.spec.gnss and georeference:
            self._course = CourseOverGround(car.spec.gnss, Projection(georeference))
            self._poses, self._crossings = Outlet(self, topics.GNSS_POSE), Inbox(self, topics.CROSSING)
            self._fix: Fix | None = None
            self._bridge.tracker.follow(None)
        self._truth_at = -inf
        self._reported: dict[str, int] = {}
        self._logged, self._is_between = "", False
        if car.spec.start_mark:
            self.create_service(Trigger, "set_mark", self._set_mark)
        self.every(_PERIOD, self._tick)

    def waiting_for(self) -> str:
        return "; ".join(self._bridge.faults())

    def diagnose(self) -> Status:
        bridge = self._bridge
        faults, dropped = bridge.faults(), bridge.dropped()
        warnings = [*faults, *bridge.warnings(), *filter(None, [bridge.tracker.warning])]
        if (text := "; ".join(warnings)) != self._logged:
            self._logged = text
            if self.started:
                self.get_logger().warning(text or "all devices are back")
        lost = {cause: count for cause, count in dropped.items() if cause != SECOND_SENDER}
        if lost != self._reported:
            warnings.append("dropping data")
        self._reported = lost
        values: dict[str, object] = {f"received: {source.name}": source.received for source in bridge.sources}
        values |= {"speeds": bridge.counts[SpeedReading], "fixes": bridge.counts[Fix]}
        values |= {"speed scale": f"{bridge.tracker.scale:.4f}"}
        values |= {f"dropped: {cause}": count for cause, count in dropped.items()}
        if bridge.problem and not self._is_between:
            return Status(ERROR, "; ".join([bridge.problem, *faults]), values)
        return Status(WARN if warnings else OK, "; ".join(warnings) or "OK", values)

    def close(self) -> None:
        self._bridge.close()

    def _tick(self) -> None:
        on_road = self.entered is not None and self.time() >= self.entered
        if self.departed or ((self._replays or self.car) and not on_road):
            return
        self._feeds.read()
        now, stamp = monotonic(), (self.get_clock().now().nanoseconds - self.start) / 1e9
        for shown in self._shown.take() if self._shown else ():
            self._bridge.transmitter.show(now - (stamp - shown.stamp), shown)
        state = replace(self._bridge.step(now), stamp=stamp)
        if self._course is not None:
            state = self._navigate(self._course, state, now)
        self._states.publish(state)
        if self._truth and on_road and state.health == Health.OK and now - self._truth_at >= _TRUTH_PERIOD:
            self._truth_at, spec = now, self.spec
            motion = state.position, state.speed, state.acceleration
            self._truth.publish(Truth(stamp, spec.id, self._route.name, spec.length, spec.width, *motion))

    def _navigate(self, course: CourseOverGround, state: State, now: float) -> State:
        tracker, fix = self._bridge.tracker, self._bridge.latest.get(Fix)
        if isinstance(fix, Fix) and fix is not self._fix:
            self._fix = fix
            if pose := course.pose(fix, state.speed):
                pose = replace(pose, stamp=state.stamp - (now - fix.time))
                self._poses.publish(to_odometry(pose, topics.GNSS_FRAME, self.start))
        for crossing in self._crossings.take():
            tracker.follow(self.setup.junction.routes.get(crossing.route))
        self._is_between = tracker.route is None and isfinite(state.speed)
        return replace(state, position=nan, health=Health.OFF_ROUTE) if self._is_between else state

    def _set_mark(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success = self._bridge.tracker.set_mark(monotonic())
        response.message = "the car is on its mark" if response.success else "there is no fresh speed"
        return response
