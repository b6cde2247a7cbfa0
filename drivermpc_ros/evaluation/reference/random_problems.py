"""Seeded random problems, on which solvers are compared."""

from __future__ import annotations

import numpy as np

from drivermpc_ros.config.settings import Mpc, Settings
from drivermpc_ros.control.agent import Agent
from drivermpc_ros.control.mpc.problem import Problem
from drivermpc_ros.messages import MAX_PLAN_POINTS, Intent, Plan, State
from drivermpc_ros.road.junction import built_in_junction
from drivermpc_ros.road.vehicle import Vehicle

JUNCTION = built_in_junction()


def cruising_plan(
    sender: int, origin: str, stamp: float, arrives: float, speed: float, widening: float
) -> Plan:
    """A vehicle with priority that goes straight and is at the junction's centre at the time `arrives`."""
    period = Mpc().period
    ahead = period * np.arange(MAX_PLAN_POINTS)
    centre, spread = speed * (stamp + ahead - arrives), widening * ahead
    return Plan(
        stamp,
        sender,
        round(stamp / period) + 1,
        JUNCTION.find_route(origin).name,
        float(sender),
        Vehicle.length,
        Vehicle.width,
        Intent.NORMAL,
        speed,
        period,
        centre.astype(np.float32),
        spread.astype(np.float32),
    )


def last_in_line(settings: Settings, seed: int = 0) -> Agent:
    """A `paper` controller from the south, which everyone outranks."""
    vehicle = Vehicle(1000, JUNCTION.find_route("south"), 13.9, priority=1000)
    return Agent(vehicle, JUNCTION, settings, controller="paper", seed=seed)


def random_problem(seed: int, scenarios: int) -> Problem:
    """A vehicle 4 to 9 s from the junction, and one to three others that get there at about the same time."""
    rng = np.random.default_rng(seed)
    agent = last_in_line(Settings(mpc=Mpc(scenarios=scenarios)), seed)
    speed, acceleration, arrives = rng.uniform([9.0, -0.5, 4.0], [13.9, 0.5, 9.0]).tolist()
    others = [
        (str(rng.choice(["east", "west"])), 1.0 + arrives + rng.uniform(-1.5, 1.5), rng.uniform(9.0, 13.9))
        for _ in range(rng.integers(1, 4))
    ]
    widening = rng.uniform(0.0, 1.0)
    for time in (0.0, 0.25, 0.5, 0.75, 1.0):  # These steps leave demands in the delay states.
        plans = [
            cruising_plan(i, arm, time - 0.25, at, v, widening) for i, (arm, at, v) in enumerate(others, 1)
        ]
        state = State(time, speed * (time - 1.0 - arrives), speed + acceleration * (time - 1.0), acceleration)
        agent.step(time, state, plans if time >= 0.75 else [])
    assert agent.problem is not None
    return agent.problem
