"""The station as the operator's page and RViz show it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from math import inf, isfinite
from time import monotonic
from typing import Any

from drivermpc_ros.display.board import Board, Sprite
from drivermpc_ros.display.scene import Road, road_shapes
from drivermpc_ros.display.sprites import bare_sprite, virtual_sprite, with_display
from drivermpc_ros.evaluation.day.trips import HOLE
from drivermpc_ros.messages import AWAY, Cue, Shown
from drivermpc_ros.onboard.orders import Presence
from drivermpc_ros.station.roster import Entry
from drivermpc_ros.station.station import Station
from drivermpc_ros.units import SPEED_UNITS

_EVENTS_SHOWN = 40
_LONGEST_CARRY = 0.5
"""Seconds for which a car is drawn further on than it was last heard to be."""


class StationBoard(Board):
    """The station's thread calls `refresh`. The server's thread reads only what that has left."""

    def __init__(self, station: Station, clock: Callable[[], float] = monotonic) -> None:
        super().__init__(station.setup, clock)
        self._station, self._clock = station, clock
        self.vehicles, self.phase = {}, "running"
        self._picture: tuple[list[Sprite], dict[str, Any], float] = [], {}, -inf

    def road(self) -> Road:
        return road_shapes(self.setup.junction, reach=AWAY)

    def sprites(self) -> list[Sprite]:
        sprites, _, made = self._picture
        return sprites if self._clock() - made < HOLE else []

    def desk(self) -> dict[str, Any] | None:
        _, desk, made = self._picture
        return desk | {"has_hung": self._clock() - made >= HOLE and self.phase != "ended"} if desk else None

    def refresh(self, time: float) -> None:
        station, self.time = self._station, time
        sprites = [
            self._real_sprite(time, entry.presence)
            for entry in station.roster.cars.values()
            if entry.presence and entry.presence.route in self.setup.junction.routes
            if isfinite(entry.presence.position + entry.presence.speed + entry.presence.length)
        ]
        for car in station.cars:
            if car.plant is not None:
                seen = car.seen().after(min(time - car.plant.time, _LONGEST_CARRY))
                sprites.append(with_display(virtual_sprite(seen), car.shown))
        self._picture = sprites, self._desk(time), self._clock()

    def _real_sprite(self, time: float, now: Presence) -> Sprite:
        age = abs(time - now.stamp)
        position = now.position + now.speed * age * (age <= _LONGEST_CARRY)
        sprite = bare_sprite(now.sender, now.route, now.length, now.width, position, now.speed)
        return with_display(sprite, _shown(now)) if age <= HOLE else {**sprite, "stale": True, "speed": None}

    def _desk(self, time: float) -> dict[str, Any]:
        station, state = self._station, self._station.journal.state
        verdicts = Counter((lap.case, lap.verdict) for lap in station.journal.laps)
        running = station.lap.record.case if station.lap else None
        cases = [
            {"name": case.name, "repeats": case.repeats, "is_running": case.name == running}
            | {verdict: verdicts[case.name, verdict] for verdict in ("passed", "failed", "invalid")}
            for case in station.plan.cases
        ]
        return {
            "command": state.command.name.lower(),
            "problem": station.journal.problem,
            "cars": [self._car(time, number, entry) for number, entry in sorted(station.roster.cars.items())],
            "cases": cases,
            "drivers": sorted({lap.driver for lap in station.journal.laps} - {""}),
            "events": [event.model_dump() for event in state.events[-_EVENTS_SHOWN:]],
        }

    def _car(self, time: float, number: int, entry: Entry) -> dict[str, Any]:
        state, now = self._station.journal.state, entry.fresh(time)
        sprite = with_display(bare_sprite(number, "", 0.0, 0.0, 0.0, now.speed), _shown(now)) if now else None
        return {
            "id": number,
            "is_under_test": number == self._station.plan.car,
            "driver": now.driver if now else None,
            "advice": sprite,
            "has_acknowledged": bool(now and now.number >= state.number),
            "drives_on": bool(now and state.command.halts and not now.halted),
            "fault": now.fault if now else "",
            "checks": [check._asdict() for check in self._station.roster.checks(time, number)],
        }


def _shown(now: Presence) -> Shown:
    unit = now.unit if now.unit in SPEED_UNITS else "km/h"
    number = now.aim / SPEED_UNITS[unit]
    return Shown(now.stamp, Cue(now.cue), now.aim, number, unit=unit, text=now.text, urgent=now.urgent)
