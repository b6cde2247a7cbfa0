"""Builds one vehicle's parts from a setup, for the offline loop and the nodes alike."""

from __future__ import annotations

import numpy as np

from drivermpc_ros.config.profile import load_profile
from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.control.agent import Agent
from drivermpc_ros.control.roll_call import Expected
from drivermpc_ros.control.warm_up import warm_up
from drivermpc_ros.record import Setup
from drivermpc_ros.road.conflicts import Size
from drivermpc_ros.road.participants import BUS, place
from drivermpc_ros.road.vehicle import Vehicle
from drivermpc_ros.sim.channel import Radio
from drivermpc_ros.sim.plant import Plant
from drivermpc_ros.sim.sensor import EmulatedSensor
from drivermpc_ros.sim.sight import Sight


def largest_size(setup: Setup) -> Size:
    """The length and width that waiting vehicles leave room for."""
    scenario = setup.scenario
    if scenario.traffic is not None:
        return (BUS["length"], BUS["width"]) if scenario.traffic.buses else (Vehicle.length, Vehicle.width)
    return max(spec.length for spec in scenario.agents), max(spec.width for spec in scenario.agents)


def make_agent(setup: Setup, spec: AgentSpec, epoch: float = 0.0) -> Agent:
    """It learns who else takes part and by which route, but not where they are or who drives."""
    warm_up(setup.controller)
    junction, scenario = setup.junction, setup.scenario
    others = [other for other in scenario.agents if other.id != spec.id]
    # Whoever came earlier is still there, since listed vehicles stay until the run ends.
    expected = [
        Expected(place(other, junction), max(other.enters_at - spec.enters_at, 0.0)) for other in others
    ]
    return Agent(
        place(spec, junction),
        junction,
        setup.parameters.for_vehicle(spec.id),
        controller=setup.controller,
        safety_distance=scenario.safety_distance,
        seed=setup.seed,
        nominal_driver=spec.nominal_driver,
        profile=load_profile(spec.profile) if spec.profile else None,
        expected=expected,
        largest=largest_size(setup),
        epoch=epoch,
    )


def make_plant(setup: Setup, spec: AgentSpec, start: float) -> Plant:
    vehicle, settings = place(spec, setup.junction), setup.parameters.for_vehicle(spec.id)
    distance = setup.scenario.safety_distance + settings.adaptive.gap_margin
    sight = Sight(vehicle, setup.junction, largest_size(setup), distance)
    sensor = EmulatedSensor(spec.sensor, np.random.default_rng([setup.seed, spec.id, 1]))
    return Plant(spec, vehicle, settings, sight, sensor, start)


def make_radio(setup: Setup, spec: AgentSpec) -> Radio:
    return Radio(setup.scenario.v2v, setup.seed, spec.id, spec.radio_fails_at)
