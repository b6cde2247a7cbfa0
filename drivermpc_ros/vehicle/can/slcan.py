"""python-can's slcan bus, read in blocks."""

from __future__ import annotations

from collections import deque
from typing import Any

from can.interfaces.slcan import slcanBus


class BlockSlcanBus(slcanBus):
    """The original makes two system calls for each byte, which on a full bus is most of a core."""

    def __init__(self, channel: str, **options: Any) -> None:
        self._lines: deque[bytes] = deque()
        self._rest = b""
        super().__init__(channel, **{"timeout": 0.05, **options})

    def _read(self, timeout: float | None) -> str | None:
        if not self._lines:
            port = self.serialPortOrig
            received = self._rest + port.read(max(1, port.in_waiting))
            *lines, rest = received.replace(b"\a", b"\r").split(b"\r")
            self._lines.extend(lines)
            self._rest = rest[-256:]
        return self._lines.popleft().strip().decode("ascii") + "\r" if self._lines else None
