"""A run's setup inside its recording, with the files that it names, so that a recording stands alone."""

from __future__ import annotations

import gzip
from collections.abc import Callable, Mapping
from pathlib import Path

from pydantic import TypeAdapter

from drivermpc_ros.config.scenario import Scenario
from drivermpc_ros.record import Setup
from drivermpc_ros.road.maps.conversion import as_network

SETUP_RECORD = "drivermpc"
"""Name of the MCAP metadata record."""
FORMAT = "1"
ON_BOARD = "on_board"
"""The key in that record which marks a part of a day's recording. Its scenario is the one car."""

_SETUP = TypeAdapter(Setup)


def pack_setup(setup: Setup) -> tuple[dict[str, str], dict[str, bytes]]:
    """The metadata record, and the map and driver profiles as compressed attachments by name.

    A map is kept as netconvert has made it, so that no other version of that changes it.
    """
    files: dict[str, bytes] = {}

    def attach(path: Path) -> Path:
        name = f"{len(files)}{''.join(path.suffixes[-2:])}"
        files[name] = gzip.compress(path.read_bytes(), compresslevel=1)
        return Path(name)

    packed = Setup(
        _relocate(setup.scenario, lambda path: attach(as_network(path))),
        setup.controller,
        setup.seed,
        setup.parameters,
    )
    return {"format": FORMAT, "setup": _SETUP.dump_json(packed, by_alias=True).decode()}, files


def unpack_setup(description: Mapping[str, str], files: Mapping[str, bytes], folder: Path) -> Setup:
    """The inverse, with the files in `folder`. Raises KeyError or ValueError if they do not fit together."""

    def extract(name: Path) -> Path:
        (folder / name.name).write_bytes(gzip.decompress(files[name.name]))
        return folder / name.name

    packed = _SETUP.validate_json(description["setup"])
    return Setup(_relocate(packed.scenario, extract), packed.controller, packed.seed, packed.parameters)


def _relocate(scenario: Scenario, move: Callable[[Path], Path]) -> Scenario:
    """A vehicle file stays where it is: nothing after the bridge reads it."""
    junction = scenario.intersection
    agents = tuple(a.model_copy(update={"profile": a.profile and move(a.profile)}) for a in scenario.agents)
    junction = junction.model_copy(update={"map": junction.map and move(junction.map)})
    return scenario.model_copy(update={"agents": agents, "intersection": junction})
