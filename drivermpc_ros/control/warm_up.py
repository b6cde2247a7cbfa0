"""Loads the compiled kernels, so that no control step has to."""

from __future__ import annotations

from functools import cache

import numpy as np

from drivermpc_ros.config.settings import PRESETS, Controller
from drivermpc_ros.control.agent import Agent
from drivermpc_ros.control.neighbours.intervals import moving_interval, passing_time
from drivermpc_ros.messages import Plan, State
from drivermpc_ros.model.stopping import stop_demand
from drivermpc_ros.road.junction import built_in_junction
from drivermpc_ros.road.vehicle import Vehicle


@cache
def warm_up(controller: str = "adaptive") -> None:
    """Takes about a second; the first call after an installation compiles for about twenty.

    Five vehicles take a few steps so close to each other that every kind of constraint binds. For a
    plug-in, which may build on any preset, all are loaded.
    """
    for preset in PRESETS:
        if controller == preset or controller not in PRESETS:
            _rehearse(preset)


def _rehearse(controller: Controller) -> None:
    junction = built_in_junction()
    starts = {
        1: ("south", -40.0),
        2: ("east", -44.0),
        3: ("east", -60.0),
        4: ("west", -110.0),
        5: ("west", -150.0),
    }
    agents = {
        i: Agent(Vehicle(i, junction.find_route(origin), 13.9, i), junction, controller=controller)
        for i, (origin, _) in starts.items()
    }
    plans: list[Plan] = []
    for time in (0.0, 0.25, 0.5, 0.75):
        decisions = []
        for i, agent in agents.items():
            agent.observe(time, 13.9)
            decisions.append(agent.step(time, State(time, starts[i][1] + 13.9 * time, 13.9, 0.0), plans))
        plans = [decision.plan for decision in decisions if decision.plan]
    passing_time(plans[0], 0.0)
    stop_demand(1.0, 0.0, 1.0, 0.3)
    moving_interval(0.0, 1.0, -1.0, 1.0, 2.0, np.arange(2.0))
