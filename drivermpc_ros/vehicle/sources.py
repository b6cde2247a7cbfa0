"""Where frames and fixes come from. `poll(now)` never blocks, and gives times on its caller's clock."""

from __future__ import annotations

import threading
import time
from abc import ABC, abstractmethod
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import can
import serial

from drivermpc_ros.config.vehicle import Bus, Gnss
from drivermpc_ros.errors import InputError
from drivermpc_ros.vehicle.can.dbc import Address
from drivermpc_ros.vehicle.gnss.nmea import NmeaParser
from drivermpc_ros.vehicle.readings import Fix
from drivermpc_ros.vehicle.recorded import RecordedFile

Item = can.Message | Fix

_RETRY = 0.25
_WAIT = 0.1
_REOPEN_AFTER = 5.0
"""A source that is silent for this long is opened again: not every adapter reports that it was unplugged."""
_BACKLOG = 20_000


class Source:
    """Fed from outside through `put`. `problem` says why nothing comes, where that is known."""

    def __init__(self, name: str) -> None:
        self.name, self.problem, self.received = name, "", 0
        self.dropped: Counter[str] = Counter()
        self.warnings: list[str] = []
        self._queue: deque[tuple[float, Item]] = deque(maxlen=_BACKLOG)

    def put(self, item: Item, age: float = 0.0) -> None:
        self._queue.append((time.monotonic() - age, item))

    def poll(self, now: float) -> list[tuple[float, Item]]:
        offset = now - time.monotonic()
        items = [self._queue.popleft() for _ in range(len(self._queue))]
        return [(min(arrival + offset, now), item) for arrival, item in items]

    def close(self) -> None:
        """Let go of the device."""


class Replay(Source):
    """A recording at its own pace. Its times count from the first `poll`."""

    ENDED = "the recording has ended"

    def __init__(self, file: RecordedFile, items: Iterator[tuple[float, Item]]) -> None:
        super().__init__(file.path.name)
        self.dropped, self.warnings = file.dropped, file.warnings
        self._items, self._next = items, next(items, None)
        self._start: float | None = None

    @property
    def ended(self) -> bool:
        return self._next is None

    @property
    def next_due(self) -> float:
        """When the next item comes, counted from the first `poll`."""
        return self._next[0] if self._next else 0.0

    def poll(self, now: float) -> list[tuple[float, Item]]:
        if self._start is None:
            self._start = now
        due = []
        while self._next is not None and (when := self._start + self._next[0]) <= now:
            due.append((when, self._next[1]))
            try:
                self._next = next(self._items)
            except (StopIteration, InputError) as end:
                self._next, self.problem = None, str(end) or self.ENDED
        self.received += len(due)
        return due


class _Device(Source, ABC):
    """Read by a thread of its own, which opens the device again whenever it fails."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.problem = "opening"
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(3.0)

    @abstractmethod
    def _open(self) -> Any:
        """A context manager for the device."""

    @abstractmethod
    def _receive(self, device: Any) -> bool:
        """Wait briefly for data, and say whether any came."""

    def _run(self) -> None:
        while not self._closing.is_set():
            try:
                with self._open() as device:
                    self._listen(device)
            except Exception as error:  # Drivers raise errors of their own, and each must end in a retry.
                self._failed(error)
                self._closing.wait(_RETRY)

    def _listen(self, device: Any) -> None:
        heard, self.problem = time.monotonic(), ""
        try:
            while not self._closing.is_set() and time.monotonic() - heard < _REOPEN_AFTER:
                if self._receive(device):
                    heard = time.monotonic()
        except Exception as error:
            self._failed(error)  # At once: closing a lost device can take long.
            raise

    def _failed(self, error: BaseException) -> None:
        self.problem = str(error) or str(error.__cause__ or type(error).__name__)


class CanBus(_Device):
    """Any python-can interface. Only error frames and the frames that it `wants` are passed on."""

    def __init__(self, spec: Bus, wants: Callable[[Address], bool]) -> None:
        self._spec, self._wants = spec, wants
        self._bus: can.BusABC | None = None
        super().__init__(spec.label)

    def send(self, frame: can.Message) -> bool:
        """A frame that cannot go at once is not kept for later, when it would be out of date."""
        if (bus := self._bus) is not None:
            with suppress(Exception):
                bus.send(frame, timeout=0.005)
                return True
        self.dropped["frames not sent"] += 1
        return False

    def _open(self) -> can.BusABC:
        spec = self._spec
        options: dict[str, Any] = {"bitrate": spec.bitrate, "fd": spec.fd or None, **spec.options}
        options = {name: value for name, value in options.items() if value is not None}
        assert spec.channel is not None
        if spec.interface == "slcan":
            from drivermpc_ros.vehicle.can.slcan import BlockSlcanBus

            return BlockSlcanBus(spec.channel, **options)
        channel = int(spec.channel) if spec.channel.isdecimal() else spec.channel
        return can.Bus(channel, spec.interface, ignore_config=True, **options)

    def _listen(self, device: can.BusABC) -> None:
        self._bus = device
        try:
            super()._listen(device)
        finally:
            self._bus = None

    def _receive(self, device: can.BusABC) -> bool:
        try:
            frame = device.recv(_WAIT)
        except (ValueError, IndexError):  # Noise on a serial line.
            self.dropped["garbled frames"] += 1
            return False
        if frame is None:
            return False
        self.received += 1
        if frame.is_error_frame or self._wants((frame.arbitration_id, frame.is_extended_id)):
            frame.channel = self.name
            # The kernel stamps with the computer's clock. Other adapters have their own, which drift.
            age = time.time() - frame.timestamp if self._spec.interface == "socketcan" else 0.0
            self.put(frame, max(age, 0.0))
        return True


class SerialGnss(_Device):
    """A receiver on a serial port. Nothing is written to it."""

    def __init__(self, spec: Gnss) -> None:
        self._spec, self._rest = spec, b""
        self._parser: NmeaParser | None = None
        super().__init__(str(spec.serial))

    def _open(self) -> serial.Serial:
        self._parser, self._rest = NmeaParser(self._spec.sigma, self.dropped), b""
        return serial.Serial(self._spec.serial, self._spec.baudrate, timeout=_WAIT)

    def _receive(self, device: serial.Serial) -> bool:
        assert self._parser is not None
        received = device.read(max(1, device.in_waiting))
        *lines, rest = (self._rest + received).replace(b"\r", b"\n").split(b"\n")
        self._rest = rest[-1024:]
        for line in lines:
            for fix in self._parser.parse(line.decode("ascii", "replace")):
                self.received += 1
                self.put(fix)
        return bool(received)
