"""What a ROS run is asked to do. Every node gets the same options, as parameters. No ROS is needed here."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Literal

from drivermpc_ros.config.fields import PluginName, Section, key
from drivermpc_ros.config.files import load_parameters, load_scenario
from drivermpc_ros.config.reader import build
from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.config.tree import Node
from drivermpc_ros.errors import InputError
from drivermpc_ros.record import Setup

EMULATED_DRIVER = "_DRIVERMPC_EMULATED_DRIVER"
"""A variable of the environment, by which the emulated track tells a car's nodes that no person drives."""

_FOR_A_PERSON = 600.0
"""Seconds by which a run may last longer if a person drives. It still ends once all have left."""


class RunOptions(Section):
    """The launch arguments, and the options of `drivermpc up`."""

    scenario: str = key("four_agents", "", "A scenario file, or the name of a shipped one.")
    controller: PluginName | None = key(
        None, "", "baseline, paper, adaptive or a plug-in; default: the scenario's."
    )
    params_file: str = key("", "", "A ROS 2 parameter file, laid over the defaults.")
    clock: Literal["wall", "lockstep"] = key("wall", "", "Real time, or from /clock as fast as it goes.")
    seed: int | None = key(None, "", "Default: the scenario's.", ge=0, le=2**63 - 1)
    out: str = key("", "", "Folder for the results; default: a new one under runs/.")
    vehicle: str = key("", "", "Ids of the vehicles that this computer runs, such as 2 or 1,3; default: all.")
    drive: int | None = key(None, "", "Id of the vehicle that you drive from its display page.", ge=1)
    listen: str = key("", "", "HOST[:PORT] of the web pages, or off; default: loopback.")
    shutdown: bool = key(True, "", "False leaves a parent launch file running when the run ends.")

    @property
    def own(self) -> tuple[int, ...]:
        """The ids in `vehicle`; none when this computer runs the whole scenario."""
        words = re.findall(r"[^\s,]+", self.vehicle)
        if not all(word.isdecimal() for word in words):
            raise InputError(f"vehicle: {self.vehicle!r} is not a list of ids, such as 2 or 1,3")
        return tuple(sorted(set(map(int, words))))

    @property
    def namespace(self) -> str:
        """Of the nodes and topics that each computer has once."""
        return f"/computer_{self.own[0]}" if self.own else ""

    def load(self, read: Callable[..., Setup] | None = None) -> Setup:
        """`read` is `load_setup`, where its checks of road and model are worth the second that they take."""
        controller = self.controller or ("adaptive" if self.drive else None)
        params = self.params_file or None
        setup = (read or _read_unchecked)(self.scenario, controller=controller, params=params, seed=self.seed)
        listed = {spec.id: spec for spec in setup.scenario.agents}
        for option, number in (("drive", self.drive), *(("vehicle", number) for number in self.own)):
            if number is not None and number not in listed:
                known = f"its ids are {', '.join(map(str, listed))}" if listed else "it has random traffic"
                raise InputError(f"{option}: the scenario lists no vehicle {number}; {known}")
        if self.drive is None:
            return setup
        if listed[self.drive].vehicle is not None or (self.own and self.drive not in self.own):
            raise InputError(f"drive: vehicle {self.drive} is not emulated on this computer")
        listed[self.drive] = listed[self.drive].model_copy(update={"manual": True})
        changes = {"agents": tuple(listed.values()), "duration": setup.scenario.duration + _FOR_A_PERSON}
        return replace(setup, scenario=setup.scenario.model_copy(update=changes))


def _read_unchecked(scenario: str, controller: str | None, params: str | None, seed: int | None) -> Setup:
    world = load_scenario(scenario)
    seed = world.seed if seed is None else seed
    return Setup(world, controller or world.controller, seed, load_parameters(params))


def own_agents(options: RunOptions, setup: Setup) -> list[AgentSpec]:
    """The vehicles that this computer runs nodes for."""
    own = options.own
    return [spec for spec in setup.agents if (not own or spec.id in own) and not setup.is_sumos(spec)]


def read_options(given: Mapping[str, object]) -> RunOptions:
    """From values of any type that says the same. None and "" mean the default."""
    entries = {name: Node(str(value), key=name) for name, value in given.items() if value not in (None, "")}
    return build(Node(entries), RunOptions)


def vehicle_namespace(vehicle: int) -> str:
    return f"/vehicle_{vehicle}"
