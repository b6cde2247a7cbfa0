"""A road user as a CAM describes it, in the junction's frame."""

from __future__ import annotations

from math import atan2, cos, inf, isfinite, nan, sin
from typing import Protocol

from pyproj import Geod

from drivermpc_ros.messages import ObjectKind, State, TrackedObject
from drivermpc_ros.road.vehicle import Vehicle
from drivermpc_ros.v2x.cam import BUS, CYCLIST, LIGHT_TRUCK, PASSENGER_CAR, PEDESTRIAN, Cam, its_clock

_GLOBE = Geod(ellps="WGS84")
_SIGMAS_ON_A_LINE, _SIGMAS_IN_A_PLANE = 1.96, 2.448
"""Standard deviations that hold 95 %."""
_UNKNOWN_AGE = 0.5
"""Seconds that a CAM may be old, if its clock is not credible."""
_KINDS = {
    PEDESTRIAN: ObjectKind.PEDESTRIAN,
    **dict.fromkeys((CYCLIST, 12), ObjectKind.CYCLIST),
    **dict.fromkeys((3, 4, PASSENGER_CAR), ObjectKind.CAR),
    **dict.fromkeys(range(BUS, 12), ObjectKind.LARGE),
}
"""By station type. 3 and 4 are motorcycles, 7 to 11 lorries, trailers and trams, and 12 is a scooter."""
_BY_LENGTH = (PASSENGER_CAR, 6.0), (LIGHT_TRUCK, 8.0), (BUS, inf)
"""The own station type, with the most metres of each. Nothing else is known of the own vehicle."""


class Frame(Protocol):
    """Between WGS 84 and the junction's coordinates, as `vehicle.gnss.geodesy.Projection` is."""

    def to_junction(self, latitude: float, longitude: float) -> tuple[float, float]: ...

    def to_globe(self, x: float, y: float) -> tuple[float, float]: ...


def sighting_of(cam: Cam, frame: Frame, stamp: float, arrived: float) -> TrackedObject | None:
    """None if the CAM has no position, or one that the frame does not reach.

    `stamp` is NaN if its clock is not credible. A value whose error is out of range is not valid.
    """
    x, y = frame.to_junction(cam.latitude, cam.longitude)
    if not isfinite(x + y):
        return None
    heading = nan
    if isfinite(cam.heading) and cam.heading_error != inf:
        # A metre ahead on the globe, since the frame's y need not point north.
        longitude, latitude, _ = _GLOBE.fwd(cam.longitude, cam.latitude, cam.heading, 1.0)
        ahead_x, ahead_y = frame.to_junction(latitude, longitude)
        heading = atan2(ahead_y - y, ahead_x - x)
    speed = nan if cam.speed_error == inf else -cam.speed if cam.reversing else cam.speed
    acceleration = nan if cam.acceleration_error == inf else cam.acceleration
    sigmas = cam.position_error / _SIGMAS_IN_A_PLANE, cam.speed_error / _SIGMAS_ON_A_LINE
    body = cam.length, cam.width, _KINDS.get(cam.kind, ObjectKind.UNKNOWN)
    when, lateness = (min(stamp, arrived), 0.0) if isfinite(stamp) else (arrived, _UNKNOWN_AGE)
    return TrackedObject(
        when, cam.station, x, y, heading, speed, *body, acceleration, *sigmas, True, lateness
    )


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
        kind=next(kind for kind, longest in _BY_LENGTH if vehicle.length <= longest),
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
