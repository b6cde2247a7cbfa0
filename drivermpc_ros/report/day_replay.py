"""A day's encounters as the report's replay reads them: one after the other, without the time between."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from math import ceil, isfinite
from typing import Any

import numpy as np

from drivermpc_ros.display.scene import road_shapes, vehicle_colour
from drivermpc_ros.evaluation.day.gathering import Day, Meeting
from drivermpc_ros.evaluation.day.trips import HOLE, Sample, Trip
from drivermpc_ros.report.day_files import local_time
from drivermpc_ros.units import SPEED_UNITS

_MOST_SCENES = 40
_BEFORE, _AFTER = 15.0, 6.0
"""Seconds that are played before and after the cars were closest."""
_PAUSE = 1.0
_RATE = 8


def day_replay(day: Day) -> dict[str, Any] | None:
    """The closest scenes, in the order of the day."""
    if day.junction is None or not day.meetings:
        return None
    scenes = sorted(_scenes(day.meetings), key=lambda scene: min(m.figures.clearance for m in scene))
    vehicles, moments, end = [], [], 0.0
    for scene in sorted(scenes[:_MOST_SCENES], key=lambda scene: scene[0].figures.time):
        closest, lap = min(scene, key=lambda meeting: meeting.figures.clearance)
        first, last = scene[0].figures.time - _BEFORE, scene[-1].figures.time + _AFTER
        shift = end - first
        contacts = [(met, met.time + shift) for met, _ in scene if met.clearance < 0]
        for trip in {id(trip): trip for met, _ in scene for trip in (met.a, met.b)}.values():
            hits = [time for met, time in contacts if trip is met.a or trip is met.b]
            vehicles += [part | {"contacts": hits} for part in _parts(trip, first, last, shift)]
        name = f"Lap {lap.lap}" if lap else f"{closest.a.vehicle} and {closest.b.vehicle}"
        moments.append(
            (closest.time + shift, "⚠ " * bool(contacts) + f"{local_time(closest.time):%H:%M} {name}")
        )
        end = last + shift + _PAUSE
    title = f"The {_MOST_SCENES} closest of {len(scenes)}" if len(scenes) > _MOST_SCENES else "Encounters"
    run = {"title": title, "end": end, "moments": moments, "vehicles": vehicles}
    return {"road": road_shapes(day.junction), "runs": [run], "reach": None, "opens_at": moments[0][0]}


def _scenes(meetings: list[Meeting]) -> list[list[Meeting]]:
    scenes: list[list[Meeting]] = []
    for meeting in meetings:
        last = scenes[-1][-1] if scenes else None
        if last and last.lap is meeting.lap and meeting.figures.time - last.figures.time < _BEFORE:
            scenes[-1].append(meeting)
        else:
            scenes.append([meeting])
    return scenes


def _parts(trip: Trip, first: float, last: float, shift: float) -> Iterator[dict[str, Any]]:
    """A car vanishes for a hole in its data, and is not drawn through it."""
    columns = trip.located()
    inside = np.flatnonzero((columns["time"] >= first) & (columns["time"] <= last))
    statuses = groupby((s for s in trip.samples if first <= s.time <= last), lambda s: _status(s, trip.unit))
    changes = [(next(samples).time + shift, status) for status, samples in statuses]
    for part in np.split(inside, np.flatnonzero(np.diff(columns["time"][inside]) > HOLE) + 1):
        if len(part) < 2:
            continue
        time = columns["time"][part]
        even = np.linspace(time[0], time[-1], ceil((time[-1] - time[0]) * _RATE) + 1)
        yield {
            **trip.model_dump(include={"route", "length", "width", "virtual"}),
            "id": trip.vehicle,
            "label": trip.label + f", {trip.driver}" * bool(trip.driver),
            "colour": vehicle_colour(trip.vehicle),
            "start": float(time[0] + shift),
            "end": float(time[-1] + shift),
            "positions": np.interp(even, time, columns["position"][part]).round(2).tolist(),
            "speeds": np.interp(even, time, columns["speed"][part]).round(1).tolist(),
            "unit": [trip.unit, SPEED_UNITS.get(trip.unit, 1.0)],
            "statuses": changes,
            "plans": [],
            "urgent_stops": [alarm + shift for alarm in trip.alarms()],
        }


def _status(sample: Sample, unit: str) -> str:
    if sample.urgent:
        return "BRAKE NOW"
    words = sample.cue.name.replace("_", " ").replace("NONE", "no advice")
    return words + (
        f" {sample.aim / SPEED_UNITS.get(unit, 1.0):.0f} {unit}"
        if isfinite(sample.aim) and sample.aim
        else ""
    )
