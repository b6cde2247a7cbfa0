"""The centre lines that the passes through a junction share."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import permutations
from math import pi, radians

import numpy as np

from drivermpc_ros.config.intersection import Origin
from drivermpc_ros.config.scenario import Turn
from drivermpc_ros.config.surveyed import Lane, SurveyedMap, Way
from drivermpc_ros.road.maps.compass import compass_aliases
from drivermpc_ros.road.maps.lines import Line, along, as_line, as_shape
from drivermpc_ros.survey.passes import REACH, RIM, SAME_ROAD, STEP, Pass, at_radius, groups, smoothed

_SAME_LANE = 1.6
"""Metres. A wider gap between two passes parts two lanes."""
_LEAST_EDGE, _MOST_EDGE = 9.0, RIM - 5.0
_TURNING, _EARLIER = radians(15.0), 3.0
"""The junction begins this many metres before any car has turned by that angle."""
_PARTED, _BEFORE_PARTING = 1.5, 15.0
"""A lane ends this many metres before its passes drift that far apart, as where the road forks."""
_LANE_WINDOW = 51
_BENDS = 4
"""Free shapes of a way. So few follow a turn to some centimetres, and leave no noise to slow down for."""
_STRAIGHT = radians(35.0)
_TOLERANCE = 0.02


@dataclass(eq=False)
class _Lane:
    name: str
    road: str
    sides: list[Line]
    line: Line = field(init=False)


@dataclass(frozen=True)
class Drawing:
    """`driven` has the passes by route, and `missing` the roads between which there was none."""

    map: SurveyedMap
    driven: dict[str, list[Pass]]
    missing: list[tuple[str, str]]


def draw(passes: list[Pass], origin: Origin | None) -> Drawing:
    sides = [side for each in passes for side in (each.approach, each.departure)]
    lane_of = _lanes(sides)
    lanes = list(dict.fromkeys(lane_of.values()))
    by_way: dict[tuple[_Lane, _Lane], list[Pass]] = defaultdict(list)
    for i, each in enumerate(passes):
        by_way[lane_of[2 * i], lane_of[2 * i + 1]].append(each)
    turns_at = (
        np.median([max(map(_turns_at, (p.approach, p.departure))) for p in way]) for way in by_way.values()
    )
    edge = float(np.clip(max(turns_at) + _EARLIER, _LEAST_EDGE, _MOST_EDGE))
    edge = max(edge, *(abs(side[0]) + _EARLIER for side in sides))
    for lane in lanes:
        lane.line = _shared(lane.sides, edge)
    gaps = [abs(a.line[0] - b.line[0]) for a, b in permutations(lanes, 2) if a.road == b.road]
    ways = [_way(*pair, way, edge) for pair, way in by_way.items()]
    surveyed = SurveyedMap(
        origin=origin,
        lane_width=round(float(np.clip(min(gaps, default=3.5), 2.5, 5.0)), 1),
        lanes=tuple(Lane(name=lane.name, road=lane.road, points=_written(lane.line)) for lane in lanes),
        ways=tuple(sorted(ways, key=lambda way: (way.entry, way.exit))),
    )
    joined, roads = {(a.road, b.road) for a, b in by_way}, sorted({lane.road for lane in lanes})
    driven = {f"{entry.name}>{exit.name}": way for (entry, exit), way in by_way.items()}
    return Drawing(surveyed, driven, [pair for pair in permutations(roads, 2) if pair not in joined])


def _lanes(sides: list[Line]) -> dict[int, _Lane]:
    """By index. Even sides lead in. A road's rightmost lane in is its most anticlockwise."""
    rim = np.array([at_radius(side, RIM) for side in sides])
    roads = groups(np.angle(rim), SAME_ROAD)
    words = compass_aliases({str(n): complex(rim[road].mean()) for n, road in enumerate(roads)}, {})
    names = {n: word + f"{i + 1}" * (len(ns) > 1) for word, ns in words.items() for i, n in enumerate(ns)}
    lane_of: dict[int, _Lane] = {}
    for number, road in enumerate(roads):
        for parity, direction in enumerate(("in", "out")):
            members = np.array([index for index in road if index % 2 == parity], dtype=int)
            found = groups(np.angle(rim[members] / rim[road[0]]), _SAME_LANE / RIM)
            for count, group in enumerate(found if parity else found[::-1]):
                name = f"{names[str(number)]}_{direction}" + f"_{count}" * (len(found) > 1)
                lane = _Lane(name, names[str(number)], [sides[index] for index in members[group]])
                lane_of |= dict.fromkeys(members[group].tolist(), lane)
    return lane_of


def _turns_at(side: Line) -> float:
    """The radius at which a car has turned from its heading at the rim."""
    inside, span = side[np.abs(side) <= RIM], round(3.0 / STEP)
    chords = inside[span:] - inside[:-span]
    turned = np.flatnonzero(np.abs(np.angle(chords / chords[-span:].sum())) > _TURNING)
    return float(abs(inside[turned[-1] + span // 2])) if len(turned) else 0.0


def _shared(sides: list[Line], edge: float) -> Line:
    """The median of the passes at each distance from the centre."""
    radii = np.arange(edge, min(max(abs(side[-1]) for side in sides), REACH), STEP)
    points = np.array([at_radius(side, radii) for side in sides])
    bearing = complex(at_radius(sides[0], RIM)) / RIM
    beside = np.angle(points / bearing) * radii
    middle = np.nanmedian(beside, axis=0)
    drift = beside - middle
    drift -= drift[:, [int(np.searchsorted(radii, RIM)) - 1]]
    parted = np.flatnonzero((np.nanmax(np.abs(drift), axis=0) > _PARTED) & (radii > RIM))
    kept = radii <= (max(radii[parted[0]] - _BEFORE_PARTING, RIM) if len(parted) else REACH)
    return smoothed((bearing * radii * np.exp(1j * middle / radii))[kept], _LANE_WINDOW, 2)


def _way(entry: _Lane, exit: _Lane, passes: list[Pass], edge: float) -> Way:
    """It leaves and joins the lanes at their headings, and between them keeps closest to the passes."""
    t = np.linspace(0.0, 1.0, 41)
    insides = [_inside(each, edge) for each in passes]
    even = np.array([np.interp(t * along(line)[-1], along(line), line) for line in insides])
    middle = np.median(even.real, axis=0) + 1j * np.median(even.imag, axis=0)
    start, end, length = entry.line[0], exit.line[0], along(middle)[-1]
    leaving, joining = (np.exp(1j * np.angle(d)) for d in (start - entry.line[8], exit.line[8] - end))
    curve = (
        start + (end - start) * t**2 * (3 - 2 * t) + length * t * (1 - t) * (leaving * (1 - t) - joining * t)
    )
    turned = float(np.angle(joining / leaving))
    is_straight = abs(turned) < _STRAIGHT
    bends = np.column_stack(
        [(t * (1 - t)) ** 2 * (2 * t - 1) ** k for k in range(2 if is_straight else _BENDS)]
    )
    curve += bends @ np.linalg.lstsq(bends, middle - curve, rcond=None)[0]
    turn = "straight" if is_straight else _side(turned, around=float(np.angle(end / start)))
    return Way.model_validate(
        {"from": entry.name, "to": exit.name, "turn": turn, "points": _rounded(curve[1:-1:2])}
    )


def _side(turned: float, around: float) -> Turn:
    """`around` is the angle about the centre. It tells the side of a turn too sharp for `turned` to say."""
    is_right = around > 0 if abs(turned) > pi / 2 else turned < 0
    return "right" if is_right else "left"


def _inside(each: Pass, edge: float) -> Line:
    approach, departure = (
        np.append(side[np.maximum.accumulate(np.abs(side)) < edge], at_radius(side, edge))
        for side in (each.approach, each.departure)
    )
    return np.concatenate([approach[:0:-1], departure])


def _written(line: Line) -> tuple[tuple[float, float], ...]:
    return _rounded(as_line(as_shape(line).simplify(_TOLERANCE).coords, 0j))


def _rounded(line: Line) -> tuple[tuple[float, float], ...]:
    return tuple((round(point.real, 3), round(point.imag, 3)) for point in line.tolist())
