"""The test plan: the virtual cars that one real car is to meet, lap after lap."""

from __future__ import annotations

from copy import copy
from os.path import isfile
from pathlib import Path
from typing import Any, Literal

from pydantic import model_validator

from drivermpc_ros.config.fields import KeyProblem, PluginName, Section, key
from drivermpc_ros.config.intersection import Intersection
from drivermpc_ros.config.radio import CarRadio
from drivermpc_ros.config.reader import build
from drivermpc_ros.config.scenario import AgentSpec, Driver, Drivetrain, Sensor, Turn
from drivermpc_ros.config.shipped import data_folder
from drivermpc_ros.config.tree import Node, read_tree
from drivermpc_ros.errors import InputError
from drivermpc_ros.messages import MAX_ID

Whence = Literal["left", "right", "oncoming", "ahead"]
MOST_VIRTUAL = 8


def _as_an_agents(name: str) -> Any:
    return copy(AgentSpec.model_fields[name])


class VirtualSpec(Section):
    """One virtual car of a case."""

    whence: Whence = key(..., "", "As the real car's driver sees it.", alias="from")
    turn: Turn = key("straight", "", "Its way at the junction.")
    arrives: float = key(
        0.0, "s", "At the centre, after the real car, if neither were advised.", ge=-10.0, le=20.0
    )
    speed: float | None = key(None, "m/s", "Default: `set_speed`, else the speed limit.", ge=2.0, le=28.0)
    set_speed: float | None = key(None, "m/s", "Wanted speed; default: `speed`.", ge=2.0, le=28.0)
    name: str = _as_an_agents("name")
    lane: int | None = _as_an_agents("lane")
    length: float = _as_an_agents("length")
    width: float = _as_an_agents("width")
    radio_fails_at: float | None = _as_an_agents("radio_fails_at")
    transmitter_fails_at: float | None = _as_an_agents("transmitter_fails_at")
    cam_only: bool = _as_an_agents("cam_only")
    equipped: bool = _as_an_agents("equipped")
    profile: Path | None = _as_an_agents("profile")
    driver: Driver = Driver()
    sensor: Sensor = Sensor()
    drivetrain: Drivetrain = Drivetrain()

    @model_validator(mode="after")
    def _is_ahead(self) -> VirtualSpec:
        if self.whence == "ahead" and self.arrives >= 0 and self.speed is None and self.set_speed is None:
            raise KeyProblem("a car ahead must arrive earlier, or be given a lower `speed`", "arrives")
        return self


class Case(Section):
    """One encounter."""

    name: str = key(..., "", "Unique in the plan.", min_length=1, max_length=80)
    repeats: int = key(1, "", "Valid laps to drive.", ge=1, le=1000)
    turn: Turn | None = key(None, "", "The real car's; default: its driver's choice.")
    virtual: tuple[VirtualSpec, ...] = key(
        ..., "", "The virtual cars.", min_length=1, max_length=MOST_VIRTUAL
    )


class Criteria(Section):
    """What makes a lap pass, and count."""

    post_encroachment_time: float = key(1.0, "s", "A lap with less fails.", ge=0.0, le=10.0)
    patience: float = key(120.0, "s", "A lap that is not over by then fails.", ge=10.0, le=3600.0)
    timing: float = key(0.5, "s", "A lap whose timing is off by more is invalid.", gt=0.0, le=10.0)


class TrackPlan(Section):
    """A day's cases. The virtual cars have the ids that follow the station's."""

    format: Literal[1] = key(1, "", "Version of this format.")
    name: str = key("", "", "Title in pages; default: the file's name.", max_length=200)
    car: int = key(..., "", "The real car's id.", ge=1, le=MAX_ID)
    station: int = key(100, "", "The station's id.", ge=1, le=MAX_ID - 2 * MOST_VIRTUAL)
    starts_held: bool = key(False, "", "Hold all cars until the operator releases them.")
    appears: float = key(12.0, "s", "Virtual cars appear when the first is this far out.", ge=8.0, le=40.0)
    controller: PluginName = key("adaptive", "", "Of the virtual cars.")
    safety_distance: float = key(10.0, "m", "As in the car file.", ge=0.0, le=50.0)
    seed: int = key(0, "", "Of the virtual cars' drivers.", ge=0, le=2**62)
    criteria: Criteria = Criteria()
    intersection: Intersection = Intersection()
    v2v: CarRadio = CarRadio()
    cases: tuple[Case, ...] = key(
        ..., "", "In the order in which they are driven.", min_length=1, max_length=1000
    )

    @property
    def virtual_ids(self) -> range:
        return range(self.station + 1, self.station + 1 + max(len(case.virtual) for case in self.cases))

    @property
    def has_cam_cars(self) -> bool:
        return any(car.cam_only for case in self.cases for car in case.virtual)

    @model_validator(mode="after")
    def _consistent(self) -> TrackPlan:
        if self.station <= self.car <= (last := self.station + 2 * MOST_VIRTUAL):
            raise KeyProblem(f"the ids {self.station} to {last} are the station's; move `station`", "car")
        names = [case.name for case in self.cases]
        for i, case in enumerate(self.cases):
            if case.name in names[:i]:
                raise KeyProblem("another case has this name", "cases", i, "name")
            for j, car in enumerate(case.virtual):
                for name in ("cam_only", "transmitter_fails_at"):
                    if (
                        getattr(car, name) is not VirtualSpec.model_fields[name].default
                        and not self.v2v.is_udp
                    ):
                        raise KeyProblem("this needs `v2v: {link: udp}`", "cases", i, "virtual", j, name)
        return self


def read_plan(plan: Path | str) -> tuple[TrackPlan, Node]:
    """By its path, or by a shipped plan's name. A file of that name comes first."""
    shipped = {path.stem: path for path in sorted((data_folder() / "plans").glob("*.yaml"))}
    if not isfile(plan) and str(plan) not in shipped:
        raise InputError(
            f"{plan}: there is no such file, nor a shipped plan; those are: {', '.join(shipped)}"
        )
    path = Path(plan) if isfile(plan) else shipped[str(plan)]
    loaded = build(tree := read_tree(path), TrackPlan)
    return loaded.model_copy(update={"name": loaded.name or path.stem[:200]}), tree
