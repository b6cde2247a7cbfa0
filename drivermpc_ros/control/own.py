"""What a controller knows of its own vehicle. None of it changes between steps."""

from __future__ import annotations

from dataclasses import dataclass, replace

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.control.guard.envelope import Envelope, overhang
from drivermpc_ros.messages import State
from drivermpc_ros.model.stopping import BRAKING_POINT
from drivermpc_ros.road.conflicts import Size, first_conflict, hold_position
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.speeds import SpeedProfile, speed_profile
from drivermpc_ros.road.vehicle import Vehicle
from drivermpc_ros.units import KMH

SLOWEST = 10 * KMH
"""Nobody holds a lower speed. Where the plan needs less, the advice is STOP."""
SLOW = SLOWEST + 0.7
"""m/s. A driver who holds the lowest number, with a usual offset, is below this and can stop anywhere."""
NEAR = 25.0
"""Metres short of the place to stop within which a vehicle counts as at the junction."""
_AT_THE_LINE = 4.0
"""Metres short of the place to stop within which a driver has arrived: about a car's length."""
OVERRUN = 0.5
"""Metres past the last place to wait at which a vehicle is in the way. That place keeps as much in hand."""
LAGGING = 1.5
"""Metres by which a stop may lag behind an even one."""


@dataclass(frozen=True, slots=True)
class Own:
    """`largest` is the size of the largest vehicle that may come. The common clock reads `epoch` at zero.

    Three places lie before the junction. At `line` the body could first touch another's. `hold` is the last
    place to wait, which keeps the safety distance too. At `stop_place` the driver is asked to stop.
    The guard would warn of an ordinary stop that ended any nearer.
    """

    vehicle: Vehicle
    junction: Junction
    settings: Settings
    safety_distance: float
    largest: Size
    epoch: float
    envelope: Envelope
    others: Envelope
    """Of a vehicle without the system."""
    profile: SpeedProfile
    period: float
    top_speed: float
    line: float
    hold: float
    stop_place: float

    @classmethod
    def of(
        cls,
        vehicle: Vehicle,
        junction: Junction,
        settings: Settings,
        safety_distance: float,
        largest: Size,
        epoch: float = 0.0,
    ) -> Own:
        vehicle = replace(vehicle, set_speed=float(vehicle.set_speed))
        route, size = vehicle.route, (vehicle.length, vehicle.width)
        line = first_conflict(junction, route, size, largest)
        hold = hold_position(junction, route, size, largest, safety_distance)
        envelope = Envelope.of(settings)
        set_back = overhang(envelope, route.speed_limit, BRAKING_POINT) + LAGGING
        return cls(
            vehicle,
            junction,
            settings,
            safety_distance,
            largest,
            epoch,
            envelope=envelope,
            others=Envelope.of_others(settings),
            profile=speed_profile(route, vehicle.set_speed, settings.limits),
            period=settings.mpc.period,
            top_speed=settings.limits.speed_factor * route.speed_limit,
            line=line,
            hold=hold,
            stop_place=min(hold, line - set_back),
        )

    def has_arrived(self, state: State) -> bool:
        """It is at its place to stop, or beyond."""
        return state.position + state.position_margin >= self.stop_place - _AT_THE_LINE
