"""From what the user names to a run, with the checks that need the road or the model."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import combinations
from pathlib import Path

from shapely import Polygon, affinity, box

from drivermpc_ros import plugins
from drivermpc_ros.config import values
from drivermpc_ros.config.files import read_scenario
from drivermpc_ros.config.parameter_file import ParameterFile, read_parameter_file
from drivermpc_ros.config.profile import load_profile
from drivermpc_ros.config.reader import build
from drivermpc_ros.config.scenario import AgentSpec, Scenario, Traffic
from drivermpc_ros.config.tree import Node
from drivermpc_ros.errors import InputError
from drivermpc_ros.model.stability import check_feedback_gain
from drivermpc_ros.record import Setup
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.load import RuleError, load_junction
from drivermpc_ros.road.participants import place
from drivermpc_ros.road.route import Route
from drivermpc_ros.sim.drivers.seating import make_driver, make_seat
from drivermpc_ros.sim.sumo.library import need_libsumo
from drivermpc_ros.units import KMH

MAX_ARRIVALS = 50_000
_PLAINLY_KMH = 2.0
"""A speed this many times the limit is taken for a slip of the unit, which multiplies it by 3.6."""
_TIME_TO_GO = 3.0
"""Seconds beyond the reaction time in which a plan shows that a waiting vehicle gets away."""
_TOWN_LIMIT = 30 * KMH
_STABILITY_KEYS = (
    "mpc.feedback_gain",
    "driver.max_gain",
    "driver.max_delay",
    "mpc.period",
    "mpc.drivetrain_lag",
)


def load_setup(
    scenario: Scenario | Path | str | None = None,
    *,
    controller: str | None = None,
    params: Path | str | None = None,
    seed: int | None = None,
) -> Setup:
    """A checked run of a scenario, given as such, by path or by a shipped one's name.

    `controller` and `seed` override the scenario's. Raises InputError.
    """
    world, tree = (scenario, Node(None)) if isinstance(scenario, Scenario) else read_scenario(scenario)
    tuning = read_parameter_file(params)
    options = {
        "controller": Node(controller or world.controller, key="controller"),
        "seed": Node(str(world.seed if seed is None else seed), key="seed"),
    }
    chosen = build(Node(options), Scenario)
    with _blaming(options["controller"] if controller else replace(tree.at("controller"), key="controller")):
        plugins.load("controller", chosen.controller)
    try:
        junction = load_junction(world.intersection)
    except InputError as error:
        key = (
            "right_of_way"
            if isinstance(error, RuleError)
            else "junction"
            if world.intersection.junction
            else "map"
        )
        raise tree.at("intersection", key).error(error) from None
    if world.traffic is not None:
        _check_traffic(world.traffic, world.duration, junction, tree.at("traffic"))
    elif world.agents:
        _check_agents(world.agents, junction, tree.at("agents"))
    else:
        raise tree.at("agents").error("there are no vehicles; give `agents` or `traffic`")
    setup = Setup(world, chosen.controller, chosen.seed, tuning.parameters)
    if not setup.agents:
        raise tree.at("traffic").error(f"no vehicle arrives in {world.duration:g} s with seed {setup.seed}")
    tuning.check_vehicles({agent.id for agent in setup.agents})
    check_tuning(tuning, setup.controller)
    for index, agent in enumerate(world.agents):
        if agent.driver.traits:  # Only the model knows which it has.
            with _blaming(tree.at("agents", index, "driver", "traits")):
                make_driver(make_seat(setup, agent, 0.0))
    return setup


@contextmanager
def _blaming(node: Node) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise node.error(error) from None


def check_tuning(tuning: ParameterFile, controller: str) -> None:
    for vehicle, settings in [(None, tuning.parameters.shared), *tuning.parameters.vehicles.items()]:
        with _blaming(replace(tuning.at(vehicle, *_STABILITY_KEYS), key="mpc.feedback_gain")):
            check_feedback_gain(settings)
        seen, needed = settings.mpc.horizon * settings.mpc.period, settings.driver.max_delay + _TIME_TO_GO
        if controller == "adaptive" and seen < needed:
            raise tuning.at(vehicle, "mpc.horizon", "mpc.period", "driver.max_delay").error(
                f"the horizon covers {seen:g} s, and `adaptive` needs {needed:g} s to see the slowest driver "
                "start from the line; raise mpc.horizon"
            )
        if settings.supervisor.plan_timeout <= settings.mpc.period:
            raise tuning.at(vehicle, "supervisor.plan_timeout").error(
                f"plans come every {settings.mpc.period:g} s (mpc.period), so it must be longer than that"
            )


def _check_traffic(traffic: Traffic, duration: float, junction: Junction, node: Node) -> None:
    with _blaming(node.at("drivers")):
        plugins.load("driver", traffic.drivers)
    if traffic.needs_sumo:
        with _blaming(node.at("equipped" if traffic.equipped < 1 else "pedestrians_per_hour")):
            need_libsumo()
    rates = traffic.vehicles_per_hour
    if not isinstance(rates, dict):
        rates = dict.fromkeys((route.origin for route in junction.routes.values()), rates)
    named: dict[str, str] = {}
    for arm, rate in rates.items():
        with _blaming(node.at("vehicles_per_hour", arm)):
            routes = junction.routes_from(arm)
            if named.setdefault(routes[0].origin, arm) != arm:
                raise InputError(f"this is the same road as {named[routes[0].origin]!r}")
        if rate > 0 and not any(getattr(traffic.turns, route.turn) for route in routes):
            offered = " or ".join(dict.fromkeys(route.turn for route in routes))
            raise node.at("turns").error(f"vehicles from {arm!r} can only go {offered}, which has no share")
    if (expected := sum(rates.values()) * duration / 3600) > MAX_ARRIVALS:
        raise node.error(f"about {expected:,.0f} vehicles would arrive; the limit is {MAX_ARRIVALS:,}")


def _check_agents(agents: tuple[AgentSpec, ...], junction: Junction, node: Node) -> None:
    routes = [_checked_route(agent, junction, node.at(i)) for i, agent in enumerate(agents)]
    bodies = [_body(agent, route) for agent, route in zip(agents, routes, strict=True)]
    for i, j in combinations(range(len(agents)), 2):
        if agents[i].enters_at != agents[j].enters_at:
            continue
        if bodies[i].intersects(bodies[j]):
            cause = f"vehicles {agents[i].id} and {agents[j].id} overlap at the start"
            raise node.at(j, "distance").error(cause)
        ahead, behind = sorted((i, j), key=lambda k: agents[k].distance)
        if routes[i].entry == routes[j].entry and (agents[behind].priority or 0) < (
            agents[ahead].priority or 0
        ):
            raise node.at(behind, "priority").error(
                f"vehicle {agents[behind].id} cannot go before vehicle {agents[ahead].id}, "
                "which is ahead of it in the same lane"
            )


def _checked_route(agent: AgentSpec, junction: Junction, node: Node) -> Route:
    with _blaming(node.at("from")):
        junction.routes_from(agent.origin)
    with _blaming(
        node.at(next((k for k in ("to", "turn", "lane") if getattr(agent, k) is not None), "turn"))
    ):
        route = place(agent, junction).route
        _check_one_exit(agent, route, junction)
    for name, speed in (("speed", agent.speed), ("set_speed", agent.set_speed or 0.0)):
        if speed > _PLAINLY_KMH * max(route.speed_limit, _TOWN_LIMIT):
            cause = (
                f"{speed:g} is over twice the limit of {route.speed_limit:g} m/s; {values.speed_hint(speed)}"
            )
            raise node.at(name).error(cause)
    with _blaming(node.at("driver", "model")):
        plugins.load("driver", agent.driver.model)
    if agent.profile is not None:
        load_profile(agent.profile)
    if agent.vehicle is not None:
        from drivermpc_ros.vehicle.bridge import check_vehicle  # It loads the CAN libraries.

        with _blaming(node.at("vehicle")):
            check_vehicle(agent.vehicle, junction)
    return route


def _check_one_exit(agent: AgentSpec, route: Route, junction: Junction) -> None:
    """With five arms or more, a turn or a compass word may fit several roads."""
    exits = {
        other.destination
        for other in junction.routes_from(agent.origin)
        if (agent.lane is None or other.entry == route.entry)
        and (other.turn == route.turn or (agent.turn is None and agent.to is not None))
        and (agent.to is None or other.destination in junction.aliases.get(agent.to, (agent.to,)))
    }
    if len(exits) > 1:
        raise InputError(f"this fits several roads; name one with `to`: {', '.join(sorted(exits))}")


def _body(agent: AgentSpec, route: Route) -> Polygon:
    x, y, heading = map(float, route.pose(-agent.distance))
    outline = box(x - agent.length / 2, y - agent.width / 2, x + agent.length / 2, y + agent.width / 2)
    return affinity.rotate(outline, heading, use_radians=True)
