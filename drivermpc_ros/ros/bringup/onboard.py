"""From a car file to its nodes. `drivermpc onboard` and `onboard.launch.py` both start this list."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from os.path import abspath
from pathlib import Path

from drivermpc_ros import plugins
from drivermpc_ros.config.car import CarFile
from drivermpc_ros.config.files import find_car, read_car
from drivermpc_ros.config.parameter_file import read_parameter_file
from drivermpc_ros.config.tree import Node
from drivermpc_ros.display.web.access import TOKEN_VARIABLE, parse_listen
from drivermpc_ros.errors import InputError
from drivermpc_ros.onboard.setup import car_folder, car_setup
from drivermpc_ros.record import Setup
from drivermpc_ros.road.description import tell_rules
from drivermpc_ros.ros.bringup.graph import RADIO, NodeSpec
from drivermpc_ros.ros.bringup.radios import check_radios, closed_dds
from drivermpc_ros.ros.common.options import EMULATED_DRIVER, vehicle_namespace
from drivermpc_ros.sim.setup import check_tuning


@dataclass(frozen=True)
class CarGraph:
    """A checked car, to be claimed and started. Every node gets `parameters` and `environment`."""

    nodes: list[NodeSpec]
    parameters: dict[str, str]
    environment: dict[str, str] = field(repr=False)


def prepare_car(given: Mapping[str, object], on_track: bool = False) -> CarGraph:
    """`given` has `car`, and may have `params_file`, `out` and `listen`. `on_track` says that a rig runs."""
    name, params, out, listen = (str(given.get(key) or "") for key in ("car", "params_file", "out", "listen"))
    if not name:
        raise InputError("car: name a car file")
    car, tree = read_car(name)
    tuning = read_parameter_file(params or None)
    setup = car_setup(car, tree, tuning.parameters)
    try:
        plugins.load("controller", car.controller)
    except InputError as error:
        raise tree.at("controller").error(error) from None
    check_tuning(tuning, car.controller)
    tell_rules(setup.junction)
    _check_vehicle(car, tree, setup, on_track)
    environment = _prepare_radio(car, tree, setup, on_track) if car.v2v.is_udp else {}
    if on_track:
        environment[EMULATED_DRIVER] = "1"
    # A restarted web node must take the token that the open pages have.
    token = None if listen == "off" else parse_listen(listen).token

    folder = car_folder(car, out)
    if folder.is_file():
        raise InputError(f"--out {folder}: this is a file, not a folder")
    wanted = {
        "bridge": car.vehicle is not None,
        "mpc": True,
        "hmi": True,
        RADIO: car.v2v.is_udp,
        "web": listen != "off",
        "recorder": car.recording.total > 0,
    }
    paths: dict[str, str | Path] = {"car": find_car(name), "params_file": params, "out": folder}
    return CarGraph(
        [NodeSpec(node, vehicle_namespace(car.id), node) for node, needed in wanted.items() if needed],
        {key: abspath(path) for key, path in paths.items() if path} | ({"listen": listen} if listen else {}),
        environment | ({TOKEN_VARIABLE: token} if token else {}),
    )


def _prepare_radio(car: CarFile, tree: Node, setup: Setup, on_track: bool) -> dict[str, str]:
    """The emulated track makes the keys itself."""
    try:
        check_radios(setup, () if on_track else [car.id], car.v2v.key_file)
    except InputError as error:
        raise tree.at("v2v").error(error) from None
    return {} if car.v2v.open_dds and not on_track else closed_dds()


def _check_vehicle(car: CarFile, tree: Node, setup: Setup, on_track: bool) -> None:
    if car.vehicle is None:
        return
    from drivermpc_ros.vehicle.bridge import check_vehicle  # It loads the CAN libraries.

    spec = check_vehicle(car.vehicle, setup.junction).spec
    if on_track and not (spec.rig and spec.gnss):
        raise tree.at("vehicle").error("on the emulated track, the vehicle file needs `rig: {}` and `gnss`")
    if spec.rig and not on_track:
        raise tree.at("vehicle").error("it has a `rig`: take that out, or use `drivermpc laps`")
    if spec.gnss and car.origin is not None:
        raise tree.at("from").error("with GNSS the arm is found from the drive; leave it out")
    if not spec.gnss and not (car.origin and spec.start_mark and spec.start_mark.distance is not None):
        raise tree.at("vehicle").error("without GNSS, give `from` here and `start_mark.distance` there")
