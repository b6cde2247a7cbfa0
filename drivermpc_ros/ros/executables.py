"""Puts each executable's node together.

The nodes that run in a car import nothing of the experiment. What an experiment adds to them is added here.
"""

from __future__ import annotations

from importlib import import_module
from math import inf
from typing import TYPE_CHECKING, Any

from drivermpc_ros.ros.common.process import run_node

if TYPE_CHECKING:
    from drivermpc_ros.config.scenario import AgentSpec
    from drivermpc_ros.display.board import Board
    from drivermpc_ros.record import Setup
    from drivermpc_ros.ros.common.base import RunNode
    from drivermpc_ros.ros.common.viewer import Watcher
    from drivermpc_ros.v2x.link import Link


def main(name: str) -> int:
    """The entry point of each executable in lib/intersection."""
    return run_node(name, make_node)


def make_node(name: str, **options: Any) -> RunNode:
    """Each node is the class `<Name>Node` of its module."""
    if name == "mpc":
        options["make_link"] = _link
    elif name == "fleet":
        options["make_node"] = make_node
    elif name in ("viz", "web"):
        options["make_watch"] = _watch
    kind = getattr(import_module(f"drivermpc_ros.ros.nodes.{name}"), f"{name.title()}Node")
    node: RunNode = kind(name, **options)
    return node


def _watch(board: Board) -> Watcher:
    from drivermpc_ros.evaluation.referee.watch import Watch

    return Watch(board)


def _link(setup: Setup, spec: AgentSpec) -> Link:
    """The emulated radio, but only where the scenario gives it a fault."""
    if setup.scenario.v2v.is_perfect and spec.sends_until == inf:
        from drivermpc_ros.v2x.link import DirectLink

        return DirectLink()
    from drivermpc_ros.sim.parts import make_radio

    return make_radio(setup, spec)
