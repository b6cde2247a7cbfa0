"""Driven traces from NMEA, GPX and a car's recording, in one plane."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import isfinite
from pathlib import Path

import numpy as np

from drivermpc_ros.config.intersection import Origin
from drivermpc_ros.errors import InputError
from drivermpc_ros.evaluation.day.recordings import find_day
from drivermpc_ros.recording.reader import open_recording
from drivermpc_ros.road.junction import Georeference
from drivermpc_ros.road.maps.elements import read_elements, root_element
from drivermpc_ros.road.maps.lines import Line
from drivermpc_ros.vehicle.gnss.geodesy import Projection
from drivermpc_ros.vehicle.gnss.recording import NmeaRecording

_ODOMETRY, _FROM_GNSS = "nav_msgs/msg/Odometry", "/gnss_pose"
_PLACE = tuple[float, float]


@dataclass(frozen=True)
class Traces:
    """`projection` is None for odometry, whose lines are in its own frame."""

    lines: list[Line]
    projection: Projection | None

    def to_plane(self, first: float, second: float) -> complex:
        """From latitude and longitude, or for odometry from x and y."""
        return (
            complex(*self.projection.to_junction(first, second))
            if self.projection
            else complex(first, second)
        )

    def from_plane(self, point: complex) -> _PLACE:
        return (
            self.projection.to_globe(point.real, point.imag) if self.projection else (point.real, point.imag)
        )

    def centred_on(self, centre: complex) -> tuple[list[Line], Origin | None]:
        """The lines around a new zero, and for GNSS where that is."""
        if self.projection is None:
            return [line - centre for line in self.lines], None
        latitude, longitude = (round(degrees, 8) for degrees in self.from_plane(centre))
        moved = _projection(origin := Origin(latitude=latitude, longitude=longitude))
        return [_in_plane(list(map(self.from_plane, line)), moved) for line in self.lines], origin


def read_traces(paths: Sequence[Path]) -> Traces:
    found = [(path, *_read(path)) for path in paths]
    if len({is_gnss for _, _, is_gnss in found}) > 1:
        path = next(path for path, _, is_gnss in found if not is_gnss)
        raise InputError(f"{path}: its odometry has no place on the globe, so it cannot join GNSS traces")
    pieces = [piece for _, some, _ in found for piece in some if piece]
    if not found[0][2]:
        return Traces([np.array([complex(*place) for place in piece]) for piece in pieces], None)
    latitude, longitude = max(pieces, key=len)[len(max(pieces, key=len)) // 2]
    projection = _projection(Origin(latitude=latitude, longitude=longitude))
    return Traces([_in_plane(piece, projection) for piece in pieces], projection)


def _projection(origin: Origin) -> Projection:
    reference = Georeference.of(origin)
    assert reference is not None
    return Projection(reference)


def _in_plane(places: list[_PLACE], projection: Projection) -> Line:
    line = np.array([complex(*projection.to_junction(*place)) for place in places])
    return line[np.isfinite(line)]


def _read(path: Path) -> tuple[list[list[_PLACE]], bool]:
    """A file's unbroken pieces, and whether they are latitudes and longitudes."""
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if path.is_dir() or path.suffix.lower() == ".mcap":
        pieces, is_gnss = _recorded(path)
    elif root_element(path) == "gpx":
        pieces, is_gnss = read_elements(path, _Gpx, "GPX file").segments, True
    else:
        pieces, is_gnss = [[(f.latitude, f.longitude) for f in NmeaRecording(path, 1.0, Counter())]], True
    if not any(pieces):
        raise InputError(f"{path}: it holds no position of a driven track")
    return pieces, is_gnss


def _recorded(path: Path) -> tuple[list[list[_PLACE]], bool]:
    """The parts of a recording follow each other, so they are one piece."""
    if not (sources := find_day(path)):
        raise InputError(f"{path}: this is not a car's folder or recording; `drivermpc onboard` makes one")
    places: dict[bool, list[_PLACE]] = {True: [], False: []}
    for source in sources:
        with open_recording(source) as recording:
            projection = None
            with suppress(InputError):  # Odometry needs no map.
                projection = (reference := recording.setup.junction.georeference) and Projection(reference)
            for topic, _, message in recording.messages([_ODOMETRY]):
                point, is_gnss = message.pose.pose.position, topic.endswith(_FROM_GNSS)
                if isfinite(point.x + point.y) and (projection or not is_gnss):
                    place = projection.to_globe(point.x, point.y) if projection and is_gnss else None
                    places[is_gnss].append(place or (point.x, point.y))
    is_gnss = len(places[True]) > len(places[False])
    return [places[is_gnss]], is_gnss


class _Gpx:
    def __init__(self) -> None:
        self.segments: list[list[_PLACE]] = [[]]

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name.rpartition(":")[2] == "trkpt":
            latitude, longitude = float(attributes["lat"]), float(attributes["lon"])
            if not (abs(latitude) <= 90 and abs(longitude) <= 180):
                raise ValueError("this point is no place on earth")
            self.segments[-1].append((latitude, longitude))

    def end(self, name: str) -> None:
        if name.rpartition(":")[2] == "trkseg":
            self.segments.append([])
