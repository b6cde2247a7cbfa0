"""A vehicle as it is drawn and listed."""

from __future__ import annotations

from math import isfinite, nan
from typing import TypedDict

from drivermpc_ros.display.scene import Line, vehicle_colour
from drivermpc_ros.messages import SPEED_CUES, Cue, Shown
from drivermpc_ros.onboard.orders import VirtualCar


class Sprite(TypedDict):
    """JSON as it stands; what is not known is None or empty."""

    id: int
    label: str
    colour: str
    route: str
    length: float
    width: float
    position: float
    speed: float | None
    stale: bool
    virtual: bool
    intervals: Line
    cue: str
    urgent: bool
    number: int | None
    unit: str
    why: str
    mode: str
    note: str
    alert: str


def bare_sprite(
    number: int, route: str, length: float, width: float, position: float, speed: float
) -> Sprite:
    """Of a vehicle whose display is not known."""
    return Sprite(
        id=number,
        label=f"Vehicle {number}",
        colour=vehicle_colour(number),
        route=route,
        length=length,
        width=width,
        position=round(position, 2),
        speed=round(speed, 2) if isfinite(speed) else None,
        stale=False,
        virtual=False,
        intervals=[],
        cue="elsewhere",
        urgent=False,
        number=None,
        unit="km/h",
        why="",
        mode="",
        note="",
        alert="",
    )


def virtual_sprite(car: VirtualCar) -> Sprite:
    sprite = bare_sprite(car.id, car.route, car.length, car.width, car.position, car.speed)
    return {**sprite, "label": f"Virtual {car.id}", "virtual": True}


def with_display(sprite: Sprite, shown: Shown | None) -> Sprite:
    cue, number = cue_and_number(shown)
    urgent = shown is not None and shown.urgent and cue == Cue.STOP
    unit, why = (shown.unit, shown.text) if shown else (sprite["unit"], "")
    note = "BRAKE NOW" if urgent else "no advice" if cue == Cue.NONE else cue.name.replace("_", " ")
    if number is not None:
        note = f"{note.lower()} {number} {unit}"
    name = cue.name.lower()
    return {**sprite, "cue": name, "urgent": urgent, "number": number, "unit": unit, "why": why, "note": note}


def cue_and_number(shown: Shown | None) -> tuple[Cue, int | None]:
    """A cue about speed that has no number is no advice."""
    cue, number = (shown.cue, shown.number) if shown else (Cue.NONE, nan)
    if cue not in SPEED_CUES:
        return cue, None
    return (cue, round(number)) if isfinite(number) else (Cue.NONE, None)
