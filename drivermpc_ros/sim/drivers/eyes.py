"""What an emulated person makes of the road, by rules of thumb. It uses none of the controller's geometry."""

from __future__ import annotations

from math import copysign, hypot, inf, remainder, sin, sqrt, tau

from drivermpc_ros.messages import Truth
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.lanes import lead
from drivermpc_ros.road.vehicle import Vehicle
from drivermpc_ros.sim.drivers.interface import View

_SET_BACK = 2.0
"""Metres between the bumper and the stop line, for a driver who is told no place to stop."""
_BUMPER_GAP = 2.2
_COMFORTABLE = 2.6
_ALLOWANCE = 0.8
"""Seconds that a follower allows for their own reaction."""
_CORNERING = 2.4
_NEAR = 30.0
"""A car this close to its stop line, in metres, may be about to go."""
_STAYING = 8.0
"""Unless it has stood for this many seconds."""
_ABOUT_TO = 3.0
"""Seconds within which a pedestrian is about to step in."""


def gap_to_walker(own: Vehicle, view: View) -> float:
    """From the bumper to the nearest pedestrian who is in the own path, or is about to walk into it."""
    gap = inf
    for walker in view.walkers:
        position, aside = own.route.project(walker.x, walker.y)
        towards = -copysign(1.0, aside) * walker.speed * sin(walker.heading - own.route.heading_at(position))
        ahead = position - view.position - own.length / 2
        if ahead > 0 and abs(aside) < own.width / 2 + 0.7 + _ABOUT_TO * max(towards, 0.0):
            gap = min(gap, ahead)
    return gap


def _safe_acceleration(speed: float, gap: float, leader: float) -> float:
    lost = _COMFORTABLE * _ALLOWANCE
    safe = sqrt(lost**2 + leader**2 + 2 * _COMFORTABLE * max(gap, 0.0)) - lost
    return (safe - speed) / 0.6 - (0.5 if gap <= 0.0 else 0.0)


class Eyes:
    def __init__(self, vehicle: Vehicle, junction: Junction, critical_gap: float) -> None:
        self._own, self._routes = vehicle, junction.routes
        self._critical_gap = critical_gap + 0.3 * max(vehicle.length - 5.0, 0.0)
        self._moved_at: dict[int, float] = {}
        self.own_line = vehicle.route.stop_line - vehicle.length / 2 - _SET_BACK

    def keep_clear(self, view: View) -> float:
        """The highest acceleration that leaves room to stop behind the car ahead, as in Gipps's model."""
        own, most = self._own, inf
        if (gap := gap_to_walker(own, view)) < inf:
            most = _safe_acceleration(view.speed, gap - _BUMPER_GAP, 0.0)
        for other in view.vehicles:
            route = self._routes[other.route]
            parted = route.exit != own.route.exit and other.position > route.exit_line + other.length / 2
            ahead = lead(own.route, view.position, route, other.position, merging=12.0)
            lets_pass = other.waiting and route.entry != own.route.entry
            if other.vehicle != own.id and ahead > 0 and not (parted or lets_pass):
                gap = ahead - (own.length + other.length) / 2 - _BUMPER_GAP
                most = min(most, _safe_acceleration(view.speed, gap, other.speed))
        return most

    def easy_speed(self, view: View) -> float:
        """The set speed, or less for the bend that lies two seconds ahead."""
        reach = max(2.0 * view.speed, 8.0)
        here, there = self._own.route.heading([view.position, view.position + reach])
        curvature = abs(remainder(there - here, tau)) / min(reach, 15.0)
        return min(self._own.set_speed, sqrt(_CORNERING / max(curvature, 1e-6)))

    def has_gap(self, view: View) -> bool:
        """No car from another lane is in the junction or about to be. The lowest id that waits goes."""
        own, free = self._own, True
        for other in view.vehicles:
            route = self._routes[other.route]
            if other.speed > 0.2 or other.waiting or other.vehicle not in self._moved_at:
                self._moved_at[other.vehicle] = view.time
            if route.entry == own.route.entry or other.position > route.exit_line + other.length / 2:
                continue
            if other.waiting:
                free &= other.vehicle > own.id
                continue
            to_go = route.stop_line - other.position - other.length / 2
            stays = view.time - self._moved_at[other.vehicle] > _STAYING
            comes = to_go < max(_NEAR, self._critical_gap * (other.speed + 1.0))
            free &= to_go >= 0 and (stays or not comes or self._is_queued(other, view))
        return free

    def sees_crossing_car(self, view: View, within: float) -> bool:
        """A car from the side moves within that many metres of the own one."""
        own = self._own.route
        x, y = own.point(view.position)
        for other in view.vehicles:
            route = self._routes[other.route]
            turned = abs(remainder(route.approach_heading - own.approach_heading, tau / 2))
            if turned > tau / 8 and other.speed > 3.0 and other.position < 0:
                there = route.point(other.position)
                if hypot(there[0] - x, there[1] - y) < within:
                    return True
        return False

    def _is_queued(self, car: Truth, view: View) -> bool:
        entry = self._routes[car.route].entry
        return any(
            other.waiting and other.position > car.position and self._routes[other.route].entry == entry
            for other in view.vehicles
        )
