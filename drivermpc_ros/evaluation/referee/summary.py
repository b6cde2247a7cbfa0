"""The content of summary.json. What was not measured is None, never zero."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field
from typing import Any

Pair = tuple[int, int]
"""Two road users' ids, the lower first."""


@dataclass(frozen=True)
class StepTimes:
    """Milliseconds that `Agent.step` took, over all vehicles."""

    median: float
    p99: float
    max: float


@dataclass(frozen=True)
class VehicleSummary:
    """One vehicle's run. One that never entered has no figures."""

    name: str
    route: str
    through: bool = False
    entered_at: float | None = None
    passed_centre_at: float | None = None
    time_lost: float | None = None
    stops: int | None = None
    min_speed: float | None = None
    max_speed: float | None = None
    min_acceleration: float | None = None
    max_acceleration: float | None = None
    urgent_stops: int | None = None
    advised: bool = True
    forced_braking: float | None = None
    """How hard it made a vehicle without the system brake that had the right of way, if over 3 m/s²."""


@dataclass(frozen=True)
class Summary:
    """The referee's findings. docs/outputs.md defines each of them."""

    scenario: str
    controller: str
    seed: int
    duration: float
    safety_distance: float
    broke_off: str
    order: list[int]
    first_contact: dict[Pair, float]
    min_gap: dict[Pair, float]
    min_bumper_gap: dict[Pair, float]
    post_encroachment_time: dict[Pair, float]
    time_to_collision: dict[Pair, float]
    step_ms: StepTimes | None
    deadline_misses: int
    vehicles: dict[int, VehicleSummary]
    pedestrians: int = 0
    sumo_collisions: list[Pair] | None = None
    min_clearance: dict[Pair, float] = field(default_factory=dict)

    @property
    def collisions(self) -> list[Pair]:
        return sorted(self.first_contact)

    @property
    def under_safety_distance(self) -> list[Pair]:
        return [pair for pair, gap in self.min_gap.items() if gap < self.safety_distance]

    @property
    def not_through(self) -> list[int]:
        return [number for number, vehicle in self.vehicles.items() if not vehicle.through]

    @property
    def passed(self) -> bool:
        """Every vehicle got through and no bodies overlapped."""
        return not (self.first_contact or self.not_through or self.broke_off)

    @property
    def mean_time_lost(self) -> float | None:
        """Over the vehicles that got far enough to have one."""
        lost = [vehicle.time_lost for vehicle in self.vehicles.values() if vehicle.time_lost is not None]
        return sum(lost) / len(lost) if lost else None

    @property
    def min_acceleration(self) -> float | None:
        """The hardest braking of any vehicle."""
        lowest = (vehicle.min_acceleration for vehicle in self.vehicles.values())
        return min((value for value in lowest if value is not None), default=None)

    def to_json(self) -> str:
        derived = ("passed", "collisions", "not_through", "under_safety_distance", "mean_time_lost")
        content = {"format": 1, **{name: getattr(self, name) for name in derived}, **asdict(self)}
        return json.dumps(_plain(content), indent=2, allow_nan=False) + "\n"


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {"-".join(map(str, k)) if isinstance(k, tuple) else k: _plain(v) for k, v in value.items()}
    # Enough digits that a gap just under the safety distance does not read as equal to it.
    return round(value, 6) + 0.0 if isinstance(value, float) else value
