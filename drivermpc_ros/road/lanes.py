"""Which of two vehicles is ahead, where their routes share a lane."""

from __future__ import annotations

from drivermpc_ros.road.route import Route


def lead(route: Route, position: float, other: Route, other_position: float, merging: float = 0.0) -> float:
    """Metres by which the other vehicle's centre is ahead; negative if it is behind, 0 without a shared lane.

    Routes that leave one lane are compared from their stop lines. Routes that merge are compared from the
    start of their exit, once either vehicle is within `merging` metres of it.
    """
    if route.entry == other.entry:
        return (other_position - other.stop_line) - (position - route.stop_line)
    own, theirs = position - route.exit_line, other_position - other.exit_line
    return theirs - own if route.exit == other.exit and max(own, theirs) > -merging else 0.0
