"""OBD-II vehicle speed (service 01, PID 0D) on CAN, with 11-bit or 29-bit ids."""

from __future__ import annotations

import can

from drivermpc_ros.units import KMH

RESOLUTION = KMH
NO_SPEED = 0xFF
_SPEED, _CURRENT_DATA = 0x0D, 0x41
_ASK = bytes([2, 0x01, _SPEED])
_ANSWER = bytes([3, _CURRENT_DATA, _SPEED])
_SINGLE, _FIRST, _CONSECUTIVE = range(3)
_LONGEST_REPLY = 0.5
"""Seconds from a reply's first frame to its last, beyond which its speed is too old."""

_PIDS_BY_BYTES = {
    1: "04 05 0A 0B 0D 0E 0F 11 12 13 1C 1D 1E 2C 2D 2E 2F 30 33 45 46 47 48 49 4A 4B 4C 51 52 5A 5B 5C 5F "
    "61 62 7D 7E 84 8D 8E",
    2: "02 03 0C 10 14 15 16 17 18 19 1A 1B 1F 21 22 23 31 32 3C 3D 3E 3F 42 43 44 4D 4E 53 54 59 5D 5E "
    "63 65 9E A2",
    3: "67 6F",
    4: "00 01 20 24 25 26 27 28 29 2A 2B 34 35 36 37 38 39 3A 3B 40 41 4F 50 60 80 9D A0 A4 A6 C0",
    5: "64 66",
}
"""The length of each PID's value in SAE J1979."""
_VALUE_BYTES = {pid: length for length, pids in _PIDS_BY_BYTES.items() for pid in bytes.fromhex(pids)}
_FUEL_TRIMS = bytes.fromhex("06 07 08 09 55 56 57 58")
"""These have one byte, or two in an engine with more than two banks of sensors."""

_REQUEST_IDS = {False: 0x7DF, True: 0x18DB33F1}
_REPLY_IDS = {False: range(0x7E8, 0x7F0), True: range(0x18DAF100, 0x18DAF200)}

REPLIES = frozenset((frame_id, extended) for extended, ids in _REPLY_IDS.items() for frame_id in ids)


def request(extended: bool) -> can.Message:
    return can.Message(
        arbitration_id=_REQUEST_IDS[extended], is_extended_id=extended, data=_ASK.ljust(8, b"\0")
    )


def is_request(frame: can.Message) -> bool:
    return frame.arbitration_id == _REQUEST_IDS[frame.is_extended_id] and frame.data.startswith(_ASK)


def reply(speed: float, extended: bool) -> can.Message:
    data = _ANSWER + bytes([min(round(speed / RESOLUTION), NO_SPEED - 1)])
    return can.Message(
        arbitration_id=_REPLY_IDS[extended][0], is_extended_id=extended, data=data.ljust(8, b"\0")
    )


class Replies:
    """Finds the speed in the replies of one control unit.

    A request may name up to six PIDs. The reply then has each PID followed by its value, and continues in
    further frames if it is longer than seven bytes (ISO 15765-2).
    """

    def __init__(self) -> None:
        self._reply, self._length, self._next_index, self._begun = b"", 0, 0, 0.0

    def speed(self, time: float, data: bytes) -> int | None:
        """In km/h, once a frame brings it. ValueError, with the cause to count, if it may have been lost."""
        kind, low = divmod(data[0], 16) if data else (None, 0)
        if kind == _SINGLE:  # CAN FD has a zero here, and the length in the next byte.
            self._length, self._reply = (low, data[1:]) if low else (sum(data[1:2]), data[2:])
        elif kind == _FIRST and len(data) >= 2:
            self._length, self._reply = low << 8 | data[1], data[2:]
            self._next_index, self._begun = 1, time
        elif kind == _CONSECUTIVE and self._length:
            if low != self._next_index % 16 or abs(time - self._begun) > _LONGEST_REPLY:
                self._length = 0
                raise ValueError("incomplete OBD-II replies")
            self._reply += data[1:]
            self._next_index += 1
        else:
            return None
        length, self._length = self._length, 0
        if not self._reply[:length].startswith(bytes([_CURRENT_DATA])):
            return None
        answers, whole = self._reply[1:length], len(self._reply) >= length
        if (speed := _speed_among(answers, whole)) is not None:
            return speed
        if not whole and kind != _SINGLE:
            self._length = length
        elif not whole and _SPEED in answers:
            raise ValueError("short frames")
        return None


def _speed_among(answers: bytes, whole: bool) -> int | None:
    values, rest = _split(answers, trim_bytes=None)
    if _SPEED in values or not whole:
        return values[_SPEED][0] if _SPEED in values else None
    if _SPEED not in rest[1:-1]:
        return None
    splits = [_split(answers, trim_bytes) for trim_bytes in (1, 2)]
    speeds = {values.get(_SPEED) for values, rest in splits if not rest}
    if len(speeds) != 1:
        raise ValueError("OBD-II replies with a PID of unknown length")
    return speed[0] if (speed := speeds.pop()) else None


def _split(answers: bytes, trim_bytes: int | None) -> tuple[dict[int, bytes], bytes]:
    """The values by PID, and what is left from the first PID whose value cannot be told apart."""
    values = {}
    while answers:
        length = trim_bytes if answers[0] in _FUEL_TRIMS else _VALUE_BYTES.get(answers[0])
        if length is None or len(answers) <= length:
            break
        values[answers[0]], answers = answers[1 : 1 + length], answers[1 + length :]
    return values, answers
