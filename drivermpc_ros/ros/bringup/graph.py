"""From a scenario to the list of nodes. `drivermpc up` and the launch files both start this list."""

from __future__ import annotations

import os
import shutil
from dataclasses import dataclass, field
from pathlib import Path

from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.config.shipped import data_folder
from drivermpc_ros.display.web.access import parse_listen
from drivermpc_ros.errors import InputError
from drivermpc_ros.record import Setup
from drivermpc_ros.recording.folders import prepare_out
from drivermpc_ros.road.description import tell_rules
from drivermpc_ros.ros.bringup.radios import check_radios, closed_dds, loopback
from drivermpc_ros.ros.common.options import RunOptions, own_agents, vehicle_namespace

MOST_VEHICLES_APART = 6
"""More emulated vehicles share processes: discovery on loopback reaches only 32 of them."""

FLEET_ROLES = ("mpc", "plant", "hmi")
RADIO = "radio"
_COMPUTER_NODES = ("referee", "recorder", "viz", "web")


@dataclass(frozen=True)
class NodeSpec:
    """One process: the executable in lib/intersection, and the node's name."""

    executable: str
    namespace: str
    name: str

    @property
    def full_name(self) -> str:
        return f"{self.namespace}/{self.name}"


@dataclass(frozen=True)
class Graph:
    """A checked run that is ready to start. Every node gets `parameters` and `environment`."""

    options: RunOptions
    setup: Setup
    nodes: list[NodeSpec]
    secrets: dict[str, str] = field(default_factory=dict, repr=False)

    @property
    def parameters(self) -> dict[str, str | int | bool]:
        given = self.options.model_dump(exclude_defaults=True)
        return {**given, "use_sim_time": self.options.clock == "lockstep"}

    @property
    def environment(self) -> dict[str, str]:
        """A run on one computer stays off the network."""
        if self.options.own:
            return {}
        return closed_dds() | self.secrets if self.setup.scenario.v2v.is_udp else loopback()


def second_terminal(environment: dict[str, str]) -> str:
    """What another terminal must set. On Humble, Fast DDS hides the topics from one that lacks it."""
    settings = {
        "ROS_DOMAIN_ID": os.environ.get("ROS_DOMAIN_ID") or "0",
        **(loopback() if environment else {}),
    }
    return "to see the topics in another terminal: export " + " ".join(map("=".join, settings.items()))


def prepare(options: RunOptions) -> Graph:
    """Check everything that can be checked before a node starts, and make the folder for the results."""
    from drivermpc_ros.sim.setup import load_setup  # It loads the kernels, which a fleet's displays need not.

    setup = options.load(load_setup)
    nodes = node_list(options, setup)
    tell_rules(setup.junction)
    secrets = _prepare_radios(options, setup) if setup.scenario.v2v.is_udp else {}
    out = prepare_out(Path(options.out) if options.out else None, setup.scenario.name, setup)
    return Graph(options.model_copy(update={"out": str(out)}), setup, nodes, secrets)


def _prepare_radios(options: RunOptions, setup: Setup) -> dict[str, str]:
    from drivermpc_ros.v2x.equipment import run_secret

    try:
        check_radios(setup, options.own)
    except InputError as error:
        raise InputError(f"{options.scenario}: v2v: {error}") from None
    return {} if options.own else run_secret()


def node_list(options: RunOptions, setup: Setup) -> list[NodeSpec]:
    """The processes of this computer."""
    _check(options, setup)
    once = [name for name in _COMPUTER_NODES if name != "web" or options.listen != "off"]
    nodes = [NodeSpec(name, options.namespace, name) for name in once]
    shared = {spec.id for spec in fleet_agents(options, setup)}
    radio = (RADIO,) * setup.scenario.v2v.is_udp
    if shared:
        nodes += [NodeSpec("fleet", options.namespace, f"fleet_{role}") for role in FLEET_ROLES + radio]
    for spec in own_agents(options, setup):
        if spec.id not in shared:
            nodes += [
                NodeSpec(name, vehicle_namespace(spec.id), name)
                for name in ("mpc", *_car(spec), "hmi", *radio)
            ]
    return nodes


def fleet_agents(options: RunOptions, setup: Setup) -> list[AgentSpec]:
    """The vehicles whose nodes come and go inside the fleet processes."""
    emulated = [spec for spec in own_agents(options, setup) if spec.vehicle is None]
    return emulated if setup.scenario.traffic is not None or len(emulated) > MOST_VEHICLES_APART else []


def is_emulated(spec: AgentSpec) -> bool:
    """Its motion is computed here, behind a bench rig or not."""
    return _car(spec) != ("bridge",)


def _car(spec: AgentSpec) -> tuple[str, ...]:
    if spec.vehicle is None:
        return ("plant",)
    from drivermpc_ros.config.vehicle import load_vehicle

    return ("bridge",) if load_vehicle(spec.vehicle).rig is None else ("bridge", "rig")


def _check(options: RunOptions, setup: Setup) -> None:
    if setup.scenario.on_board is not None:
        raise InputError(
            f"{options.scenario}: on_board: only `simulate` runs this; `laps` has the real nodes"
        )
    if options.own and setup.scenario.needs_sumo:
        raise InputError("vehicle: traffic that SUMO drives runs on one computer")
    for spec in own_agents(options, setup):
        if options.clock == "lockstep" and (spec.vehicle is not None or spec.manual):
            kind = "driven by you" if spec.manual else "read from a CAN bus"
            raise InputError(f"clock: vehicle {spec.id} is {kind}, which needs the wall clock")
        if options.clock == "lockstep" and spec.cam_only:
            raise InputError(f"clock: vehicle {spec.id} sends CAMs, which need the wall clock")
        if spec.manual and options.listen == "off":
            raise InputError(f"listen: vehicle {spec.id} is driven from a web page, so it cannot be off")
    if options.listen != "off":
        parse_listen(options.listen)
    if options.clock == "lockstep" and options.own:
        raise InputError("clock: several computers need the wall clock")


def rviz_command(choice: str, options: RunOptions) -> list[str]:
    """How to start RViz, or nothing. "auto" starts it where it is installed and has a display."""
    wanted = {"auto": None, "true": True, "false": False}
    if choice.lower() not in wanted:
        raise InputError(f"rviz: {choice!r} is none of {', '.join(wanted)}")
    program = shutil.which("rviz2")
    screen = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if wanted[choice.lower()] and not (program and screen):
        raise InputError(f"rviz: {'there is no display' if program else 'rviz2 is not installed'}")
    if wanted[choice.lower()] is False or not (program and screen):
        return []
    words = [program, "-d", str(data_folder() / "intersection.rviz"), "--ros-args"]
    for topic in ("/scene/road", "/scene/vehicles") if options.own else ():
        words += ["-r", f"{topic}:={options.namespace}{topic}"]
    return [*words, "-p", f"use_sim_time:={str(options.clock == 'lockstep').lower()}"]
