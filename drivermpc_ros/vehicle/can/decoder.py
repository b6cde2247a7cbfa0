"""From CAN frames to readings, as a vehicle file says."""

from __future__ import annotations

from collections import Counter, defaultdict
from math import inf

import can

from drivermpc_ros.config.tree import Node
from drivermpc_ros.config.vehicle import Signal, VehicleFile
from drivermpc_ros.errors import InputError
from drivermpc_ros.vehicle.can import obd
from drivermpc_ros.vehicle.can.codec import Address, Codec, find_signal
from drivermpc_ros.vehicle.can.dbc import Dbc
from drivermpc_ros.vehicle.can.units import factor, known_units
from drivermpc_ros.vehicle.readings import AccelerationReading, Fix, Reading, SpeedReading

# The ranges in DBC files are too often a tool's default to judge by. Wheel speeds dip below zero at rest.
_POSSIBLE = {
    "speed": (-0.3, 100.0),
    "acceleration": (-20.0, 20.0),
    "gnss.latitude": (-90.0, 90.0),
    "gnss.longitude": (-180.0, 180.0),
    "gnss.accuracy": (0.0, inf),
}
_TOGETHER = 0.25
"""Parts of one value that come in several frames are at most this many seconds apart."""
_FLAG_LIFE = 1.5
"""A flag or an accuracy from another frame holds for this long."""


class Quantity:
    """One key of the vehicle file: the mean of its signals, while its flags say valid."""

    def __init__(self, name: str, spec: Signal, files: list[Dbc], dropped: Counter[str]) -> None:
        self.name, self.channel = name, spec.channel
        self.parts: list[tuple[Codec, float]] = []
        """Each signal, and what turns its value into SI."""
        for signal in spec.signal:
            codec = find_signal(files, signal)
            if (to_si := factor(name, unit := spec.unit or codec.unit)) is None:
                found = f"the unit {unit!r}" if unit else "no unit in the DBC"
                raise ValueError(f"{signal} has {found}; give `unit` as one of {known_units(name)}")
            self.parts.append((codec, to_si * spec.scale))
        self.flags = [(find_signal(files, flag.signal), flag.values) for flag in spec.flags]
        self.lengths = {codec.address: codec.length for codec, _ in (*self.parts, *self.flags)}
        self._dropped = dropped
        self._valid_at = [-inf] * len(self.flags)
        self._values: dict[int, tuple[float, float]] = {}

    def read(self, time: float, address: Address, data: bytes) -> float | None:
        """The value, once this frame completes it."""
        for i, (codec, good) in enumerate(self.flags):
            if codec.address == address and (raw := codec.raw(data)) is not None:
                self._valid_at[i] = time if raw in good else -inf
        low, high = _POSSIBLE[self.name]
        for i, (codec, to_si) in enumerate(self.parts):
            if codec.address != address or (raw := codec.raw(data)) is None:
                continue
            value = codec.value(raw)
            if any(abs(time - valid) > _FLAG_LIFE for valid in self._valid_at):
                cause = "flagged invalid"
            elif value is None or not low <= value * to_si <= high:
                cause = "impossible"
            else:
                self._values[i] = (time, value * to_si)
                continue
            self._dropped[f"{self.name} {cause}"] += 1
            self._values.clear()
            return None
        values = [value for then, value in self._values.values() if abs(time - then) <= _TOGETHER]
        if len(values) < len(self.parts):
            return None
        self._values.clear()
        return sum(values) / len(values)


class Decoder:
    """Decodes only the frames at `addresses`. `dropped` counts what it refuses, by cause."""

    def __init__(self, vehicle: VehicleFile, tree: Node) -> None:
        self.dropped: Counter[str] = Counter()
        try:
            self.files = [Dbc(dbc) for dbc in vehicle.dbc]
        except InputError as error:
            raise tree.at("dbc").error(error) from error
        self.quantities: dict[str, Quantity] = {}
        self._readers: dict[Address, list[Quantity]] = defaultdict(list)
        for name, spec in vehicle.signals().items():
            if spec.signal:
                try:
                    self.quantities[name] = quantity = Quantity(name, spec, self.files, self.dropped)
                except ValueError as error:
                    raise tree.at(*name.split(".")).error(error) from error
                for address in quantity.lengths:
                    self._readers[address].append(quantity)
        self._speed = vehicle.speed
        self.addresses = frozenset(self._readers) | (obd.REPLIES if vehicle.speed.obd else frozenset())
        self._sender: dict[object, object] = {}
        self._gnss: dict[str, tuple[float, float]] = {}

    @property
    def speed_resolution(self) -> float:
        if self._speed.obd:
            return obd.RESOLUTION
        return max(abs(codec.resolution * to_si) for codec, to_si in self.quantities["speed"].parts)

    def decode(self, time: float, frame: can.Message) -> list[Reading]:
        if frame.is_error_frame:
            self.dropped["error frames"] += 1
            return []
        address = (frame.arbitration_id, frame.is_extended_id)
        if address not in self.addresses or frame.is_remote_frame:
            return []
        data, channel = bytes(frame.data), str(frame.channel)
        values, short = {}, False
        if self._speed.obd and address in obd.REPLIES and self._speed.channel in (None, channel):
            values["speed"] = self._obd_speed((channel, address), data)
        for quantity in self._readers.get(address, ()):
            if quantity.channel not in (None, channel):
                continue
            if len(data) < quantity.lengths[address]:
                short = True
            elif self._same_sender((quantity, address), channel):
                values[quantity.name] = quantity.read(time, address, data)
            else:
                self.dropped[f"{quantity.name} on a second channel (give its `channel`)"] += 1
        if short:
            self.dropped["short frames"] += 1
        return self._readings(time, {name: value for name, value in values.items() if value is not None})

    def _same_sender(self, subject: object, sender: object) -> bool:
        """Keep to whoever spoke first: one id can mean different things on two buses."""
        return self._sender.setdefault(subject, sender) == sender

    def _obd_speed(self, sender: object, data: bytes) -> float | None:
        # Several control units answer one request, each with its own rounding.
        if not obd.is_speed(data) or not self._same_sender("obd", sender):
            return None
        if len(data) < 4:
            self.dropped["short frames"] += 1
        elif data[3] == 0xFF or not 0 <= (speed := data[3] * obd.RESOLUTION * self._speed.scale) <= 100:
            self.dropped["speed impossible"] += 1
        else:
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
            self._recent("latitude", time, _TOGETHER),
            self._recent("longitude", time, _TOGETHER),
        )
        if latitude is not None and longitude is not None:
            del self._gnss["gnss.latitude"], self._gnss["gnss.longitude"]
            sigma = self._recent("accuracy", time, _FLAG_LIFE)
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
