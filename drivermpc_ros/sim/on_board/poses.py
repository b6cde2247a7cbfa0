"""An emulated localization, which is not in step with the controller."""

from __future__ import annotations

from dataclasses import replace
from random import Random

from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.messages import Pose, State
from drivermpc_ros.road.route import Route
from drivermpc_ros.sim.sensors import Readings

_INTERVAL = (0.07, 0.11)
"""Seconds from one pose to the next."""


def is_out(spec: AgentSpec, time: float, *parts: str) -> bool:
    """Whether one of these parts is failing then."""
    return any(each.of in parts and each.at <= time < each.at + each.lasts for each in spec.outages)


class Localization:
    def __init__(self, spec: AgentSpec, route: Route, jitter: float, rng: Random) -> None:
        self._spec, self._route, self._jitter, self._rng = spec, route, jitter, rng
        self._next = 0.0
        self._last: Pose | None = None

    def poses(self, readings: Readings) -> list[tuple[float, Pose]]:
        """Each with the time at which it arrives."""
        poses = []
        for index, time in enumerate(readings.time.tolist()):
            if time < self._next:
                continue
            self._next = time + self._rng.uniform(*_INTERVAL)
            stamp = time + self._rng.uniform(-self._jitter, self._jitter)
            if is_out(self._spec, time, "state"):
                continue
            if self._last is None or not is_out(self._spec, time, "frozen"):
                self._last = self._pose(stamp, readings.state(index))
            poses.append((time, replace(self._last, stamp=stamp)))
        return poses

    def _pose(self, stamp: float, state: State) -> Pose:
        point, heading = self._route.point_at(state.position), self._route.heading_at(state.position)
        covariance = state.position_sigma**2, 0.0, state.position_sigma**2
        return Pose(stamp, point.real, point.imag, heading, state.speed, covariance, 0.0, state.speed_sigma)
