"""The vehicles of a scenario, placed on their routes."""

from __future__ import annotations

from typing import Any

import numpy as np

from drivermpc_ros.config.scenario import AgentSpec, Driver, Drivetrain, Scenario, Traffic
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.speeds import arrival_speed
from drivermpc_ros.road.vehicle import Vehicle

BUS = {"length": 12.0, "width": 2.55}


def place(spec: AgentSpec, junction: Junction) -> Vehicle:
    route = junction.find_route(spec.origin, spec.turn, spec.to, spec.lane)
    return Vehicle(
        spec.id, route, spec.set_speed or route.speed_limit, spec.priority, spec.length, spec.width
    )


def random_driver(rng: np.random.Generator) -> Driver:
    """A driver from the population that traffic and campaigns use."""
    gain, delay, offset = rng.uniform([0.5, 0.0, -0.8], [1.2, 2.0, 0.8]).round(3).tolist()
    return Driver(gain=gain, delay=delay, offset=offset)


def random_drivetrain(rng: np.random.Generator) -> Drivetrain:
    """A car that is not the controller's model, for the drivers who are not."""
    lag, most, least = rng.uniform([0.15, 1.6, -9.0], [0.55, 3.5, -6.5]).round(2).tolist()
    return Drivetrain(lag=lag, max_acceleration=most, min_acceleration=least)


def participants(scenario: Scenario, junction: Junction, seed: int) -> tuple[AgentSpec, ...]:
    """The listed agents, or the traffic's arrivals in order of time."""
    if scenario.traffic is None:
        return scenario.agents
    return _arrivals(scenario.traffic, scenario.duration, junction, seed)


def _arrivals(traffic: Traffic, duration: float, junction: Junction, seed: int) -> tuple[AgentSpec, ...]:
    """Poisson arrivals. Each arm has its own random stream, so a longer run only adds vehicles."""
    rates = traffic.vehicles_per_hour
    if not isinstance(rates, dict):
        rates = dict.fromkeys((route.origin for route in junction.routes.values()), rates)
    arrivals: list[dict[str, Any]] = []
    for stream, (arm, rate) in enumerate(sorted(rates.items())):
        rng, cars = np.random.default_rng([seed, stream]), np.random.default_rng([seed, stream, 3])
        routes, fitting = junction.routes_from(arm), np.random.default_rng([seed, stream, 4])
        lanes = list(dict.fromkeys(route.entry for route in routes))
        turns = [route.turn for route in routes]
        shares = np.array([getattr(traffic.turns, turn) / turns.count(turn) for turn in turns])
        time = 0.0
        while rate > 0 and shares.sum() > 0 and (time := time + rng.exponential(3600 / rate)) < duration:
            route = routes[rng.choice(len(routes), p=shares / shares.sum())]
            arrivals.append(
                {
                    "from": route.origin,
                    "to": route.destination,
                    "lane": lanes.index(route.entry),
                    "distance": traffic.distance,
                    "speed": arrival_speed(route, traffic.distance),
                    "enters_at": round(time, 2),
                    "driver": random_driver(rng),
                    **(BUS if rng.random() < traffic.buses else {}),
                }
            )
            has_system, breaks_rules = fitting.random(2) < (traffic.equipped, traffic.rule_breakers)
            if (
                traffic.drivers != "paper"
            ):  # From a stream of its own, so that all drivers meet the same arrivals.
                arrivals[-1] |= {
                    "driver": Driver(model=traffic.drivers),
                    "drivetrain": random_drivetrain(cars),
                }
            if not has_system:
                arrivals[-1] |= {"equipped": False, "driver": Driver(ignores_advice=bool(breaks_rules))}
    arrivals.sort(key=lambda arrival: arrival["enters_at"])
    return tuple(AgentSpec.model_validate({"id": i, **arrival}) for i, arrival in enumerate(arrivals, 1))


def largest_size(scenario: Scenario) -> tuple[float, float]:
    """The length and width that waiting vehicles leave room for."""
    if scenario.traffic is not None:
        return (BUS["length"], BUS["width"]) if scenario.traffic.buses else (Vehicle.length, Vehicle.width)
    return max(spec.length for spec in scenario.agents), max(spec.width for spec in scenario.agents)
