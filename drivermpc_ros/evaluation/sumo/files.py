"""A run's junction and arrivals as SUMO's input files.

Every lane is given the length that it has on our routes, so SUMO's odometer is our path coordinate.
"""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np

from drivermpc_ros.record import Setup
from drivermpc_ros.road.junction import KERB_RADIUS
from drivermpc_ros.road.participants import place
from drivermpc_ros.road.route import Route
from drivermpc_ros.road.speeds import speed_profile

RULES = {
    "right before left": {"type": "right_before_left"},
    "all-way stop": {"type": "allway_stop"},
    "actuated signal": {"type": "traffic_light", "tlType": "actuated"},
}

SLOWER = {"accel": 1.5, "decel": 3.0, "tau": 1.4, "startupDelay": 0.9}
"""A driver who is as slow as emulated `people`, in m/s² and seconds. SUMO's own has 2.6, 4.5, 1 and 0."""

_RUN_UP = 20.0
_EXIT_LENGTH = 80.0

Lane = tuple[str, int]
"""An edge's id and a lane's index on it."""


def write_network(setup: Setup, rule: str, folder: Path) -> list[str]:
    """Write the nodes, edges and connections, and return the arguments that give them to netconvert."""
    nodes, edges, connections = Element("nodes"), Element("edges"), Element("connections")
    _add(nodes, "node", id="centre", x=0, y=0, radius=KERB_RADIUS, **RULES[rule])
    routes, lanes = list(setup.junction.routes.values()), _lanes(setup)
    for edge in dict.fromkeys(edge for edge, _ in lanes.values()):
        if inbound := [route for route in routes if lanes[route.entry][0] == edge]:
            users, length = {route.entry: route for route in inbound}, _approach_length(setup)
            lines = [route.point(route.stop_line + np.linspace(-length, 0, 60)) for route in users.values()]
            ends, limit = {"from": edge, "to": "centre"}, max(route.speed_limit for route in inbound)
        else:
            outbound = [route for route in routes if lanes[route.exit][0] == edge]
            users, length = {route.exit: route for route in outbound}, _EXIT_LENGTH
            lines = [route.point(route.exit_line + np.linspace(0, length, 20)) for route in users.values()]
            ends, limit = {"from": "centre", "to": edge}, max(route.speed_limit for route in outbound)
        shape = np.mean(lines, axis=0).T
        x, y = shape[0 if inbound else -1]
        _add(nodes, "node", id=edge, x=x, y=y)
        _add(
            edges, "edge", id=edge, **ends, numLanes=len(users), speed=limit, length=length,
            spreadType="center", width=next(iter(users.values())).lane_width,
            shape=" ".join(f"{x:.3f},{y:.3f}" for x, y in shape),
        )  # fmt: skip
    for route in routes:
        (origin, from_lane), (destination, to_lane) = lanes[route.entry], lanes[route.exit]
        _add(
            connections, "connection", **{"from": origin}, to=destination, fromLane=from_lane, toLane=to_lane,
            length=route.exit_line - route.stop_line, speed=_speed_inside(setup, route),
        )  # fmt: skip
    files = {"--node-files": nodes, "--edge-files": edges, "--connection-files": connections}
    return [word for flag, root in files.items() for word in (flag, _write(root, folder))]


def write_arrivals(setup: Setup, folder: Path, slower: bool = False) -> str:
    """Write `Setup.agents`, with SUMO's default or the `SLOWER` driver. Gives the file's name."""
    root, lanes = Element("routes"), _lanes(setup)
    for spec in setup.agents:
        vehicle = place(spec, setup.junction)
        route = vehicle.route
        (origin, lane), (destination, _) = lanes[route.entry], lanes[route.exit]
        # Like ours, every driver wants the speed limit and keeps to one lane.
        _add(
            root, "vType", id=spec.id, length=spec.length, width=spec.width, maxSpeed=vehicle.set_speed,
            speedFactor=1, speedDev=0, lcStrategic=-1, lcCooperative=-1, lcSpeedGain=0, lcKeepRight=0,
            **(SLOWER if slower else {}),
        )  # fmt: skip
        front = _approach_length(setup) - route.stop_line - spec.distance + spec.length / 2
        element = _add(
            root, "vehicle", id=spec.id, type=spec.id, depart=spec.enters_at, departLane=lane,
            departPos=front, departSpeed="max",
        )  # fmt: skip
        _add(element, "route", edges=f"{origin} {destination}")
    return _write(root, folder)


def _approach_length(setup: Setup) -> float:
    last_line = max(route.stop_line for route in setup.junction.routes.values())
    return max(spec.distance for spec in setup.agents) + last_line + _RUN_UP


def _speed_inside(setup: Setup, route: Route) -> float:
    """The one speed at which the way through the junction takes as long as at our set speed."""
    profile = speed_profile(route, route.speed_limit, setup.parameters.shared.limits)
    enters, leaves = profile.time([route.stop_line, route.exit_line])
    return float((route.exit_line - route.stop_line) / (leaves - enters))


def _lanes(setup: Setup) -> dict[str, Lane]:
    """SUMO's lane for each of ours. Edges are numbered, since a map's names may hold any character."""
    routes = setup.junction.routes.values()
    return {
        **_numbered("in", ((route.origin, route.entry) for route in routes)),
        **_numbered("out", sorted((route.destination, route.exit) for route in routes)),
    }


def _numbered(prefix: str, lanes: Iterable[tuple[str, str]]) -> dict[str, Lane]:
    arms: dict[str, list[str]] = {}
    for arm, lane in dict.fromkeys(lanes):
        arms.setdefault(arm, []).append(lane)
    return {lane: (f"{prefix}{i}", j) for i, own in enumerate(arms.values()) for j, lane in enumerate(own)}


def _add(parent: Element, tag: str, **attributes: Any) -> Element:
    return SubElement(parent, tag, {name: str(value) for name, value in attributes.items()})


def _write(root: Element, folder: Path) -> str:
    indent(root)
    ElementTree(root).write(folder / f"{root.tag}.xml", encoding="utf-8")
    return f"{root.tag}.xml"
