"""The link `udp` offline: what each car's radio node would pass on, without datagrams or keys."""

from __future__ import annotations

from collections.abc import Sequence
from math import cos, inf, sin

from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.messages import News, Plan, State
from drivermpc_ros.record import Setup
from drivermpc_ros.road.vehicle import Vehicle
from drivermpc_ros.v2x.cam_cars import CamCars
from drivermpc_ros.v2x.cam_sender import LONGEST, MOVED, SPED, is_usable
from drivermpc_ros.v2x.hearing import Heard, Hearing
from drivermpc_ros.v2x.sightings import Sighting, position_sigma

Message = tuple[Plan, Heard] | Sighting


class Antenna:
    """One vehicle's end. CAMs go out at control instants only, and so less often than a real car's."""

    def __init__(self, setup: Setup, spec: AgentSpec, vehicle: Vehicle) -> None:
        settings = setup.parameters.for_vehicle(spec.id)
        self._spec, self._vehicle = spec, vehicle
        self._hearing = Hearing(spec.id, settings.supervisor.plan_timeout)
        self._cam_cars = CamCars(setup.junction)
        self._last_cam = State(-inf, 0.0, 0.0)

    def send(self, time: float, plan: Plan | None, state: State) -> Message | None:
        message: Message | None = self._cam(time, state) if self._spec.cam_only else None
        if plan is not None:
            message = plan, self._hearing.heard(time)
            self._hearing.sent(time)
        return message if time < self._spec.sends_until else None

    def receive(self, time: float, messages: Sequence[Message]) -> list[News]:
        plans = []
        for message in () if self._spec.cam_only else messages:
            if isinstance(message, Sighting):
                self._cam_cars.see(message)
            elif message[0].sender != self._spec.id:
                self._hearing.take(*message)
                plans.append(message[0])
        return [*self._hearing.sort(plans)[0], *self._cam_cars.news(time)]

    def _cam(self, time: float, state: State) -> Sighting | None:
        last, car = self._last_cam, self._vehicle
        changed = abs(state.position - last.position) > MOVED or abs(state.speed - last.speed) > SPED
        if not (is_usable(time, state) and (changed or time - last.stamp >= LONGEST)):
            return None
        self._last_cam = state
        x, y, heading = map(float, car.route.pose(state.position))
        front = x + car.length / 2 * cos(heading), y + car.length / 2 * sin(heading)
        motion = heading, max(state.speed, 0.0), state.acceleration
        sigmas = position_sigma(car, state), state.speed_sigma
        return Sighting(state.stamp, time, car.id, *front, *motion, car.length, car.width, *sigmas)
