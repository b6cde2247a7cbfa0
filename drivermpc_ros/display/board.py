"""The latest news of every vehicle, and how much of it is still fit to show."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from math import isfinite
from time import monotonic
from typing import Any, Generic, Literal, TypeVar

from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.control.relay import Relay, known_speed
from drivermpc_ros.display.scene import (
    UNADVISED_COLOUR,
    Outline,
    Road,
    outline_of,
    predicted_intervals,
    road_shapes,
)
from drivermpc_ros.display.sprites import Sprite, bare_sprite, with_display
from drivermpc_ros.messages import (
    Advice,
    DriverEstimate,
    Health,
    Mode,
    Plan,
    Shown,
    State,
    TrackedObject,
    Truth,
)
from drivermpc_ros.record import Setup
from drivermpc_ros.road.participants import place
from drivermpc_ros.road.vehicle import Vehicle
from drivermpc_ros.units import SPEED_UNITS

LIFE = 0.45
"""Seconds for which a number is shown without news. It leaves 50 ms to take it down within half a second."""
_PLAN_LIFE = 1.5
_GONE = 3.0
"""A vehicle past the junction that is silent for this long has been taken out of the run."""

T = TypeVar("T")


class Latest(Generic[T]):
    """A value and its age. One thread may `put` while another reads."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self.entry: tuple[T | None, float] = (None, float("-inf"))
        """The value, and when it was new."""

    def put(self, value: T, age: float = 0.0) -> None:
        self.entry = (value, self._clock() - max(age, 0.0))

    def read(self) -> tuple[T | None, float]:
        value, since = self.entry
        return value, self._clock() - since

    def within(self, life: float) -> T | None:
        value, age = self.read()
        return value if age < life else None


@dataclass(frozen=True)
class Violation:
    """Two vehicles at their closest so far. `gap` is the paper's distance, or None if the bodies met."""

    pair: tuple[int, int]
    x: float
    y: float
    gap: float | None
    ongoing: bool

    @property
    def text(self) -> str:
        what = " collided" if self.gap is None else f": sum of distances {self.gap:.1f} m"
        return f"{self.pair[0]} and {self.pair[1]}{what}"


@dataclass(frozen=True)
class Ending:
    """The referee's verdict in a sentence, and the address of the report, if there is one."""

    passed: bool
    text: str
    report: str = ""

    @classmethod
    def of(cls, passed: bool, verdict: str) -> Ending:
        """From the text that ends the run in the terminal."""
        report = re.search(r"^ +Report +(file:\S+)$", verdict, re.MULTILINE)
        return cls(passed, verdict.rpartition("\n")[2], report[1] if report else "")


class News:
    """What was last heard of one vehicle. Only a vehicle of this computer's own tells its advice."""

    def __init__(
        self, spec: AgentSpec, vehicle: Vehicle, unit: str, is_own: bool, clock: Callable[[], float]
    ) -> None:
        self.is_own = is_own
        self.measures = spec.vehicle is not None
        """It is a real car, of which there is no truth."""
        self.spec, self.vehicle, self._first_unit = spec, vehicle, unit
        self.label = f"{spec.id} {spec.name}" if spec.name else f"Vehicle {spec.id}"
        self.state: Latest[State] = Latest(clock)
        self.truth: Latest[Truth] = Latest(clock)
        self.plan: Latest[Plan] = Latest(clock)
        self.advice: Latest[Advice] = Latest(clock)
        self.shown: Latest[Shown] = Latest(clock)
        self.estimate: DriverEstimate | None = None
        self._relay = Relay(LIFE)
        self._relayed = self.shown.entry
        self._last_place: tuple[State | Truth, float] | None = None
        self._clock = clock

    @property
    def unit(self) -> str:
        shown, _ = self.shown.read()
        return shown.unit if shown is not None and shown.unit in SPEED_UNITS else self._first_unit

    @property
    def has_left(self) -> bool:
        place = self.place()
        return place is not None and self.vehicle.has_left(place[0].position)

    def display(self) -> tuple[Shown | None, float]:
        """What its driver is to see, and for how long. Only the thread that draws may ask."""
        shown, made = entry = self.shown.entry
        if shown is not None and entry is not self._relayed:
            self._relayed = entry
            self._relay.hear(made, shown)
        return self._relay.show(self._clock(), known_speed(self.state.within(LIFE)))

    def hear(self, plan: Plan, age: float) -> None:
        """Anyone can send a plan. Of a real car on another computer, it is all that there is to go by."""
        fits = plan.route == self.vehicle.route.name and len(plan.centre) == len(plan.spread) >= 2
        if fits and plan.step > 0:
            self.plan.put(plan, age)
            if not self.is_own:
                here, soon = plan.centre[:2].tolist()
                self.state.put(State(plan.stamp, here, (soon - here) / plan.step), age)

    def place(self) -> tuple[State | Truth, float] | None:
        """The last good word of where it is, and its age: the truth, or a real car's measurement."""
        motion, age = self.state.read() if self.measures else self.truth.read()
        usable = not isinstance(motion, State) or motion.health == Health.OK
        if motion is not None and usable and isfinite(motion.position + motion.speed):
            self._last_place = motion, self._clock() - age
        return self._last_place and (self._last_place[0], self._clock() - self._last_place[1])


class Board:
    """The node writes the news, the time, the phase and the violations; the pictures are made from them."""

    def __init__(
        self, setup: Setup, clock: Callable[[], float] = monotonic, own: Collection[int] = ()
    ) -> None:
        """`own` are the vehicles that this computer runs, if it does not run them all."""
        self.setup = setup
        self.vehicles = {
            spec.id: News(
                spec,
                place(spec, setup.junction),
                setup.parameters.for_vehicle(spec.id).display.unit,
                not own or spec.id in own,
                clock,
            )
            for spec in setup.agents
        }
        self.time = 0.0
        self.phase: Literal["waiting", "running", "ended"] = "waiting"
        self.ending: Ending | None = None
        self.violations: list[Violation] = []
        self.objects: Latest[Sequence[TrackedObject]] = Latest(clock)
        """Pedestrians, and on board all road users without the system."""

    def road(self) -> Road:
        used = [news.vehicle.route for news in self.vehicles.values()]
        reach = max([600.0, *(news.spec.distance + 100.0 for news in self.vehicles.values())])
        return road_shapes(self.setup.junction, used, reach)

    def choice(self) -> dict[str, str] | None:
        """Where the driver may choose the turn: the one chosen, and the one that the advice is for."""
        return None

    def desk(self) -> dict[str, Any] | None:
        """What only a station's operator is shown."""
        return None

    @property
    def driven(self) -> int | None:
        """On board, the own vehicle."""
        return None

    @property
    def has_station(self) -> bool:
        """There may be virtual cars, which a driver cannot see through the windscreen."""
        return False

    def hear(self, plan: Plan, age: float) -> None:
        if (news := self.vehicles.get(plan.sender)) is not None:
            news.hear(plan, age)

    def outlines(self) -> list[Outline]:
        objects = self.objects.read()[0] if self.phase == "ended" else self.objects.within(_PLAN_LIFE)
        return [outline_of(body) for body in objects or ()]

    def sprites(self) -> list[Sprite]:
        return [sprite for news in self.vehicles.values() if (sprite := self._sprite(news)) is not None]

    def _sprite(self, news: News) -> Sprite | None:
        vehicle, spec = news.vehicle, news.spec
        if (heard := news.place()) is not None:
            motion, age = heard
            if age > _GONE and vehicle.is_through(motion.position):
                return None
            stale, speed = age >= LIFE, motion.speed
            # Carried on to the present, so that vehicles which report at different instants line up.
            position = motion.position + (
                0.0 if stale else speed * min(max(self.time - motion.stamp, 0), 0.3)
            )
        elif self.phase == "waiting" and spec.enters_at == 0 and not news.measures:
            stale, speed, position = False, spec.speed, -spec.distance
        else:
            return None
        running = self.phase == "running"
        shown = news.display()[0] if running else None
        advice, plan = (latest.within(_PLAN_LIFE) if running else None for latest in (news.advice, news.plan))
        sprite = bare_sprite(vehicle.id, vehicle.route.name, vehicle.length, vehicle.width, position, speed)
        sprite = with_display(sprite, shown)
        sprite["label"], sprite["unit"], sprite["stale"] = (
            news.label,
            news.unit,
            stale and self.phase != "ended",
        )
        sprite["speed"] = None if stale else sprite["speed"]
        sprite["intervals"] = predicted_intervals(plan, self.time) if isinstance(plan, Plan) else []
        sprite["mode"] = _mode(advice) if isinstance(advice, Advice) and sprite["cue"] != "none" else ""
        sprite["alert"] = "; ".join(v.text for v in self.violations if v.ongoing and vehicle.id in v.pair)
        if not spec.is_advised:
            note, why = (
                ("CAM only", "heard only by CAM") if spec.cam_only else ("no system", "seen by the others")
            )
            sprite["cue"], sprite["note"], sprite["why"] = "elsewhere", note, f"no advice: {why}"
            sprite["colour"] = UNADVISED_COLOUR
        elif not news.is_own:
            sprite["cue"], sprite["note"], sprite["why"] = "elsewhere", "", "runs on another computer"
        return sprite


def _mode(advice: Advice) -> str:
    """The usual state goes without saying."""
    return "" if advice.mode in (Mode.UNKNOWN, Mode.ADVISING) else advice.mode.name.lower().replace("_", " ")
