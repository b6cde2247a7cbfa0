"""Finding, loading and saving scenarios, car files and parameter files."""

from __future__ import annotations

from collections.abc import Mapping
from os.path import exists, isfile
from pathlib import Path
from typing import Any

import yaml

from drivermpc_ros.config.car import CarFile
from drivermpc_ros.config.keys import insert
from drivermpc_ros.config.parameter_file import read_parameter_file
from drivermpc_ros.config.parameters import Parameters
from drivermpc_ros.config.reader import build
from drivermpc_ros.config.scenario import Scenario
from drivermpc_ros.config.shipped import DEFAULT_SCENARIO, data_folder
from drivermpc_ros.config.tree import Node, plain, read_tree
from drivermpc_ros.errors import InputError, RunError


def shipped_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted((data_folder() / "scenarios").glob("*.yaml"))}


def find_scenario(scenario: Path | str | None) -> Path:
    """The file that a path or a shipped scenario's name means. A file of that name comes first."""
    path = Path(scenario or DEFAULT_SCENARIO)
    if scenario and isfile(path):
        return path
    shipped = shipped_scenarios()
    if (name := str(path).removesuffix(".yaml")) in shipped:
        return shipped[name]
    if exists(path):
        return path
    raise InputError(
        f"{path}: there is no such file, nor a shipped scenario; those are: {', '.join(shipped)}"
    )


def read_scenario(scenario: Path | str | None) -> tuple[Scenario, Node]:
    """A scenario with its tree, from which later checks take their lines."""
    path = find_scenario(scenario)
    tree = read_tree(path)
    loaded = build(tree, Scenario)
    return loaded.model_copy(update={"name": loaded.name or path.stem[:200]}), tree


def load_scenario(scenario: Path | str | None = None) -> Scenario:
    return read_scenario(scenario)[0]


def save_scenario(scenario: Scenario, path: Path | str) -> None:
    """Write a file that loads as the same scenario."""
    content = scenario.model_dump(mode="json", by_alias=True, exclude_defaults=True)
    write_yaml({"format": scenario.format, **content}, Path(path))


def find_car(car: Path | str) -> Path:
    """The file that a path or a shipped car's name means. A file of that name comes first."""
    if isfile(car):
        return Path(car)
    shipped = {path.stem: path for path in sorted((data_folder() / "cars").glob("*.yaml"))}
    if str(car) not in shipped:
        raise InputError(f"{car}: there is no such file, nor a shipped car; those are: {', '.join(shipped)}")
    return shipped[str(car)]


def read_car(car: Path | str | None, values: Mapping[str, Any] | None = None) -> tuple[CarFile, Node]:
    """A car with its tree. `values` are ROS parameters by dotted name, which replace the file's keys."""
    tree = read_tree(find_car(car)) if car else Node({})
    given: dict[str, Node] = {}
    for name, value in (values or {}).items():
        if value in (None, ""):
            continue
        if isinstance(value, str | int | float):
            insert(given, name.split("."), Node(str(value), key=name))
        else:
            insert(given, name.split("."), Node([Node(str(item), key=name) for item in value], key=name))
    if isinstance(tree.value, dict):
        kept = {name: node for name, node in tree.value.items() if plain(name) not in given}
        tree = Node(kept | given, tree.source, tree.line)
    return build(tree, CarFile), tree


def load_parameters(path: Path | str | None = None) -> Parameters:
    """The defaults, with a ROS 2 parameter file laid over them."""
    return read_parameter_file(path).parameters


def write_yaml(content: dict[str, Any], path: Path) -> None:
    write_whole(yaml.safe_dump(content, sort_keys=False, allow_unicode=True), path)


def write_whole(text: str, path: Path) -> None:
    """Replace a file whole, so that a full disk leaves the earlier one."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.write_text(text, encoding="utf-8")
        partial.replace(path)
    except OSError as error:
        if exists(partial):
            partial.unlink()
        raise RunError(f"{path}: cannot be written: {error.strerror}") from None
