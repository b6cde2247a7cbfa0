"""Publishes the scene for RViz: markers, odometry and TF. It draws only while somebody subscribes."""

from __future__ import annotations

from typing import Any

from intersection.msg import Run
from nav_msgs.msg import Odometry

from drivermpc_ros.display.board import LIFE
from drivermpc_ros.display.markers import moving_marks, road_marks
from drivermpc_ros.ros.common.ports import Outlet
from drivermpc_ros.ros.common.topics import Topic
from drivermpc_ros.ros.common.viewer import ViewerNode
from drivermpc_ros.ros.common.viz_messages import (
    MARKER_LIFETIME,
    ROAD,
    VEHICLES,
    MarkerArrays,
    to_odometry,
    to_transform,
)

try:
    from tf2_ros import TransformBroadcaster
except ImportError:
    TransformBroadcaster = None

ODOMETRY = Topic("odom", "vehicle", Odometry, "reliable", 5)

_REFRESH = 0.1


class VizNode(ViewerNode):
    """On board it only draws, since the car has its own odometry."""

    boards = True

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options, all_states=False)
        self._road, self._vehicles = Outlet(self, ROAD), Outlet(self, VEHICLES)
        self._road.publish(MarkerArrays().next(road_marks(self.board.road())))
        self._arrays = MarkerArrays(MARKER_LIFETIME)
        self._odometry: dict[int, Outlet] = {}
        self._published: dict[int, float] = {}
        self._tf = TransformBroadcaster(self) if TransformBroadcaster and not self.car else None
        self.every(_REFRESH, self._tick)

    def on_run(self, run: Run) -> None:
        super().on_run(run)
        if self.car is None and run.phase in (Run.PHASE_WAITING, Run.PHASE_RUNNING):
            for vehicle in self._odometry.keys() - set(run.hosted):
                self.destroy_publisher(self._odometry.pop(vehicle).publisher)
            for vehicle in set(run.hosted) - self._odometry.keys():
                self._odometry[vehicle] = Outlet(self, ODOMETRY, vehicle)

    def close(self) -> None:
        self._vehicles.publish(self._arrays.next([]))

    def _tick(self) -> None:
        draws = _is_heard(self._vehicles)
        locates = self._tf is not None or any(map(_is_heard, self._odometry.values()))
        if draws or locates:
            self.refresh()
        if draws:
            stamp = self.get_clock().now().to_msg()
            self._vehicles.publish(self._arrays.next(moving_marks(self.board), stamp))
        if locates:
            self._locate()

    def _locate(self) -> None:
        """Each pose goes out once, with the stamp of its measurement."""
        transforms = []
        for vehicle, outlet in self._odometry.items():
            news = self.board.vehicles[vehicle]
            if (place := news.place()) is None or place[1] >= LIFE:
                continue
            motion = place[0]
            if motion.stamp != self._published.get(vehicle):
                self._published[vehicle] = motion.stamp
                odometry = to_odometry(news.vehicle, motion, self.start)
                outlet.publish(odometry)
                transforms.append(to_transform(odometry))
        if self._tf is not None and transforms:
            self._tf.sendTransform(transforms)


def _is_heard(outlet: Outlet) -> bool:
    return bool(outlet.publisher.get_subscription_count())
