"""From CAN frames to readings, as a vehicle file says."""

from __future__ import annotations

from collections import ChainMap, Counter, defaultdict
from math import inf

import can

from drivermpc_ros.config.tree import Node
from drivermpc_ros.config.vehicle import VehicleFile
from drivermpc_ros.errors import InputError
from drivermpc_ros.vehicle.can import j1939, obd
from drivermpc_ros.vehicle.can.dbc import Address, Dbc
from drivermpc_ros.vehicle.can.frames import CLASSIC_BYTES
from drivermpc_ros.vehicle.can.quantity import FLAG_LIFE, TOGETHER, Plausibility, Quantity
from drivermpc_ros.vehicle.can.senders import SECOND_SENDER, Senders
from drivermpc_ros.vehicle.readings import AccelerationReading, Fix, Reading, SpeedReading


class Decoder:
    """Decodes only the frames that it `wants`. `dropped` counts what it refuses, by cause."""

    def __init__(self, vehicle: VehicleFile, tree: Node) -> None:
        self.dropped: Counter[str] = Counter()
        try:
            self.files = [Dbc(dbc) for dbc in vehicle.dbc]
        except InputError as error:
            raise tree.at("dbc").error(error) from error
        self.quantities: dict[str, Quantity] = {}
        for name, spec in vehicle.signals().items():
            if spec.signal:
                try:
                    self.quantities[name] = Quantity(name, spec, self.files, self.dropped)
                except ValueError as error:
                    raise tree.at(*name.split(".")).error(error) from error
        self._speed = vehicle.speed
        self._carriers = [(q, carrier) for q in self.quantities.values() for carrier in q.carriers]
        self._addresses = {carrier.address for _, carrier in self._carriers}
        self._addresses |= obd.REPLIES if vehicle.speed.obd else set()
        self._groups = {j1939.group(carrier.address[0]) for _, carrier in self._carriers if carrier.is_j1939}
        self._replies: dict[tuple[str, Address], obd.Replies] = defaultdict(obd.Replies)
        self._repliers, self._obd_plausible = Senders(), Plausibility("speed")
        self._gnss: dict[str, tuple[float, float]] = {}

    @property
    def speed_resolution(self) -> float:
        if self._speed.obd:
            return obd.RESOLUTION
        return max(abs(codec.resolution * to_si) for codec, to_si in self.quantities["speed"].parts)

    @property
    def message_names(self) -> ChainMap[str, Address]:
        return ChainMap(*(dbc.addresses for dbc in self.files))

    def wants(self, address: Address) -> bool:
        return address in self._addresses or (address[1] and j1939.group(address[0]) in self._groups)

    def decode(self, time: float, frame: can.Message) -> list[Reading]:
        if frame.is_error_frame:
            self.dropped["error frames"] += 1
            return []
        address = (frame.arbitration_id, frame.is_extended_id)
        if not self.wants(address) or frame.is_remote_frame:
            return []
        data, channel = bytes(frame.data), str(frame.channel)
        if len(data) < min(frame.dlc, CLASSIC_BYTES):  # Bytes were lost on the way, and nothing says which.
            self.dropped["short frames"] += 1
            return []
        values, short = {}, False
        if self._speed.obd and address in obd.REPLIES and self._speed.channel in (None, channel):
            values["speed"] = self._obd_speed(time, (channel, address), data)
        for quantity, carrier in self._carriers:
            if not carrier.matches(address) or quantity.channel not in (None, channel):
                continue
            if len(data) < carrier.needed:
                short = True
            elif carrier.channel in (None, channel):
                carrier.channel = channel
                if (value := quantity.read(time, carrier, j1939.sender(address[0]), data)) is not None:
                    values[quantity.name] = value
            else:
                self.dropped[f"{quantity.name} on a second channel (give its `channel`)"] += 1
        if short:
            self.dropped["short frames"] += 1
        return self._readings(time, {name: value for name, value in values.items() if value is not None})

    def _obd_speed(self, time: float, sender: tuple[str, Address], data: bytes) -> float | None:
        try:
            raw = self._replies[sender].speed(time, data)
        except ValueError as error:
            self.dropped[str(error)] += 1
            return None
        if raw is None:
            return None
        speed = raw * obd.RESOLUTION * self._speed.scale
        if not self._repliers.admits(sender, time):
            self.dropped[SECOND_SENDER] += 1
        elif raw == obd.NO_SPEED or not self._obd_plausible.believes(speed):
            self.dropped["speed impossible"] += 1
        else:
            self._repliers.gave_value(sender, time)
            return speed
        return None

    def _readings(self, time: float, values: dict[str, float]) -> list[Reading]:
        readings: list[Reading] = []
        if "acceleration" in values:
            readings.append(AccelerationReading(time, values.pop("acceleration")))
        if "speed" in values:
            readings.append(SpeedReading(time, max(0.0, values.pop("speed"))))
        if not values:
            return readings
        self._gnss.update({name: (time, value) for name, value in values.items()})
        latitude, longitude = (
            self._recent("latitude", time, TOGETHER),
            self._recent("longitude", time, TOGETHER),
        )
        if latitude is not None and longitude is not None:
            del self._gnss["gnss.latitude"], self._gnss["gnss.longitude"]
            sigma = self._recent("accuracy", time, FLAG_LIFE)
            if "gnss.accuracy" not in self.quantities:
                readings.append(Fix(time, latitude, longitude))
            elif sigma is None:
                self.dropped["fixes without their accuracy"] += 1
            else:  # An accuracy that was rounded down to zero is not perfect.
                codec, to_si = self.quantities["gnss.accuracy"].parts[0]
                readings.append(Fix(time, latitude, longitude, max(sigma, codec.resolution * to_si)))
        return readings

    def _recent(self, name: str, time: float, life: float) -> float | None:
        then, value = self._gnss.get(f"gnss.{name}", (-inf, 0.0))
        return value if abs(time - then) <= life else None
