"""Where two vehicles' bodies can meet, from the areas that they sweep along their routes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import shapely

from drivermpc_ros.messages import Array
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.route import Route
from drivermpc_ros.road.sweep import GRID, sweep, touched

END_CLEARANCE = 0.75
SIDE_CLEARANCE = 0.2
"""Each body is grown by these, in metres, at each end and at each side."""

FAR = 1e6
"""A position that binds nothing. It is finite, so that tables can be interpolated."""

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
    """

    table: Array
    """The next three as rows, which is how kernels take them."""
    other: Array
    behind: Array
    ahead: Array
    routes: tuple[Route, Route]
    """The own and the other's."""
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
    def point(self) -> tuple[float, float] | None:
        """The paper's collision point, as (own position, other's position), where the centre lines cross."""
        return _crossing(*self.routes)

    @cached_property
    def opens(self) -> float:
        """The other's position from which on a vehicle that goes second may enter."""
        return float(self.other[np.argmax(self.behind > self.behind[0])])

    @cached_property
    def own_stretch(self) -> tuple[float, float]:
        """Where the vehicle keeps the other out. At a merge, that ends once the other could follow it."""
        merged = float(np.interp(self.enters, self.other, self.ahead))
        return self.begins, merged if self.same_exit else self.clears

    @property
    def other_stretch(self) -> tuple[float, float]:
        return self.enters, self.opens if self.same_exit else self.ends


@lru_cache(maxsize=4096)
def find_conflict(
    own: Route, own_size: Size, other: Route, other_size: Size, distance: float
) -> Conflict | None:
    """The conflict of two vehicles, or None if they cannot touch.

    Where the routes cross, the sum of both distances to the collision point also stays at `distance` or more.
    """
    same_entry, same_exit = own.entry == other.entry, own.exit == other.exit
    positions, first, last = _bounds(own, own_size, other, other_size, distance)
    if not len(positions):
        return None
    # Along a shared lane the bounds move with the other vehicle, which the far ends carry on.
    before, after = FAR / 10 * same_entry, FAR / 10 * same_exit
    positions[0], first[0], last[0] = positions[1] - FAR / 10, first[1] - before, last[1] - before
    positions[-1], first[-1], last[-1] = positions[-2] + FAR / 10, first[-2] + after, last[-2] + after
    if not same_exit:  # Lanes that go on side by side are kept apart only at the junction.
        first[-3:] = FAR
    behind, ahead = np.minimum.accumulate(first[::-1])[::-1], np.maximum.accumulate(last)
    # A table is interpolated, so its jumps to FAR must lie a sample outside the conflict.
    if behind[-1] == FAR:
        clear = int(behind.searchsorted(FAR))
        behind[clear], ends = behind[clear - 1] + GRID, float(positions[min(clear + 1, len(positions) - 1)])
    else:
        ends = FAR
    if ahead[0] == -FAR and (entered := int((ahead > -FAR).argmax())):
        ahead[entered - 1] = ahead[entered] - GRID
    enters = float(positions[max(int((ahead > -FAR).argmax()), 1)])
    extents = float(behind[0]), float(ahead[-1]), enters, ends
    table = np.array([positions, behind, ahead])
    return Conflict(table, table[0], table[1], table[2], (own, other), same_entry, same_exit, *extents)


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
    swept = first_conflict(junction, route, size, largest, distance) - 0.5
    return min(junction.painted_line(route) - size[0] / 2, swept)


def _bounds(
    own: Route, own_size: Size, other: Route, other_size: Size, distance: float
) -> tuple[Array, Array, Array]:
    """The other's positions, and the own ones just before and after those in conflict with each.

    They are empty if the bodies never touch. The first and last entries are spare.
    """
    margin = _REACH + distance + own_size[0] + other_size[0]
    own_positions, own_bodies = _bodies(own, own_size, margin)
    positions, bodies = _bodies(other, other_size, margin)
    found = touched(own_bodies, own_positions, bodies, len(positions), FAR)
    first, last = found[0], found[1]
    # The outermost samples are dropped, since own bodies were not sampled all round them.
    trim = int((own_size[0] + other_size[0] + _REACH / 2) / GRID) - 1
    if first[trim + 1 : -trim - 1].min() == FAR:
        return positions[:0], first[:0], last[:0]
    if distance > 0 and (point := _crossing(own, other)) is not None:
        near = slice(positions.searchsorted(point[1] - distance), positions.searchsorted(point[1] + distance))
        room = distance - np.abs(positions[near] - point[1])
        np.minimum(first[near], point[0] - room, out=first[near], where=room > 0)
        np.maximum(last[near], point[0] + room, out=last[near], where=room > 0)
    return positions[trim:-trim], first[trim:-trim], last[trim:-trim]


def _bodies(route: Route, size: Size, margin: float) -> tuple[Array, Array]:
    positions = np.arange(route.stop_line - margin, route.exit_line + margin, GRID)
    return positions, sweep(route.line, positions, size[0] / 2 + END_CLEARANCE, size[1] / 2 + SIDE_CLEARANCE)


@lru_cache(maxsize=4096)
def _crossing(own: Route, other: Route) -> tuple[float, float] | None:
    """Where the centre lines cross, nearest to the junction's centre. Routes that share a lane do not."""
    if own.entry == other.entry or own.exit == other.exit:
        return None
    points = shapely.get_coordinates(shapely.linestrings(own.points) & shapely.linestrings(other.points))
    if len(points) == 0:
        return None
    x, y = points[np.argmin(np.hypot(*points.T))]
    return own.project(x, y)[0], other.project(x, y)[0]
