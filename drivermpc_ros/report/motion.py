"""Runs as the report's replay reads them."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from math import ceil, isfinite
from typing import Any

import numpy as np

from drivermpc_ros.display.scene import UNADVISED_COLOUR, predicted_intervals, road_shapes, vehicle_colour
from drivermpc_ros.evaluation.referee import Summary
from drivermpc_ros.evaluation.referee.clearance import clearance
from drivermpc_ros.evaluation.referee.gaps import TrackPair
from drivermpc_ros.evaluation.referee.wording import pair_name, vehicle_label
from drivermpc_ros.messages import FIRST_SIGHTED, Action, Advice, Reason
from drivermpc_ros.record import Record, Track, Walk
from drivermpc_ros.units import KMH

_SAMPLES = 200_000
"""A long run is sampled less often, down to once a second, to stay near this many samples."""
_MOST_DETAILED_STEPS = 10_000
_TRAFFIC_REACH = 70.0


def replay_data(runs: Sequence[tuple[Record, Summary]]) -> dict[str, Any]:
    """Runs of one scenario. The replay opens at the first one's most telling moment."""
    setup = runs[0][0].setup
    routes = [track.vehicle.route for record, _ in runs for track in record.tracks.values()]
    played = [_run(record, summary) for record, summary in runs]
    return {
        "road": road_shapes(setup.junction, routes),
        "runs": played,
        "reach": _TRAFFIC_REACH if setup.scenario.traffic else None,
        "opens_at": next((time for run in played for time, _ in run["moments"]), 0.0),
    }


def _run(record: Record, summary: Summary) -> dict[str, Any]:
    tracks = record.driven()
    seconds = sum(float(track.time[-1] - track.time[0]) for track in tracks)
    rate = min(max(_SAMPLES / max(seconds, 1.0), 1.0), 8.0)
    detailed = sum(len(track.steps) for track in tracks) <= _MOST_DETAILED_STEPS
    return {
        "title": f"{summary.controller}: {'passed' if summary.passed else 'failed'}",
        "end": summary.duration,
        "moments": _moments(record, summary),
        "vehicles": [_vehicle(track, summary, rate, detailed) for track in tracks],
        "walkers": [_walker(walk) for walk in record.walks.values()],
    }


def _walker(walk: Walk) -> dict[str, Any]:
    start, end = float(walk.time[0]), float(walk.time[-1])
    x, y, _ = walk.pose(np.linspace(start, end, ceil(2 * (end - start)) + 1))
    return {"start": start, "end": end, "points": np.column_stack([x, y]).round(1).tolist()}


def _moments(record: Record, summary: Summary) -> list[tuple[float, str]]:
    contacts = sorted((time, pair) for pair, time in summary.first_contact.items())
    moments = [(time, f"⚠ {pair_name(pair)} overlap") for time, pair in contacts[:4]]
    urgent = sorted(
        (time, number) for number, track in record.tracks.items() for time in track.urgent_stops()
    )
    moments += [(time, f"⚠ Urgent STOP, {number}") for time, number in urgent[:4]]
    if summary.min_clearance and not contacts:
        pair = min(summary.min_clearance, key=summary.min_clearance.__getitem__)
        _, time = clearance(TrackPair.of(*(record.tracks[i] for i in pair)))
        moments.append((time, f"Least clearance, {pair_name(pair)}"))
    return moments


def _vehicle(track: Track, summary: Summary, rate: float, detailed: bool) -> dict[str, Any]:
    vehicle, start, end = track.vehicle, float(track.time[0]), float(track.time[-1])
    time = np.linspace(start, end, ceil((end - start) * rate) + 1)
    decisions = [step.decision for step in track.steps]
    statuses = groupby((decision.advice for decision in decisions), lambda advice: _status(advice, detailed))
    return {
        "id": vehicle.id,
        "label": vehicle_label(vehicle.id, track.spec.name),
        "route": vehicle.route.name,
        "length": vehicle.length,
        "width": vehicle.width,
        "colour": vehicle_colour(vehicle.id) if track.spec.is_advised else UNADVISED_COLOUR,
        "start": start,
        "end": end,
        "positions": np.interp(time, track.time, track.position).round(2).tolist(),
        "speeds": np.interp(time, track.time, track.speed).round(1).tolist(),
        "statuses": [(next(advice).stamp, status) for status, advice in statuses]
        if track.spec.is_advised
        else [(start, "without the system")],
        "plans": [
            (d.advice.stamp, [] if d.plan is None else predicted_intervals(d.plan, d.advice.stamp))
            for d in (decisions if detailed else [])
        ],
        "urgent_stops": track.urgent_stops(),
        "contacts": [time for pair, time in summary.first_contact.items() if vehicle.id in pair],
    }


def _status(advice: Advice, detailed: bool) -> str:
    """The supervisor's state and reason, under the names that the advice message has for them."""
    words = [advice.mode.name.replace("_", " ").lower()]
    if advice.action in (Action.STOP, Action.TAKE_OVER):
        words.append("URGENT " * advice.urgent + advice.action.name.replace("_", " "))
    elif detailed and isfinite(advice.speed):
        words.append(f"advice {advice.speed / KMH:.0f} km/h")
    if advice.reason is not Reason.UNKNOWN:
        other = advice.kind.name.lower() if advice.other >= FIRST_SIGHTED else advice.other
        words.append(advice.reason.name.replace("_", " ").lower() + f" ({other})" * bool(other))
    return " · ".join(words)
