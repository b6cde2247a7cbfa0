"""OBD-II vehicle speed (service 01, PID 0D) on CAN, with 11-bit or 29-bit ids."""

from __future__ import annotations

import can

from drivermpc_ros.units import KMH

RESOLUTION = KMH
_ASK = bytes([2, 0x01, 0x0D])
_ANSWER = bytes([3, 0x41, 0x0D])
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
    data = _ANSWER + bytes([min(round(speed / RESOLUTION), 254)])
    return can.Message(
        arbitration_id=_REPLY_IDS[extended][0], is_extended_id=extended, data=data.ljust(8, b"\0")
    )


def is_speed(data: bytes) -> bool:
    """A single frame whose first answer is the speed."""
    return len(data) >= 3 and 3 <= data[0] <= 7 and data[1:3] == _ANSWER[1:]
