"""Whether a node runs on board, and its car: from a car file, or from parameters of the same names."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import reduce
from pathlib import Path
from typing import Any

from drivermpc_ros.config.car import CarFile
from drivermpc_ros.config.files import load_parameters, read_car
from drivermpc_ros.config.keys import keys
from drivermpc_ros.errors import InputError
from drivermpc_ros.onboard.setup import car_setup
from drivermpc_ros.record import Setup
from drivermpc_ros.ros.common.options import RunOptions

OF_EXPERIMENTS = ("scenario", "clock", "seed", "vehicle", "drive", "shutdown")
"""The options of a run that mean nothing on board."""
LIVE = ("turn", "to", "from", "driver_name")
_GROUPS = frozenset(key.name.split(".")[0] for key in keys(CarFile)) - {"format"}


def is_on_board(given: Mapping[str, Any], runs_alone: bool) -> bool:
    """A node that `runs_alone` needs no car file, and joins an experiment only when it is told of one."""
    named = {name.split(".")[0] for name, value in given.items() if value not in (None, "")}
    if "car" in named:
        return True
    describes_car = bool(named & (_GROUPS - RunOptions.model_fields.keys()))
    return runs_alone and "scenario" not in named and (describes_car or not named & {"out", *OF_EXPERIMENTS})


def take_car(given: dict[str, Any], namespace: str, stand_in: int | None) -> tuple[CarFile, Setup]:
    """Takes the car's keys out of `given`. Beside a car file, only the live ones count.

    `stand_in` is the id for a node that needs none.
    """
    file = str(given.get("car") or "")
    values = {name: given.pop(name) for name in list(given) if name.split(".")[0] in _GROUPS}
    if file:
        values = {name: value for name, value in values.items() if name in LIVE}
    elif "id" not in values:
        found = re.search(r"/vehicle_(\d+)$", namespace)
        if not (found or stand_in):
            raise InputError(
                "say which car this is: give the parameter `id`, a namespace /vehicle_<id>, or a car file "
                "as the parameter `car`; docs/connect-a-car.md has an example"
            )
        values["id"] = found[1] if found else stand_in
    car, tree = read_car(file, values)
    return car, car_setup(car, tree, load_parameters(given.get("params_file") or None))


def car_values(car: CarFile) -> dict[str, Any]:
    """As ROS parameters, by dotted name. None is a key that has no value."""
    content = car.model_dump(by_alias=True, exclude={"format"})
    values = {}
    for key in keys(CarFile):
        *path, name = key.name.split(".")
        if name in (group := reduce(lambda group, part: group.get(part) or {}, path, content)):
            value = group[name]
            values[key.name] = str(value) if isinstance(value, Path) else None if value == () else value
    return values
