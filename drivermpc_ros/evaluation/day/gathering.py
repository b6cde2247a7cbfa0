"""One day, from the folders of its cars and of its station."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations
from math import inf, isnan, nan, sqrt
from pathlib import Path
from typing import NamedTuple

from drivermpc_ros.errors import InputError
from drivermpc_ros.evaluation.day.encounters import Encounter, encounter
from drivermpc_ros.evaluation.day.journal import STATE, Event, LapRecord, read_laps, read_state, stored_setup
from drivermpc_ros.evaluation.day.recordings import CarDay, find_day, read_day
from drivermpc_ros.evaluation.day.trips import Trip
from drivermpc_ros.messages import SPEED_CUES, Cue
from drivermpc_ros.onboard.logbook import CROSSINGS
from drivermpc_ros.recording.archive import BAGS, parts
from drivermpc_ros.road.junction import Junction

_NEAR = 60.0
"""Metres. Two real cars that stayed further apart have not met."""


class Meeting(NamedTuple):
    """`lap` is the station's, if one of the cars was virtual."""

    figures: Encounter
    lap: LapRecord | None = None


class Following(NamedTuple):
    """How one driver kept to the speeds that were shown. `error` is their root mean square, in m/s."""

    vehicle: int
    driver: str
    unit: str
    crossings: int
    in_band: float
    offset: float
    error: float
    alarms: int


@dataclass
class Day:
    title: str = ""
    junction: Junction | None = None
    cars: list[CarDay] = field(default_factory=list)
    laps: list[LapRecord] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    meetings: list[Meeting] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def real_trips(self) -> list[Trip]:
        """The station's view of a car counts only where that car's own folder is not given."""
        given = {car.vehicle for car in self.cars}
        seen = [trip for lap in self.laps for trip in lap.trips[:1] if trip.vehicle not in given]
        return [crossing.trip for car in self.cars for crossing in car.crossings] + seen

    def drivers(self) -> list[Following]:
        by_driver: dict[tuple[int, str], list[Trip]] = {}
        for trip in self.real_trips():
            by_driver.setdefault((trip.vehicle, trip.driver), []).append(trip)
        return [_following(trips) for _, trips in sorted(by_driver.items())]


def find_folders(source: Path) -> list[Path]:
    """The station's and the cars' folders that `source` is, or holds. None for a run's results."""
    inside = sorted(source.iterdir()) if source.is_dir() else []
    found = [path for path in (source, *inside) if (path / STATE).exists() or parts(path / BAGS)]
    unrecorded = [path for path in inside if (path / CROSSINGS).is_dir() and path not in found]
    return found + unrecorded if found else [source] * bool(find_day(source))


def gather(folders: Sequence[Path]) -> Day:
    day = Day()
    for folder in {path.resolve(): path for path in folders}.values():
        if (folder / STATE).exists():
            _add_station(day, folder)
        elif sources := find_day(folder):
            day.cars.append(car := read_day(sources))
            day.faults += [f"vehicle {car.vehicle}: {fault}" for fault in car.faults]
        else:
            day.faults.append(f"{folder}: this car has no recording, so it is left out")
    day.title = day.title or ", ".join(car.setup.scenario.name for car in day.cars)
    day.junction = day.junction or next((car.junction for car in day.cars if car.junction), None)
    trips = []
    for car in day.cars:
        if car.junction and day.junction and car.junction.routes.keys() == day.junction.routes.keys():
            trips += [each.trip for each in car.crossings if each.trip.route in car.junction.routes]
        else:
            day.faults.append(
                f"vehicle {car.vehicle}: its map differs or cannot be opened, so it meets nobody"
            )
    day.meetings += _among(trips, day.junction) if day.junction else []
    day.meetings.sort(key=lambda meeting: meeting.figures.time)
    return day


def _add_station(day: Day, folder: Path) -> None:
    if day.junction is not None:
        raise InputError(f"{folder}: this is a second station's folder; report each day by itself")
    with stored_setup(folder) as setup:
        day.title, day.junction = setup.scenario.name, setup.junction
    day.events, day.laps = read_state(folder).events, list(read_laps(folder))
    for lap in day.laps:
        found = (encounter(lap.trips[0], other, day.junction) for other in lap.trips[1:])
        day.meetings += [Meeting(figures, lap) for figures in found if figures]


def _among(trips: list[Trip], junction: Junction) -> list[Meeting]:
    spans = sorted(((t.samples[0].time, t.samples[-1].time, t) for t in trips), key=lambda span: span[0])
    pairs = ((a, b) for (_, end, a), (start, _, b) in combinations(spans, 2) if start < end)
    found = (
        encounter(a, b, junction) if a.vehicle < b.vehicle else encounter(b, a, junction) for a, b in pairs
    )
    return [
        Meeting(met)
        for met in found
        if met and met.a.vehicle != met.b.vehicle
        if met.clearance < _NEAR or met.post_encroachment_time < inf or met.has_hole
    ]


def _following(trips: list[Trip]) -> Following:
    advised = [
        s for trip in trips for s in trip.samples if s.cue in SPEED_CUES and not isnan(s.speed - s.aim)
    ]
    count, errors = len(advised) or nan, [sample.speed - sample.aim for sample in advised]
    return Following(
        trips[0].vehicle,
        trips[0].driver,
        trips[-1].unit,
        len(trips),
        sum(sample.cue == Cue.HOLD for sample in advised) / count,
        sum(errors) / count,
        sqrt(sum(error**2 for error in errors) / count),
        sum(len(trip.alarms()) for trip in trips),
    )
