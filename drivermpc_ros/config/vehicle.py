"""The vehicle file: how a real car's speed, acceleration and position are read."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Literal

from pydantic import model_validator

from drivermpc_ros.config.fields import KeyProblem, Section, key
from drivermpc_ros.config.reader import build
from drivermpc_ros.config.tree import Node, read_tree

MAX_BUSES = 8
NO_COUNTER = "none"
_DIAGNOSTIC_IDS = (range(0x7DF, 0x7F0), range(0x18DA0000, 0x18DC0000))


def _one_of(section: Section, *names: str) -> None:
    given = [name for name in names if getattr(section, name)]
    if len(given) != 1:
        found = f", not {' and '.join(given)}" if given else ""
        raise ValueError(f"give exactly one of {', '.join(names)}{found}")


class Bus(Section):
    """One source of CAN frames."""

    interface: str | None = key(None, "", "A python-can interface, such as socketcan, slcan or pcan.")
    channel: str | None = key(None, "", "The interface's channel, such as can0 or /dev/ttyACM0.")
    bitrate: int | None = key(None, "bit/s", "For interfaces that set it themselves.", ge=5000, le=1_000_000)
    fd: bool = key(False, "", "CAN FD.")
    options: dict[str, int | float | bool | str] = key({}, "", "Further arguments of `can.Bus`.")
    log: Path | None = key(None, "", "A recording, replayed at its own pace.")
    topic: str | None = key(None, "", "A `can_msgs/Frame` topic.")
    name: str | None = key(
        None, "", "What a signal's `channel` calls this bus; default: its channel or topic."
    )

    @model_validator(mode="after")
    def _one_source(self) -> Bus:
        _one_of(self, "interface", "log", "topic")
        if self.interface and self.channel is None:
            raise ValueError(f"interface {self.interface} needs a channel")
        if self.log and (self.name or self.channel):
            raise ValueError("a log's frames carry their own channels: give `channel` on the signal")
        return self

    @property
    def label(self) -> str:
        return self.name or self.channel or self.topic or str(self.log)


class Flag(Section):
    """A signal that says whether another may be used."""

    signal: str = key(..., "", "MESSAGE.SIGNAL.")
    values: tuple[int, ...] = key((1,), "", "The raw values that mean valid.", min_length=1)


class Signal(Section):
    """A quantity on the bus."""

    signal: tuple[str, ...] = key((), "", "MESSAGE.SIGNAL, or a list whose mean is taken.", max_length=16)
    unit: str | None = key(None, "", "Default: the DBC's.")
    scale: float = key(1.0, "", "Multiplies the value; -1 flips it.", ge=-1e6, le=1e6)
    channel: str | None = key(None, "", "Only frames of this bus, or of this channel in a log.")
    valid: str | Flag | tuple[str | Flag, ...] = key(
        (), "", "A flag, or a list of flags that must all say valid."
    )
    counter: str | None = key(
        None, "", "MESSAGE.SIGNAL that counts the message's frames, or `none`; default: found by its name."
    )

    @property
    def flags(self) -> list[Flag]:
        flags = self.valid if isinstance(self.valid, tuple) else (self.valid,)
        return [Flag(signal=flag) if isinstance(flag, str) else flag for flag in flags]

    @model_validator(mode="after")
    def _usable(self) -> Signal:
        if self.scale == 0:
            raise KeyProblem("a scale of 0 would make every value zero", "scale")
        self._check_source()
        return self

    def _check_source(self) -> None:
        if not self.signal:
            raise KeyProblem("this key is required", "signal")


class Speed(Signal):
    """The speed."""

    obd: bool = key(False, "", "Read OBD-II replies (service 01, PID 0D) in place of `signal`.")
    sigma: float = key(0.05, "m/s", "Noise, apart from the signal's resolution.", ge=0.001, le=5.0)
    scale_sigma: float = key(0.02, "", "Doubt of the speed's scale, until GNSS has shown it.", ge=0.0, le=0.2)
    timeout: float | None = key(
        None,
        "s",
        "Silence that makes the state stale; default: 2.5 periods, within 0.15 to 1.25 s.",
        ge=0.02,
        le=2.0,
    )

    def _check_source(self) -> None:
        _one_of(self, "signal", "obd")
        if self.obd and (self.unit or self.valid or self.counter):
            raise ValueError("`unit`, `valid` and `counter` go with `signal`, not with `obd`")


class Acceleration(Signal):
    """The longitudinal acceleration, positive forwards."""

    sigma: float = key(0.15, "m/s²", "Noise.", ge=0.001, le=5.0)


class Antenna(Section):
    """Where the antenna is, from the centre of the body."""

    forward: float = key(0.0, "m", "Negative behind the centre.", ge=-15.0, le=15.0)
    left: float = key(0.0, "m", "Negative right of the centre.", ge=-2.0, le=2.0)


class Gnss(Section):
    """One source of fixes."""

    serial: str | None = key(None, "", "A serial port that speaks NMEA 0183.")
    baudrate: int = key(9600, "bit/s", "Of the serial port.", ge=300, le=4_000_000)
    file: Path | None = key(None, "", "An NMEA recording, replayed at its own pace.")
    file_offset: float | None = key(
        None,
        "s",
        "From the CAN log's start to the file's; default: by their clocks, else 0.",
        ge=-86_400.0,
        le=86_400.0,
    )
    topic: str | None = key(None, "", "A `sensor_msgs/NavSatFix` topic.")
    latitude: Signal | None = None
    longitude: Signal | None = None
    accuracy: Signal | None = None
    sigma: float = key(
        2.5, "m", "Error of a fix on each axis, where the receiver states none.", ge=0.01, le=10.0
    )
    latency: float | None = key(
        None, "s", "Age of a fix at its arrival or stamp; default: 0.1, and 0 for a file.", ge=0.0, le=1.0
    )
    latency_sigma: float = key(0.1, "s", "Doubt of that age.", ge=0.0, le=1.0)
    antenna: Antenna = Antenna()

    @model_validator(mode="after")
    def _one_source(self) -> Gnss:
        if (self.latitude is None) != (self.longitude is None) or (self.accuracy and not self.latitude):
            raise ValueError("GNSS on CAN needs both `latitude` and `longitude`")
        _one_of(self, "serial", "file", "topic", "latitude")
        return self


class StartMark(Section):
    """A known place on the approach, where the car is when its speed is first read."""

    distance: float | None = key(
        None,
        "m",
        "From the car's centre to the junction's; default: the agent's `distance`.",
        ge=0.0,
        le=5000.0,
    )
    sigma: float = key(0.5, "m", "How exactly the car is placed.", ge=0.01, le=10.0)


class Sent(Section):
    """A frame that the bridge sends."""

    rate: float = key(10.0, "Hz", "Frames a second.", ge=1.0, le=20.0)
    extended: bool = key(False, "", "A 29-bit id.")
    channel: str | None = key(None, "", "The bus to send on, if there are several.")


class AdviceFrame(Sent):
    """The advice for a dashboard."""

    id: str = key(..., "", "An id that nothing else on the bus uses, such as 0x6A0.")
    layout: int = key(1, "", '2 marks an urgent STOP in bit 47; 3 also "by sight" in bit 46.', ge=1, le=3)

    @property
    def number(self) -> int:
        return int(self.id, 16)

    @model_validator(mode="after")
    def _free(self) -> AdviceFrame:
        if not re.fullmatch(r"0[xX][0-9a-fA-F]{1,8}", self.id) or self.number >> 29:
            raise KeyProblem(f"write the id in hexadecimal, from 0x0 to 0x1FFFFFFF, not {self.id!r}", "id")
        if self.number > 0x7FF and not self.extended:
            raise KeyProblem(f"{self.id} has more than 11 bits: add `extended: true`", "id")
        if self.number in _DIAGNOSTIC_IDS[self.extended]:
            raise KeyProblem(f"{self.id} is reserved for diagnostics", "id")
        return self


class Transmit(Section):
    """All that the bridge can send. Without these keys it sends nothing."""

    obd: Sent | None = None
    advice: AdviceFrame | None = None


class Rig(Section):
    """The bench rig: an emulated car speaks this file's signals over ptys, in place of `bus` and `gnss`."""

    speed_error: float = key(0.01, "", "The speed reads high by this share.", ge=-0.1, le=0.1)
    gnss_sigma: float = key(0.3, "m", "Error of the fixes on each axis.", ge=0.0, le=10.0)
    cut_at: float | None = key(None, "s", "The CAN adapter is unplugged then.", ge=0.0)
    cut_for: float | None = key(None, "s", "It is plugged in again after this long; default: never.", gt=0.0)


class VehicleFile(Section):
    """A real car."""

    format: Literal[1] = key(1, "", "Version of this format.")
    dbc: tuple[Path, ...] = key((), "", "A DBC file, or a list.", max_length=32)
    bus: Bus | tuple[Bus, ...] = key((), "", "A source of frames, or a list.")
    speed: Speed
    acceleration: Acceleration | None = None
    gnss: Gnss | None = None
    start_mark: StartMark | None = None
    transmit: Transmit = Transmit()
    rig: Rig | None = None

    @property
    def buses(self) -> tuple[Bus, ...]:
        return self.bus if isinstance(self.bus, tuple) else (self.bus,)

    @model_validator(mode="after")
    def _fitting(self) -> VehicleFile:
        labels = [bus.label for bus in self.buses]
        if len(labels) > MAX_BUSES:
            raise KeyProblem(f"{len(labels)} buses are more than the limit of {MAX_BUSES}", "bus")
        if len(set(labels)) < len(labels):
            raise KeyProblem("two buses have the same name", "bus")
        if len(labels) > 1 and any(bus.log for bus in self.buses):
            raise KeyProblem("a log cannot be mixed with other buses", "bus")
        if self.gnss and self.gnss.file and not self.rig and any(not bus.log for bus in self.buses):
            raise KeyProblem("recorded fixes cannot place a car on a live bus", "gnss", "file")
        if self.buses and not self.buses[0].log:
            named = {**self.signals(), **{f"transmit.{name}": sent for name, sent in self.transmit if sent}}
            for name, section in named.items():
                unclear = section.channel is None and isinstance(section, Sent) and len(labels) > 1
                if unclear or section.channel not in (None, *labels):
                    raise KeyProblem(
                        f"name one of the buses: {', '.join(labels)}", *name.split("."), "channel"
                    )
        for name, sent in self.transmit:
            if sent and any(bus.topic and sent.channel in (None, bus.label) for bus in self.buses):
                raise KeyProblem("frames are sent through an interface, not to a topic", "transmit", name)
        if self.transmit.obd and not self.speed.obd:
            raise KeyProblem("the replies would not be read without `speed: {obd: true}`", "transmit", "obd")
        return self

    def signals(self) -> dict[str, Signal]:
        """The quantities on the bus, by their key."""
        found = {"speed": self.speed, "acceleration": self.acceleration}
        for name in ("latitude", "longitude", "accuracy"):
            found[f"gnss.{name}"] = getattr(self.gnss, name, None)
        return {name: signal for name, signal in found.items() if signal is not None}


def read_vehicle(path: Path) -> tuple[VehicleFile, Node]:
    """A vehicle file with its tree, from which later checks take their lines."""
    tree = read_tree(path)
    return build(tree, VehicleFile), tree


def load_vehicle(path: Path) -> VehicleFile:
    return read_vehicle(path)[0]
