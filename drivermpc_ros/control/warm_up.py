"""Loads the compiled kernels, so that no control step has to."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import numpy as np

from drivermpc_ros.config.settings import PRESETS, Controller, Settings
from drivermpc_ros.control.agent import Agent
from drivermpc_ros.control.guard.envelope import Envelope
from drivermpc_ros.control.neighbours.guard_regions import Own, line_bounds
from drivermpc_ros.control.neighbours.intervals import moving_interval
from drivermpc_ros.control.neighbours.regions import trespass
from drivermpc_ros.messages import Claim, Intent, Plan, State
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
        1: ("south", "straight", -53.0),
        2: ("east", "straight", -57.0),
        3: ("east", "straight", -73.0),
        4: ("west", "straight", -110.0),
        5: ("west", "left", -150.0),
    }
    agents = {
        i: Agent(Vehicle(i, junction.find_route(origin, turn), 13.9, i), junction, controller=controller)
        for i, (origin, turn, _) in starts.items()
    }
    plans: list[Plan] = []
    for time in (0.0, 0.25, 0.5, 0.75, 1.0):
        decisions = []
        for i, agent in agents.items():
            agent.observe(time, 13.9)
            decisions.append(agent.step(time, State(time, starts[i][2] + 13.9 * time, 13.9, 0.0), plans))
        plans = [decision.plan for decision in decisions if decision.plan]
        if time == 0.75:  # Only a vehicle outside the schedule leaves a choice of side.
            plans = [replace(plan, intent=Intent.UNGUIDED, claim=Claim.UNKNOWN) for plan in plans]
    if controller == "adaptive":
        _load_the_rare()


def _load_the_rare() -> None:
    """The kernels of `adaptive` for vehicles that stop, or that have no guard."""
    stages = np.arange(2.0)
    stop_demand(1.0, 0.0, 1.0, 0.3)
    moving_interval(0.0, 1.0, -1.0, 1.0, 2.0, stages)
    line_bounds(Own(Envelope.of(Settings()), 1.0, 0.0, False, stages, 0.0, 0.0))
    trespass(np.zeros((2, 2)), np.zeros((2, 2)))
