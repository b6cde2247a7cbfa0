"""One key of the vehicle file, such as `speed`, read from frames."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from math import inf

from drivermpc_ros.config.vehicle import NO_COUNTER, Signal
from drivermpc_ros.units import KMH
from drivermpc_ros.vehicle.can import j1939
from drivermpc_ros.vehicle.can.codec import Codec, find_signal
from drivermpc_ros.vehicle.can.dbc import Address, Dbc
from drivermpc_ros.vehicle.can.guess import counters
from drivermpc_ros.vehicle.can.senders import SECOND_SENDER, AliveCounter, Senders
from drivermpc_ros.vehicle.can.units import factor, known_units

TOGETHER = 0.25
"""Parts of one value that come in several frames are at most this many seconds apart."""
FLAG_LIFE = 1.5
"""A flag or an accuracy from another frame holds for this long."""

# The ranges in DBC files are too often a tool's default to judge by. Wheel speeds dip below zero at rest.
_POSSIBLE = {
    "speed": (-0.3, 100.0),
    "acceleration": (-12.0, 12.0),
    "gnss.latitude": (-90.0, 90.0),
    "gnss.longitude": (-180.0, 180.0),
    "gnss.accuracy": (0.0, inf),
}
_DOUBTFUL_SPEED = 251 * KMH
"""Gateways pass on the codes of a one-byte speed, up to 255 km/h, in signals of any width."""
_SMALL_STEP = 2.5
"""In m/s or m/s². A doubtful value is believed within this of the last one that was."""


class Plausibility:
    """Whether the values of one signal, in SI units, can be measurements."""

    def __init__(self, quantity: str) -> None:
        self._quantity, self._believed = quantity, 0.0

    def believes(self, value: float, doubtful: bool = False) -> bool:
        """A code is not believed however long it lasts, since it never becomes the last value."""
        low, high = _POSSIBLE[self._quantity]
        if self._quantity == "speed":
            doubtful |= value > _DOUBTFUL_SPEED
        elif self._quantity != "acceleration":
            doubtful = False
        if not low <= value <= high or (doubtful and abs(value - self._believed) > _SMALL_STEP):
            return False
        self._believed = value
        return True


class Carrier:
    """A message that holds signals or flags of a quantity, and what is known of its senders."""

    def __init__(self, codecs: Sequence[Codec], counter: Sequence[Codec], files: Sequence[Dbc]) -> None:
        self.address, self.is_j1939 = codecs[0].address, codecs[0].is_j1939
        self.needed = max(codec.needed for codec in codecs)
        self.counter = counter
        self.channel: str | None = None
        """The first on which it was heard: one id can mean different things on two buses."""
        own = self.address[0]
        self.senders = Senders(preferred=j1939.sender(own))
        self._alive: dict[int, AliveCounter] = {}
        self._described_apart = {
            j1939.sender(other)
            for dbc in (files if self.is_j1939 else ())
            for other, extended in dbc.addresses.values()
            if extended and j1939.group(other) == j1939.group(own)
        }

    def matches(self, address: Address) -> bool:
        (frame_id, extended), own = address, self.address[0]
        if not (self.is_j1939 and extended and j1939.group(frame_id) == j1939.group(own)):
            return address == self.address
        sender = j1939.sender(frame_id)
        return sender == j1939.sender(own) or not (
            j1939.is_senders_own(own) or sender in self._described_apart
        )

    def repeats(self, sender: int, time: float, data: bytes, moving: bool) -> bool:
        if sender not in self._alive:
            self._alive[sender] = AliveCounter(self.counter)
        return self._alive[sender].repeats(time, data, moving)


class Quantity:
    """The mean of its signals, while its flags say valid."""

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
        self.carriers = _carriers([codec for codec, _ in (*self.parts, *self.flags)], spec.counter, files)
        self._dropped = dropped
        self._plausible = [Plausibility(name) for _ in self.parts]
        self._valid_at = [-inf] * len(self.flags)
        self._values: dict[int, tuple[float, float]] = {}

    def read(self, time: float, carrier: Carrier, sender: int, data: bytes) -> float | None:
        """The value, once this frame of `carrier` completes it."""
        if not carrier.senders.admits(sender, time):
            self._dropped[SECOND_SENDER] += 1
            return None
        raws, flags = _raws(self.parts, carrier, data), _raws(self.flags, carrier, data)
        values = {i: self.parts[i][0].value(raw) for i, raw in raws.items()}
        if carrier.repeats(sender, time, data, moving=self.name == "speed" and any(values.values())):
            self._dropped[f"{self.name} repeated ({carrier.counter[0].name} stands still)"] += 1
            return None
        for i, raw in flags.items():
            self._valid_at[i] = time if raw in self.flags[i][1] else -inf
        for i, value in values.items():
            codec, to_si = self.parts[i]
            if any(abs(time - valid) > FLAG_LIFE for valid in self._valid_at):
                cause = "flagged invalid"
            elif value is None or not self._plausible[i].believes(
                value * to_si, codec.codes.is_doubtful(raws[i])
            ):
                cause = "impossible"
            else:
                self._values[i] = (time, value * to_si)
                continue
            self._dropped[f"{self.name} {cause}"] += 1
            self._values.clear()
            return None
        if values or any(self._valid_at[i] == time for i in flags):
            carrier.senders.gave_value(sender, time)
        recent = [value for then, value in self._values.values() if abs(time - then) <= TOGETHER]
        if len(recent) < len(self.parts):
            return None
        self._values.clear()
        return sum(recent) / len(recent)


def _raws(entries: Sequence[tuple[Codec, object]], carrier: Carrier, data: bytes) -> dict[int, float]:
    """Of those signals that the frame holds, by their index."""
    return {
        i: raw
        for i, (codec, _) in enumerate(entries)
        if codec.address == carrier.address and (raw := codec.raw(data)) is not None
    }


def _carriers(codecs: list[Codec], counter: str | None, files: list[Dbc]) -> list[Carrier]:
    off = counter is not None and counter.lower() == NO_COUNTER
    named = find_signal(files, counter) if counter and not off else None
    if named and all(codec.address != named.address for codec in codecs):
        raise ValueError(f"the counter {named.name} is in another message than the signal")
    carriers = []
    for address in dict.fromkeys(codec.address for codec in codecs):
        own = [codec for codec in codecs if codec.address == address]
        if named and named.address == address:
            parts = [named]
        else:
            message = own[0].message
            found = () if off else counters(message)
            parts = [Codec(message, signal, own[0].is_j1939) for signal in found if signal.scale]
        carriers.append(Carrier(own, parts, files))
    return carriers
