"""From a car file to the setup that the nodes share with an experiment."""

from __future__ import annotations

from pathlib import Path

from drivermpc_ros.config.car import CarFile
from drivermpc_ros.config.parameters import Parameters
from drivermpc_ros.config.radio import RadioLink
from drivermpc_ros.config.scenario import AgentSpec, Channel, Scenario
from drivermpc_ros.config.tree import Node
from drivermpc_ros.config.values import nearest
from drivermpc_ros.errors import InputError
from drivermpc_ros.record import Setup
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.load import load_junction


def car_setup(car: CarFile, tree: Node | None = None, parameters: Parameters | None = None) -> Setup:
    """A scenario of this car alone. The route of its agent stands in until the real one is found."""
    tree = tree or Node(None)
    try:
        junction = load_junction(car.intersection)
    except InputError as error:
        raise tree.at("intersection").error(error) from None
    check_arms(car, junction, tree)
    route = next(iter(junction.routes.values()))
    agent = AgentSpec.model_validate(
        car.model_dump(include={"id", "name", "set_speed", "length", "width", "vehicle"})
        | {"from": route.origin, "to": route.destination, "distance": car.approach, "speed": 0.0}
    )
    scenario = Scenario(
        name=car.name or f"Vehicle {car.id}",
        safety_distance=car.safety_distance,
        intersection=car.intersection,
        v2v=Channel(**car.v2v.model_dump(include=set(RadioLink.model_fields))),
        agents=(agent,),
    )
    return Setup(scenario, car.controller, 0, parameters or Parameters())


def check_arms(car: CarFile, junction: Junction, tree: Node) -> None:
    """Refuse a `from` or a `to` that the junction lacks."""
    if car.origin is not None:
        try:
            junction.routes_from(car.origin)
        except InputError as error:
            raise tree.at("from").error(error) from None
    exits = {route.destination for route in junction.routes.values()}
    exits |= {word for word, arms in junction.aliases.items() if exits.intersection(arms)}
    if car.to is not None and car.to not in exits:
        raise tree.at("to").error(f"no road leads to {car.to!r}; {nearest(car.to, sorted(exits))}")


def car_folder(car: CarFile, out: str) -> Path:
    """The same at every start, so that the profile and the bound on the recordings outlast a restart."""
    return Path(out).expanduser() if out else Path("runs", f"vehicle_{car.id}")
