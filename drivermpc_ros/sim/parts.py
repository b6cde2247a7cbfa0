"""Builds one vehicle's emulated parts from a setup, for the offline loop and the nodes alike."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.record import Setup, Step, Track
from drivermpc_ros.road.participants import place
from drivermpc_ros.sim.drivers.seating import make_seat
from drivermpc_ros.sim.perception import Perceiver
from drivermpc_ros.sim.plant import Plant
from drivermpc_ros.sim.radio import Radio
from drivermpc_ros.sim.sensors import EmulatedSensor, Motion

if TYPE_CHECKING:
    from drivermpc_ros.sim.air import Antenna


def make_plant(setup: Setup, spec: AgentSpec, start: float) -> Plant:
    return Plant(
        spec,
        make_seat(setup, spec, start),
        EmulatedSensor(spec.sensor, np.random.default_rng([setup.seed, spec.id, 1])),
    )


def make_perceiver(setup: Setup, spec: AgentSpec) -> Perceiver | None:
    if not (setup.scenario.is_mixed and spec.is_advised):
        return None
    period, rng = setup.parameters.shared.mpc.period, np.random.default_rng([setup.seed, spec.id, 3])
    return Perceiver(setup.scenario.perception, setup.junction, spec.id, period, rng)


def make_radio(setup: Setup, spec: AgentSpec) -> Radio:
    return Radio(setup.scenario.v2v, setup.seed, spec.id, spec.radio_fails_at, spec.sends_until)


def make_antenna(setup: Setup, spec: AgentSpec) -> Antenna | None:
    if not setup.scenario.v2v.is_udp:
        return None
    from drivermpc_ros.sim.air import Antenna  # It loads the geodesy.

    return Antenna(setup, spec, place(spec, setup.junction))


def make_track(spec: AgentSpec, plant: Plant, motions: list[Motion], steps: list[Step]) -> Track:
    time, position, speed, acceleration = (
        np.concatenate([getattr(motion, name) for motion in motions])
        for name in ("time", "position", "speed", "acceleration")
    )
    return Track(spec, plant.vehicle, time, position, speed, acceleration, steps)
