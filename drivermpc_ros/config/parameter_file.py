"""ROS 2 parameter files: which nodes each block is for, and the settings that result."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path

from drivermpc_ros.config.car import CarFile
from drivermpc_ros.config.keys import with_nodes
from drivermpc_ros.config.parameters import Parameters
from drivermpc_ros.config.settings import Settings
from drivermpc_ros.config.tree import Node, plain, read_tree

_MARKER = "ros__parameters"
_VEHICLE_NODES = re.compile(r"/\*\*|/(?:\*\*?|vehicle_([1-9]\d{0,9}))/(\*\*?|mpc|plant|hmi|bridge|rig)")
_DUMPED_NODE = re.compile(r"(?:/\w+)*?(/vehicle_\d+/\w+)|(?:/\w+)+")
_UNTUNED = ("referee", "recorder", "viz", "web")
_OF_ROS = ("use_sim_time", "start_type_description_service", "qos_overrides")
"""`ros2 param dump` writes these for any node. They are no tuning, and the run's clock decides the first."""
_NO_TUNING = {
    *("scenario", "params_file", "clock", "seed", "out", "drive", "listen", "shutdown", "car"),
    *(field.alias or name for name, field in CarFile.model_fields.items() if name != "format"),
}


@dataclass(frozen=True)
class ParameterFile:
    """The settings, and where each was written, so that later checks can name the line."""

    parameters: Parameters
    written: dict[int | None, dict[str, Node]]
    blocks: dict[int, Node]

    def at(self, vehicle: int | None, *names: str) -> Node:
        """Where the first of `names` is set for a vehicle, or for all."""
        nodes = self.written.get(None, {}) | self.written.get(vehicle, {})
        return next((nodes[name] for name in names if name in nodes), Node(None, key=names[0]))

    def check_vehicles(self, present: Collection[int]) -> None:
        for vehicle, block in self.blocks.items():
            if vehicle not in present:
                raise block.error(f"matches no node, since the scenario has no vehicle {vehicle}")


def read_parameter_file(path: Path | str | None) -> ParameterFile:
    """A vehicle's block overrides that of all, and one that names a node overrides a wildcard."""
    if path is None:
        return ParameterFile(Parameters(), {}, {})
    layers: dict[tuple[int | None, bool], dict[str, Node]] = {}
    blocks = {}
    for pattern, block, content in _blocks(read_tree(Path(path)), ""):
        if (dumped := _DUMPED_NODE.fullmatch(pattern)) and content.at("use_sim_time").value is not None:
            if pattern.rpartition("/")[2] in _UNTUNED:
                continue
            pattern, content = dumped[1] or _of_lone_node(pattern), _tuning_in(content)
        if not (found := _VEHICLE_NODES.fullmatch(pattern)):
            raise block.error(
                "matches no node that takes tuning; write /** for all vehicles or /vehicle_<id>/** for one"
            )
        vehicle = int(found[1]) if found[1] else None
        if vehicle is not None:
            blocks[vehicle] = block
        layer = layers.setdefault((vehicle, (found[2] or "*").isalpha()), {})
        for name, node in _leaves(content, ""):
            if name in layer and layer[name].value != node.value:
                raise node.error(f"the key is repeated with another value; see line {layer[name].line}")
            layer[name] = node
    written = {v: layers.get((v, False), {}) | layers.get((v, True), {}) for v in (None, *blocks)}
    shared = with_nodes(Settings(), written[None])
    result = ParameterFile(
        Parameters(shared, {v: with_nodes(shared, written[v]) for v in blocks}), written, blocks
    )
    for vehicle, settings in result.parameters.vehicles.items():
        if settings.mpc.period != shared.mpc.period:
            raise result.at(vehicle, "mpc.period").error("all vehicles share one period; set it under /**")
    return result


def _of_lone_node(name: str) -> str:
    return f"/**/{name.rpartition('/')[2]}"


def _tuning_in(dump: Node) -> Node:
    """`ros2 param dump` also writes the options of the run and of the car, which are not set here."""
    assert isinstance(dump.value, dict)
    tuning = {name: node for name, node in dump.value.items() if name.split(".")[0] not in _NO_TUNING}
    return replace(dump, value=tuning)


def _blocks(node: Node, pattern: str) -> Iterator[tuple[str, Node, Node]]:
    """Each node name, which may be spread over nested keys, with where it stands and its parameters."""
    if not isinstance(node.value, dict) or not node.value:
        raise node.error(f"not a ROS 2 parameter file: settings stand under `/**:` and then `{_MARKER}:`")
    for name, child in node.value.items():
        if plain(name) == _MARKER:
            yield pattern, node, child
        elif get_close_matches(plain(name), [_MARKER]):
            raise child.error(f"unknown key; did you mean {_MARKER!r}, with two underscores?")
        else:
            yield from _blocks(child, f"{pattern}/{name.strip('/ ')}")


def _leaves(node: Node, prefix: str) -> Iterator[tuple[str, Node]]:
    if not isinstance(node.value, dict | None):
        raise node.error("expected keys with values")
    for written, child in (node.value or {}).items():
        name = prefix + plain(written)
        if name.split(".")[0] in _OF_ROS:
            continue
        if isinstance(child.value, dict):
            yield from _leaves(child, f"{name}.")
        elif child.value is not None or name not in Settings.model_fields:  # A group may be left empty.
            yield name, replace(child, key=name)
