"""Loads the compiled kernels, so that no control step has to."""

from __future__ import annotations

from functools import cache

from drivermpc_ros.config.settings import PRESETS
from drivermpc_ros.control.agent import Agent
from drivermpc_ros.messages import State
from drivermpc_ros.model.compiled import load_kernels
from drivermpc_ros.road.junction import built_in_junction
from drivermpc_ros.road.vehicle import Vehicle


@cache
def warm_up(controller: str = "adaptive") -> None:
    """Takes about a second; the first call after an installation compiles for about forty.

    One step then loads the libraries that a preset needs. For a plug-in, which may build on any, all do.
    """
    load_kernels()
    junction = built_in_junction()
    vehicle = Vehicle(1, junction.find_route("south"), 13.9)
    for preset in PRESETS:
        if controller == preset or controller not in PRESETS:
            Agent(vehicle, junction, controller=preset).step(0.0, State(0.0, -100.0, 0.0, 0.0))
