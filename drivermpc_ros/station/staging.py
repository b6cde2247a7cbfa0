"""Which case the real car meets on this approach, and when and where the virtual cars appear."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

from drivermpc_ros.config.plan import Case, TrackPlan
from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.control.guard.envelope import Envelope, stopping_distance
from drivermpc_ros.evaluation.day.journal import LapRecord
from drivermpc_ros.onboard.orders import Presence
from drivermpc_ros.record import Setup
from drivermpc_ros.road.route import Route
from drivermpc_ros.station.setup import as_agent, cast
from drivermpc_ros.station.timing import start_of

_WAIT_FOR_STEADY = 3.0
"""Seconds by which the virtual cars may appear later, for a real car that is still changing its speed."""
_BUMPER_GAP = 2.0
_HEADWAY = 0.8
"""Seconds. No car is put nearer than this and `_BUMPER_GAP` to another in its lane."""


class _Placed(NamedTuple):
    label: str
    route: Route
    front: float
    rear: float
    speed: float


def pending(plan: TrackPlan, laps: Iterable[LapRecord]) -> list[Case]:
    """An invalid lap does not count, so its case is driven again."""
    done = Counter(lap.case for lap in laps if lap.verdict != "invalid")
    return [case for case in plan.cases if done[case.name] < case.repeats]


def first_fitting(cases: Sequence[Case], routes: Iterable[Route], setup: Setup) -> Case | None:
    """The first case that can be driven on one of the routes."""
    routes = list(routes)
    return next((case for case in cases if any(cast(case, own, setup.junction) for own in routes)), None)


def is_due(plan: TrackPlan, case: Case, seconds_to_go: float, is_steady: bool) -> bool:
    first = seconds_to_go + min(0.0, *(car.arrives for car in case.virtual))
    return first <= plan.appears - (0.0 if is_steady else _WAIT_FOR_STEADY)


def stage(
    plan: TrackPlan, case: Case, real: Presence, seconds_to_go: float, setup: Setup
) -> tuple[list[AgentSpec], str]:
    """The virtual cars as they start, or why they cannot: each car must be able to stop when it sees them."""
    junction, settings = setup.junction, setup.parameters.shared
    own, specs = junction.routes[real.route], []
    placed = [_Placed("the real car", own, *_ends(real.position, real.length), real.speed)]
    for number, car, route in zip(
        plan.virtual_ids, case.virtual, cast(case, own, junction) or (), strict=False
    ):
        distance, speed = start_of(car, route, seconds_to_go + car.arrives, settings.limits)
        placed.append(_Placed(f"virtual {number}", route, *_ends(-distance, car.length), speed))
        specs.append(as_agent(car, number, route, max(distance, 0.0), speed, junction))
    for each in placed:
        if each.front + stopping_distance(Envelope.of(settings), each.speed) > each.route.stop_line:
            return [], f"{each.label} was too near to stop when the real car was {-real.position:.0f} m out"
    for car, other in zip(case.virtual, placed[1:], strict=True):
        if car.whence == "ahead" and other.front < placed[0].front:
            return [], f"{other.label} would not be ahead of the real car at {real.speed:.1f} m/s"
    for pair in combinations(placed, 2):
        behind, ahead = sorted(pair, key=lambda each: each.front)
        is_close = ahead.rear - behind.front < _BUMPER_GAP + _HEADWAY * behind.speed
        if is_close and ahead.route.entry == behind.route.entry:
            return [], f"{ahead.label} would be too close ahead of {behind.label}"
    return specs, ""


def _ends(position: float, length: float) -> tuple[float, float]:
    return position + length / 2, position - length / 2
