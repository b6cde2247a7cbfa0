"""The crossings in what a car recorded on board."""

from __future__ import annotations

from array import array
from dataclasses import dataclass, field
from pathlib import Path

from drivermpc_ros.errors import InputError
from drivermpc_ros.messages import Crossing
from drivermpc_ros.onboard.tally import Tally
from drivermpc_ros.record import Setup
from drivermpc_ros.recording.archive import BAGS, parts
from drivermpc_ros.recording.reader import find_recording, open_recording
from drivermpc_ros.wire import from_message

_CROSSING = "intersection/msg/Crossing"


@dataclass
class Lap:
    """`samples` holds position, speed and advised speed, for each step in turn."""

    tally: Tally
    samples: array[float] = field(default_factory=lambda: array("f"))


@dataclass
class Day:
    """`faults` names the parts that could not be read whole."""

    setup: Setup
    laps: list[Lap]
    faults: list[str]


def find_day(source: Path) -> list[Path]:
    """The parts that a car's folder, its `bags` or one part stands for. None for a run's recording."""
    if found := parts(source / BAGS) or (parts(source) if source.resolve().name == BAGS else []):
        return found
    if not source.exists() or find_recording(source) is None:
        return []
    with open_recording(source) as recording:
        return [source] if recording.on_board else []


def read_day(sources: list[Path]) -> Day:
    """A part that a loss of power has spoilt costs only itself."""
    setup, laps, faults = None, list[Lap](), []
    for source in sources:
        try:
            with open_recording(source) as recording:
                setup = recording.setup
                for _, _, message in recording.messages([_CROSSING]):
                    if message.number:
                        _add(laps, from_message(Crossing, message, 0))
                faults += [f"{recording.path}: it is damaged, and was read in part"] * recording.damaged
        except InputError as error:
            faults.append(str(error))
    if setup is None:
        raise InputError(faults[0])
    return Day(setup, laps, faults)


def _add(laps: list[Lap], crossing: Crossing) -> None:
    if not laps or laps[-1].tally.number != crossing.number:
        laps.append(Lap(Tally(crossing.number, crossing.stamp)))
    laps[-1].tally.add(crossing)
    laps[-1].samples.extend((crossing.position, crossing.speed, crossing.advice.speed))
