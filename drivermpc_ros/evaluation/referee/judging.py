"""From the record of a run to its summary."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import inf, isfinite

import numpy as np

from drivermpc_ros.config.settings import Limits
from drivermpc_ros.errors import RunError
from drivermpc_ros.evaluation.referee import near_misses as near
from drivermpc_ros.evaluation.referee.bodies import first_contacts
from drivermpc_ros.evaluation.referee.clearance import clearance
from drivermpc_ros.evaluation.referee.gaps import (
    TrackPair,
    collision_points,
    crossing_gap,
    followings,
    track_pairs,
)
from drivermpc_ros.evaluation.referee.right_of_way import forced_braking
from drivermpc_ros.evaluation.referee.summary import Pair, StepTimes, Summary, VehicleSummary
from drivermpc_ros.messages import Array
from drivermpc_ros.record import Record, Track
from drivermpc_ros.road.participants import place
from drivermpc_ros.road.speeds import speed_profile

TRAFFIC_REACH = 50.0
"""In steady traffic, only vehicles that are this close to the centre at once count as a crossing pair."""

_PAST_CONFLICT = 20.0
_STANDING, _MOVING = 0.1, 1.0


def judge(record: Record, *, near_misses: bool = True) -> Summary:
    """Judge a run. Clearance, post-encroachment time and time to collision need `near_misses`."""
    setup = record.setup
    tracks = record.driven()
    for track in tracks:
        # NaN compares as "no overlap", so it must not get as far as the geometry.
        if not all(
            np.isfinite(v).all() for v in (track.time, track.position, track.speed, track.acceleration)
        ):
            raise RunError(f"the motion of vehicle {track.vehicle.id} is not finite, so it cannot be judged")
    contacts = first_contacts([*tracks, *(walk for _, walk in sorted(record.walks.items()))])
    pairs = meetings(record)
    gaps = _least((m.pair, gap[1].min()) for m in pairs if (gap := crossing_gap(m)) is not None)
    bumper_gaps, encroachments, collision_times = [], [], []
    for following in followings(tracks):
        bumper_gaps.append((following.pair, following.gap.min()))
        if near_misses:
            collision_times.append((following.pair, near.following_time_to_collision(following)))
    if near_misses:
        hits = [(pair, 0.0) for pair in contacts]
        encroachments = [(m.pair, near.post_encroachment_time(m)) for m in pairs] + hits
        collision_times += [(m.pair, near.crossing_time_to_collision(m)) for m in pairs] + hits
    met = _least([*encroachments, *bumper_gaps]).keys() - contacts.keys() if near_misses else ()
    clearances = [(pair, clearance(TrackPair.of(*(record.tracks[i] for i in pair)))[0]) for pair in met]
    vehicles = _vehicles(record, tracks)
    forced = (forced_braking(pair, setup.junction.rules) for pair in pairs if setup.scenario.is_mixed)
    for number, braking in sorted(filter(None, forced)):
        vehicles[number] = replace(vehicles[number], forced_braking=braking)
    passages = sorted((v.passed_centre_at, i) for i, v in vehicles.items() if v.passed_centre_at is not None)
    return Summary(
        scenario=setup.scenario.name,
        controller=setup.controller,
        seed=setup.seed,
        duration=max((float(track.time[-1]) for track in tracks), default=0.0),
        safety_distance=setup.scenario.safety_distance,
        broke_off=record.broke_off,
        order=[number for _, number in passages],
        first_contact=contacts,
        min_gap=gaps,
        min_bumper_gap=_least(bumper_gaps),
        post_encroachment_time=_least(encroachments),
        time_to_collision=_least(collision_times),
        step_ms=_step_times(tracks),
        deadline_misses=sum(1 for track in tracks for step in track.steps if step.missed_deadline),
        vehicles=vehicles,
        pedestrians=len(record.walks),
        sumo_collisions=record.sumo_collisions,
        min_clearance=_least([*clearances, *((pair, 0.0) for pair in contacts)]),
    )


def meetings(record: Record) -> list[TrackPair]:
    """The pairs from different lanes that count as having met."""
    return list(track_pairs(record.driven(), TRAFFIC_REACH if record.setup.scenario.traffic else inf))


def _least(values: Iterable[tuple[Pair, float]]) -> dict[Pair, float]:
    least: dict[Pair, float] = {}
    for pair, value in sorted(values):
        if isfinite(value):
            least.setdefault(pair, float(value))
    return least


def _step_times(tracks: Sequence[Track]) -> StepTimes | None:
    seconds = [step.seconds for track in tracks for step in track.steps if isfinite(step.seconds)]
    return StepTimes(*(1e3 * np.percentile(seconds, [50, 99, 100])).tolist()) if seconds else None


def _vehicles(record: Record, tracks: Sequence[Track]) -> dict[int, VehicleSummary]:
    setup = record.setup
    routes = {track.vehicle.route for track in tracks}
    first_conflicts = {
        route: min((point for other in routes for point, _ in collision_points(route, other)), default=0.0)
        for route in routes
    }
    vehicles = {
        track.vehicle.id: _vehicle(
            track,
            first_conflicts[track.vehicle.route] + _PAST_CONFLICT,
            setup.parameters.for_vehicle(track.vehicle.id).limits,
        )
        for track in tracks
    }
    for spec in setup.agents:
        if spec.id not in vehicles:
            route = place(spec, setup.junction).route
            vehicles[spec.id] = VehicleSummary(spec.name, route.name, advised=spec.is_advised)
    return dict(sorted(vehicles.items()))


def _vehicle(track: Track, finish: float, limits: Limits) -> VehicleSummary:
    vehicle = track.vehicle
    at_centre, at_finish = track.time_at([0.0, finish]).tolist()
    free_start, free_finish = speed_profile(vehicle.route, vehicle.set_speed, limits).time(
        [track.position[0], finish]
    )
    lost = float(at_finish - track.spec.enters_at - (free_finish - free_start))
    return VehicleSummary(
        name=track.spec.name,
        route=vehicle.route.name,
        through=vehicle.is_through(float(track.position.max())),
        entered_at=float(track.time[0]),
        passed_centre_at=at_centre if isfinite(at_centre) else None,
        time_lost=lost if isfinite(lost) else None,
        stops=_count_stops(track.speed),
        min_speed=float(track.speed.min()),
        max_speed=float(track.speed.max()),
        min_acceleration=float(track.acceleration.min()),
        max_acceleration=float(track.acceleration.max()),
        urgent_stops=len(track.urgent_stops()),
        advised=track.spec.is_advised,
    )


def _count_stops(speed: Array) -> int:
    """Creeping on below walking pace belongs to the same stop, and starting from rest is none."""
    moving = speed[(speed < _STANDING) | (speed > _MOVING)] > _MOVING
    return int(np.count_nonzero(moving[:-1] & ~moving[1:]))
