"""The bench rig: an emulated car that speaks a vehicle file's signals as slcan and NMEA over ptys."""

from __future__ import annotations

import os
import tty
from collections import defaultdict, deque
from contextlib import suppress
from math import cos, exp, inf, isfinite, sin, sqrt
from pathlib import Path
from typing import Any, Protocol

import can
import numpy as np
import pynmea2
from can.util import len2dlc

from drivermpc_ros.road.junction import Georeference
from drivermpc_ros.vehicle.can import obd
from drivermpc_ros.vehicle.can.codec import Codec
from drivermpc_ros.vehicle.car import Car
from drivermpc_ros.vehicle.gnss.geodesy import Projection
from drivermpc_ros.vehicle.rig_ports import bus_names

_FIX_PERIOD = 0.1
_ERROR_TIME = 60.0


class Port:
    """A pty behind a link with a fixed name, as udev gives to a USB device."""

    def __init__(self, link: Path) -> None:
        self._link = link
        self._ends: tuple[int, int] | None = None
        self.plug()

    def plug(self) -> None:
        if self._ends is None:
            self._ends = near, far = os.openpty()
            tty.setraw(far)
            os.set_blocking(near, False)
            self._link.unlink(missing_ok=True)
            self._link.symlink_to(os.ttyname(far))

    def unplug(self) -> None:
        if self._ends is not None:
            self._link.unlink(missing_ok=True)
            for end in self._ends:
                os.close(end)
            self._ends = None

    def write(self, data: bytes) -> None:
        """What nobody reads is lost, as on a wire."""
        if self._ends is not None:
            with suppress(BlockingIOError):
                os.write(self._ends[0], data)

    def read(self) -> bytes:
        if self._ends is not None:
            with suppress(BlockingIOError):
                return os.read(self._ends[0], 4096)
        return b""


def slcan_line(frame: can.Message) -> bytes:
    """A frame as an adapter reports it."""
    kind = "d" if len(frame.data) > 8 else "t"
    head = (
        f"{kind.upper()}{frame.arbitration_id:08X}"
        if frame.is_extended_id
        else f"{kind}{frame.arbitration_id:03X}"
    )
    return f"{head}{len2dlc(len(frame.data)):X}{frame.data.hex().upper()}\r".encode()


def nmea_epoch(time: float, latitude: float, longitude: float, sigma: float) -> bytes:
    """The GST and GGA sentences of one fix, `time` seconds after midnight."""
    minutes, centiseconds = divmod(round(time * 100) % 8_640_000, 6000)
    clock = f"{minutes // 60:02d}{minutes % 60:02d}{centiseconds / 100:05.2f}"
    place = []
    for angle, digits, signs in ((latitude, 2, "NS"), (longitude, 3, "EW")):
        degrees, rest = divmod(round(abs(angle) * 60e6), 60_000_000)
        place += [f"{degrees:0{digits}d}{rest / 1e6:09.6f}", signs[angle < 0]]
    error = f"{sigma:.2f}"
    errors = pynmea2.GST("GP", "GST", (clock, error, error, error, "0", error, error, error))
    fix = pynmea2.GGA("GP", "GGA", (clock, *place, "2", "12", "0.8", "0.0", "M", "0.0", "M", "", ""))
    return f"{errors}\r\n{fix}\r\n".encode()


class Way(Protocol):
    """A route, or whatever else gives x, y and heading for a position."""

    def pose(self, position: float, /) -> tuple[Any, Any, Any]: ...


class BenchRig:
    """`heard` keeps the last frames that the bridge sent."""

    def __init__(
        self, car: Car, folder: Path, route: Way, georeference: Georeference | None, seed: int = 0
    ) -> None:
        assert car.spec.rig is not None
        self.heard: deque[can.Message] = deque(maxlen=100)
        self._car, self._rig, self._route, self._folder = car, car.spec.rig, route, folder
        self._buses = {name: Port(folder / f"can{i}") for i, name in enumerate(bus_names(car))}
        self._commands = dict.fromkeys(self._buses, b"")
        self._projection = Projection(georeference) if georeference and car.spec.gnss else None
        self._receiver = Port(folder / "gnss")
        self._rng = np.random.default_rng(seed)
        self._error = self._rng.standard_normal(2)
        self._fix_at = -inf
        self._samples = 0

    def speak(self, time: float, position: float, speed: float, acceleration: float) -> None:
        """Send one sample of the true motion."""
        rig, spec = self._rig, self._car.spec
        cut = rig.cut_at is not None and 0 <= time - rig.cut_at < (rig.cut_for or inf)
        speed *= 1 + rig.speed_error
        frames = self.frames(speed, acceleration)
        for name, port in self._buses.items():
            if cut:
                port.unplug()
                continue
            port.plug()
            asked = [frame for frame in self._listen(name, port) if obd.is_request(frame)]
            replies = [obd.reply(speed / spec.speed.scale, frame.is_extended_id) for frame in asked]
            port.write(b"".join(map(slcan_line, frames[name] + replies)))
        if self._projection and spec.gnss and abs(time - self._fix_at) >= _FIX_PERIOD:
            self._fix_at = time
            self._receiver.write(self.sentences(time, position))

    def frames(self, speed: float, acceleration: float) -> dict[str, list[can.Message]]:
        """The frames that carry these readings, by bus."""
        data: dict[tuple[str, int, bool, tuple[int, ...]], bytearray] = {}
        counters: dict[tuple[str, str], Codec] = {}
        self._samples += 1

        def write(bus: str, codec: Codec, raw: float) -> None:
            codec.write(data.setdefault((bus, *codec.address, codec.page), bytearray(codec.length)), raw)

        for name, value in (("speed", speed), ("acceleration", acceleration)):
            if (quantity := self._car.decoder.quantities.get(name)) and isfinite(value):
                bus = quantity.channel or next(iter(self._buses))
                for codec, good in quantity.flags:
                    write(bus, codec, good[0])
                for codec, to_si in quantity.parts:
                    write(bus, codec, codec.to_raw(value / to_si))
                for counter in (part for carrier in quantity.carriers for part in carrier.counter):
                    counters[bus, counter.name] = counter
        for (bus, _), counter in counters.items():
            for (on_bus, frame_id, extended, _), payload in data.items():
                if (on_bus, (frame_id, extended)) == (bus, counter.address):
                    counter.write(payload, counter.codes.lowest + self._samples % (1 << counter.bits))
        frames = defaultdict(list)
        for (bus, frame_id, extended, _), payload in data.items():
            frames[bus].append(can.Message(arbitration_id=frame_id, is_extended_id=extended, data=payload))
        return frames

    def sentences(self, time: float, position: float) -> bytes:
        """A fix of the antenna, with an error that mostly lasts, as a receiver's does."""
        assert self._projection and self._car.spec.gnss
        keep = exp(-_FIX_PERIOD / _ERROR_TIME)
        self._error = keep * self._error + sqrt(1 - keep**2) * self._rng.standard_normal(2)
        east, north = self._rig.gnss_sigma * (0.95 * self._error + 0.3 * self._rng.standard_normal(2))
        antenna = self._car.spec.gnss.antenna
        x, y, heading = map(float, self._route.pose(position))
        x += antenna.forward * cos(heading) - antenna.left * sin(heading) + east
        y += antenna.forward * sin(heading) + antenna.left * cos(heading) + north
        return nmea_epoch(time, *self._projection.to_globe(x, y), max(self._rig.gnss_sigma, 0.01))

    def close(self) -> None:
        for port in (*self._buses.values(), self._receiver):
            port.unplug()
        with suppress(OSError):
            self._folder.rmdir()

    def _listen(self, name: str, port: Port) -> list[can.Message]:
        *lines, self._commands[name] = (self._commands[name] + port.read()).split(b"\r")
        frames = []
        for line in (line.decode() for line in lines if line[:1] in (b"t", b"T")):
            end = 9 if line[0] == "T" else 4
            payload = bytes.fromhex(line[end + 1 :])
            frames.append(
                can.Message(arbitration_id=int(line[1:end], 16), is_extended_id=end == 9, data=payload)
            )
        self.heard.extend(frames)
        return frames
