"""What a car keeps in its folder: the driver's profile, the chosen turn, who is in the way, and the advice.

No fault of the disk is raised from a `Logbook`, since the advice must go on.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from math import inf
from pathlib import Path

from pydantic import ValidationError

from drivermpc_ros.config.car import CarFile
from drivermpc_ros.config.files import read_car, write_whole, write_yaml
from drivermpc_ros.config.profile import load_profile, save_profile
from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.messages import Crossing, DriverEstimate
from drivermpc_ros.onboard.memory import Memory
from drivermpc_ros.onboard.refusal import Refusal
from drivermpc_ros.onboard.tally import Tally

PROFILE, CHOICE, CROSSINGS = "profile.yaml", "choice.yaml", "crossings"
MEMORY = "in_the_way.json"
_FORGET = "forget_"
"""With an id, the name of the empty file by which the crew asks that a car be forgotten."""
KEPT_CROSSINGS = 10_000
_HEADER = "time,route,position,speed,action,advice,urgent,mode,reason,other,heard\n"
_SAVE_PERIOD = 10.0
_STANDING = 0.1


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

    @property
    def seconds(self) -> float:
        """That the present crossing has taken so far."""
        return self._tally.seconds if self._tally else 0.0

    def counted(self) -> int:
        """The number of the last crossing in the folder."""
        names = (path.stem for path in (self._folder / CROSSINGS).glob("*.csv"))
        return max((int(name) for name in names if name.isdecimal()), default=0)

    def profile(self) -> DriverEstimate | None:
        path = self._folder / PROFILE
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
        """The car with the turn that was chosen before its controller was restarted."""
        try:
            kept, _ = read_car(self._folder / CHOICE)
        except InputError:
            return car
        return car.model_copy(update=kept.model_dump(include={"turn", "to", "origin"}))

    def keep_choice(self, car: CarFile) -> None:
        content = car.model_dump(include={"format", "id", "turn", "to", "origin"}, by_alias=True)
        with self._writing(self._folder):
            write_yaml(content, self._folder / CHOICE)

    def add(self, crossing: Crossing, profile: DriverEstimate | None, epoch: float) -> Tally | None:
        """Call at each step. `epoch` is the Unix time of time zero. Returns a crossing that has ended."""
        ended = self.close() if self._tally and crossing.number != self._tally.number else None
        if not crossing.number:
            return ended
        self._profile = profile
        if self._tally is None:
            self._tally, self._standing = Tally(crossing.number, epoch + crossing.stamp), ""
            with suppress(OSError):
                self._path(crossing.number - KEPT_CROSSINGS).unlink()
        self._tally.add(crossing)
        self._write_row(crossing, epoch)
        if abs(crossing.stamp - self._saved_at) >= _SAVE_PERIOD:
            self._saved_at = crossing.stamp
            self._save_profile()
        return ended

    def close(self) -> Tally | None:
        """End the present crossing, if there is one."""
        ended, self._tally = self._tally, None
        self._save_profile()
        return ended

    def _write_row(self, crossing: Crossing, epoch: float) -> None:
        """A car that stands, or has no state, gets a row only when the words change."""
        advice, path = crossing.advice, self._path(crossing.number)
        words = f"{advice.urgent:d},{advice.mode.name},{advice.reason.name},{advice.other},{crossing.heard}"
        standing = "" if crossing.speed > _STANDING else words
        if standing and standing == self._standing:
            return
        self._standing = standing
        motion = f"{epoch + crossing.stamp:.2f},{crossing.route},{crossing.position:.2f},{crossing.speed:.2f}"
        with self._writing(path.parent), path.open("a", encoding="utf-8") as file:
            file.write(
                f"{_HEADER * (not file.tell())}{motion},{advice.action.name},{advice.speed:.2f},{words}\n"
            )

    def _save_profile(self) -> None:
        if self._profile is not None:
            with suppress(ValidationError), self._writing(self._folder):  # An estimate that fits no driver.
                save_profile(self._profile, self._folder / PROFILE)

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
