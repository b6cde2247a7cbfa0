"""The driver of a listed car without the system, who keeps to the right of way by sight."""

from __future__ import annotations

from math import inf

import shapely

from drivermpc_ros.messages import STANDING, Truth
from drivermpc_ros.road.route import Route
from drivermpc_ros.road.rules import derived_rules
from drivermpc_ros.sim.drivers.interface import Pedals, Seat, View
from drivermpc_ros.sim.drivers.person import Person

_BRAKING, _FIRMEST = 2.0, 4.5
"""m/s² at which the driver slows for the line, and beyond which it is too late to."""
_SHORT = 0.5
"""Metres before the stop line at which the bumper comes to rest."""
_PASSING = 3.0
"""Metres between two ways within which their cars could touch."""
_AT_ITS_LINE = 12.0
"""Metres. A car that stands within so many of its stop line waits its turn."""
_PATIENCE = 8.0
"""Seconds for which the driver waits for a car that has the right of way and stands."""


class Unadvised(Person):
    """With `ignores_advice` or `holds_when_blank`, the driver holds the start speed and looks at nothing."""

    def __init__(self, seat: Seat) -> None:
        super().__init__(seat)
        junction, own = seat.junction, seat.vehicle.route
        self._routes, self._rules = junction.routes, junction.rules
        if self._rules.kind == "unknown":
            self._rules = derived_rules(junction.routes.values(), "right_before_left", "")
        self._blind = seat.driver.ignores_advice or seat.driver.holds_when_blank
        self._meets = {
            name
            for name, route in junction.routes.items()
            if route.entry != own.entry and _inside(route).distance(_inside(own)) < _PASSING
        }
        self._place = junction.painted_line(own) - seat.vehicle.length / 2 - _SHORT
        self._arrived_at = inf
        self._stood_since: dict[int, float] = {}

    def drive(self, view: View) -> float | Pedals:
        if self._blind:
            return 0.0
        room = self._place - view.position
        if view.speed < STANDING and room < 2.0:
            self._arrived_at = min(self._arrived_at, view.time)
        self._stood_since = {
            other.vehicle: self._stood_since.get(other.vehicle, view.time)
            for other in view.vehicles
            if other.speed < STANDING
        }
        wish = min(
            max(0.7 * (self.eyes.easy_speed(view) - view.speed), -2.5), 1.7, self.eyes.keep_clear(view)
        )
        needed = view.speed**2 / (2 * max(room - 0.3 * view.speed, 0.1))
        must_halt = self.vehicle.route.origin in self._rules.stop_signs and self._arrived_at == inf
        can_stop = room > -_SHORT and (view.speed**2 < 2 * _FIRMEST * (room + _SHORT))
        if can_stop and (must_halt or any(self._waits_for(other, view) for other in view.vehicles)):
            wish = min(wish, -min(needed, 2 * _FIRMEST) if needed > _BRAKING else -1.0 if room < 0.5 else 0.7)
        return wish

    def _waits_for(self, other: Truth, view: View) -> bool:
        route, own = self._routes[other.route], self.vehicle.route
        if other.route not in self._meets or other.position > route.exit_line:
            return False
        to_go = route.stop_line - other.position - other.length / 2
        stood = view.time - self._stood_since.get(other.vehicle, view.time)
        if to_go < -_SHORT and (not stood or to_go < -_PASSING):
            return True
        if stood > _PATIENCE + self.traits["patience"]:
            return False
        if self._rules.kind == "all_way_stop":
            is_off = not stood and to_go < _AT_ITS_LINE and other.acceleration > 0
            return is_off or (0 < stood > view.time - self._arrived_at and to_go < _AT_ITS_LINE)
        if (route.name, own.name) in self._rules.yields:
            return other.speed**2 > 2 * _FIRMEST * max(to_go, 0.1)
        arrives = max(self._place - view.position, 0.0) / max(view.speed, 2.0)
        return to_go < max(_AT_ITS_LINE, (arrives + self.traits["critical_gap"]) * other.speed)


def _inside(route: Route) -> shapely.LineString:
    within = (route.positions >= route.stop_line) & (route.positions <= route.exit_line)
    return shapely.LineString(route.points[within])
