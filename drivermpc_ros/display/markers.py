"""The scene as markers, in plain data. Flat things are triangles, since RViz turns lines to the eye."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise
from math import cos, sin

import numpy as np

from drivermpc_ros.display.board import Board, Violation
from drivermpc_ros.display.scene import UNADVISED_COLOUR, WALKER_COLOUR, Line, Outline, Road, stretch
from drivermpc_ros.display.sprites import Sprite
from drivermpc_ros.messages import Array
from drivermpc_ros.road.route import Route

Triple = tuple[float, float, float]

TEXT_HEIGHT = 3.0
_LONGEST_LINE = 40
_ALARM = "#ff4d57"
_DASH = 3.0
_DASHED_LENGTH = 240.0


class Shape(IntEnum):
    """With the values of `visualization_msgs/Marker`."""

    CUBE = 1
    CYLINDER = 3
    TEXT = 9
    TRIANGLES = 11


@dataclass(frozen=True, eq=False)
class Mark:
    """One marker. `namespace` and `id` together are unique. `points` are x and y, three rows a triangle."""

    namespace: str
    id: int
    shape: Shape
    colour: str
    alpha: float = 1.0
    position: Triple = (0.0, 0.0, 0.0)
    heading: float = 0.0
    scale: Triple = (1.0, 1.0, 1.0)
    points: Array | None = None
    text: str = ""

    @property
    def rgba(self) -> tuple[float, float, float, float]:
        red, green, blue = bytes.fromhex(self.colour[1:])
        return red / 255, green / 255, blue / 255, self.alpha


def road_marks(road: Road) -> list[Mark]:
    """In layers below the ground plane, far enough apart for the depth buffer."""
    lanes = road["routes"].values()
    layers = (
        ("kerbs", "#566273", -0.20, [_ribbon(lane["points"], lane["width"] + 1.2) for lane in lanes]),
        ("road", "#2c3541", -0.15, [_ribbon(lane["points"], lane["width"] + 0.3) for lane in lanes]),
        ("conflict_zones", "#7b8696", -0.10, [_fan(zone) for zone in road["zones"]]),
        ("lane_lines", "#aeb9c6", -0.05, [_ribbon(dash, 0.25) for dash in _dashes(road["lane_lines"])]),
        ("stop_lines", "#ffffff", -0.02, [_ribbon(line, 0.5) for line in road["stop_lines"]]),
        ("crosswalks", "#ffffff", -0.02, [_fan(stripe) for stripe in road["stripes"]]),
        ("buildings", "#8a7f72", 0.02, [_ribbon([*each, each[0]], 0.8) for each in road["buildings"]]),
    )
    return [
        Mark(name, 0, Shape.TRIANGLES, colour, position=(0.0, 0.0, z), points=np.vstack(parts))
        for name, colour, z, parts in layers
        if parts
    ]


def moving_marks(board: Board) -> list[Mark]:
    marks: list[Mark] = []
    for sprite in board.sprites():
        marks += _vehicle(sprite, board.setup.junction.routes[sprite["route"]])
    marks += (_object(number, outline) for number, outline in enumerate(board.outlines()))
    for number, violation in enumerate(board.violations):
        marks += _violation(number, violation)
    return marks


def _vehicle(sprite: Sprite, route: Route) -> Iterator[Mark]:
    number, length, width = sprite["id"], sprite["length"], sprite["width"]
    x, y, heading = map(float, route.pose(sprite["position"]))
    colour, alpha = sprite["colour"], 0.3 if sprite["stale"] else 0.55 if sprite["virtual"] else 1.0
    height, cabin, set_back = (2.4, 0.94, 0.02) if length > 7 else (0.9, 0.5, 0.08)
    yield Mark(
        "virtual_bodies" if sprite["virtual"] else "bodies",
        number,
        Shape.CUBE,
        colour,
        alpha,
        (x, y, height / 2),
        heading,
        (length, width, height),
    )
    roof = (x - set_back * length * cos(heading), y - set_back * length * sin(heading), height + 0.28)
    yield Mark(
        "cabins", number, Shape.CUBE, colour, alpha, roof, heading, (cabin * length, 0.85 * width, 0.56)
    )

    state = ["no news"] if sprite["stale"] else [sprite["note"], sprite["mode"]]
    lines = [line for line in (sprite["label"], *state) if line]
    # On the vehicle's right, clear of the road whether the text lies along it or across it.
    aside = 5.0 + TEXT_HEIGHT * (3.6 * abs(sin(heading)) + 0.5 * len(lines) * abs(cos(heading)))
    place = (x + aside * sin(heading), y - aside * cos(heading), 3.0)
    yield _text("advice", number, _ALARM if sprite["alert"] or sprite["urgent"] else colour, place, lines)
    if sprite["urgent"]:
        across = length + 4.0
        yield Mark(
            "urgent_stops", 2 * number, Shape.CYLINDER, _ALARM, 0.8, (x, y, 0.1), scale=(across, across, 0.1)
        )
        yield Mark(
            "urgent_stops",
            2 * number + 1,
            Shape.CYLINDER,
            _ALARM,
            0.9,
            (x, y, height + 5.0),
            scale=(1.2, 1.2, 7.0),
        )

    if sprite["intervals"] and not sprite["stale"]:
        spans = [stretch(route, low - length / 2, high + length / 2) for low, high in sprite["intervals"]]
        end = max(sprite["intervals"][-1][0], sprite["position"] + 0.2)
        parts = [_ribbon(span, width) for span in spans]
        parts.append(_ribbon(stretch(route, sprite["position"], end), 0.25))
        yield Mark(
            "intervals", number, Shape.TRIANGLES, colour, 0.45, (0.0, 0.0, 0.05), points=np.vstack(parts)
        )


def _object(number: int, outline: Outline) -> Mark:
    """A pedestrian is drawn larger than life, or would not be seen from above."""
    if outline["kind"] == "pedestrian":
        place = outline["x"], outline["y"], 0.9
        return Mark("objects", number, Shape.CYLINDER, WALKER_COLOUR, 1.0, place, scale=(1.0, 1.0, 1.8))
    place, size = (outline["x"], outline["y"], 0.7), (outline["length"], outline["width"], 1.4)
    return Mark("objects", number, Shape.CUBE, UNADVISED_COLOUR, 1.0, place, outline["heading"], size)


def _violation(number: int, violation: Violation) -> Iterator[Mark]:
    x, y, alpha = violation.x, violation.y, 0.6 if violation.ongoing else 0.3
    yield Mark("violations", 2 * number, Shape.CYLINDER, _ALARM, alpha, (x, y, 0.15), scale=(9.0, 9.0, 0.1))
    place = (-58.0, 40.0 + 1.4 * TEXT_HEIGHT * number, 3.0)
    yield _text("violations", 2 * number + 1, _ALARM, place, [violation.text])


def _text(namespace: str, number: int, colour: str, place: Triple, lines: Iterable[str]) -> Mark:
    """RViz draws bytes, so only ASCII comes out right. In RViz 2, scale.x is the width of a space."""
    text = "\n".join(_ascii(line)[:_LONGEST_LINE] for line in lines)
    scale = (0.55 * TEXT_HEIGHT, 0.0, TEXT_HEIGHT)
    return Mark(namespace, number, Shape.TEXT, colour, position=place, scale=scale, text=text)


def _ascii(text: str) -> str:
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "".join(c if " " <= c <= "~" else "?" for c in letters)


def _ribbon(line: Line | Array, width: float) -> Array:
    """Triangles, anticlockwise so that they face up, along a polyline."""
    points = np.asarray(line, dtype=float) @ [1, 1j]
    points = points[np.concatenate([[True], np.abs(np.diff(points)) > 1e-6])]
    if len(points) < 2:
        return np.empty((0, 2))
    along = np.exp(1j * np.angle(np.diff(points)))
    normal = 1j * np.exp(1j * np.angle(np.concatenate([along[:1], along[:-1] + along[1:], along[-1:]])))
    left, right = points + normal * width / 2, points - normal * width / 2
    corners = np.column_stack([left[:-1], right[:-1], right[1:], left[:-1], right[1:], left[1:]]).ravel()
    return np.column_stack([corners.real, corners.imag])


def _fan(polygon: Line) -> Array:
    return np.array([corner for pair in pairwise(polygon[1:]) for corner in (polygon[0], *pair)])


def _dashes(lines: list[Line]) -> Iterator[Array]:
    for line in lines:
        x, y = np.transpose(line)
        along = np.concatenate([[0.0], np.cumsum(np.hypot(np.diff(x), np.diff(y)))])
        for start in np.arange(0.0, min(along[-1], _DASHED_LENGTH) - _DASH, 2 * _DASH):
            ends = [start, start + _DASH]
            yield np.column_stack([np.interp(ends, along, x), np.interp(ends, along, y)])
