"""Where two vehicles' bodies can meet, from the areas that they sweep along their routes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import shapely

from drivermpc_ros.messages import Array
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.route import Route

END_CLEARANCE = 0.75
SIDE_CLEARANCE = 0.2
"""Each body is grown by these, in metres, at each end and at each side."""

FAR = 1e6
"""A position that binds nothing. It is finite, so that tables can be interpolated."""

_GRID = 0.25
_REACH = 20.0
"""Bodies are compared from this far before the stop line to this far along the exit."""

Size = tuple[float, float]
"""Length and width."""


@dataclass(frozen=True, eq=False)
class Conflict:
    """Own positions that are clear of another vehicle, by that vehicle's position.

    With the other at `other[i]`, a vehicle that goes second stays at or below `behind[i]`, and one that
    goes first at or above `ahead[i]`. Both allow for wherever the other has been or has yet to go, so
    neither ever falls. Beyond the tables' ends they hold their last values.

    `point` is the paper's collision point, as (own position, other's position), where the centre lines cross.
    """

    other: Array
    behind: Array
    ahead: Array
    point: tuple[float, float] | None
    same_entry: bool
    same_exit: bool
    begins: float
    """The first own position in conflict."""
    clears: float
    """The own position from which on the vehicle is out of the way, unless they share the exit."""
    enters: float
    """The other's first position in conflict."""
    ends: float
    """The other's position from which on it is out of the way; FAR if they share the exit."""

    @cached_property
    def opens(self) -> float:
        """The other's position from which on a vehicle that goes second may enter."""
        return float(self.other[np.argmax(self.behind > self.behind[0])])


@lru_cache(maxsize=4096)
def find_conflict(
    own: Route, own_size: Size, other: Route, other_size: Size, distance: float
) -> Conflict | None:
    """The conflict of two vehicles, or None if they cannot touch.

    Where the routes cross, the sum of both distances to the collision point also stays at `distance` or more.
    """
    same_entry, same_exit = own.entry == other.entry, own.exit == other.exit
    margin = _REACH + distance + own_size[0] + other_size[0]
    own_positions, _, own_tree = _bodies(own, own_size, margin)
    positions, bodies, _ = _bodies(other, other_size, margin)
    theirs, ours = own_tree.query(bodies, predicate="intersects")
    if len(theirs) == 0:
        return None
    first, last = np.full(len(positions), FAR), np.full(len(positions), -FAR)
    np.minimum.at(first, theirs, own_positions[ours] - _GRID)
    np.maximum.at(last, theirs, own_positions[ours] + _GRID)
    point = None if same_entry or same_exit else _crossing(own, other)
    if point is not None:
        room = distance - np.abs(positions - point[1])
        first = np.where(room > 0, np.minimum(first, point[0] - room), first)
        last = np.where(room > 0, np.maximum(last, point[0] + room), last)
    # Along a shared lane the bounds move with the other vehicle, which the far ends carry on. The outermost
    # samples are dropped, since own bodies were not sampled all round them.
    trim = int((own_size[0] + other_size[0] + _REACH / 2) / _GRID)
    positions, first, last = positions[trim:-trim], first[trim:-trim], last[trim:-trim]
    before, after = FAR / 10 * same_entry, FAR / 10 * same_exit
    positions = np.concatenate([[positions[0] - FAR / 10], positions, [positions[-1] + FAR / 10]])
    first = np.concatenate([[first[0] - before], first, [first[-1] + after]])
    last = np.concatenate([[last[0] - before], last, [last[-1] + after]])
    if not same_exit:  # Lanes that go on side by side are kept apart only at the junction.
        first[-3:] = FAR
    behind, ahead = np.minimum.accumulate(first[::-1])[::-1].copy(), np.maximum.accumulate(last)
    # A table is interpolated, so its jumps to FAR must lie a sample outside the conflict.
    if behind[-1] == FAR:
        clear = int(np.argmax(behind == FAR))
        behind[clear], ends = behind[clear - 1] + _GRID, float(positions[min(clear + 1, len(positions) - 1)])
    else:
        ends = FAR
    if ahead[0] == -FAR and (entered := int(np.argmax(ahead > -FAR))):
        ahead[entered - 1] = ahead[entered] - _GRID
    enters = float(positions[max(int(np.argmax(ahead > -FAR)), 1)])
    extents = float(behind[0]), float(ahead[-1]), enters, ends
    return Conflict(positions, behind, ahead, point, same_entry, same_exit, *extents)


@lru_cache(maxsize=1024)
def first_conflict(
    junction: Junction, route: Route, size: Size, largest: Size, distance: float = 0.0
) -> float:
    """The first position in conflict with any vehicle from another lane; without one, the junction's end."""
    others = (other for other in junction.routes.values() if other.entry != route.entry)
    conflicts = (find_conflict(route, size, other, largest, distance) for other in others)
    return min([route.exit_line, *(conflict.begins for conflict in conflicts if conflict)])


def hold_position(junction: Junction, route: Route, size: Size, largest: Size, distance: float) -> float:
    """Where a vehicle's centre waits: at the stop line, or further back if others sweep over that."""
    return min(route.stop_line - size[0] / 2, first_conflict(junction, route, size, largest, distance) - 0.5)


@lru_cache(maxsize=256)
def _bodies(route: Route, size: Size, margin: float) -> tuple[Array, Array, shapely.STRtree]:
    positions = np.arange(route.stop_line - margin, route.exit_line + margin, _GRID)
    x, y, heading = route.pose(positions)
    half = complex(size[0] / 2 + END_CLEARANCE, size[1] / 2 + SIDE_CLEARANCE)
    outline = np.array([half, -half.conjugate(), -half, half.conjugate()])
    corners = (x + 1j * y)[:, None] + np.exp(1j * heading)[:, None] * outline
    bodies = shapely.polygons(np.stack([corners.real, corners.imag], axis=-1))
    return positions, bodies, shapely.STRtree(bodies)


def _crossing(own: Route, other: Route) -> tuple[float, float] | None:
    """Where the centre lines cross, nearest to the junction's centre."""
    points = shapely.get_coordinates(shapely.LineString(own.points) & shapely.LineString(other.points))
    if len(points) == 0:
        return None
    x, y = points[np.argmin(np.hypot(*points.T))]
    return own.project(x, y)[0], other.project(x, y)[0]
