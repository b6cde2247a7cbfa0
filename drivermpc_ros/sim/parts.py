"""Builds one vehicle's emulated parts from a setup, for the offline loop and the nodes alike."""

from __future__ import annotations

import numpy as np

from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.record import Setup
from drivermpc_ros.road.participants import largest_size, place
from drivermpc_ros.sim.plant import Plant
from drivermpc_ros.sim.radio import Radio
from drivermpc_ros.sim.sensors import EmulatedSensor
from drivermpc_ros.sim.sight import Sight


def make_plant(setup: Setup, spec: AgentSpec, start: float) -> Plant:
    vehicle, settings = place(spec, setup.junction), setup.parameters.for_vehicle(spec.id)
    distance = setup.scenario.safety_distance + settings.adaptive.gap_margin
    sight = Sight(vehicle, setup.junction, largest_size(setup.scenario), distance)
    sensor = EmulatedSensor(spec.sensor, np.random.default_rng([setup.seed, spec.id, 1]))
    return Plant(spec, vehicle, settings, sight, sensor, start)


def make_radio(setup: Setup, spec: AgentSpec) -> Radio:
    return Radio(setup.scenario.v2v, setup.seed, spec.id, spec.radio_fails_at)
