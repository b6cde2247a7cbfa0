"""The only two frames that the bridge can send: the OBD-II request for the speed, and the advice."""

from __future__ import annotations

import struct
from collections import Counter
from math import inf, isfinite, nan

import can
from crccheck.crc import Crc8SaeJ1850

from drivermpc_ros.config.vehicle import AdviceFrame, Sent, Transmit
from drivermpc_ros.control.relay import Relay
from drivermpc_ros.messages import Cue, Shown
from drivermpc_ros.vehicle.can import obd

_NO_NUMBER = 0xFFFF
_URGENT, _BY_SIGHT = 0x80, 0x40
"""In the unit's byte, from layout 2 and from layout 3. An older dashboard would misread the unit."""


def advice_frame(spec: AdviceFrame, shown: Shown | None, counter: int) -> can.Message:
    """The layout is that of DRIVERMPC_ADVICE in config/vehicles/bench.dbc."""
    cue, speed, number, miles = Cue.NONE, _NO_NUMBER, _NO_NUMBER, False
    urgent = spec.layout > 1 and shown is not None and shown.urgent and shown.cue == Cue.STOP
    if shown is not None:
        cue, miles = shown.cue, shown.unit == "mph"
        if cue != Cue.NONE and isfinite(shown.speed + shown.number):
            speed, number = (min(max(round(x), 0), _NO_NUMBER - 1) for x in (shown.speed * 100, shown.number))
    flags = miles | _URGENT * urgent | _BY_SIGHT * (spec.layout > 2 and shown is not None and shown.by_sight)
    data = struct.pack("<HHBBB", speed, number, cue, flags, counter % 256)
    data += bytes([Crc8SaeJ1850.calc(data)])
    return can.Message(arbitration_id=spec.number, is_extended_id=spec.extended, data=data)


class Transmitter:
    """Says which frames are due. With an empty `transmit` there never are any."""

    def __init__(self, spec: Transmit, advice_timeout: float) -> None:
        self.problem = ""
        self._spec, self._relay = spec, Relay(advice_timeout)
        self._last: dict[str, float] = {}
        self._sent: Counter[str] = Counter()

    def show(self, now: float, shown: Shown) -> None:
        self._relay.hear(now, shown)

    def hear(self, frame: can.Message) -> None:
        """Two senders of one id would disturb the bus, so the advice gives way for good."""
        advice = self._spec.advice
        if (
            advice is None
            or not frame.is_rx
            or frame.is_error_frame
            or advice.channel not in (None, frame.channel)
        ):
            return
        if (frame.arbitration_id, frame.is_extended_id) == (advice.number, advice.extended):
            self.problem = f"something else sends id {advice.id}, so the advice frame is off"

    def due(self, now: float, speed: float = nan) -> list[tuple[str | None, can.Message]]:
        """Frames, each with the bus that it is for. `speed` is the car's, if it is known."""
        frames = []
        if (poll := self._spec.obd) and self._turn("obd", poll, now):
            frames.append((poll.channel, obd.request(poll.extended)))
        if (advice := self._spec.advice) and not self.problem and self._turn("advice", advice, now):
            shown, _ = self._relay.show(now, speed)
            frames.append((advice.channel, advice_frame(advice, shown, self._sent["advice"])))
        return frames

    def _turn(self, name: str, spec: Sent, now: float) -> bool:
        waited, period = now - self._last.get(name, -inf), 1 / spec.rate
        if 0 <= waited < period:
            return False
        self._last[name] = now - (waited - period if period <= waited < 1.5 * period else 0.0)
        self._sent[name] += 1
        return True
