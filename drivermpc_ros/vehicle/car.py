"""A vehicle file with its DBC files, checked against each other."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import can

from drivermpc_ros.config.tree import Node
from drivermpc_ros.config.values import nearest
from drivermpc_ros.config.vehicle import Bus, VehicleFile, read_vehicle
from drivermpc_ros.vehicle.can.decoder import Decoder
from drivermpc_ros.vehicle.can.logs import read_log
from drivermpc_ros.vehicle.gnss.nmea import read_nmea, wrapped
from drivermpc_ros.vehicle.sources import Item, Replay

_UNIX_TIMES = 1e9
_SAME_DRIVE = 3600.0
_TIME_JUMP = 1.0


@dataclass(frozen=True)
class Car:
    spec: VehicleFile
    tree: Node
    decoder: Decoder

    def with_log(self, log: Path) -> Car:
        """The same car, read from a recording and so without its live devices."""
        gnss = self.spec.gnss
        if gnss and (gnss.serial or gnss.topic):
            gnss = None
        return replace(
            self, spec=self.spec.model_copy(update={"bus": (Bus(log=log),), "gnss": gnss, "rig": None})
        )

    def replays(self) -> list[Replay]:
        """The recordings that the file names, on one time axis."""
        if self.spec.rig or not (self.spec.buses and (log := self.spec.buses[0].log)):
            return []
        dropped: Counter[str] = Counter()
        frames = read_log(log, dropped)
        first = next(frames)
        replays = [Replay(log.name, _from_start(first, frames), dropped)]
        if (gnss := self.spec.gnss) and gnss.file:
            dropped = Counter()
            fixes = read_nmea(gnss.file, gnss.sigma, dropped)
            start, offset = next(fixes), gnss.file_offset
            if offset is None:
                offset = wrapped(start.time - first.timestamp)
                if first.timestamp < _UNIX_TIMES or abs(offset) > _SAME_DRIVE:
                    offset = 0.0
            timed = ((fix.time - start.time + offset, fix) for fix in chain([start], fixes))
            replays.append(Replay(gnss.file.name, timed, dropped))
        return replays


def _from_start(first: can.Message, frames: Iterator[can.Message]) -> Iterator[tuple[float, Item]]:
    """Where the recorder's clock was set back, the replay goes straight on."""
    start = last = first.timestamp
    for frame in chain([first], frames):
        if frame.timestamp < last - _TIME_JUMP:
            start -= last - frame.timestamp
        last = frame.timestamp
        yield last - start, frame


def load_car(path: Path) -> Car:
    spec, tree = read_vehicle(path)
    decoder = Decoder(spec, tree)
    for i, bus in enumerate(spec.buses):
        if bus.interface and bus.interface not in can.VALID_INTERFACES:
            hint = nearest(bus.interface, sorted(can.VALID_INTERFACES))
            node = tree.at("bus", i) if isinstance(spec.bus, tuple) else tree.at("bus")
            raise node.at("interface").error(f"python-can has no {bus.interface!r}; {hint}")
    if advice := spec.transmit.advice:
        for dbc in decoder.files:
            if (owner := dbc.uses_id(advice.number, advice.extended)) not in (None, "DRIVERMPC_ADVICE"):
                raise tree.at("transmit", "advice", "id").error(f"{advice.id} is {owner} in {dbc.path.name}")
    return Car(spec, tree, decoder)
