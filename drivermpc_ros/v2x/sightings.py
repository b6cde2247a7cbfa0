"""A car as a CAM describes it, in the junction's frame."""

from __future__ import annotations

from dataclasses import dataclass
from math import atan2, cos, isfinite, nan, sin
from typing import Protocol

from pyproj import Geod

from drivermpc_ros.messages import State
from drivermpc_ros.road.vehicle import Vehicle
from drivermpc_ros.v2x.cam import PASSENGER_CAR, Cam, its_clock

_GLOBE = Geod(ellps="WGS84")
_SIGMAS_ON_A_LINE, _SIGMAS_IN_A_PLANE = 1.96, 2.448
"""Standard deviations that hold 95 %."""


class Frame(Protocol):
    """Between WGS 84 and the junction's coordinates, as `vehicle.gnss.geodesy.Projection` is."""

    def to_junction(self, latitude: float, longitude: float) -> tuple[float, float]: ...

    def to_globe(self, x: float, y: float) -> tuple[float, float]: ...


@dataclass(frozen=True, slots=True)
class Sighting:
    """What a road user says of itself, unproved. SI units; unknown is NaN, and beyond a CAM's range infinite.

    `x` and `y` are the middle of the front bumper, since the centre is unknown without a heading and a
    length. The heading is in radians anticlockwise from x. The sigmas are standard deviations.
    """

    stamp: float
    """When it was there. NaN if its clock is not credible; it was then heard at `arrived`, at any age."""
    arrived: float
    station: int
    x: float
    y: float
    heading: float = nan
    speed: float = nan
    """Negative while it reverses."""
    acceleration: float = nan
    length: float = nan
    width: float = nan
    position_sigma: float = nan
    speed_sigma: float = nan
    kind: int = PASSENGER_CAR
    """The CAM's station type."""


def sighting_of(cam: Cam, frame: Frame, stamp: float, arrived: float) -> Sighting | None:
    """None if the CAM has no position, or one that the frame does not reach."""
    x, y = frame.to_junction(cam.latitude, cam.longitude)
    if not isfinite(x + y):
        return None
    heading = nan
    if isfinite(cam.heading):  # A metre ahead on the globe, since the frame's y need not point north.
        longitude, latitude, _ = _GLOBE.fwd(cam.longitude, cam.latitude, cam.heading, 1.0)
        ahead_x, ahead_y = frame.to_junction(latitude, longitude)
        heading = atan2(ahead_y - y, ahead_x - x)
    speed = -cam.speed if cam.reversing else cam.speed
    sigmas = cam.position_error / _SIGMAS_IN_A_PLANE, cam.speed_error / _SIGMAS_ON_A_LINE
    motion = x, y, heading, speed, cam.acceleration
    return Sighting(stamp, arrived, cam.station, *motion, cam.length, cam.width, *sigmas, cam.kind)


def position_sigma(vehicle: Vehicle, state: State) -> float:
    """For the own CAM. Where the car is across its lane is not measured."""
    return max(state.position_sigma, (vehicle.route.lane_width - vehicle.width) / 2 / _SIGMAS_IN_A_PLANE)


def cam_of(vehicle: Vehicle, state: State, frame: Frame, start: int) -> Cam:
    """The own CAM. The car is taken to be on its route's centre line, and to point along it."""
    x, y, heading = map(float, vehicle.route.pose(state.position))
    (latitude, longitude), (far_latitude, far_longitude) = (
        frame.to_globe(x + ahead * cos(heading), y + ahead * sin(heading))
        for ahead in (vehicle.length / 2, vehicle.length / 2 + 1.0)
    )
    return Cam(
        station=vehicle.id,
        generated=its_clock(start / 1e9 + state.stamp),
        latitude=latitude,
        longitude=longitude,
        position_error=_SIGMAS_IN_A_PLANE * position_sigma(vehicle, state),
        heading=_GLOBE.inv(longitude, latitude, far_longitude, far_latitude)[0] % 360.0,
        speed=max(state.speed, 0.0),
        speed_error=_SIGMAS_ON_A_LINE * state.speed_sigma,
        reversing=False,
        acceleration=state.acceleration,
        acceleration_error=_SIGMAS_ON_A_LINE * state.acceleration_sigma
        if isfinite(state.acceleration)
        else nan,
        length=vehicle.length,
        width=vehicle.width,
    )


def distance(one: Cam, other: Cam) -> float:
    return float(_GLOBE.inv(one.longitude, one.latitude, other.longitude, other.latitude)[2])
