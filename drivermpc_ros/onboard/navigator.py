"""Which route a car is on, found from where it drives."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import asin, atan2, hypot, inf, isfinite, isnan, nan, pi, radians, remainder, tau
from typing import NamedTuple

from drivermpc_ros.config.car import CarFile
from drivermpc_ros.messages import MAX_POSITION_SIGMA, Health, Pose, State
from drivermpc_ros.onboard.trail import SLOW, STANDING, Trail
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.route import Route
from drivermpc_ros.road.vehicle import LEAVING_DISTANCE

_ALIGNED = radians(35)
"""A car that points further from a route than this, beyond the doubt of its heading, is not on it."""
_LOOSE = 1.75
"""A car stays on its route up to this many times the tolerances, unless another route fits."""
_SURE = 2
"""Poses in a row that must agree, since one may be a reflection."""
_GIVE_UP = 2.0
"""Seconds off its route after which a car has broken off the approach."""
_NEXT_LAP = 50.0
"""Metres by which a position must fall back to belong to the next lap."""
_BESIDE = 30.0
"""Metres from the centre within which a car on no route is not said to be away, unless it drives past."""
_PASSING = 10.0
"""Metres outside the junction's edge at which a car on no route drives past, as on a return road."""
_HEADING_IN = 100.0
"""Metres within which a car that heads for the junction is not away. On an arm, it is the approach."""
_ALONG = pi / 4
"""Radians. A car that is further off the way to the centre crosses an arm, and does not use it."""
_ON_AN_ARM = 15.0
"""Metres from a route within which a car may be on its road: in another lane, or badly placed."""


@dataclass(frozen=True)
class Course:
    """One crossing. `lap` counts them since the start, and stays when the route changes."""

    lap: int
    route: Route
    wrong_turn: bool = False


class _Fit(NamedTuple):
    """`misfit` is at most 1 for a car that is on the route."""

    misfit: float
    position: float
    route: Route


class Navigator:
    """Give it either poses or, from a source that knows only the distance, states.

    `car` may be replaced, for another turn. While `locked`, that waits for the next crossing.
    """

    def __init__(self, car: CarFile, junction: Junction) -> None:
        self.car, self._junction = car, junction
        self.course: Course | None = None
        self.locked = False
        self.stamp = -inf
        """Of the last usable pose or state."""
        self.pose: Pose | None = None
        """The last usable one."""
        self.fault = ""
        """Why the last pose was refused, in words. It is empty if that pose was taken."""
        self.is_away = False
        """Between crossings: it is known to be of no concern to the junction."""
        self.last_route = next(iter(junction.routes.values()))
        self.beyond = nan
        """Between crossings: its position on `last_route`, while it is still in that exit."""
        self._lanes: dict[str, list[Route]] = {}
        for route in junction.routes.values():
            self._lanes.setdefault(route.entry, []).append(route)
        ends = (
            route.point(end)
            for route in junction.routes.values()
            for end in (route.stop_line, route.exit_line)
        )
        self._edge = max(hypot(*end) for end in ends)
        self._trail = Trail()
        self._laps = self._agreeing = self._doubts = 0
        self._fitted_at = self._farthest = -inf

    def see(self, pose: Pose) -> State:
        """The pose as a state on the route. It is OFF_ROUTE between crossings, and STALE with a `fault`."""
        state = State(pose.stamp, nan, pose.speed, nan, nan, pose.speed_sigma, 0.0, Health.STALE)
        self.fault = _unusable(pose)
        if self.fault:
            return state
        self._trail.add(pose)
        if self._trail.fault:
            self.fault, self.is_away = self._trail.fault, False
            return replace(state, speed=nan)
        self.stamp, self.pose = pose.stamp, pose
        fit = self._keep(self.course, pose) if self.course else None
        if self.course is None:
            fit = self._search(pose)
        if fit is None:
            if self.course is None:
                self._place_away(pose)
            return replace(state, health=Health.OFF_ROUTE)
        self.fault = self._why_it_may_not_stand(pose)
        if self.fault:
            return replace(state, speed=nan)
        sigma = pose.sigma_along(fit.route.heading_at(fit.position))
        return replace(state, position=fit.position, position_sigma=sigma, health=Health.OK)

    def see_state(self, state: State, origin: str | None = None) -> None:
        """`origin` is the arm on which the position is measured; by default the car's `from`."""
        origin = origin or self.car.origin
        if origin is None or state.health != Health.OK or not isfinite(state.position):
            return
        self.stamp, position = state.stamp, state.position
        route = self._wanted(self._junction.routes_from(origin))
        if (course := self.course) is not None:
            if route.origin != course.route.origin or self._is_done(course.route, position):
                self.course = None
            elif not self.locked and position < route.stop_line:
                self._take(route)
        if self.course is None and -self.car.approach <= position < route.exit_line:
            self._begin(route)
        self._farthest = max(self._farthest, position)
        self.is_away = self.course is None
        self.beyond = position if position > self.last_route.exit_line else nan

    def put(self, time: float, route: Route | None) -> None:
        """For a car that is given its route, at each step. None takes it off the track."""
        self.stamp, self.is_away, self.beyond = time, route is None, nan
        if route is None:
            self.course = None
        elif self.course is None:
            self._begin(route)

    def _why_it_may_not_stand(self, pose: Pose) -> str:
        """The plan of a slow or reversing car tells the others that it stands."""
        if pose.speed < -STANDING:
            return f"its speed is {pose.speed:.1f} m/s, and a car that reverses is not guided"
        if pose.speed < SLOW and not self._trail.may_stand:
            return "its positions have not yet shown that it stands"
        return ""

    def _keep(self, course: Course, pose: Pose) -> _Fit | None:
        """The fit to the crossing's route, which may have to change, or end."""
        fit = _fit(course.route, pose)
        self._agreeing = self._agreeing + 1 if fit.misfit > 1 else 0
        if self._agreeing >= _SURE and (better := self._best(pose, course.route.origin)):
            has_turned = better.position > better.route.stop_line
            self._take(better.route, wrong_turn=has_turned and better.route.exit != course.route.exit)
            fit = better
        elif not self.locked and fit.position < fit.route.stop_line:
            self._take(route := self._wanted(self._lanes[fit.route.entry]))
            fit = fit._replace(route=route)
        if fit.misfit <= _LOOSE and not self._is_done(fit.route, fit.position):
            self._fitted_at, self._farthest = pose.stamp, max(self._farthest, fit.position)
            self._doubts = 0
            return fit
        self._doubts += 1
        is_through = fit.misfit <= _LOOSE and fit.position > fit.route.exit_line
        if is_through or abs(pose.stamp - self._fitted_at) > _GIVE_UP or self._approaches_anew(pose):
            self.course, self._agreeing = None, 0
        return None

    def _approaches_anew(self, pose: Pose) -> bool:
        """As after a long gap in the poses."""
        fit = self._best(pose) if self._doubts >= _SURE else None
        return fit is not None and fit.position < fit.route.stop_line - _BESIDE

    def _search(self, pose: Pose) -> _Fit | None:
        fit = self._best(pose)
        self._agreeing = self._agreeing + 1 if fit else 0
        if fit is None or self._agreeing < _SURE:
            return None
        self._begin(fit.route)
        self._fitted_at, self._farthest, self._agreeing = pose.stamp, fit.position, 0
        return fit

    def _best(self, pose: Pose, origin: str | None = None) -> _Fit | None:
        """Of the routes that have the junction still ahead, or of all from `origin`."""
        if origin is not None:
            routes = self._junction.routes_from(origin)
        elif hypot(pose.x, pose.y) > self._edge + _BESIDE:  # Out here the routes of a lane are all alike.
            routes = [self._wanted(lane) for lane in self._lanes.values()]
        else:
            routes = list(self._junction.routes.values())
        fits = [fit for route in routes if (fit := _fit(route, pose)).misfit <= 1]
        fits = [fit for fit in fits if origin or -self.car.approach <= fit.position < fit.route.exit_line]
        if not fits:
            return None
        best = min(fits, key=lambda fit: fit.misfit)
        alike = {fit.route: fit for fit in fits if fit.route.entry == best.route.entry}
        return alike.get(self._wanted(self._lanes[best.route.entry]), best)

    def _wanted(self, routes: list[Route]) -> Route:
        return chosen_route(routes, self.car, self._junction)

    def _is_done(self, route: Route, position: float) -> bool:
        return (
            not max(self._farthest, -self.car.approach) - _NEXT_LAP
            < position
            < route.exit_line + LEAVING_DISTANCE
        )

    def _begin(self, route: Route) -> None:
        self._laps += 1
        self.course, self.last_route = Course(self._laps, route), route
        self.locked, self.is_away, self._farthest, self._doubts = False, False, -inf, 0

    def _take(self, route: Route, wrong_turn: bool = False) -> None:
        assert self.course is not None
        if route is not self.course.route:
            self.course = Course(self.course.lap, route, wrong_turn or self.course.wrong_turn)
            self.last_route = route

    def _place_away(self, pose: Pose) -> None:
        fit, distance = _fit(self.last_route, pose), hypot(pose.x, pose.y)
        is_in_exit = fit.misfit <= _LOOSE and fit.position > fit.route.exit_line
        leaves = is_in_exit and not self._may_head(pose, fit.route.heading_at(fit.position) + pi, pi / 2)
        self.beyond = fit.position if leaves else nan
        near, inward = self._edge + _PASSING, atan2(-pose.y, -pose.x)
        comes = self._may_head(pose, inward, _ALONG) and self._is_on_an_arm(pose)
        if leaves or not (comes or self._may_head(pose, inward, asin(near / max(distance, near)))):
            self.is_away = leaves or distance > (near if abs(pose.speed) > SLOW else _BESIDE)
        elif self._agreeing and self._trail.is_confirmed:  # The next pose begins a crossing, without a lapse.
            self.is_away &= distance > _HEADING_IN
        else:
            self.is_away = distance > _HEADING_IN and not comes

    def _may_head(self, pose: Pose, direction: float, within: float) -> bool:
        """Until its positions bear out what it says, a car may be going anywhere."""
        turned = abs(remainder(self._trail.direction - direction, tau))
        return not self._trail.is_confirmed or (abs(pose.speed) > STANDING and not turned > within)

    def _is_on_an_arm(self, pose: Pose) -> bool:
        """The first metres of the approach do not count, so that a crossing begins without a lapse."""
        reach = self.car.approach - _ON_AN_ARM
        places = (route.project(pose.x, pose.y) for route in self._junction.routes.values())
        return hypot(pose.x, pose.y) <= self.car.approach and any(
            abs(position) <= reach and abs(beside) < _ON_AN_ARM for position, beside in places
        )


def chosen_route(routes: list[Route], car: CarFile, junction: Junction) -> Route:
    """The one to the car's `to`, else the one that goes its `turn`, else straight on, else the first."""
    exits = junction.aliases.get(car.to or "", (car.to,))
    return max(routes, key=lambda r: (r.destination in exits, r.turn == car.turn, r.turn == "straight"))


def _unusable(pose: Pose) -> str:
    if not isfinite(pose.x + pose.y + pose.speed):
        return "its position or speed is not known"
    if not pose.sigma <= MAX_POSITION_SIGMA:
        return f"its position is in doubt by {pose.sigma:.1f} m, and {MAX_POSITION_SIGMA:g} m is the most"
    return ""


def _fit(route: Route, pose: Pose) -> _Fit:
    position, beside = route.project(pose.x, pose.y)
    if isnan(pose.heading):  # Only the lane tells the direction then, so the car must surely be in it.
        return _Fit((abs(beside) + 2 * pose.sigma) / (route.lane_width / 2), position, route)
    misfit = abs(beside) / (route.lane_width / 2 + 2 * pose.sigma)
    if misfit <= _LOOSE:
        turned = abs(remainder(pose.heading - route.heading_at(position), tau))
        misfit = max(misfit, turned / min(_ALIGNED + 2 * pose.heading_sigma, 2 * _ALIGNED))
    return _Fit(misfit, position, route)
