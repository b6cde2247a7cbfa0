"""The crossings in what a car has recorded on board, and what is missing of them."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from math import inf, isfinite, isnan, nan
from pathlib import Path

from drivermpc_ros.errors import InputError
from drivermpc_ros.evaluation.day.trips import HOLE, Sample, Trip
from drivermpc_ros.hints import counted
from drivermpc_ros.messages import Crossing, Cue, Shown
from drivermpc_ros.onboard.tally import Tally
from drivermpc_ros.record import Setup
from drivermpc_ros.recording.archive import BAGS, parts
from drivermpc_ros.recording.reader import find_recording, open_recording
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.wire import from_message, run_time

_CROSSING, _SHOWN = "intersection/msg/Crossing", "intersection/msg/Shown"
_PAST = 15.0
"""Metres from which a car is through, where the junction's map cannot be opened."""
_LONGEST_RESTART = 120.0
"""Seconds. After a longer silence, the controller is taken to begin another crossing."""
_SLIP = 5.0
"""Metres by which a position may lie behind that from before a restart."""


@dataclass
class RecordedCrossing:
    """`silent` is the part of the tally's `missing` seconds in which the recorder was running."""

    tally: Tally
    trip: Trip
    has_start: bool = False
    has_end: bool = False
    is_through: bool = False
    silent: float = 0.0
    restarts: int = 0

    @property
    def seconds(self) -> float:
        """NaN unless both of its ends were recorded."""
        return self.tally.seconds if self.has_start and self.has_end else nan

    @property
    def gaps(self) -> list[str]:
        unrecorded = self.tally.missing - self.silent
        found = {
            "start not recorded": not self.has_start,
            "restart": self.restarts,
            f"controller silent for {self.silent:.1f} s": self.silent,
            f"{unrecorded:.1f} s not recorded": unrecorded > 0.05,
            "end not recorded": not self.has_end,
            "broken off": self.has_end and not self.is_through,
        }
        return [words for words, holds in found.items() if holds]

    @property
    def last_position(self) -> float:
        return next((s.position for s in reversed(self.trip.samples) if isfinite(s.position)), nan)


@dataclass
class CarDay:
    """`faults` names what could not be read, or was never recorded. `junction` is None if its map failed."""

    setup: Setup
    junction: Junction | None
    crossings: list[RecordedCrossing]
    faults: list[str]

    @property
    def vehicle(self) -> int:
        return self.setup.agents[0].id


def find_day(source: Path) -> list[Path]:
    """The parts that a car's folder, its `bags` or one part stands for. None for a run's recording."""
    if found := parts(source / BAGS) or (parts(source) if source.resolve().name == BAGS else []):
        return found
    if not source.exists() or find_recording(source) is None:
        return []
    with open_recording(source) as recording:
        return [source] if recording.on_board else []


def read_day(sources: list[Path]) -> CarDay:
    """A part that a loss of power has spoilt costs only itself."""
    reader, faults = None, []
    for source in sources:
        try:
            with open_recording(source) as recording:
                reader = reader or _Reader(recording.setup)
                reader.use(recording.setup)
                messages = [(kind, message) for _, kind, message in recording.messages([_CROSSING, _SHOWN])]
                for kind, message in sorted(messages, key=lambda entry: run_time(entry[1], 0)):
                    if kind == _CROSSING:
                        reader.take(from_message(Crossing, message, 0))
                    else:
                        reader.take(from_message(Shown, message, 0))
                faults += [f"{recording.path}: it is damaged, and was read in part"] * recording.damaged
        except InputError as error:
            faults.append(str(error))
    if reader is None:
        raise InputError(faults[0])
    reader.finish()
    return CarDay(reader.setup, reader.junction, reader.crossings, faults + reader.faults)


class _Reader:
    """The display speaks even while the controller is dead, so its messages show when the recorder ran."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.junction: Junction | None = None
        self.crossings: list[RecordedCrossing] = []
        self.faults: list[str] = []
        self._shown = Shown(-inf, Cue.NONE)
        self._last: Crossing | None = None
        self._heard_at = self._recording_since = -inf

    def use(self, setup: Setup) -> None:
        self.setup = setup
        with suppress(InputError):  # Only the encounters need it, and the report then says so.
            self.junction = setup.junction

    def take(self, message: Crossing | Shown) -> None:
        if abs(message.stamp - self._heard_at) > HOLE:
            self._recording_since = message.stamp
        self._heard_at = message.stamp
        if isinstance(message, Shown):
            self._shown = message
            return
        last, self._last = self._last, message
        follows = last is not None and abs(message.stamp - last.stamp) <= HOLE
        if follows and last and last.number and last.number != message.number:
            self.crossings[-1].has_end = True
        if message.number:
            goes_on = last is not None and last.number == message.number
            self._add(self._crossing_for(message, goes_on, follows), message)

    def finish(self) -> None:
        for crossing in self.crossings:
            route = self.junction and self.junction.routes.get(crossing.tally.route)
            crossing.is_through = crossing.last_position > (route.exit_line if route else _PAST)

    def _crossing_for(self, step: Crossing, goes_on: bool, follows: bool) -> RecordedCrossing:
        last = self.crossings[-1] if self.crossings else None
        if last is not None and goes_on:
            return last
        if last is not None and self._resumes(last, step):
            last.restarts += 1
            return last
        if last is not None and (lost := step.number - last.tally.number - last.restarts - 1) > 0:
            self.faults.append(
                f"no recording holds the {counted(lost, 'crossing')} before number {step.number}"
            )
        spec = self.setup.agents[0]
        trip = Trip(vehicle=spec.id, route=step.route, length=spec.length, width=spec.width)
        self.crossings.append(RecordedCrossing(Tally(step.number, step.stamp), trip, has_start=follows))
        return self.crossings[-1]

    def _resumes(self, last: RecordedCrossing, step: Crossing) -> bool:
        """A restarted controller gives the same approach the next number."""
        routes = self.junction.routes if self.junction else {}
        before, now = routes.get(last.tally.route), routes.get(step.route)
        same_arm = before.origin == now.origin if before and now else last.tally.route == step.route
        ended = last.trip.samples[-1].time
        was_recorded = self._recording_since <= ended and step.stamp - ended < _LONGEST_RESTART
        return same_arm and was_recorded and not (last.has_end or step.position < last.last_position - _SLIP)

    def _add(self, crossing: RecordedCrossing, step: Crossing) -> None:
        trip, missing = crossing.trip, crossing.tally.missing
        crossing.tally.add(step)
        if trip.samples and self._recording_since <= trip.samples[-1].time:
            crossing.silent += crossing.tally.missing - missing
        shown = self._shown if abs(step.stamp - self._shown.stamp) <= HOLE else Shown(step.stamp, Cue.NONE)
        x, y, heading = step.x, step.y, step.heading
        if isnan(x + heading) and self.junction and (route := self.junction.routes.get(step.route)):
            x, y, heading = map(float, route.pose(step.position))  # A recording from before they were kept.
        motion = x, y, heading, step.position, step.speed, step.position_sigma
        trip.samples.append(Sample(step.stamp, *motion, shown.cue, shown.speed, shown.urgent))
        trip.route, trip.driver, trip.unit = step.route, step.driver, self._shown.unit
        crossing.tally.urgent |= shown.urgent
