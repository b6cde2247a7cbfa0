"""The Cooperative Awareness Message of ETSI EN 302 637-2 v1.4.1, to and from bytes through `pycrate`.

The VAM of TS 103 300-3, which people on foot and cyclists send, has the same fields and is read as one.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from itertools import pairwise
from math import ceil, inf, isnan, nan
from threading import Lock
from typing import Any, NamedTuple

from drivermpc_ros.errors import InputError
from drivermpc_ros.v2x.framing import Unreadable

PEDESTRIAN, CYCLIST, PASSENGER_CAR, BUS, LIGHT_TRUCK, ROADSIDE_UNIT = 1, 2, 5, 6, 7, 15
"""Station types."""
MAX_SIZE = 1400
"""GeoNetworking carries no more."""
VERSION = 2
VERSIONS = {1: "ITS_r1318", 2: "ITS_CAM_2", 3: "ITS_VAM_3"}
"""pycrate's module for each protocol version. 2 is v1.4.1. 1 is v1.3 and 3 a VAM, which are only read."""

_MESSAGE_ID, _HEADER_SIZE = 2, 6
_VAM_VERSION, _VAM_IDS = 3, (14, 16)
"""The message id moved between two releases of the standard."""
_ITS_EPOCH = 1_072_915_200 - 5
"""ITS time starts with 2004 and counts leap seconds, of which there have been five since."""
_CLOCK_TURN = 2**16
_FULL_TURN = 3600
_VEHICLE = "basicVehicleContainerHighFrequency"
_NO_ALTITUDE, _NO_CLIMB, _NO_CURVATURE, _NO_YAW_RATE = 800_001, 12_800, 1023, 32_767
_LONGEST_LEG, _SLOWEST_LEG = 131_071, 65_535
_LOCK = Lock()
"""pycrate keeps the value that it works on in the definition."""


@dataclass(frozen=True, slots=True)
class Cam:
    """Metres, seconds and degrees. "Unavailable" is NaN, and "out of range" is infinite.

    The position is the middle of the front bumper. The heading is clockwise from north. An error is the
    bound that holds at 95 %; that of the position is the longer half axis of its ellipse.
    """

    station: int
    generated: int
    """Milliseconds of ITS time, modulo 65,536."""
    kind: int = PASSENGER_CAR
    latitude: float = nan
    longitude: float = nan
    position_error: float = nan
    heading: float = nan
    heading_error: float = nan
    speed: float = nan
    speed_error: float = nan
    reversing: bool | None = None
    acceleration: float = nan
    acceleration_error: float = nan
    length: float = nan
    width: float = nan


class _Scale(NamedTuple):
    """A number as a count of steps. The count after `top` is "unavailable"."""

    per_unit: float
    bottom: int
    top: int
    open_ended: bool = False
    """`top` itself is "out of range". These are sizes and errors, which are rounded up."""

    def read(self, count: int) -> float:
        return (
            nan
            if count > self.top
            else inf
            if self.open_ended and count == self.top
            else count / self.per_unit
        )

    def write(self, value: float) -> int:
        if isnan(value):
            return self.top + 1
        steps = round(min(max(value * self.per_unit, self.bottom), self.top), 6)
        return ceil(steps) if self.open_ended else round(steps)


_LATITUDE, _LONGITUDE = _Scale(1e7, -900_000_000, 900_000_000), _Scale(1e7, -1_800_000_000, 1_800_000_000)
_AXIS = _Scale(100, 1, 4094, True)
_HEADING, _HEADING_ERROR = _Scale(10, 0, _FULL_TURN), _Scale(10, 1, 126, True)
_SPEED, _SPEED_ERROR = _Scale(100, 0, 16_382), _Scale(100, 1, 126, True)
_ACCELERATION, _ACCELERATION_ERROR = _Scale(10, -160, 160), _Scale(10, 1, 101, True)
_LENGTH, _WIDTH = _Scale(10, 1, 1022, True), _Scale(10, 1, 61, True)
_DIRECTIONS = {False: "forward", True: "backward", None: "unavailable"}


def its_clock(unix_time: float) -> int:
    """A CAM's `generated` for an instant."""
    return round((unix_time - _ITS_EPOCH) * 1000) % _CLOCK_TURN


def cam_age(cam: Cam, unix_time: float) -> float:
    """Seconds since it was generated, taken to be within 33 s either way."""
    half = _CLOCK_TURN // 2
    return ((its_clock(unix_time) - cam.generated + half) % _CLOCK_TURN - half) / 1000


@cache
def definition(version: int) -> Any:
    """Loading takes half a second, so a node calls this before it runs."""
    try:
        module = import_module(f"pycrate_asn1dir.{VERSIONS[version]}")
        from pycrate_asn1rt.asnobj import ASN1Obj
    except ImportError:
        raise InputError("CAMs need the `cam` extra: pip install '.[cam]'") from None
    ASN1Obj._SILENT = True  # It would print a line for each extension that it does not know.
    return module.VAM_PDU_Descriptions.VAM if version == _VAM_VERSION else module.CAM_PDU_Descriptions.CAM


def station_of(payload: bytes) -> int:
    """The sender's id, which costs no decoding."""
    if not _HEADER_SIZE < len(payload) <= MAX_SIZE or payload[1] not in (_MESSAGE_ID, *_VAM_IDS):
        raise Unreadable("malformed", "not a CAM")
    if payload[0] not in VERSIONS or (payload[0] == _VAM_VERSION) != (payload[1] in _VAM_IDS):
        raise Unreadable("other_version", f"a CAM or VAM of protocol version {payload[0]}")
    return int.from_bytes(payload[2:_HEADER_SIZE], "big")


def decode_cam(payload: bytes) -> Cam:
    station, codec = station_of(payload), definition(payload[0])
    with _LOCK:
        try:
            codec.from_uper(payload)
        except Exception:  # On bad bytes, pycrate raises Python's own errors as well as its own.
            raise Unreadable("malformed", "a CAM that does not decode") from None
        content = codec.get_val()["vam" if payload[0] == _VAM_VERSION else "cam"]
    if parameters := content.get("vamParameters"):
        motion = parameters.get("vruHighFrequencyContainer")
    else:
        container, motion = (parameters := content["camParameters"])["highFrequencyContainer"]
        motion = motion if container == _VEHICLE else None
    basic = parameters["basicContainer"]
    place = basic["referencePosition"]
    axes = [place["positionConfidenceEllipse"][f"semi{axis}Confidence"] for axis in ("Major", "Minor")]
    return Cam(
        station,
        content["generationDeltaTime"],
        basic["stationType"],
        _LATITUDE.read(place["latitude"]),
        _LONGITUDE.read(place["longitude"]),
        _AXIS.read(max(axes)),
        **(_read_motion(motion) if motion else {}),
    )


def _read_motion(motion: dict[str, Any]) -> dict[str, Any]:
    heading, speed, acceleration = motion["heading"], motion["speed"], motion["longitudinalAcceleration"]
    found = {
        "heading": _HEADING.read(heading["headingValue"]),
        "heading_error": _HEADING_ERROR.read(heading["headingConfidence"]),
        "speed": _SPEED.read(speed["speedValue"]),
        "speed_error": _SPEED_ERROR.read(speed["speedConfidence"]),
        "acceleration": _ACCELERATION.read(acceleration["longitudinalAccelerationValue"]),
        "acceleration_error": _ACCELERATION_ERROR.read(acceleration["longitudinalAccelerationConfidence"]),
    }
    if "driveDirection" not in motion:
        return found
    return found | {
        "reversing": {word: back for back, word in _DIRECTIONS.items()}[motion["driveDirection"]],
        "length": _LENGTH.read(motion["vehicleLength"]["vehicleLengthValue"]),
        "width": _WIDTH.read(motion["vehicleWidth"]),
    }


def encode_cam(cam: Cam, path: Sequence[tuple[float, Cam]] | None = None) -> bytes:
    """A `path` adds the low-frequency container. It is earlier CAMs with their ages, newest first."""
    axis = _AXIS.write(cam.position_error)
    place = {
        "latitude": _LATITUDE.write(cam.latitude),
        "longitude": _LONGITUDE.write(cam.longitude),
        "positionConfidenceEllipse": {
            "semiMajorConfidence": axis,
            "semiMinorConfidence": axis,
            "semiMajorOrientation": _HEADING.write(nan if isnan(cam.position_error) else 0.0),
        },
        "altitude": {"altitudeValue": _NO_ALTITUDE, "altitudeConfidence": "unavailable"},
    }
    parameters: dict[str, Any] = {
        "basicContainer": {"stationType": cam.kind, "referencePosition": place},
        "highFrequencyContainer": (_VEHICLE, _write_motion(cam)),
    }
    if path is not None:
        slow = {"vehicleRole": "default", "exteriorLights": (0, 8), "pathHistory": _write_path(cam, path)}
        parameters["lowFrequencyContainer"] = "basicVehicleContainerLowFrequency", slow
    header = {"protocolVersion": VERSION, "messageID": _MESSAGE_ID, "stationID": cam.station}
    content = {"generationDeltaTime": cam.generated, "camParameters": parameters}
    with _LOCK:
        return definition(VERSION).to_uper({"header": header, "cam": content})


def _write_motion(cam: Cam) -> dict[str, Any]:
    heading = _HEADING.write(cam.heading % 360.0)
    return {
        "heading": {
            "headingValue": 0 if heading == _FULL_TURN else heading,
            "headingConfidence": _HEADING_ERROR.write(cam.heading_error),
        },
        "speed": {
            "speedValue": _SPEED.write(cam.speed),
            "speedConfidence": _SPEED_ERROR.write(cam.speed_error),
        },
        "driveDirection": _DIRECTIONS[cam.reversing],
        "vehicleLength": {
            "vehicleLengthValue": _LENGTH.write(cam.length),
            "vehicleLengthConfidenceIndication": "trailerPresenceIsUnknown",
        },
        "vehicleWidth": _WIDTH.write(cam.width),
        "longitudinalAcceleration": {
            "longitudinalAccelerationValue": _ACCELERATION.write(cam.acceleration),
            "longitudinalAccelerationConfidence": _ACCELERATION_ERROR.write(cam.acceleration_error),
        },
        "curvature": {"curvatureValue": _NO_CURVATURE, "curvatureConfidence": "unavailable"},
        "curvatureCalculationMode": "unavailable",
        "yawRate": {"yawRateValue": _NO_YAW_RATE, "yawRateConfidence": "unavailable"},
    }


def _write_path(cam: Cam, path: Sequence[tuple[float, Cam]]) -> list[dict[str, Any]]:
    """Each point counts from the one before. The path ends at a leg that is too long for its fields."""
    points = []
    for (newer_age, newer), (age, older) in pairwise([(0.0, cam), *path]):
        north = _LATITUDE.write(older.latitude) - _LATITUDE.write(newer.latitude)
        east = _LONGITUDE.write(older.longitude) - _LONGITUDE.write(newer.longitude)
        if max(abs(north), abs(east)) > _LONGEST_LEG:
            break
        leg = {"deltaLatitude": north, "deltaLongitude": east, "deltaAltitude": _NO_CLIMB}
        hundredths = min(max(round((age - newer_age) * 100), 1), _SLOWEST_LEG)
        points.append({"pathPosition": leg, "pathDeltaTime": hundredths})
    return points
