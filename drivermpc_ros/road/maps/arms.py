"""The lanes of a map's junction, each as a line that leads away from it.

A lane follows the map along its road, and runs straight on where the road ends or its lanes merge. Far out
it bends onto a ray from the centre, so that made-up stretches never meet: vehicles are coordinated at the
junction only. For the same reason the junction reaches as far as the lanes that meet in it run together.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np

from drivermpc_ros.errors import InputError
from drivermpc_ros.road.maps.lines import (
    CHORD,
    SPACING,
    Line,
    along,
    as_line,
    as_shape,
    heading_at,
    point_at,
    rounded,
    stretch,
    thinned,
)
from drivermpc_ros.road.maps.network import drivable, inner_shape, neighbours

REACH = 500.0
"""How far a lane is followed, unless it comes too near another."""
SHORTEST_WAY = 5.0
"""Lanes that end nearer to each other than this each give half as much to the way between them."""
_SHORT_REACH = 60.0
_LEAST_REACH = 8.0
_NARROWEST = 2.0
_APART = 0.85
"""Lanes are apart at this share of their width."""
_PARALLEL, _SAME_ROAD = 0.0004, 0.3
"""Radians between the headings of lanes."""
_SETBACKS = np.arange(0.0, 60.5, 0.5).tolist()
LARGEST_JUNCTION = 1000.0
"""In metres. No lane of a valid map starts this far from its junction, nor is a way through one this long."""
_LONGEST_LANE, _FARTHEST = 5000.0, 1e7
_MOST_LANES = 100


@dataclass(frozen=True)
class Arm:
    """A lane from the junction's edge outward. Its `mouth` leads there from where the map starts the lane."""

    line: Line
    mouth: Line


@dataclass(frozen=True)
class _BareLane:
    """It answers as a lane of sumolib does."""

    name: str

    def getID(self) -> str:  # noqa: N802
        return self.name

    def getWidth(self) -> float:  # noqa: N802
        return _NARROWEST


def arms_of(network: Any, node: Any, ways: list[Any]) -> dict[Any, Arm]:
    """The arm of each lane by which `ways` enter or leave `node`."""
    lanes = list(dict.fromkeys([way.getFromLane() for way in ways] + [way.getToLane() for way in ways]))
    if len(lanes) > _MOST_LANES:
        raise InputError(f"{len(lanes)} lanes meet here, more than the limit of {_MOST_LANES}")
    mapped: dict[Any, Line] = {}
    first_edges: dict[Any, Line] = {}
    for edge in dict.fromkeys(lane.getEdge() for lane in lanes):
        own = [lane for lane in lanes if lane.getEdge() is edge]
        mapped |= _followed(network, node, own, REACH)
        first_edges |= _followed(network, node, own, 0.0)
    # Each attempt gives up more of the map: it makes the junction larger, and then follows no road beyond it.
    refusals = []
    for lines, fallback in ((mapped, first_edges), (_side_by_side(first_edges), {})):
        for clear in (_LEAST_REACH, _SHORT_REACH):
            try:
                return _kept_apart(dict(lines), dict(fallback), _setbacks(lines, ways, clear))
            except InputError as refusal:
                refusals.append(refusal)
    raise refusals[0]


def carried_on(lines: dict[str, Line]) -> dict[str, Line]:
    """Measured lanes as arms that never meet. They are left only where two cars could not pass."""
    lanes = _side_by_side({_BareLane(name): line for name, line in lines.items()})
    return {lane.name: arm.line for lane, arm in _kept_apart(lanes, {}, dict.fromkeys(lanes, 0.0)).items()}


def _kept_apart(
    mapped: dict[Any, Line], first_edges: dict[Any, Line], setbacks: dict[Any, float]
) -> dict[Any, Arm]:
    """Lanes that come too near each other leave the map earlier and earlier, until they no longer do."""

    def arm(lane: Any) -> Arm:
        line, setback = mapped[lane], setbacks[lane]
        if not setback:
            return Arm(_extended(line, reach[lane]), line[:1])
        rest = thinned(stretch(line, setback, max(along(line)[-1], setback + CHORD)))
        return Arm(_extended(rest, max(reach[lane] - setback, _LEAST_REACH)), stretch(line, 0.0, setback))

    reach = dict.fromkeys(setbacks, REACH)
    arms = {lane: arm(lane) for lane in setbacks}
    while pair := _too_near({lane: arms[lane].line for lane in arms}):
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
            arms[lane] = arm(lane)
    return arms


def _setbacks(lines: dict[Any, Line], ways: list[Any], clear: float) -> dict[Any, float]:
    """How many metres of each lane count as part of the junction, so that the next `clear` metres are apart.

    A map may draw a junction as little more than a point, and let lanes merge or fork outside it.
    """
    setbacks = dict.fromkeys([way.getFromLane() for way in ways] + [way.getToLane() for way in ways], 0.0)
    for way in ways:
        if abs(lines[way.getFromLane()][0] - lines[way.getToLane()][0]) < SHORTEST_WAY:
            setbacks[way.getFromLane()] = setbacks[way.getToLane()] = SHORTEST_WAY / 2

    @cache
    def beyond(lane: Any, setback: float) -> Any:
        return as_shape(stretch(lines[lane], setback, setback + clear))

    before = None
    while setbacks != before:  # A lane that gives way to one neighbour may come near another.
        before = dict(setbacks)
        for a, b in combinations(setbacks, 2):
            needed = max(_APART * (a.getWidth() + b.getWidth()) / 2, _NARROWEST)
            for setback in _SETBACKS:
                of_a, of_b = max(setback, setbacks[a]), max(setback, setbacks[b])
                if beyond(a, of_a).distance(beyond(b, of_b)) >= needed:
                    setbacks[a], setbacks[b] = of_a, of_b
                    break
    return setbacks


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
    lines = []
    for lane, shape in zip(lanes, points, strict=True):
        line = as_line(shape, centre)
        placed = len(line) and abs(line[0]) < LARGEST_JUNCTION and np.all(np.abs(line) < _FARTHEST)
        if not (placed and 0 < lane.getWidth() < LARGEST_JUNCTION):
            raise InputError(f"the lane {lane.getID()!r} has no valid shape")
        if along(line)[-1] > _LONGEST_LANE:
            line = stretch(line, 0.0, _LONGEST_LANE)
        lines.append(thinned(line))
    if min(along(line)[-1] for line in lines) < _NARROWEST:
        # What the junction left of a very short edge points anywhere, but its lanes still lie side by side.
        outward, across = ends[1] - ends[0], 1j * (lines[-1][0] - lines[0][0])
        if across:
            outward = across if (across * outward.conjugate()).real > 0 else -across
        lines = [line[0] + np.array([0.0, CHORD]) * np.exp(1j * np.angle(outward)) for line in lines]
    return dict(zip(lanes, _ending_parallel([rounded(line) for line in lines]), strict=True))


def _side_by_side(lines: dict[Any, Line]) -> dict[Any, Line]:
    """With the lanes that leave in nearly one direction, as both halves of a road do, ending parallel."""
    headings = {lane: heading_at(line, along(line)[-1]) for lane, line in lines.items()}
    parallel: dict[Any, Line] = {}
    while headings:
        first = next(iter(headings.values()))
        road = [lane for lane, heading in headings.items() if abs(heading - first) < _SAME_ROAD]
        parallel |= zip(road, _ending_parallel([lines[lane] for lane in road]), strict=True)
        headings = {lane: heading for lane, heading in headings.items() if lane not in road}
    return parallel


def _ending_parallel(lines: list[Line]) -> list[Line]:
    """Lanes of one road that end in a bend or a taper would cross if each ran straight on."""
    headings = np.array([heading_at(line, along(line)[-1]) for line in lines])
    common = np.exp(1j * np.angle(headings.sum()))
    if np.abs(headings - common).max() <= _PARALLEL:
        return lines
    return [np.append(line, line[-1] + CHORD * common) for line in lines]


def _onward(lane: Any, node: Any, inbound: bool) -> Any:
    """The connection by which a lane's road goes on through `node`, if it does."""
    links = drivable(lane.getIncomingConnections() if inbound else lane.getOutgoing())
    onward = "s" if len(neighbours(node)) > 2 else "sLR"
    links = [link for link in links if link.getDirection() in onward]
    return min(links, key=lambda c: abs(c.getFromLane().getIndex() - c.getToLane().getIndex()), default=None)


def _extended(line: Line, reach: float) -> Line:
    """The first `reach` metres, straight on where the line is shorter, and then a bend onto a ray."""
    length = min(reach, along(line)[-1])
    end, heading = point_at(line, length), heading_at(line, length)
    points = [*line[along(line) < length], end, end + (reach - length) * heading]
    turn, step = 0.05, max(reach / 40, 2 * SPACING)
    while abs(error := np.angle(points[-1] / heading)) > turn:
        # The last step is a part of one, or a lane could bend a whole step more than its neighbour.
        share = min(abs(error) / turn - 1, 1.0)
        heading *= np.exp(1j * np.copysign(share * turn, error))
        points.append(points[-1] + share * step * heading)
        if share < 1:
            break
    return thinned(np.array([*points, points[-1] * (1 + (REACH - reach + 10.0) / abs(points[-1]))]))


def _too_near(lines: dict[Any, Line]) -> tuple[Any, Any] | None:
    """Two lanes that come markedly nearer than both their width and their distance at the junction."""
    shapes = {}
    for lane, line in lines.items():
        onward = np.append(line, line[-1] * (1 + 2 * REACH / abs(line[-1])))
        shapes[lane] = as_shape(onward)
    for a, b in combinations(lines, 2):
        apart = min(abs(lines[a][0] - lines[b][0]), (a.getWidth() + b.getWidth()) / 2)
        if shapes[a].distance(shapes[b]) < max(_APART * apart, _NARROWEST):
            return a, b
    return None
