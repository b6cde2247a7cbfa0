"""The map that `drivermpc survey` writes: centre lines, in metres east and north of the junction's centre."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import AfterValidator, model_validator

from drivermpc_ros.config.fields import KeyProblem, Section, key
from drivermpc_ros.config.intersection import MAX_SPEED_LIMIT, MIN_SPEED_LIMIT, Origin
from drivermpc_ros.config.scenario import Turn

_FARTHEST = 1000.0


def _points(points: tuple[tuple[float, ...], ...]) -> tuple[tuple[float, ...], ...]:
    if any(len(point) != 2 or max(map(abs, point)) > _FARTHEST for point in points):
        raise ValueError(f"each point is [x, y], within {_FARTHEST:g} m of the centre")
    return points


Points = Annotated[tuple[tuple[float, ...], ...], AfterValidator(_points)]


class Lane(Section):
    """One lane of a road. Of those that lead in, the rightmost comes first."""

    name: str = key(..., "", "Unique in the map.", min_length=1, max_length=30)
    road: str = key(..., "", "What `from` and `to` call its road.", min_length=1, max_length=30)
    points: Points = key(..., "m", "From the junction's edge outward.", min_length=2)


class Way(Section):
    """From one lane through the junction into another."""

    entry: str = key(..., "", "A lane's name.", alias="from")
    exit: str = key(..., "", "A lane's name.", alias="to")
    turn: Turn = key(..., "", "What a driver calls it.")
    points: Points = key((), "m", "Between the ends of the two lanes.")


class SurveyedMap(Section):
    """One junction."""

    format: Literal[1] = key(1, "", "Version of this format.")
    origin: Origin | None = None
    lane_width: float = key(3.5, "m", "Of every lane.", ge=2.5, le=10.0)
    speed_limit: float = key(13.9, "m/s", "Of every route.", ge=MIN_SPEED_LIMIT, le=MAX_SPEED_LIMIT)
    lanes: tuple[Lane, ...] = key(..., "", "Those that lead in, and those that lead out.", max_length=100)
    ways: tuple[Way, ...] = key(..., "", "Each is a route.", min_length=1, max_length=1000)

    @model_validator(mode="after")
    def _consistent(self) -> SurveyedMap:
        names, pairs = [lane.name for lane in self.lanes], [(way.entry, way.exit) for way in self.ways]
        for i, name in enumerate(names):
            if name in names[:i]:
                raise KeyProblem("another lane has this name", "lanes", i, "name")
        for i, pair in enumerate(pairs):
            for name, end in zip(pair, ("from", "to"), strict=True):
                if name not in names:
                    raise KeyProblem(f"there is no such lane; there are: {', '.join(names)}", "ways", i, end)
            if any(entry == pair[1] for entry, _ in pairs):
                raise KeyProblem("this lane also leads into the junction", "ways", i, "to")
            if pair in pairs[:i]:
                raise KeyProblem("another way joins the same lanes", "ways", i)
        return self
