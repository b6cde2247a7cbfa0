"""The bounds file: what a stress test may vary, and how far."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ValidationError, model_validator

from drivermpc_ros import plugins
from drivermpc_ros.config.body import length_key, width_key
from drivermpc_ros.config.fields import KeyProblem, PluginName, Section, alternatives, key
from drivermpc_ros.config.reader import read_model
from drivermpc_ros.config.scenario import Channel, Driver, Drivetrain, OnBoard, Part, Sensor, Turn
from drivermpc_ros.config.values import nearest
from drivermpc_ros.errors import InputError
from drivermpc_ros.evaluation.campaign.populations import FAILING, OUTAGE
from drivermpc_ros.road.participants import BUS
from drivermpc_ros.sim.drivers.people import KINDS


def _two_ends(given: Any) -> Any:
    """One number fixes the value."""
    ends = list(given) if isinstance(given, list | tuple) else [given]
    if len(ends) not in (1, 2) or ends[0] > ends[-1]:
        raise ValueError("give one number, or [lowest, highest]")
    return ends[0], ends[-1]


Range = Annotated[tuple[float, float], BeforeValidator(_two_ends)]
Ranges = dict[str, Range]

GROUPS: dict[str, type[Section]] = {
    "driver": Driver, "drivetrain": Drivetrain, "sensor": Sensor, "v2v": Channel, "on_board": OnBoard,
}  # fmt: skip
"""The bounds that take any number of a scenario's group of the same name."""

_WIDEST = {
    "vehicles": (2, 12), "start_margin": (0.0, 60.0), "speed": (0.0, 1.5), "set_speed": (0.1, 1.5),
    "radio_fails_at": (0.0, 3600.0), "outage_at": (0.0, 3600.0), "outage_lasts": (0.01, 600.0),
}  # fmt: skip
_SHARED_TRAITS: Ranges = {
    "reaction": (0.5, 1.1), "alarm_braking": (6.5, 8.5), "misreading": (-0.3, 0.3),
    "braking_onset": (0.7, 1.3),
}  # fmt: skip
_OTHER_SHARED_TRAITS = ("patience", "critical_gap")


class Size(Section):
    """A body."""

    length: float = length_key()
    width: float = width_key()


class Bounds(Section):
    """The defaults let cars and drivers keep the guard's assumptions, unless a sensor freezes or jumps."""

    format: Literal[1] = key(1, "", "Version of this format.")
    vehicles: Annotated[tuple[int, int], BeforeValidator(_two_ends)] = key((2, 4), "", "How many there are.")
    turns: tuple[Turn, ...] = key(("straight", "left", "right"), "", "The turns that they take.")
    start_margin: Range = key(
        (0.3, 4.0), "s", "How far behind the last place from which it can stop a vehicle starts."
    )
    speed: Range = key((0.5, 1.0), "", "Start speed, as a share of the limit.")
    set_speed: Range = key((0.7, 1.0), "", "Wanted speed, as a share of the limit.")
    sizes: tuple[Size, ...] = key(
        (Size(length=3.5, width=1.6), Size(), Size(**BUS)), "m", "Length and width of the bodies."
    )
    drivers: tuple[PluginName, ...] = key(("paper", *KINDS), "", "Driver models.")
    driver: Ranges = key(
        {"gain": (0.5, 1.2), "delay": (0.0, 1.1), "offset": (-1.0, 1.0)}, "", "The paper's driver."
    )
    traits: Ranges = key(_SHARED_TRAITS, "", "Of people. A kind's own traits also vary over their ranges.")
    drivetrain: Ranges = key(
        {"lag": (0.15, 0.4), "max_acceleration": (1.0, 1.5), "min_acceleration": (-9.0, -6.5)}, "", "The car."
    )
    sensor: Ranges = key(
        {
            "position_noise": (0.0, 0.5),
            "speed_noise": (0.0, 0.1),
            "acceleration_noise": (0.0, 0.15),
            "dropouts": (0.0, 10.0),
            "freezes": (0.0, 1.0),
            "jumps": (0.0, 1.0),
            "fault_time": (0.5, 3.0),
        },
        "",
        "Sensor faults, in a third of the searches.",
    )
    v2v: Ranges = key(
        {"loss": (0.0, 0.6), "burst": (1.0, 8.0), "delay": (0.0, 1.0), "jitter": (0.0, 0.5)},
        "",
        "Radio faults, in a third of the searches.",
    )
    radio_fails_at: Range | None = key((0.0, 10.0), "s", "One radio fails, in a third of the searches.")
    track_faults: float = key(
        0.25,
        "",
        "Share of the searches with the on-board stack, and one outage as the only fault.",
        ge=0.0,
        le=1.0,
    )
    on_board: Ranges = key(
        {
            "stamp_jitter": (0.0, 0.03),
            "late_steps": (0.0, 0.1),
            "lateness": (0.1, 1.0),
            "skipped_steps": (0.0, 0.1),
        },
        "",
        "The timing in those searches.",
    )
    outage_of: tuple[Part, ...] = key(FAILING, "", "What may fail in them.")
    outage_at: Range = key((0.0, 12.0), "s", "When, from the first advice.")
    outage_lasts: Range = key(OUTAGE, "s", "For how long.")
    duration: float = key(240.0, "s", "A vehicle that is not through by then has stalled.", ge=10.0, le=600.0)

    @model_validator(mode="after")
    def _usable(self) -> Bounds:
        for name in ("turns", "sizes", "drivers", "outage_of"):
            if not getattr(self, name):
                raise KeyProblem("name at least one", name)
        for name, (least, most) in _WIDEST.items():
            if (ends := getattr(self, name)) and not least <= ends[0] <= ends[1] <= most:
                raise KeyProblem(f"out of range: it must be from {least:g} to {most:g}", name)
        for group, section in GROUPS.items():
            for name, ends in getattr(self, group).items():
                _check_key(section, name, ends, group)
        for index, model in enumerate(self.drivers):
            try:
                plugins.load("driver", model)
            except InputError as error:
                raise KeyProblem(str(error), "drivers", index) from None
        known = dict.fromkeys([*_SHARED_TRAITS, *_OTHER_SHARED_TRAITS])
        known |= {name: None for kind in KINDS.values() for name in kind.TRAITS}
        for name, (low, _) in self.traits.items():
            if name not in known:
                raise KeyProblem(f"unknown trait; {nearest(name, known)}", "traits", name)
            if low <= 0 and name != "misreading":
                raise KeyProblem("out of range: it must be above 0", "traits", name)
        return self

    def traits_of(self, model: str) -> Ranges:
        """The traits that vary for a driver model. Those of a plug-in are not known."""
        if model not in KINDS:
            return {}
        own, shared = KINDS[model].TRAITS, (*_SHARED_TRAITS, *_OTHER_SHARED_TRAITS)
        return own | {name: ends for name, ends in self.traits.items() if name in own or name in shared}


def _check_key(section: type[Section], name: str, ends: tuple[float, float], group: str) -> None:
    numbers = {n: f for n, f in section.model_fields.items() if float in alternatives(f.annotation)}
    if name not in numbers:
        raise KeyProblem(f"unknown key; {nearest(name, numbers)}", group, name)
    for value in ends:
        try:
            section.model_validate({name: value})
        except ValidationError as error:
            cause = error.errors()[0]["msg"].replace("Input should", "it must")
            raise KeyProblem(f"{value:g} is out of range: {cause}", group, name) from None


def load_bounds(path: Path | None) -> Bounds:
    """Each key of the file replaces the default, a group as a whole."""
    return Bounds() if path is None else read_model(path, Bounds)
