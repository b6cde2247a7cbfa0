"""The car file: all that one car's computer needs, to be switched on and drive laps."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Literal

from pydantic import field_validator, model_validator

from drivermpc_ros.config.body import length_key, width_key
from drivermpc_ros.config.fields import DriverName, KeyProblem, PluginName, Section, key
from drivermpc_ros.config.intersection import Intersection, arm_name
from drivermpc_ros.config.radio import CarRadio
from drivermpc_ros.config.scenario import MAX_AGENTS, Turn
from drivermpc_ros.messages import MAX_ID


class _Source(Section):
    topic: str = key(..., "", "A relative name lies under /vehicle_<id>.")

    @field_validator("topic")
    @classmethod
    def _topic(cls, name: str) -> str:
        if not re.fullmatch(r"/?(?!\d)\w+(/(?!\d)\w+)*", name, re.ASCII):
            raise ValueError(f"{name!r} is not a topic's name")
        return name


class ObjectSource(_Source):
    """A topic of `intersection/Scan`, or of Autoware's `TrackedObjects`. Its silence stops the car."""

    range: float = key(100.0, "m", "How far the sensors see, unless a message says.", ge=10.0, le=2000.0)
    body_frame: str = key("base_link", "", "The frame of objects that are relative to the own pose.")


class OdometrySource(_Source):
    """A `nav_msgs/Odometry` topic. Its twist is the body's, with x forward."""

    frame: str = key("map", "", "A pose in another frame is refused.")
    x: float = key(0.0, "m", "Of the junction's centre in that frame.", ge=-1e8, le=1e8)
    y: float = key(0.0, "m", "Of the junction's centre in that frame.", ge=-1e8, le=1e8)
    rotation: float = key(0.0, "°", "From the frame's x axis to the junction's east.", ge=-360.0, le=360.0)
    forward: float = key(0.0, "m", "From the body's centre to the pose's point.", ge=-15.0, le=15.0)
    sigma: float = key(0.5, "m", "Error of a position that has no covariance.", ge=0.01, le=10.0)


class Body(Section):
    """The largest vehicle on the track, for which a waiting car leaves room."""

    length: float = length_key()
    width: float = width_key()


class RecordingLimits(Section):
    """How much is recorded."""

    part: float = key(50.0, "MB", "A new recording begins at this size.", ge=0.01, le=1e5)
    total: float = key(2000.0, "MB", "The oldest are deleted to stay within this; 0 is none.", ge=0.0, le=1e8)
    reserve: float = key(200.0, "MB", "Recording stops while less of the disk is free.", ge=0.0, le=1e9)

    @model_validator(mode="after")
    def _ordered(self) -> RecordingLimits:
        if 0 < self.total < 2 * self.part:
            raise KeyProblem(
                f"it must hold two parts of {self.part:g} MB; raise it, or lower `part`", "total"
            )
        return self


class CarFile(Section):
    """One car. Without `odometry` and `vehicle`, it reads `State` messages from the topic `state`."""

    format: Literal[1] = key(1, "", "Version of this format.")
    id: int = key(..., "", "A number that no other car on the track has.", ge=1, le=MAX_ID)
    name: str = key("", "", "Label in pages.", max_length=80)
    turn: Turn = key("straight", "", "The way to go at the junction.", live=True)
    to: str | None = key(
        None, "", "The arm to leave by. Where no route leads there, `turn` holds.", live=True, max_length=64
    )
    origin: str | None = key(
        None, "", "The arm, for a source that gives only a distance.", live=True, alias="from"
    )
    driver_name: DriverName = key("", "", "Who drives. Each name has a profile of its own.", live=True)
    station: int | None = key(
        None, "", "The station's id. The car holds while it is not heard.", ge=1, le=MAX_ID
    )
    odometry: OdometrySource | None = None
    vehicle: Path | None = key(None, "", "A vehicle file, for CAN and GNSS.")
    objects: ObjectSource | None = None
    intersection: Intersection = Intersection()
    v2v: CarRadio = CarRadio()
    expected: tuple[int, ...] = key((), "", "Cars whose silence is a fault.", max_length=MAX_AGENTS)
    controller: PluginName = key("adaptive", "", "A preset or a plug-in.")
    set_speed: float | None = key(None, "m/s", "Wanted speed; default: the speed limit.", ge=2.0, le=28.0)
    length: float = length_key()
    width: float = width_key()
    largest: Body = Body()
    safety_distance: float = key(10.0, "m", "Least sum of distances to a collision point.", ge=0.0, le=50.0)
    approach: float = key(300.0, "m", "Advice begins this far from the junction.", ge=100.0, le=900.0)
    recording: RecordingLimits = RecordingLimits()

    @field_validator("origin", "to")
    @classmethod
    def _compass(cls, name: str | None) -> str | None:
        return name and arm_name(name)

    @model_validator(mode="after")
    def _consistent(self) -> CarFile:
        if self.odometry is not None and self.vehicle is not None:
            raise KeyProblem("give either `odometry` or `vehicle`, not both", "vehicle")
        if self.odometry is not None and self.origin is not None:
            raise KeyProblem("with `odometry` the arm is found from the drive; leave it out", "from")
        if self.station == self.id:
            raise KeyProblem("this is the car's own id; give the `station` of the test plan", "station")
        for index, number in enumerate(self.expected):
            if not 1 <= number <= MAX_ID:
                raise KeyProblem(f"{number} is no id", "expected", index)
        return self
