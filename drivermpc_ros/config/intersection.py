"""The keys under `intersection`, in a scenario, a car file and a test plan."""

from __future__ import annotations

from pathlib import Path
from typing import Literal, get_args

from pydantic import field_validator, model_validator

from drivermpc_ros.config.fields import KeyProblem, Section, key

Compass = Literal["north", "east", "south", "west"]
Rule = Literal["right_before_left", "left_before_right", "all_way_stop"]

MIN_SPEED_LIMIT, MAX_SPEED_LIMIT = 2.0, 28.0
"""The highest is 100 km/h, so that 30 or 50 is seen for what it is."""
_FARTHEST = 2000.0


def arm_name(name: str) -> str:
    """Compass words in lower case. The edges of a map keep theirs."""
    return name.lower() if name.lower() in get_args(Compass) else name


class MajorRoad(Section):
    """The right of way lies with one road."""

    major: tuple[str, ...] = key(..., "", "Its arms.", min_length=1, max_length=20)
    stop_signs: bool = key(False, "", "The other arms have stop signs.")

    @field_validator("major")
    @classmethod
    def _compass(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(map(arm_name, names))


class Building(Section):
    """Something that no sensor sees through, such as a house or a hedge."""

    corners: tuple[tuple[float, ...], ...] = key(..., "m", "Each is [east, north].", max_length=100)

    @model_validator(mode="after")
    def _is_an_outline(self) -> Building:
        if len(self.corners) < 2:
            raise KeyProblem("give two corners for a wall, or more for a building", "corners")
        for i, corner in enumerate(self.corners):
            if len(corner) != 2 or max(map(abs, corner)) > _FARTHEST:
                raise KeyProblem(f"give [east, north], within {_FARTHEST:g} m of the centre", "corners", i)
        return self


class Origin(Section):
    """Where the centre of the built-in junction lies, for GNSS."""

    latitude: float = key(..., "°", "WGS 84.", ge=-90.0, le=90.0)
    longitude: float = key(..., "°", "WGS 84.", ge=-180.0, le=180.0)
    rotation: float = key(0.0, "°", "Turns the junction anticlockwise from true east.", ge=-360.0, le=360.0)


class Intersection(Section):
    """The built-in junction, or one from a map."""

    lane_width: float = key(4.0, "m", "Built-in junction only.", ge=2.5, le=10.0)
    speed_limit: float | None = key(
        None, "m/s", "Default: the map's, else 13.9.", ge=MIN_SPEED_LIMIT, le=MAX_SPEED_LIMIT
    )
    arms: tuple[Compass, ...] = key(get_args(Compass), "", "Built-in junction only; three make a T.")
    origin: Origin | None = None
    map: Path | None = key(None, "", "A SUMO, Lanelet2, OpenDRIVE, OpenStreetMap or surveyed map.")
    junction: str | None = key(None, "", "The junction's id, if the map has several.")
    left_hand: bool = key(False, "", "Built-in junction only: traffic keeps left.")
    right_of_way: Rule | MajorRoad | None = key(
        None, "", "Or `{major: [east, west]}`. Default: the map's, or in mixed traffic right before left."
    )
    rolling_stops: bool = key(False, "", "On a closed track: an advised car need not halt at a stop sign.")
    crosswalks: bool = key(False, "", "Adds one to each arm if the map has none. Pedestrians turn it on.")
    buildings: tuple[Building, ...] = key(
        (), "", "Each is `{corners: [[east, north], ...]}`, in metres.", max_length=200
    )

    @model_validator(mode="after")
    def _consistent(self) -> Intersection:
        if len(set(self.arms)) < max(len(self.arms), 2):
            raise KeyProblem("name at least two arms, and each once", "arms")
        if self.map is None and self.junction is not None:
            raise KeyProblem("a junction's id needs a `map`", "junction")
        for name in ("lane_width", "arms", "origin", "left_hand"):
            if self.map is not None and getattr(self, name) != Intersection.model_fields[name].default:
                raise KeyProblem("this comes from the map; leave it out", name)
        return self
