"""The lanes of a map's junction, each as a line that leads away from it.

Points are complex numbers, with the junction's centre at zero. A lane follows the map along its road, and
runs straight on where the road ends or its lanes merge. Far out it bends onto a ray from the centre, so
that made-up stretches never meet: vehicles are coordinated at the junction only.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray
from shapely import LineString

from drivermpc_ros.errors import InputError
from drivermpc_ros.road.maps.network import drivable, inner_shape, neighbours

Line = NDArray[np.complex128]

REACH = 500.0
"""How far a lane is followed, unless it comes too near another."""
_SHORT_REACH = 60.0
_LEAST_REACH = 8.0
_SPACING = 0.3
"""Shapes are rounded to centimetres, so a shorter segment has no reliable direction."""
_NARROWEST = 2.0
_CHORD = 5.0
_ROUNDING = 5.0
"""Metres over which a kink is spread. One of 25° then keeps two buses apart, and moves the lane by 0.9 m."""


def as_line(points: Iterable[tuple[float, float]], centre: complex) -> Line:
    return np.array([complex(x, y) - centre for x, y in points], dtype=complex)


def thinned(line: Line) -> Line:
    """Without points that nearly repeat the one before."""
    kept = list(line[:1])
    for point in line[1:]:
        if abs(point - kept[-1]) >= _SPACING:
            kept.append(point)
    return np.array(kept)


def point_at(line: Line, distance: float) -> complex:
    return complex(np.interp(distance, _along(line), line))


def arm_lines(network: Any, node: Any, lanes: list[Any]) -> dict[Any, Line]:
    """The line of each lane that enters or leaves `node`."""
    mapped: dict[Any, Line] = {}
    first_edges: dict[Any, Line] = {}
    for edge in dict.fromkeys(lane.getEdge() for lane in lanes):
        own = [lane for lane in lanes if lane.getEdge() is edge]
        mapped |= _followed(network, node, own, REACH)
        first_edges |= _followed(network, node, own, 0.0)
    reach = dict.fromkeys(lanes, REACH)
    lines = {lane: _extended(mapped[lane], REACH) for lane in lanes}
    while pair := _too_near(lines):
        shorter, longer = sorted(reach[lane] for lane in pair)
        cut = shorter if shorter < longer else 0.7 * shorter
        if cut < _LEAST_REACH:
            names = " and ".join(repr(lane.getID()) for lane in pair)
            raise InputError(
                f"the lanes {names} overlap outside the junction, where vehicles are not kept apart"
            )
        for lane in pair:
            reach[lane] = cut
            if cut < _SHORT_REACH and lane in first_edges:  # Straight on is better than so early a bend.
                reach[lane], mapped[lane] = REACH, first_edges.pop(lane)
            lines[lane] = _extended(mapped[lane], reach[lane])
    return lines


def _along(line: Line) -> NDArray[np.float64]:
    return np.concatenate([[0.0], np.cumsum(np.abs(np.diff(line)))])


def _followed(network: Any, node: Any, lanes: list[Any], reach: float) -> dict[Any, Line]:
    """The lanes of one edge, along the road for as long as each has a lane of its own to go on in."""
    edge, centre = lanes[0].getEdge(), complex(*node.getCoord())
    inbound = edge.getToNode() is node
    order = -1 if inbound else 1
    points = [list(lane.getShape()[::order]) for lane in lanes]
    current, visited, length = lanes, {node}, edge.getLength()
    while length < reach:
        far = current[0].getEdge().getFromNode() if inbound else current[0].getEdge().getToNode()
        links = [_onward(lane, far, inbound) for lane in current]
        current = [link.getFromLane() if inbound else link.getToLane() for link in links if link]
        if far in visited or len(set(current)) < len(lanes) or len({lane.getEdge() for lane in current}) > 1:
            break
        for shape, link, lane in zip(points, links, current, strict=True):
            shape += [*inner_shape(network, link)[::order], *lane.getShape()[::order]]
        visited.add(far)
        length += current[0].getLength()
    ends = as_line([edge.getFromNode().getCoord(), edge.getToNode().getCoord()][::order], centre)
    lines = {}
    for lane, shape in zip(lanes, points, strict=True):
        line = as_line(shape, centre)
        if not len(line) or not np.all(np.abs(line) < 1e7):
            raise InputError(f"the lane {lane.getID()!r} has no valid shape")
        line = thinned(line)
        if _along(line)[-1] < _NARROWEST:  # What the junction left of a very short edge points anywhere.
            line = np.array([line[0], line[0] + _CHORD * np.exp(1j * np.angle(ends[1] - ends[0]))])
        lines[lane] = _rounded(line)
    return lines


def _rounded(line: Line) -> Line:
    """A map draws a bend as a kink, at which a long body would swing into the next lane. The ends stay."""
    along = _along(line)
    positions = np.linspace(0.0, along[-1], int(along[-1]) + 2)
    sigma = np.minimum(np.minimum(positions, along[-1] - positions) / 3, _ROUNDING)
    spread = np.linspace(-3.0, 3.0, 31)
    weights = np.exp(-(spread**2) / 2)
    points = np.interp(positions[:, None] + np.outer(sigma, spread), along, line) @ (weights / weights.sum())
    kept = np.array(LineString(np.column_stack([points.real, points.imag])).simplify(0.01).coords)
    return np.asarray(kept[:, 0] + 1j * kept[:, 1])


def _onward(lane: Any, node: Any, inbound: bool) -> Any:
    """The connection by which a lane's road goes on through `node`, if it does."""
    links = drivable(lane.getIncomingConnections() if inbound else lane.getOutgoing())
    onward = "s" if len(neighbours(node)) > 2 else "sLR"
    links = [link for link in links if link.getDirection() in onward]
    return min(links, key=lambda c: abs(c.getFromLane().getIndex() - c.getToLane().getIndex()), default=None)


def _extended(line: Line, reach: float) -> Line:
    """The first `reach` metres, straight on where the line is shorter, and then a bend onto a ray."""
    along = _along(line)
    length = min(reach, along[-1])
    end = point_at(line, length)
    heading = np.exp(1j * np.angle(end - point_at(line, max(length - _CHORD, 0.0))))
    points = [*line[along < length], end, end + (reach - length) * heading]
    turn, step = 0.05, max(reach / 40, 2 * _SPACING)
    while abs(error := np.angle(points[-1] / heading)) > turn:
        heading *= np.exp(1j * np.copysign(turn, error))
        points.append(points[-1] + step * heading)
    return thinned(np.array([*points, points[-1] * (1 + (REACH - reach + 10.0) / abs(points[-1]))]))


def _too_near(lines: dict[Any, Line]) -> tuple[Any, Any] | None:
    """Two lanes that come markedly nearer than both their width and their distance at the junction."""
    shapes = {}
    for lane, line in lines.items():
        onward = np.append(line, line[-1] * (1 + 2 * REACH / abs(line[-1])))
        shapes[lane] = LineString(np.column_stack([onward.real, onward.imag]))
    for a, b in combinations(lines, 2):
        apart = min(abs(lines[a][0] - lines[b][0]), (a.getWidth() + b.getWidth()) / 2)
        if shapes[a].distance(shapes[b]) < max(0.85 * apart, _NARROWEST):
            return a, b
    return None
