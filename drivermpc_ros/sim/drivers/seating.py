"""Puts the driver that a scenario names into its vehicle."""

from __future__ import annotations

from typing import Any

import numpy as np

from drivermpc_ros import plugins
from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.record import Setup
from drivermpc_ros.road.participants import largest_size, place
from drivermpc_ros.sim.drivers.interface import Seat
from drivermpc_ros.sim.drivers.unadvised import Unadvised


def make_seat(setup: Setup, spec: AgentSpec, start: float) -> Seat:
    scenario = setup.scenario
    return Seat(
        spec.driver,
        place(spec, setup.junction),
        setup.junction,
        setup.parameters.for_vehicle(spec.id),
        np.random.default_rng([setup.seed, spec.id, 2]),
        start,
        largest_size(scenario),
        scenario.safety_distance,
        spec.equipped,
    )


def make_driver(seat: Seat) -> Any:
    """Our kinds of driver differ in how they follow advice. Without any, all go by the rules."""
    if not seat.equipped and plugins.is_built_in("driver", seat.driver.model):
        return Unadvised(seat)
    return plugins.make("driver", seat.driver.model, ("show", "drive"), seat)
