"""What a station keeps in its folder. A restarted station goes on from it, and the day's report reads it."""

from __future__ import annotations

import base64
import json
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from math import isfinite, nan
from pathlib import Path
from typing import Literal, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from drivermpc_ros.config.csv_text import csv_text
from drivermpc_ros.config.files import write_whole
from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.evaluation.day.trips import Trip
from drivermpc_ros.onboard.orders import Command
from drivermpc_ros.record import Setup
from drivermpc_ros.recording.packing import pack_setup, unpack_setup

STATE, LAPS, TABLE = "station.json", "laps", "laps.csv"
_SETUP = "junction.json"
_COLUMNS = (
    "lap", "case", "driver", "verdict", "timing_error", "post_encroachment_time", "clearance", "alarms",
    "route", "began", "reason",
)  # fmt: skip


class _Stored(BaseModel):
    model_config = ConfigDict(ser_json_inf_nan="constants")

    format: Literal[1] = 1


_Model = TypeVar("_Model", bound=_Stored)


class LapRecord(_Stored):
    """`began` is Unix time. The first trip is the real car's, and the figures are its worst."""

    lap: int
    case: str
    driver: str
    began: float
    route: str
    crossing: int
    verdict: Literal["passed", "failed", "invalid"] = "invalid"
    reason: str = ""
    was_called_off: bool = False
    took_wrong_turn: bool = False
    timing_error: float = nan
    post_encroachment_time: float = nan
    clearance: float = nan
    alarms: int = 0
    trips: list[Trip] = []


class Event(BaseModel):
    time: float
    text: str
    is_mark: bool = False


class StationState(_Stored):
    """`running` is the lap that has begun and has no verdict yet."""

    car: int
    command: Command = Command.UNKNOWN
    number: int = 0
    seating: tuple[int, str, int] = (0, "", 0)
    """The car, the driver, and the number of the last request to switch."""
    running: LapRecord | None = None
    events: list[Event] = []


class Journal:
    """A fault of the disk is not raised, since commands must go on. `problem` then says so until a `save`."""

    def __init__(self, folder: Path, car: int, setup: Setup) -> None:
        """Raises InputError for a folder that cannot be taken up."""
        self._folder, self.problem = folder, ""
        self._unsaved: list[LapRecord] = []
        self.state = read_state(folder) if (folder / STATE).exists() else StationState(car=car)
        self.laps = [lap.model_copy(update={"trips": []}) for lap in read_laps(folder)]
        if self.state.car != car:
            raise InputError(f"{folder}: it holds a day with car {self.state.car}; name another folder")
        if (folder / _SETUP).exists():
            with stored_setup(folder) as stored:
                if _shape(stored) != _shape(setup):
                    raise InputError(f"{folder}: it holds a day at another junction; name another folder")
        elif not self.laps and (folder / TABLE).exists():
            raise InputError(f"{folder}: its {TABLE} is not this station's; name another folder")
        description, files = pack_setup(setup)
        packed = {
            "description": description,
            "files": {n: base64.b64encode(f).decode() for n, f in files.items()},
        }
        try:
            (folder / LAPS).mkdir(parents=True, exist_ok=True)
            write_whole(json.dumps(packed), folder / _SETUP)
        except (OSError, RunError) as error:
            raise InputError(f"--out {folder}: cannot write there: {error}") from None
        self.save()

    def add(self, lap: LapRecord) -> None:
        self.laps.append(lap.model_copy(update={"trips": []}))
        self._unsaved.append(lap)
        self.state.running = None
        self.save()

    def save(self) -> None:
        try:
            while self._unsaved:
                lap = self._unsaved[0]
                write_whole(lap.model_dump_json(), self._folder / LAPS / f"{lap.lap:06d}.json")
                self._unsaved.pop(0)
            write_whole(self.state.model_dump_json(), self._folder / STATE)
            write_whole(csv_text([_COLUMNS, *map(_row, self.laps)]), self._folder / TABLE)
        except RunError as error:
            self.problem = str(error)
        else:
            self.problem = ""


def read_state(folder: Path) -> StationState:
    return _read(folder / STATE, StationState)


def read_laps(folder: Path) -> Iterator[LapRecord]:
    return (_read(path, LapRecord) for path in sorted((folder / LAPS).glob("[0-9]*.json")))


@contextmanager
def stored_setup(folder: Path) -> Iterator[Setup]:
    """Its map lies in a temporary folder meanwhile."""
    with tempfile.TemporaryDirectory(prefix="drivermpc-") as temporary:
        try:
            packed = json.loads((folder / _SETUP).read_bytes())
            files = {name: base64.b64decode(text) for name, text in packed["files"].items()}
            setup = unpack_setup(packed["description"], files, Path(temporary))
        except (KeyError, TypeError, ValueError, OSError, EOFError, zlib.error) as error:
            raise InputError(f"{folder / _SETUP}: cannot be read: {error}") from None
        yield setup


def _shape(setup: Setup) -> dict[str, bytes]:
    return {name: route.points.round(2).tobytes() for name, route in setup.junction.routes.items()}


def _read(path: Path, kind: type[_Model]) -> _Model:
    try:
        return kind.model_validate_json(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except ValidationError as error:
        first = error.errors()[0]
        cause = "its format is newer than this program" if first["loc"] == ("format",) else "it is damaged"
        raise InputError(f"{path}: {cause} ({'.'.join(map(str, first['loc']))}: {first['msg']})") from None


def _row(lap: LapRecord) -> list[object]:
    values = (getattr(lap, name) for name in _COLUMNS)
    return [
        (f"{value:.2f}" if isfinite(value) else "") if isinstance(value, float) else value for value in values
    ]
