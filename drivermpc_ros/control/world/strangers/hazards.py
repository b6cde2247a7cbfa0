"""People on foot, and whatever else is on no route. Each counts as a leader that stands in the own lane."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf, isnan
from typing import NamedTuple

import numpy as np

from drivermpc_ros.control.guard.envelope import reach
from drivermpc_ros.control.guard.geometry import exactly
from drivermpc_ros.control.guard.give_way import time_to_pass
from drivermpc_ros.control.guard.guard import own_bounds
from drivermpc_ros.control.own import Own
from drivermpc_ros.control.road_user import Encounter, Path, Right, RoadUser
from drivermpc_ros.control.steps import Ego
from drivermpc_ros.control.world.meetings import Meetings
from drivermpc_ros.control.world.strangers.likely import POINTS, STEP
from drivermpc_ros.control.world.strangers.motion import Body
from drivermpc_ros.control.world.strangers.placing import Stranger
from drivermpc_ros.control.world.strangers.tracks import SLOW_ENOUGH
from drivermpc_ros.messages import LIKELY, ObjectKind
from drivermpc_ros.road.crosswalks import Crosswalk
from drivermpc_ros.road.route import Route

_SIZE = 0.5, 0.5
_GRID, _AHEAD = 0.5, 160.0
"""Metres between two points of the own path that are looked at, and how far ahead."""
_BESIDE = 0.4
"""Metres that are kept beside the own body. With more, one who walks along the kerb would stop the car."""
_SWING = 0.1
"""Metres more for each metre by which the own vehicle is longer than a car, since it swings out in a turn."""
_KEEPS_ON, _MAY_TURN = 8.0, 3.0
"""Seconds for which an object is taken to go on as now. The second is for a pedestrian, who may turn."""
_SPARE = 1.5
"""Seconds between the own vehicle and an object, below which the two are set to meet."""
_IN_TIME = 2.5
"""Seconds before the guard would warn, from which a hazard is noticed late."""
_UNHURRIED, _GENTLY = 3.0, 2.0
"""The seconds and the m/s² of a stop. Nearer than that, only one that is set to be met stops the car."""
_KERB = 1.5
"""Metres of pavement at each end of a crosswalk, on which one who stands or comes is waiting to cross."""
_COMING, _NEARING = 6.0, 10.0
"""The same for one who walks straight at it, and for one who comes from elsewhere and slows the vehicle."""
_WALKING = 1.2
_TIMES = STEP * np.arange(POINTS)


class Passage(NamedTuple):
    """The own route passes a crosswalk at `position`, and `along` metres from the crosswalk's start."""

    crosswalk: Crosswalk
    position: float
    along: float


def passages(route: Route, crosswalks: Sequence[Crosswalk]) -> list[Passage]:
    positions, found = np.arange(route.stop_line - 60.0, route.exit_line + 60.0, _GRID), []
    x, y = route.point(positions)
    for crosswalk in crosswalks:
        local = np.array([crosswalk.local(point) for point in (x + 1j * y).tolist()])
        on = (
            (local.real >= 0) & (local.real <= crosswalk.length) & (np.abs(local.imag) <= crosswalk.width / 2)
        )
        if on.any():
            found.append(Passage(crosswalk, float(positions[on].mean()), float(local.real[on].mean())))
    return found


class Hazards:
    """Remembers whom the vehicle is letting across, and whether it could wait for each before its line."""

    def __init__(self, own: Own, meetings: Meetings) -> None:
        self._own, self._meetings, vehicle = own, meetings, own.vehicle
        self.passages = passages(vehicle.route, own.junction.crosswalks)
        self._half_width = vehicle.width / 2 + _BESIDE + _SWING * max(vehicle.length - 5.0, 0.0)
        self._let_across: dict[int, bool] = {}

    def encounters(self, ego: Ego, strangers: Sequence[Stranger], claimed: bool) -> list[Encounter]:
        own, before, self._let_across = self._own, self._let_across, {}
        if not (loose := [stranger for stranger in strangers if not stranger.places]):
            return []
        front = ego.state.position + own.vehicle.length / 2
        positions = front + self._half_width + np.arange(0.0, _AHEAD, _GRID)
        comes, goes = self._stays(ego.time, [stranger.body for stranger in loose], positions)
        is_touched, found = (comes.min(axis=1) < inf).tolist(), []
        soon = reach(own.envelope, own_bounds(ego.state), ego.state.stamp) + _IN_TIME * ego.speed
        stops_at = ego.state.position + ego.speed * (_UNHURRIED + ego.speed / (2 * _GENTLY))
        for stranger, touches, come, go in zip(loose, is_touched, comes, goes, strict=True):
            body = stranger.body
            stays, is_met = self._on_crosswalks(body, front, stranger.track.id in before), False
            if touches:
                on, come, go = positions[come < inf], come[come < inf], go[come < inf]
                leaves = time_to_pass(
                    own, ego.state.position, ego.speed, on.item(-1) + own.vehicle.length / 2
                )
                if come.min() < leaves + _SPARE:
                    stays.append((on.item(0) + self._half_width, go.max()))
                    is_met = go.max() > (on.item(0) - front) / max(ego.speed, 0.1) - _SPARE
            if not stays:
                continue
            place, until = min(place for place, _ in stays), max(until for _, until in stays)
            limit = place - own.vehicle.length / 2 - 1.0
            is_in_time = soon < (limit if claimed else min(limit, own.line)) or ego.speed < SLOW_ENOUGH
            if is_met or is_in_time or stops_at < limit or stranger.track.id in before:
                holds = self._let_across[stranger.track.id] = is_in_time or before.get(
                    stranger.track.id, False
                )
                found.append(self._encounter(ego.time, stranger, place, until, holds))
        return found

    def approached(self, strangers: Sequence[Stranger]) -> list[Passage]:
        """Those to whose ends a pedestrian is coming, who may turn onto them."""
        walkers = [s.body for s in strangers if s.body.kind == ObjectKind.PEDESTRIAN and s.body.velocity]
        return [
            passage
            for passage in self.passages
            if any(
                abs(way := end - body.centre) < _NEARING and (body.velocity / (way or 1)).real > 0
                for end in (passage.crosswalk.at(0.0), passage.crosswalk.at(passage.crosswalk.length))
                for body in walkers
            )
        ]

    def _stays(
        self, time: float, bodies: Sequence[Body], positions: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each body and point of the own path, in how many seconds it comes there, and goes again."""
        x, y = self._own.vehicle.route.point(positions)
        centre = np.array([body.at(min(time, body.stamp + _MAY_TURN)) for body in bodies])[:, None]
        rows = [self._outline(time, body) for body in bodies]
        heading, speed, half_length, half_width, keeps_on = np.array(rows).T[:, :, None]
        local = (x + 1j * y - centre) * np.exp(-1j * heading)
        comes, goes = (local.real - half_length) / speed, (local.real + half_length) / speed
        return np.where(
            (np.abs(local.imag) <= half_width) & (goes > 0) & (comes <= keeps_on), comes, inf
        ), goes

    def _outline(self, time: float, body: Body) -> tuple[float, ...]:
        """One that has not been heard of for a while may have stopped on its way."""
        grown = self._half_width + min(LIKELY * body.sigma, body.sigma + 1.0) / 2
        keeps_on = _MAY_TURN if body.kind == ObjectKind.PEDESTRIAN else _KEEPS_ON
        if isnan(body.heading):
            radius = max(body.length, body.width) / 2 + grown
            return 0.0, 1e-9, radius, radius, keeps_on
        speed = body.speed if body.speed >= SLOW_ENOUGH else 1e-9
        lost = speed * min(max(time - body.stamp - STEP, 0.0), _MAY_TURN)
        return body.heading, speed, body.length / 2 + grown + lost, body.width / 2 + grown, keeps_on

    def _on_crosswalks(self, body: Body, front: float, is_awaited: bool) -> list[tuple[float, float]]:
        """Where those begin that it is on or at, and in how many seconds it will have passed the own path."""
        found = []
        for crosswalk, position, along in self.passages if body.kind != ObjectKind.CAR else ():
            point, begins = crosswalk.local(body.centre), position - crosswalk.width / 2
            away = max(-point.real, point.real - crosswalk.length)
            if not (away <= _COMING and abs(point.imag) <= crosswalk.width / 2 + _BESIDE and front < begins):
                continue
            velocity = (
                crosswalk.local(body.centre + body.velocity) - point if body.speed >= SLOW_ENOUGH else 0j
            )
            if away > _KERB:
                passes_by = abs(velocity.real) <= 3 * abs(velocity.imag)
            else:
                leaves = velocity.imag * point.imag > 0 and abs(velocity.imag) > abs(velocity.real)
                passes_by = away > 0 and leaves and not is_awaited
            has_crossed = velocity.real * (point.real - along) > 0 and abs(velocity.real) > abs(velocity.imag)
            if not (passes_by or has_crossed):
                way = abs(point.real - along) + self._half_width + body.length / 2
                found.append((begins, way / max(abs(velocity.real), _WALKING)))
        return found

    def _encounter(
        self, time: float, stranger: Stranger, place: float, until: float, holds: bool
    ) -> Encounter:
        """One that `holds` the vehicle before its line counts as having claimed."""
        own, route, number = self._own, self._own.vehicle.route, stranger.track.id
        meeting, bounds = self._meetings[route, _SIZE], exactly(time, place, 0.0, 0.0)
        assert meeting is not None
        centre = place + 2 * own.top_speed * np.maximum(_TIMES - min(until, _TIMES[-1]) - STEP, 0.0)
        path = Path(
            route, place, 0.0, bounds, centre.astype(np.float32), np.zeros(POINTS, np.float32), STEP, 0.0
        )
        user = RoadUser(number, time, _SIZE, (path,), stops=True, stands=True, kind=stranger.body.kind)
        met = user, path, Right.HAZARD, (own.others, bounds), (meeting.bodies, meeting.bodies), own.line
        return Encounter.with_stranger(*met, claimed=holds, leads=True)
