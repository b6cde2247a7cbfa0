"""The link `udp` offline: what each car's radio node would pass on, without datagrams or keys."""

from __future__ import annotations

from cmath import rect
from collections.abc import Sequence
from math import inf

from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.messages import News, ObjectKind, Plan, State, TrackedObject
from drivermpc_ros.record import Setup
from drivermpc_ros.road.vehicle import Vehicle
from drivermpc_ros.v2x.cam_sender import LONGEST, MOVED, SPED, is_usable
from drivermpc_ros.v2x.hearing import Heard, Hearing
from drivermpc_ros.v2x.sightings import position_sigma

Message = tuple[Plan, Heard] | TrackedObject


class Antenna:
    """One vehicle's end. CAMs go out at control instants only, and so less often than a real car's."""

    def __init__(self, setup: Setup, spec: AgentSpec, vehicle: Vehicle) -> None:
        settings = setup.parameters.for_vehicle(spec.id)
        self._spec, self._vehicle = spec, vehicle
        self._hearing = Hearing(spec.id, settings.supervisor.plan_timeout)
        self._last_cam = State(-inf, 0.0, 0.0)

    def send(self, time: float, plan: Plan | None, state: State) -> Message | None:
        message: Message | None = self._cam(time, state) if self._spec.cam_only else None
        if plan is not None:
            message = plan, self._hearing.heard(time)
            self._hearing.sent(time)
        return message if time < self._spec.sends_until else None

    def receive(self, time: float, messages: Sequence[Message]) -> list[News]:
        plans, seen = [], []
        for message in () if not self._spec.is_advised else messages:
            if isinstance(message, TrackedObject):
                seen.append(message)
            elif message[0].sender != self._spec.id:
                self._hearing.take(*message)
                plans.append(message[0])
        return [*self._hearing.sort(plans)[0], *seen]

    def _cam(self, time: float, state: State) -> TrackedObject | None:
        last, car = self._last_cam, self._vehicle
        changed = abs(state.position - last.position) > MOVED or abs(state.speed - last.speed) > SPED
        if not (is_usable(time, state) and (changed or time - last.stamp >= LONGEST)):
            return None
        self._last_cam = state
        heading = car.route.heading_at(state.position)
        front = car.route.point_at(state.position) + rect(car.length / 2, heading)
        motion = heading, max(state.speed, 0.0), car.length, car.width, ObjectKind.CAR, state.acceleration
        sigmas = position_sigma(car, state), state.speed_sigma
        return TrackedObject(state.stamp, car.id, front.real, front.imag, *motion, *sigmas, True)
