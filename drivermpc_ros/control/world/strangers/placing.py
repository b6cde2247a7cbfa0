"""From tracks to strangers: each road user once, on the routes that it may take."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from math import isnan, radians
from typing import NamedTuple

import numpy as np

from drivermpc_ros.config.body import CAR_LENGTH, CAR_WIDTH
from drivermpc_ros.control.road_user import RoadUser
from drivermpc_ros.control.world.strangers.motion import LARGEST, Body
from drivermpc_ros.control.world.strangers.tracks import Track
from drivermpc_ros.messages import LIKELY, ObjectKind
from drivermpc_ros.model.compiled import Cube, Indices, Matrix, kernel
from drivermpc_ros.road.conflicts import Size
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.route import Route

_SIZES = ((2.2, 0.9), (CAR_LENGTH, CAR_WIDTH), (7.0, 2.3), (12.0, 2.55), (19.0, 3.0), LARGEST)
"""A body is rounded up to one of these, since conflicts are worked out for each size."""
_COARSE = 0.15
"""Metres by which a size may pass one of those: a CAM rounds up, and conflicts keep more than this clear."""
_SAME = 2.5
"""Metres, beyond their doubts, within which two words are of one vehicle. Lanes are further apart."""
_MOST_DOUBT = 2.5
_NAMESAKE = 20.0
"""The same, for a CAM that has the id of a vehicle with the system."""
_ALIGNED, _WORSE_ALIGNED = radians(50), radians(25)
"""A heading fits a route within the first, unless it fits another better by the second."""
_BESIDE, _CUTTING, _FURTHER = 0.5, 1.5, 0.7
"""Metres by which a body may stick out of its lane, more of them in the junction, and by which it may lie
further from a route than from the nearest."""
_POSITION, _ASIDE, _TURNED = range(3)


class Known(NamedTuple):
    """A vehicle with the system, the own included. At `stamp` it was within `margin` of `position`."""

    id: int
    route: Route
    stamp: float
    position: float
    speed: float
    margin: float

    @classmethod
    def of(cls, user: RoadUser) -> Known:
        path = user.paths[0]
        margin = (path.bounds.front - path.bounds.rear) / 2
        return cls(user.id, path.route, user.stamp, path.position, path.speed, margin)


class Stranger(NamedTuple):
    """`places` holds its centre's position on each route that it may take. Off the road, it has none."""

    track: Track
    body: Body
    size: Size
    places: tuple[tuple[Route, float], ...]


def strangers_of(
    time: float, tracks: Sequence[Track], junction: Junction, known: Sequence[Known]
) -> list[Stranger]:
    """It marks the tracks that are twins, and notes the lane by which each has come."""
    if not tracks:
        return []
    _mark_twins(time, tracks, known)
    tracks, routes = [track for track in tracks if not track.is_twin], list(junction.routes.values())
    bodies = [track.body for track in tracks]
    poses = np.array([(body.centre.real, body.centre.imag, body.heading) for body in bodies]).reshape(-1, 3)
    fits = _project(poses, *_legs(junction))
    is_near = (fits[:, :, _ASIDE] < _roughly(bodies, routes)) & ~(fits[:, :, _TURNED] > _ALIGNED)
    found = []
    for track, body, fit, near in zip(tracks, bodies, fits, is_near, strict=True):
        candidates = [(routes[i], *fit[i].tolist()) for i in near.nonzero()[0].tolist()]
        is_vehicle = body.kind != ObjectKind.PEDESTRIAN and body.width <= LARGEST[1]
        found.append(Stranger(track, body, _rounded(body), _places(track, candidates) if is_vehicle else ()))
    return found


def _mark_twins(time: float, tracks: Sequence[Track], known: Sequence[Known]) -> None:
    """A plan says more than an object, and what is seen more than what is heard. Each explains one track."""
    points = np.array([track.body.at(time) for track in tracks])
    doubts = np.minimum([LIKELY * track.body.sigma for track in tracks], _MOST_DOUBT)
    heard, walks = np.array([(t.said.heard, t.body.kind == ObjectKind.PEDESTRIAN) for t in tracks]).T
    ids, is_twin = [track.said.id for track in tracks], np.zeros(len(tracks), bool)

    def explain(point: complex, gate: float | np.ndarray, among: np.ndarray) -> int | None:
        away = np.where(among & ~is_twin, np.abs(points - point), np.inf)
        away[away >= gate + doubts] = np.inf
        return nearest if away[nearest := int(away.argmin())] < np.inf else None

    sources = [source for source in (heard & ~walks, ~heard & ~walks) if source.any()]
    for each in known:
        point = each.route.point_at(each.position + each.speed * (time - each.stamp))
        gate: float | np.ndarray = _SAME + min(each.margin, _MOST_DOUBT)
        if each.id in ids:
            gate = np.where(heard & [number == each.id for number in ids], _NAMESAKE, gate)
        for source in sources:
            if (twin := explain(point, gate, source)) is not None:
                is_twin[twin], tracks[twin].equipped_at = True, tracks[twin].body.stamp
    is_twin |= [track.equipped_at == track.body.stamp for track in tracks]  # Its plans go on without it.
    taken = np.zeros(len(tracks), bool)
    for i in (heard & ~is_twin).nonzero()[0].tolist():
        if (seen := explain(points[i], _SAME + doubts[i], ~heard & ~taken & (walks == walks[i]))) is not None:
            is_lost = tracks[seen].body.stamp < tracks[i].body.stamp - 1.0
            is_twin[seen if is_lost else i] = taken[seen] = True
    for track, twin in zip(tracks, is_twin.tolist(), strict=True):
        track.is_twin = twin


def _roughly(bodies: Sequence[Body], routes: Sequence[Route]) -> Matrix:
    """The farthest that each body can lie beside each route and be on it."""
    doubts = np.array([LIKELY * body.sigma for body in bodies])
    return doubts[:, None] + [route.lane_width / 2 + _BESIDE + _CUTTING for route in routes]


def _places(track: Track, near: list[tuple[Route, float, float, float]]) -> tuple[tuple[Route, float], ...]:
    """Before the line, all the routes of its lane. After it, those that it has not turned away from."""
    body, fitting = track.body, []
    for route, position, aside, turned in near:
        play = max(route.lane_width - body.width, 1.0) / 2 + _BESIDE + LIKELY * body.sigma
        if aside <= play + _CUTTING * (route.stop_line < position < route.exit_line):
            fitting.append((route, position, aside, 0.0 if isnan(turned) else turned))
    if not fitting:
        return ()
    if all(position < route.stop_line for route, position, _, _ in fitting):
        track.entry = min(fitting, key=lambda fit: fit[2])[0].entry
    else:
        fitting = [fit for fit in fitting if fit[0].entry == track.entry] or fitting
    further = min(fit[2] for fit in fitting) + _FURTHER + body.sigma * (1 if isnan(body.heading) else 2)
    fitting = [fit for fit in fitting if fit[2] <= further]
    worse = min(fit[3] for fit in fitting) + _WORSE_ALIGNED
    places = [(route, position) for route, position, _, turned in fitting if turned <= worse]
    if all(position > route.exit_line + body.length for route, position in places):  # They are one lane now.
        places = list({route.exit: (route, position) for route, position in places}.values())
    return tuple(places)


def _rounded(body: Body) -> Size:
    for size in _SIZES:
        if body.length <= size[0] + _COARSE and body.width <= size[1] + _COARSE:
            return size
    return LARGEST


@lru_cache(maxsize=8)
def _legs(junction: Junction) -> tuple[Matrix, Indices]:
    """All routes' lines in a row, and where each begins."""
    lines = [route.line for route in junction.routes.values()]
    return np.ascontiguousarray(np.hstack(lines)), np.cumsum([0, *(line.shape[1] for line in lines)])


@kernel
def _project(poses: Matrix, lines: Matrix, starts: Indices) -> Cube:
    """For each pose and route: the nearest position, the distance from it, and the angle to the route."""
    fits = np.empty((len(poses), len(starts) - 1, 3))
    for n in range(len(poses)):
        for route in range(len(starts) - 1):
            least, nearest, position = np.inf, 0, 0.0
            for i in range(starts[route], starts[route + 1] - 1):
                leg, anchor = (
                    lines[0, i + 1] - lines[0, i],
                    i + (i == starts[route]),
                )  # The first is far away.
                east, north = (lines[1, i + 1] - lines[1, i]) / leg, (lines[2, i + 1] - lines[2, i]) / leg
                x, y = poses[n, 0] - lines[1, anchor], poses[n, 1] - lines[2, anchor]
                along = min(
                    max(x * east + y * north, lines[0, i] - lines[0, anchor]),
                    lines[0, i + 1] - lines[0, anchor],
                )
                squared = (x - along * east) ** 2 + (y - along * north) ** 2
                if squared < least:
                    least, nearest, position = squared, i, lines[0, anchor] + along
            heading = np.arctan2(
                lines[2, nearest + 1] - lines[2, nearest], lines[1, nearest + 1] - lines[1, nearest]
            )
            fits[n, route, _POSITION], fits[n, route, _ASIDE] = position, np.sqrt(least)
            fits[n, route, _TURNED] = abs((poses[n, 2] - heading + np.pi) % (2 * np.pi) - np.pi)
    return fits
