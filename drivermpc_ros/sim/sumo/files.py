"""A run's junction and arrivals as SUMO's input files.

Every lane is given the length that it has on our routes, so SUMO's odometer is our path coordinate.
"""

from __future__ import annotations

from cmath import phase
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np
from numpy.typing import NDArray

from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.record import Setup
from drivermpc_ros.road.junction import KERB_RADIUS
from drivermpc_ros.road.maps.tools import run_program
from drivermpc_ros.road.participants import place
from drivermpc_ros.road.route import Route
from drivermpc_ros.road.rules import keeps_left, opposite_exit
from drivermpc_ros.road.speeds import speed_profile
from drivermpc_ros.sim.sumo.roads import Road

SLOWER = {"accel": 1.5, "decel": 3.0, "tau": 1.4, "startupDelay": 0.9}
"""A driver who is as slow as emulated `people`, in m/s² and seconds. SUMO's own has 2.6, 4.5, 1 and 0."""

NETWORK = "junction.net.xml"
PAVEMENT = 2.0
"""Metres."""

_RUN_UP = 20.0
_EXIT_LENGTH = 80.0

Lane = tuple[str, int]
"""An edge's id and a lane's index on it."""


def write_network(setup: Setup, control: Mapping[str, str], folder: Path, shared: bool = False) -> None:
    """Write `NETWORK`, whose node has the attributes `control`.

    A network that is `shared` with our cars has our very shapes, major road and crosswalks. Its cars wait at
    their stop lines, and not within the junction.
    """
    junction, lanes = setup.junction, _lanes(setup)
    nodes, edges, connections = Element("nodes"), Element("edges"), Element("connections")
    centre = _add(nodes, "node", id="centre", x=0, y=0, radius=KERB_RADIUS, **control)
    roads, has_pavements = _roads(setup), shared and bool(junction.crosswalks)
    for road in roads:
        _add(nodes, "node", id=road.id, x=road.far.real, y=road.far.imag)
        ends = {"from": road.id, "to": "centre"} if road.leads_in else {"from": "centre", "to": road.id}
        drawn: dict[str, Any] = {"spreadType": "center", "shape": _shape(road.middle)}
        if shared:
            drawn = {"shape": _shape(road.border(0.0)), "priority": 1 + road.is_major}
            drawn |= {"sidewalkWidth": PAVEMENT} if has_pavements else {}
        _add(
            edges, "edge", id=road.id, **ends, numLanes=road.lanes, speed=road.limit, length=road.length,
            width=road.lane_width, **drawn,
        )  # fmt: skip
    for route in junction.routes.values():
        (origin, from_lane), (destination, to_lane) = lanes[route.entry], lanes[route.exit]
        x, y = route.point(np.linspace(route.stop_line, route.exit_line, 17))
        _add(
            connections, "connection", **{"from": origin}, to=destination, fromLane=from_lane + has_pavements,
            toLane=to_lane + has_pavements,
            length=route.exit_line - route.stop_line, speed=_speed_inside(setup, route),
            **({"shape": _shape(x + 1j * y), "contPos": 0} if shared else {}),
        )  # fmt: skip
    if shared:
        corners = [
            road.mouth(side) for road in roads for side in (0.0, road.width + PAVEMENT * has_pavements)
        ]
        centre.set("shape", _shape(np.array(sorted(corners, key=phase))))
    for crosswalk in junction.crosswalks if shared else ():
        if crossed := " ".join(road.id for road in roads if road.passes(crosswalk)):
            is_backwards = (crosswalk.local(0j).imag > 0) == keeps_left(junction.routes.values())
            line = _shape(np.array(crosswalk[:2])[:: -1 if is_backwards else 1])  # From the exit's kerb.
            _add(
                connections,
                "crossing",
                node="centre",
                edges=crossed,
                priority=1,
                width=crosswalk.width,
                shape=line,
            )
    files = {"--node-files": nodes, "--edge-files": edges, "--connection-files": connections}
    options = [word for flag, root in files.items() for word in (flag, _write(root, folder))]
    options += ["--lefthand"] * keeps_left(junction.routes.values())
    options += ["--no-turnarounds", "--offset.disable-normalization", "--precision", "3", "-o", NETWORK]
    run_program("netconvert", options, folder)


def departure(setup: Setup, spec: AgentSpec) -> tuple[tuple[str, str], int, float]:
    """A vehicle's two edges, its lane among those for cars, and where on that its bumper starts."""
    route, lanes = place(spec, setup.junction).route, _lanes(setup)
    (origin, lane), (destination, _) = lanes[route.entry], lanes[route.exit]
    return (
        (origin, destination),
        lane,
        approach_length(setup) - route.stop_line - spec.distance + spec.length / 2,
    )


def write_arrivals(setup: Setup, folder: Path, slower: bool = False) -> str:
    """Write `Setup.agents`, with SUMO's default or the `SLOWER` driver. Gives the file's name."""
    root = Element("routes")
    for spec in setup.agents:
        vehicle, (edges, lane, front) = place(spec, setup.junction), departure(setup, spec)
        # Like ours, every driver wants the speed limit and keeps to one lane.
        _add(
            root, "vType", id=spec.id, length=spec.length, width=spec.width, maxSpeed=vehicle.set_speed,
            speedFactor=1, speedDev=0, lcStrategic=-1, lcCooperative=-1, lcSpeedGain=0, lcKeepRight=0,
            **(SLOWER if slower else {}),
        )  # fmt: skip
        element = _add(
            root, "vehicle", id=spec.id, type=spec.id, depart=spec.enters_at, departLane=lane,
            departPos=front, departSpeed="max",
        )  # fmt: skip
        _add(element, "route", edges=" ".join(edges))
    return _write(root, folder)


def approach_length(setup: Setup) -> float:
    last_line, traffic = (
        max(route.stop_line for route in setup.junction.routes.values()),
        setup.scenario.traffic,
    )
    return (
        (traffic.distance if traffic else max(spec.distance for spec in setup.agents)) + last_line + _RUN_UP
    )


def _roads(setup: Setup) -> list[Road]:
    junction, lanes, roads = setup.junction, _lanes(setup), []
    routes = list(junction.routes.values())
    for edge in dict.fromkeys(edge for edge, _ in lanes.values()):
        inbound = [route for route in routes if lanes[route.entry][0] == edge]
        users = inbound or [route for route in routes if lanes[route.exit][0] == edge]
        length = approach_length(setup) if inbound else _EXIT_LENGTH
        lines = [
            route.point(route.stop_line + np.linspace(-length, 0, 60))
            if inbound
            else route.point(route.exit_line + np.linspace(0, length, 20))
            for route in {route.entry if inbound else route.exit: route for route in users}.values()
        ]
        x, y = np.mean(lines, axis=0)
        is_major = any(route.origin in junction.rules.major for route in inbound) or (
            not inbound and any(opposite_exit(r, users) for r in routes if r.origin in junction.rules.major)
        )
        facts = len(lines), users[0].lane_width, length, max(route.speed_limit for route in users)
        roads.append(Road(edge, bool(inbound), x + 1j * y, *facts, is_major, keeps_left(routes)))
    return roads


def _shape(line: NDArray[np.complex128]) -> str:
    return " ".join(f"{point.real:.3f},{point.imag:.3f}" for point in line)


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
