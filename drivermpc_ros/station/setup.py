"""From a test plan to what the station runs, with the checks that need the junction."""

from __future__ import annotations

from math import inf, pi, remainder, tau

from drivermpc_ros import plugins
from drivermpc_ros.config.parameters import Parameters
from drivermpc_ros.config.plan import Case, TrackPlan, VirtualSpec
from drivermpc_ros.config.profile import load_profile
from drivermpc_ros.config.radio import RadioLink
from drivermpc_ros.config.scenario import AgentSpec, Channel, Scenario
from drivermpc_ros.config.tree import Node
from drivermpc_ros.errors import InputError
from drivermpc_ros.record import Setup
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.load import load_junction
from drivermpc_ros.road.route import Route
from drivermpc_ros.sim.drivers.seating import make_driver, make_seat

_TURNED = {"right": pi / 2, "oncoming": pi, "left": -pi / 2}
"""From the real car's heading to that of a car which comes from there, anticlockwise."""
_ASKEW = pi / 3
"""An arm may lie this far from where its word points."""
_SHARED_KEYS = set(VirtualSpec.model_fields) & set(AgentSpec.model_fields) - {"turn", "lane"}


def station_setup(plan: TrackPlan, tree: Node, parameters: Parameters) -> Setup:
    """Its agents are all of the plan's virtual cars, so that each leaves room for the largest."""
    try:
        junction = load_junction(plan.intersection)
    except InputError as error:
        raise tree.at("intersection").error(error) from None
    agents: list[tuple[AgentSpec, Node]] = []
    for i, case in enumerate(plan.cases):
        routes = next(
            (found for own in junction.routes.values() if (found := cast(case, own, junction))), None
        )
        if routes is None:
            raise tree.at("cases", i).error(
                "no arm of this junction has all the roads and turns of this case"
            )
        for j, (car, route) in enumerate(zip(case.virtual, routes, strict=True)):
            spec = as_agent(car, len(agents) + 1, route, 100.0, route.speed_limit, junction)
            agents.append((spec, tree.at("cases", i, "virtual", j)))
    link = plan.v2v.model_dump(include=set(RadioLink.model_fields)) | {"read_cams": plan.has_cam_cars}
    largest = [
        max((spec for spec, _ in agents), key=lambda a: getattr(a, size)) for size in ("length", "width")
    ]
    scenario = Scenario(
        name=plan.name,
        safety_distance=plan.safety_distance,
        intersection=plan.intersection,
        v2v=Channel.model_validate(link),
        agents=tuple({spec.id: spec for spec in largest}.values()),
    )
    setup = Setup(scenario, plan.controller, plan.seed, parameters)
    _check_parts(setup, agents, tree)
    return setup


def cast(case: Case, own: Route, junction: Junction) -> list[Route] | None:
    """The route of each virtual car, if the case can be driven by a real car on `own`."""
    routes = [_route_for(car, own, junction) for car in case.virtual]
    return [route for route in routes if route] if all(routes) and case.turn in (None, own.turn) else None


def as_agent(
    car: VirtualSpec, number: int, route: Route, distance: float, speed: float, junction: Junction
) -> AgentSpec:
    lanes = list(dict.fromkeys(each.entry for each in junction.routes_from(route.origin)))
    way = {"from": route.origin, "to": route.destination, "lane": lanes.index(route.entry)}
    start = {"distance": distance, "speed": speed, "set_speed": car.set_speed or car.speed}
    return AgentSpec.model_validate({n: getattr(car, n) for n in _SHARED_KEYS} | {"id": number} | way | start)


def _route_for(car: VirtualSpec, own: Route, junction: Junction) -> Route | None:
    def askew(route: Route) -> float:
        turned = route.approach_heading - own.approach_heading
        return inf if route.origin == own.origin else abs(remainder(turned - _TURNED[car.whence], tau))

    if car.whence == "ahead":
        routes = [route for route in junction.routes.values() if route.entry == own.entry]
    elif askew(nearest := min(junction.routes.values(), key=askew)) <= _ASKEW:
        routes = junction.routes_from(nearest.origin)
        lanes = list(dict.fromkeys(route.entry for route in routes))
        routes = [route for route in routes if car.lane in (None, lanes.index(route.entry))]
    else:
        return None
    return next((route for route in routes if route.turn == car.turn), None)


def _check_parts(setup: Setup, agents: list[tuple[AgentSpec, Node]], tree: Node) -> None:
    node = tree.at("controller")
    try:
        plugins.load("controller", setup.controller)
        for spec, entry in agents:
            node = entry.at("driver")
            make_driver(make_seat(setup, spec, 0.0))
            if spec.profile is not None:
                node = entry.at("profile")
                load_profile(spec.profile)
    except InputError as error:
        raise node.error(error) from None
