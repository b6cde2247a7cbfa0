"""The emulated car on the bench rig: its readings leave as CAN frames and NMEA, for the bridge to read."""

from __future__ import annotations

from typing import Any

from drivermpc_ros.messages import Health, State
from drivermpc_ros.road.participants import place
from drivermpc_ros.ros.nodes.bridge import car_of
from drivermpc_ros.ros.nodes.plant import PlantNode
from drivermpc_ros.sim.rig import BenchRig
from drivermpc_ros.vehicle.rig_ports import rig_folder

_ROLLING_PERIOD = 0.02
_LATEST = 0.05
"""A sample further from the present than this is not sent: frames carry no time, and would pass for new."""


class RigNode(PlantNode):
    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        car, junction = car_of(self), self.setup.junction
        if car.spec.rig is None:
            raise car.tree.error("the file has no `rig`")
        folder = rig_folder(self.get_namespace(), self.options.out)
        route = place(self.spec, junction).route
        self._rig = BenchRig(car, folder, route, junction.georeference, self.setup.seed)
        # A car with GNSS comes rolling up before it enters. One with a start mark must begin on it.
        self._rolling = self.every(_ROLLING_PERIOD, self._roll_up) if car.spec.start_mark is None else None

    def state_outlet(self) -> None:
        return None

    def publish_state(self, state: State) -> None:
        if state.health == Health.OK and abs(self.time() - state.stamp) <= _LATEST:
            self._rig.speak(state.stamp, state.position, state.speed, state.acceleration)

    def close(self) -> None:
        self._rig.close()

    def _roll_up(self) -> None:
        if self.entered is None or self._rolling is None:
            return
        if (time := self.time()) >= self.entered:
            self._rolling.cancel()
        else:
            position = -self.spec.distance - self.spec.speed * (self.entered - time)
            self._rig.speak(time, position, self.spec.speed, 0.0)
