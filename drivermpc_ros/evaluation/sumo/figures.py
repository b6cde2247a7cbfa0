"""The same traffic under our controller and under SUMO's junction rules, judged by the same referee."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from drivermpc_ros.evaluation.referee import judge
from drivermpc_ros.evaluation.sumo.programs import RULES, run_sumo
from drivermpc_ros.record import Record, Setup


@dataclass(frozen=True)
class TrafficFigures:
    """One control of one run's traffic. Times and stops are over the vehicles that got through."""

    control: str
    vehicles: int
    not_through: int
    overlaps: int | None
    """None for SUMO, whose vehicles do not take quite our paths through the junction."""
    mean_time_lost: float | None
    p95_time_lost: float | None
    stops_per_vehicle: float | None
    throughput: float
    """Vehicles per hour past the centre, for as long as they could arrive there."""
    longest_time_lost: float | None
    alarms: int | None
    """Drivers who were told to brake now. None for SUMO, which has no such thing."""


def figures(control: str, record: Record) -> TrafficFigures:
    summary, setup = judge(record, near_misses=False), record.setup
    through = [vehicle for vehicle in summary.vehicles.values() if vehicle.through]
    lost = [vehicle.time_lost for vehicle in through if vehicle.time_lost is not None]
    closes = setup.scenario.duration + max(spec.distance / spec.speed for spec in setup.agents)
    passed = sum(
        v.passed_centre_at is not None and v.passed_centre_at <= closes for v in summary.vehicles.values()
    )
    return TrafficFigures(
        control,
        vehicles=len(summary.vehicles),
        not_through=len(summary.not_through),
        overlaps=len(summary.collisions),
        mean_time_lost=float(np.mean(lost)) if lost else None,
        p95_time_lost=float(np.percentile(lost, 95)) if lost else None,
        stops_per_vehicle=float(np.mean([vehicle.stops or 0 for vehicle in through])) if through else None,
        throughput=passed * 3600 / setup.scenario.duration,
        longest_time_lost=max(lost, default=None),
        alarms=sum(bool(vehicle.urgent_stops) for vehicle in summary.vehicles.values()),
    )


def sumo_figures(setup: Setup) -> Iterator[TrafficFigures]:
    """The figures of each of SUMO's rules, with its default driver and then with the slower one."""
    for slower, rule in product((False, True), RULES):
        with TemporaryDirectory(prefix="drivermpc-sumo-") as folder:
            record = run_sumo(setup, rule, Path(folder), slower)
        yield replace(
            figures(f"SUMO, {rule}" + ", slower driver" * slower, record), overlaps=None, alarms=None
        )
