"""What a car keeps in its folder: the driver's profile, the chosen turn, who is in the way, and the advice.

No fault of the disk is raised from a `Logbook`, since the advice must go on.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from hashlib import sha256
from math import inf
from pathlib import Path

from pydantic import ValidationError

from drivermpc_ros.config.car import CarFile
from drivermpc_ros.config.csv_text import csv_text
from drivermpc_ros.config.files import read_car, write_whole, write_yaml
from drivermpc_ros.config.profile import load_profile, save_profile
from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.messages import Crossing, Cue, DriverEstimate, Shown
from drivermpc_ros.onboard.memory import Memory
from drivermpc_ros.onboard.refusal import Refusal
from drivermpc_ros.onboard.tally import Tally

PROFILE, CHOICE, CROSSINGS = "profile.yaml", "choice.yaml", "crossings"
MEMORY = "in_the_way.json"
_FORGET = "forget_"
"""With an id, the name of the empty file by which the crew asks that a car be forgotten."""
KEPT_CROSSINGS = 10_000
DRIVERS = "drivers"
_HEADER = "time,route,position,speed,action,advice,urgent,mode,reason,other,heard,x,y,cue,shown,unit,driver\n"
_SAVE_PERIOD = 10.0
_STANDING = 0.1
_BLANK = Shown(0.0, Cue.NONE)


def read_memory(folder: Path) -> Memory:
    path = folder / MEMORY
    try:
        return Memory.from_json(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        return Memory()
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None


def ask_to_forget(folder: Path, number: int) -> None:
    write_whole("", folder / f"{_FORGET}{number}")


class Logbook:
    """`say` gets a line for each new fault. `problem` is the present fault, if any."""

    def __init__(self, folder: Path, say: Callable[[str], object]) -> None:
        self._folder, self._say = folder, say
        self.problem = ""
        self._tally: Tally | None = None
        self._profile: DriverEstimate | None = None
        self._saved_at, self._standing = -inf, ""
        self._gist: object = None
        self._driver = ""

    @property
    def seconds(self) -> float:
        """That the present crossing has taken so far."""
        return self._tally.seconds if self._tally else 0.0

    def counted(self) -> int:
        """The number of the last crossing in the folder."""
        names = (path.stem for path in (self._folder / CROSSINGS).glob("*.csv"))
        return max((int(name) for name in names if name.isdecimal()), default=0)

    def profile(self, driver: str = "") -> DriverEstimate | None:
        path = self._profile_path(driver)
        try:
            return load_profile(path) if path.exists() else None
        except (InputError, OSError) as error:
            with suppress(OSError):
                path.replace(path.with_suffix(".unread"))
            self._say(f"{error}; it is set aside, and the driver is learnt afresh")
            return None

    def memory(self, own_id: int) -> Memory:
        """If that is lost, any car could be anywhere until the crew says otherwise."""
        try:
            return read_memory(self._folder)
        except InputError as error:
            with suppress(OSError):
                (path := self._folder / MEMORY).replace(path.with_suffix(".unread"))
            return Memory(doubts=(Refusal(0.0, own_id, "memory", str(error)),), in_the_way=True)

    def keep_memory(self, memory: Memory) -> None:
        if (gist := memory.gist) != self._gist:
            with self._writing(self._folder):
                write_whole(memory.to_json(), self._folder / MEMORY)
                self._gist = gist

    def to_forget(self) -> list[int]:
        """The cars that the crew has cleared. Each request counts once, so one that stays counts never."""
        numbers = []
        with suppress(OSError):
            for path in sorted(self._folder.glob(f"{_FORGET}*")):
                if (number := path.name.removeprefix(_FORGET)).isdecimal():
                    path.unlink()
                    numbers.append(int(number))
        return numbers

    def choice(self, car: CarFile) -> CarFile:
        """The car with the turn and the driver that were chosen before its controller was restarted."""
        try:
            kept, _ = read_car(self._folder / CHOICE)
        except InputError:
            return car
        return car.model_copy(update=kept.model_dump(include={"turn", "to", "origin", "driver_name"}))

    def keep_choice(self, car: CarFile) -> None:
        content = car.model_dump(
            include={"format", "id", "turn", "to", "origin", "driver_name"}, by_alias=True
        )
        with self._writing(self._folder):
            write_yaml(content, self._folder / CHOICE)

    def add(
        self, crossing: Crossing, profile: DriverEstimate | None, epoch: float, shown: Shown = _BLANK
    ) -> Tally | None:
        """Call at each step. `epoch` is the Unix time of time zero. Returns a crossing that has ended."""
        ended = self.close() if self._tally and crossing.number != self._tally.number else None
        if not crossing.number:
            return ended
        self._profile, self._driver = profile, crossing.driver
        if self._tally is None:
            self._tally, self._standing = Tally(crossing.number, epoch + crossing.stamp), ""
            with suppress(OSError):
                self._path(crossing.number - KEPT_CROSSINGS).unlink()
        self._tally.add(crossing)
        self._write_row(crossing, epoch, shown)
        if abs(crossing.stamp - self._saved_at) >= _SAVE_PERIOD:
            self._saved_at = crossing.stamp
            self._save_profile()
        return ended

    def leave_seat(self) -> None:
        """Save what has been learnt of the driver so far, since another takes over."""
        self._save_profile()
        self._profile = None

    def close(self) -> Tally | None:
        """End the present crossing, if there is one."""
        ended, self._tally = self._tally, None
        self._save_profile()
        return ended

    def _write_row(self, crossing: Crossing, epoch: float, shown: Shown) -> None:
        """A car that stands, or has no state, gets a row only when the words change."""
        advice, path = crossing.advice, self._path(crossing.number)
        words = [int(advice.urgent), advice.mode.name, advice.reason.name, advice.other, crossing.heard]
        standing = "" if crossing.speed > _STANDING else f"{words} {shown.cue} {crossing.driver}"
        if standing and standing == self._standing:
            return
        self._standing = standing
        row = [f"{epoch + crossing.stamp:.2f}", crossing.route, f"{crossing.position:.2f}"]
        row += [f"{crossing.speed:.2f}", advice.action.name, f"{advice.speed:.2f}", *map(str, words)]
        row += [f"{crossing.x:.2f}", f"{crossing.y:.2f}", shown.cue.name, f"{shown.number:.0f}", shown.unit]
        with self._writing(path.parent), path.open("a", encoding="utf-8") as file:
            file.write(_HEADER * (not file.tell()) + csv_text([[*row, crossing.driver]]))

    def _save_profile(self) -> None:
        if self._profile is not None:
            path = self._profile_path(self._driver)
            with suppress(ValidationError), self._writing(path.parent):  # An estimate that fits no driver.
                save_profile(self._profile, path)

    def _profile_path(self, driver: str) -> Path:
        """Any name gives a file of its own in `DRIVERS`, whatever its characters."""
        if not driver:
            return self._folder / PROFILE
        letters = re.sub(r"\W+", "_", driver).strip("_")
        return self._folder / DRIVERS / f"{letters}-{sha256(driver.encode()).hexdigest()[:8]}.yaml"

    def _path(self, number: int) -> Path:
        return self._folder / CROSSINGS / f"{number:06d}.csv"

    @contextmanager
    def _writing(self, folder: Path) -> Iterator[None]:
        with suppress(OSError):  # The writing that follows fails with the cause.
            folder.mkdir(parents=True, exist_ok=True)
        try:
            yield
        except (OSError, RunError) as error:
            if not self.problem:
                self._say(f"the advice log, the profile and who is in the way are not saved: {error}")
            self.problem = f"cannot write into {self._folder}"
        else:
            self.problem = ""
