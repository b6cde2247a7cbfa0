"""A vehicle file with its DBC files, checked against each other."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import can

from drivermpc_ros.config.tree import Node
from drivermpc_ros.config.values import nearest
from drivermpc_ros.config.vehicle import Bus, VehicleFile, read_vehicle
from drivermpc_ros.vehicle.alignment import Alignment, align, from_start
from drivermpc_ros.vehicle.can.decoder import Decoder
from drivermpc_ros.vehicle.can.logs import CanLog, read_log
from drivermpc_ros.vehicle.gnss.recording import NmeaRecording
from drivermpc_ros.vehicle.sources import Replay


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
        if (log := self._log()) is None:
            return []
        replays = [Replay(log, from_start(log))]
        if (nmea := self._nmea) and (alignment := self.alignment):
            replays.append(Replay(nmea, ((fix.time + alignment.offset, fix) for fix in nmea.fixes)))
        return replays

    @cached_property
    def alignment(self) -> Alignment | None:
        """None unless both a CAN log and an NMEA file are replayed."""
        if (log := self._log()) is None or self._nmea is None or self.spec.gnss is None:
            return None
        if (offset := self.spec.gnss.file_offset) is not None:
            return Alignment(offset, "as `gnss.file_offset` says")
        return align(log, self._nmea)

    @cached_property
    def _nmea(self) -> NmeaRecording | None:
        gnss = self.spec.gnss
        return NmeaRecording(gnss.file, gnss.sigma, Counter()) if gnss and gnss.file else None

    def _log(self) -> CanLog | None:
        if self.spec.rig or not (self.spec.buses and (path := self.spec.buses[0].log)):
            return None
        return read_log(path, Counter(), self.decoder.message_names)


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
