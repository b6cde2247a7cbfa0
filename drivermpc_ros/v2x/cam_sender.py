"""When to send the own CAM: the generation rules of EN 302 637-2 v1.4.1, clause 6.1.3."""

from __future__ import annotations

from collections import deque
from math import inf, isfinite

from drivermpc_ros.messages import Health, State
from drivermpc_ros.road.vehicle import Vehicle
from drivermpc_ros.v2x.cam import VERSION, Cam, definition, encode_cam
from drivermpc_ros.v2x.framing import CAM_PORT, with_btp
from drivermpc_ros.v2x.sightings import Frame, cam_of, distance

SHORTEST, LONGEST = 0.1, 1.0
"""Seconds between two CAMs: T_GenCamMin and T_GenCamMax."""

_TURNED, MOVED, SPED = 4.0, 4.0, 0.5
"""A change by more than these degrees, metres or m/s calls for a CAM."""
_REPEATS = 3
"""N_GenCam: so many CAMs keep the interval that a change has set."""
_LOW_FREQUENCY = 0.5
_JITTER = 0.002
"""A timer that fires this much early must not cost a whole tick."""
_PATH_POINTS, _PATH_LEG = 10, 20.0
_OLDEST_STATE = 0.5


class CamSender:
    """Call `due` at a steady 10 Hz, or a multiple of it. Congestion control is left to the radio."""

    def __init__(self, vehicle: Vehicle, frame: Frame, start: int = 0, btp: bool = False) -> None:
        definition(VERSION)
        self._vehicle, self._frame, self._start, self._btp = vehicle, frame, start, btp
        self._last: Cam | None = None
        self._sent = self._sent_in_full = -inf
        self._interval, self._repeats = LONGEST, 0
        self._path: deque[tuple[float, Cam]] = deque(maxlen=_PATH_POINTS)

    def due(self, time: float, state: State) -> bytes | None:
        """The datagram to send now, if any. There is none without a good and recent state."""
        if time < self._sent:  # The clock has jumped back.
            self._last, self._sent, self._sent_in_full = None, -inf, -inf
            self._path.clear()
        if not is_usable(time, state) or time - self._sent < SHORTEST - _JITTER:
            return None
        cam = cam_of(self._vehicle, state, self._frame, self._start)
        if not self._triggers(time - self._sent, cam):
            return None
        self._last, self._sent, path = cam, time, None
        if time - self._sent_in_full >= _LOW_FREQUENCY - _JITTER:
            self._sent_in_full, path = time, [(state.stamp - stamp, point) for stamp, point in self._path]
        if not self._path or distance(cam, self._path[0][1]) >= _PATH_LEG or _turned(cam, self._path[0][1]):
            self._path.appendleft((state.stamp, cam))
        payload = encode_cam(cam, path)
        return with_btp(CAM_PORT, payload) if self._btp else payload

    def _triggers(self, elapsed: float, cam: Cam) -> bool:
        if (last := self._last) is None:
            return True
        if _turned(cam, last) or distance(cam, last) > MOVED or abs(cam.speed - last.speed) > SPED:
            self._interval, self._repeats = min(elapsed, LONGEST), 0
            return True
        if elapsed < self._interval - _JITTER:
            return False
        self._repeats += 1
        if self._repeats >= _REPEATS:
            self._interval = LONGEST
        return True


def is_usable(time: float, state: State) -> bool:
    good = state.health == Health.OK and isfinite(state.position + state.speed)
    return good and abs(time - state.stamp) <= _OLDEST_STATE


def _turned(one: Cam, other: Cam) -> bool:
    return abs((one.heading - other.heading + 180.0) % 360.0 - 180.0) > _TURNED
