"""CAMs and VAMs into tracked objects, at a bounded cost."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Hashable
from math import nan

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.messages import TrackedObject
from drivermpc_ros.v2x.budget import Budget
from drivermpc_ros.v2x.cam import ROADSIDE_UNIT, VERSIONS, cam_age, decode_cam, definition, station_of
from drivermpc_ros.v2x.framing import Unreadable
from drivermpc_ros.v2x.sightings import Frame, sighting_of

DECODES_PER_STATION, DECODES_FOR_KNOWN = 3, 40
"""CAMs decoded in a budget's window for the stations that have been sighted."""
DECODES_PER_SOURCE, DECODES_FOR_NEW = 8, 12
_STATIONS_KEPT = 1024


class CamReceiver:
    """Anyone can write a CAM, so none is refused for what another has said, nor for its clock."""

    def __init__(self, frame: Frame, settings: Settings, start: int) -> None:
        for version in VERSIONS:
            definition(version)
        self._frame, self._limits, self._start = frame, settings.supervisor, start
        self._sighted: OrderedDict[int, None] = OrderedDict()
        self._known = Budget(DECODES_PER_STATION, DECODES_FOR_KNOWN)
        self._new = Budget(DECODES_PER_SOURCE, DECODES_FOR_NEW)

    def admit(self, time: float, payload: bytes, source: Hashable) -> TrackedObject:
        """Raises Unreadable with the cause."""
        station = station_of(payload)
        if not (
            station in self._sighted and self._known.grants(time, station) or self._new.grants(time, source)
        ):
            raise Unreadable("over_budget")
        cam = decode_cam(payload)
        if cam.kind == ROADSIDE_UNIT:
            raise Unreadable("roadside")
        age = cam_age(cam, self._start / 1e9 + time)
        credible = -self._limits.clock_tolerance <= age <= self._limits.plan_timeout
        if (sighting := sighting_of(cam, self._frame, time - age if credible else nan, time)) is None:
            raise Unreadable("no_position")
        self._sighted[station] = None
        self._sighted.move_to_end(station)
        if len(self._sighted) > _STATIONS_KEPT:
            self._sighted.popitem(last=False)
        return sighting
