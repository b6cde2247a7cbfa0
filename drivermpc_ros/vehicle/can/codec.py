"""One signal of a DBC file, read from frames and written to them."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy

from cantools.database.can import Message, Signal

from drivermpc_ros.vehicle.can.codes import Codes
from drivermpc_ros.vehicle.can.dbc import Address, Dbc, last_byte
from drivermpc_ros.vehicle.can.guess import nearest_signal

_MAX_BITS = 64


class Codec:
    """A signal apart from its message, whose overlaps and unknown multiplexer values then do no harm."""

    def __init__(self, message: Message, signal: Signal, is_j1939: bool = False) -> None:
        self.message, self.is_j1939, self.bits = message, is_j1939, signal.length
        self.name = f"{message.name}.{signal.name}"
        self.address: Address = (message.frame_id, message.is_extended_frame)
        self.length = message.length
        self.needed = last_byte(signal)
        """How many bytes of a frame hold the signal and its multiplexers."""
        self.unit = signal.unit
        self.resolution = 0.0 if signal.is_float else abs(float(signal.scale))
        self._signal = signal
        if signal.scale == 0:
            raise ValueError(f"the DBC gives {self.name} a factor of 0")
        if signal.length > _MAX_BITS:
            raise ValueError(f"{self.name} has more than {_MAX_BITS} bits in the DBC, so it is no number")
        self._alone = _alone(signal)
        self._selectors: list[tuple[Message, frozenset[int]]] = []
        signals = {other.name: other for other in message.signals}
        child = signal
        while child.multiplexer_ids is not None or child.multiplexer_signal is not None:
            parent = signals.pop(child.multiplexer_signal or "", None)
            if parent is None or not child.multiplexer_ids:
                raise ValueError(f"{self.name} is multiplexed, but the DBC does not say by what")
            self._selectors.append((_alone(parent), frozenset(child.multiplexer_ids)))
            self.needed = max(self.needed, last_byte(parent))
            child = parent
        self.layout = (
            self.address,
            signal.start,
            signal.length,
            signal.byte_order,
            signal.is_signed,
            signal.scale,
            signal.offset,
            self.unit,
            self.page,
        )
        self.codes = Codes(signal, is_j1939)

    def raw(self, data: bytes) -> float | None:
        """None if the frame's multiplexers select other signals."""
        if all(_unpack(selector, data) in values for selector, values in self._selectors):
            return _unpack(self._alone, data)
        return None

    def value(self, raw: float) -> float | None:
        """In the DBC's unit. None for a code that stands for no value."""
        return None if self.codes.is_no_value(raw) else float(raw * self._signal.scale + self._signal.offset)

    def to_raw(self, value: float) -> float:
        """The nearest raw value that the signal can hold."""
        signal = self._signal
        raw = (value - signal.offset) / signal.scale
        if signal.is_float:
            return raw
        return int(min(max(round(raw), self.codes.lowest), self.codes.highest))

    @property
    def page(self) -> tuple[int, ...]:
        """The multiplexer values that `write` sets. Signals of different pages need different frames."""
        return tuple(min(values) for _, values in self._selectors)

    def write(self, data: bytearray, raw: float) -> None:
        """Set the signal and its multiplexers in a frame where their bits are still zero."""
        for message, value in [(self._alone, raw), *((m, min(values)) for m, values in self._selectors)]:
            for i, byte in enumerate(message.encode({"value": value}, scaling=False, strict=False)):
                data[i] |= byte


def find_signal(files: Sequence[Dbc], name: str) -> Codec:
    """The signal that MESSAGE.SIGNAL names. ValueError says why there is none."""
    if not files:
        raise ValueError(f"{name} needs a `dbc` file")
    message_name, _, signal_name = name.strip().partition(".")
    found = [
        Codec(message, signal, dbc.is_j1939(message))
        for dbc in files
        for message in dbc.messages(message_name)
        for signal in message.signals
        if signal.name == signal_name
    ]
    if len({codec.layout for codec in found}) > 1:
        raise ValueError(f"{name} is defined more than once, in different ways")
    if found:
        return found[0]
    for dbc in files:
        for line, note in dbc.notes.items():
            if note.startswith((f"skipped {name}:", f"skipped message {message_name}:")):
                raise ValueError(f"{dbc.path}, line {line}: {note}")
    near = nearest_signal(name.strip(), [entry for dbc in files for entry in dbc.signal_names()])
    hint = f"did you mean {near}?" if near else "`drivermpc signals` lists them"
    raise ValueError(f"no signal {name} in {', '.join(dbc.path.name for dbc in files)}; {hint}")


def _alone(signal: Signal) -> Message:
    plain = copy(signal)
    plain.name, plain.is_multiplexer, plain.multiplexer_ids, plain.multiplexer_signal = (
        "value",
        False,
        None,
        None,
    )
    return Message(0, "alone", last_byte(signal), [plain], strict=False)


def _unpack(message: Message, data: bytes) -> float:
    value = message.decode_simple(data, decode_choices=False, scaling=False)["value"]
    assert isinstance(value, int | float)
    return value
