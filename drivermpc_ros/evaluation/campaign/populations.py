"""The random crossings that a campaign draws from.

A population is a layout of vehicles and, optionally, a hardship. The layout is drawn first, so for one
seed every hardship meets the very vehicles and drivers of `long`.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np
from numpy.random import Generator
from pydantic import BaseModel

from drivermpc_ros.config.scenario import (
    AgentSpec,
    Channel,
    Driver,
    DriverChange,
    OnBoard,
    Outage,
    Part,
    Scenario,
    Sensor,
)
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.load import load_junction
from drivermpc_ros.road.participants import BUS, random_driver, random_drivetrain
from drivermpc_ros.road.route import Route
from drivermpc_ros.sim.drivers.people import KINDS
from drivermpc_ros.units import KMH

_SLOW_SHARE, _SLOW_FACTOR = 0.25, 0.8
_BUS_SHARE = 0.1
_HEADWAY = 2.0
"""Least time from bumper to bumper in one lane at the start."""
_DURATION = 240.0
"""Generous: a run ends once all have left, so only a deadlock lasts this long."""

_NOISY = Sensor(speed_noise=0.1, acceleration_noise=0.15, position_noise=0.5)
_SPEED_ALONE = Sensor(speed_rate=2.0, speed_resolution=KMH, measures_acceleration=False)

_FAULTY = _NOISY.model_copy(update={"dropouts": 2.0, "freezes": 2.0, "jumps": 2.0})
LOCALIZED = Sensor(speed_noise=0.05, position_noise=0.15)
_TRACK = OnBoard(stamp_jitter=0.02, late_steps=0.02, lateness=0.5, skipped_steps=0.01)

FAILING: tuple[Part, ...] = ("state", "frozen", "controller", "restart", "radio")
OUTAGE = (0.5, 60.0)
FIRST_ADVICE = 2.5
"""Seconds by which a car that has just started has found its route, listened, and given its first advice."""

Change = Callable[[Scenario, Generator], Scenario]
_Model = TypeVar("_Model", bound=BaseModel)


def _with(model: _Model, /, **changes: object) -> _Model:
    return model.model_copy(update=changes)


def _uniform(rng: Generator, low: float, high: float) -> float:
    return round(float(rng.uniform(low, high)), 3)


def _arms(junction: Junction) -> list[list[Route]]:
    arms = dict.fromkeys(route.origin for route in junction.routes.values())
    return [junction.routes_from(arm) for arm in arms]


def _vehicle(number: int, route: Route, junction: Junction, seconds: float, rng: Generator) -> AgentSpec:
    """A car at its set speed, `seconds` from the junction."""
    lanes = list(dict.fromkeys(way.entry for way in junction.routes_from(route.origin)))
    speed = round(route.speed_limit * (_SLOW_FACTOR if rng.random() < _SLOW_SHARE else 1.0), 1)
    speed = min(speed, route.speed_limit)
    return AgentSpec.model_validate(
        {
            "id": number,
            "from": route.origin,
            "to": route.destination,
            "lane": lanes.index(route.entry) if len(lanes) > 1 else None,
            "distance": round(seconds * speed, 1),
            "speed": speed,
            "set_speed": speed,
            "driver": random_driver(rng),
        }
    )


def _one_an_arm(seconds: tuple[float, float], base: Scenario, rng: Generator) -> Scenario:
    junction = load_junction(base.intersection)
    arms = _arms(junction)
    agents = []
    for number, (routes, priority) in enumerate(zip(arms, rng.permutation(len(arms)), strict=True), 1):
        ways = [route for route in routes if route.turn == "straight"] or routes
        agent = _vehicle(number, ways[rng.integers(len(ways))], junction, rng.uniform(*seconds), rng)
        agents.append(_with(agent, priority=int(priority) + 1))
    return _with(base, agents=tuple(agents), traffic=None, duration=_DURATION, v2v=Channel())


def _mixed(base: Scenario, rng: Generator) -> Scenario:
    junction = load_junction(base.intersection)
    arms = _arms(junction)
    agents = []
    last_in_lane: dict[str, AgentSpec] = {}
    for number, seconds in enumerate(np.sort(rng.uniform(12.0, 20.0, rng.integers(2, 9))), 1):
        routes = arms[rng.integers(len(arms))]
        route = routes[rng.integers(len(routes))]
        agent = _vehicle(number, route, junction, float(seconds), rng)
        if rng.random() < _BUS_SHARE:
            agent = _with(agent, **BUS)
        if (leader := last_in_lane.get(route.entry)) is not None:
            nearest = leader.distance + (leader.length + agent.length) / 2 + _HEADWAY * agent.speed
            agent = _with(agent, distance=max(agent.distance, round(nearest + rng.uniform(0.1, 10.0), 1)))
        last_in_lane[route.entry] = agent
        agents.append(agent)
    return _with(base, agents=tuple(agents), traffic=None, duration=_DURATION, v2v=Channel())


def _new_drivers(base: Scenario, rng: Generator) -> Scenario:
    """All are emulated, and whatever was known of the scenario's own drivers does not apply to them."""
    agents = []
    for agent in base.agents:
        drawn = random_driver(rng)
        driver = _with(agent.driver, gain=drawn.gain, delay=drawn.delay, offset=drawn.offset)
        agents.append(
            _with(agent, driver=driver, nominal_driver=None, profile=None, vehicle=None, manual=False)
        )
    duration = base.duration if base.traffic else max(base.duration, _DURATION)
    return _with(base, agents=tuple(agents), duration=duration)


def _every(change: Callable[[AgentSpec, Generator], AgentSpec]) -> Change:
    return lambda scenario, rng: _with(scenario, agents=tuple(change(a, rng) for a in scenario.agents))


def _one(change: Callable[[AgentSpec, Generator], AgentSpec]) -> Change:
    def apply(scenario: Scenario, rng: Generator) -> Scenario:
        agents = list(scenario.agents)
        chosen = rng.integers(len(agents))
        agents[chosen] = change(agents[chosen], rng)
        return _with(scenario, agents=tuple(agents))

    return apply


def _radio_fails(agent: AgentSpec, rng: Generator) -> AgentSpec:
    return _with(agent, radio_fails_at=_uniform(rng, 0.0, agent.distance / agent.speed))


def _ignores(agent: AgentSpec, rng: Generator) -> AgentSpec:
    return _with(agent, driver=_with(agent.driver, ignores_advice=True))


def _cam_only(agent: AgentSpec, rng: Generator) -> AgentSpec:
    return _with(_ignores(agent, rng), cam_only=True)


def _with_cam_car(scenario: Scenario, rng: Generator) -> Scenario:
    return _one(_cam_only)(_with(scenario, v2v=Channel(link="udp")), rng)


def _outside_model(agent: AgentSpec, rng: Generator) -> AgentSpec:
    delay, dead_band, drift = _uniform(rng, 0.0, 2.5), _uniform(rng, 0.1, 0.5), _uniform(rng, -0.02, 0.02)
    return _with(agent, driver=_with(agent.driver, delay=delay, dead_band=dead_band, offset_drift=drift))


def _changes(agent: AgentSpec, rng: Generator) -> AgentSpec:
    new, at = random_driver(rng), _uniform(rng, 5.0, agent.distance / agent.speed)
    change = DriverChange(at=at, gain=new.gain, delay=new.delay, offset=new.offset)
    return _with(agent, driver=_with(agent.driver, change=change))


def _driven_by(model: str, scenario: Scenario, rng: Generator) -> Scenario:
    """With any model but the paper's, the cars are unlike the controller's model too."""

    def reseat(agent: AgentSpec, rng: Generator) -> AgentSpec:
        if model == "paper":
            return _with(agent, driver=_with(agent.driver, model=model, traits={}))
        if agent.driver.ignores_advice:  # There is no following to model.
            return agent
        kind = str(rng.choice(list(KINDS))) if model == "people" else model
        driver = Driver(model=kind, holds_when_blank=agent.driver.holds_when_blank)
        return _with(agent, driver=driver, drivetrain=random_drivetrain(rng))

    traffic = _with(scenario.traffic, drivers=model) if scenario.traffic else None
    return _every(reseat)(_with(scenario, traffic=traffic), rng)


def _radio(channel: Channel) -> Change:
    return lambda scenario, _: _with(scenario, v2v=channel)


def _sensors(sensor: Sensor) -> Change:
    return _every(lambda agent, _: _with(agent, sensor=sensor))


_LOSSY, _LATE = _radio(Channel(loss=0.3, delay=0.2)), _radio(Channel(delay=0.5, jitter=0.5))
_RADIOS = (_radio(Channel()), _LOSSY, _LATE, _one(_radio_fails))
_SENSORS = tuple(map(_sensors, (Sensor(), _NOISY, _FAULTY)))


def _any_faults(scenario: Scenario, rng: Generator) -> Scenario:
    for choices in (_RADIOS, _SENSORS):
        scenario = choices[rng.integers(len(choices))](scenario, rng)
    return scenario


def _on_a_track(base: Scenario, rng: Generator) -> Scenario:
    return _one_an_arm((9.0, 13.0), base, rng) if rng.random() < 0.5 else _mixed(base, rng)


def _fails(agent: AgentSpec, rng: Generator) -> AgentSpec:
    """Short and long outages are alike in number. One may begin until the car would be well through."""
    lasts = round(float(np.exp(rng.uniform(*np.log(OUTAGE)))), 2)
    at = _uniform(rng, FIRST_ADVICE, agent.distance / agent.speed + 5.0)
    return _with(agent, outages=(Outage(of=FAILING[rng.integers(len(FAILING))], at=at, lasts=lasts),))


def _track_faults(scenario: Scenario, rng: Generator) -> Scenario:
    def equip(agent: AgentSpec, rng: Generator) -> AgentSpec:
        driver = _with(agent.driver, holds_when_blank=bool(rng.random() < 0.5))
        return _with(agent, priority=None, sensor=LOCALIZED, driver=driver)

    return _one(_fails)(_every(equip)(_with(scenario, on_board=_TRACK), rng), rng)


@dataclass(frozen=True)
class Population:
    """How a crossing is drawn."""

    description: str
    layout: Change
    hardship: Change | None = None
    drivers: str | None = None


_long = partial(_one_an_arm, (27.0, 31.0))
_short = partial(_one_an_arm, (7.0, 11.0))

POPULATIONS = {
    "long": Population("one car an arm, going straight, 27 to 31 s from the junction", _long),
    "short": Population("one car an arm, going straight, 7 to 11 s from the junction", _short),
    "lossy": Population("long approach, with 30 % of the plans lost and 200 ms of delay", _long, _LOSSY),
    "late": Population("long approach, with plans 0.5 to 1 s late", _long, _LATE),
    "radio-failure": Population("long approach, one radio fails on the way", _long, _one(_radio_fails)),
    "ignoring": Population("long approach, one driver ignores the advice", _long, _one(_ignores)),
    "outside-model": Population(
        "long approach, drivers with delays to 2.5 s, a dead band and a drifting offset",
        _long,
        _every(_outside_model),
    ),
    "noisy": Population("long approach, noisy speed, acceleration and position", _long, _sensors(_NOISY)),
    "speed-alone": Population(
        "long approach, speed at 2 Hz in whole km/h and no acceleration", _long, _sensors(_SPEED_ALONE)
    ),
    "sensor-faults": Population(
        "long approach, noisy sensors that drop out, freeze and jump", _long, _sensors(_FAULTY)
    ),
    "changing": Population("long approach, one driver changes on the way", _long, _one(_changes)),
    "mixed": Population("2 to 8 cars and buses with random turns, which agree on priorities", _mixed),
    "scenario": Population("the scenario's own layout, with random drivers", _new_drivers),
    "people": Population("short approach, emulated people of all kinds", _short, drivers="people"),
    "faults": Population(
        "short approach, people, and a fault of the radio, of the sensors or of both in most crossings",
        _short,
        _any_faults,
        drivers="people",
    ),
    "track-faults": Population(
        "people and the on-board stack; one car loses its state, controller or radio for 0.5 to 60 s",
        _on_a_track,
        _track_faults,
        drivers="people",
    ),
    "cam": Population(
        "short approach, people, and one car that is heard only by CAM and holds its speed",
        _short,
        _with_cam_car,
        drivers="people",
    ),
    **{
        kind: Population(f"short approach, people of the kind `{kind}`", _short, drivers=kind)
        for kind in KINDS
    },
}


def draw(population: str, base: Scenario, seed: int, run: int, drivers: str | None = None) -> Scenario:
    """Crossing number `run`, on the junction of `base`. It carries the seed that repeats it.

    `drivers` names a model that takes the place of the population's drivers.
    """
    rng = np.random.default_rng([seed, run])
    kind = POPULATIONS[population]
    scenario = _with(base, seed=int(rng.integers(2**31)), name=f"{population}, seed {seed}, run {run}")
    scenario = kind.layout(scenario if population == "scenario" else _with(scenario, on_board=None), rng)
    scenario = kind.hardship(scenario, rng) if kind.hardship else scenario
    return _driven_by(model, scenario, rng) if (model := drivers or kind.drivers) else scenario
