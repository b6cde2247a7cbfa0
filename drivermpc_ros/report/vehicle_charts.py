"""Charts of one vehicle: the rows of the paper's result figure, and what was learnt of its driver."""

from __future__ import annotations

import numpy as np

from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.display.scene import vehicle_colour
from drivermpc_ros.evaluation.referee.gaps import TrackPair, collision_points
from drivermpc_ros.evaluation.referee.wording import vehicle_label
from drivermpc_ros.messages import Array
from drivermpc_ros.record import Record, Track
from drivermpc_ros.report.charts import GREY, INK, TIME, Chart, Range, Trace, band, chart, line
from drivermpc_ros.road.speeds import speed_profile

POSITION, SPEED, ACCELERATION = "Position (m)", "Speed (m/s)", "Acceleration (m/s²)"

_EVERY = 4
_MOST_NAMED = 7
_CLOSE_UP = 2.5
"""Seconds before and after the junction."""


def title(track: Track) -> str:
    return f"Vehicle {vehicle_label(track.vehicle.id, track.spec.name)}"


def span(track: Track) -> Range:
    return float(track.time[0]), max(float(track.time[-1]), float(track.time[0]) + 1.0)


def series(track: Track, values: Array, colour: str, label: str = "") -> Trace:
    return line(track.time[::_EVERY], values[::_EVERY], colour, label)


def position_chart(record: Record, track: Track) -> Chart:
    own = series(track, track.position, vehicle_colour(track.vehicle.id))
    marks = [*_forbidden(record, track, span(track)), own]
    return chart(f"{title(track)}: position", TIME, POSITION, marks, x_range=span(track))


def close_up(record: Record, track: Track, heading: str) -> Chart:
    """The position around the instant at which the vehicle was nearest to the junction's centre."""
    middle = float(track.time[np.abs(track.position).argmin()])
    during = middle - _CLOSE_UP, middle + _CLOSE_UP
    near = np.abs(track.time - middle) <= _CLOSE_UP + 0.1
    own = line(track.time[near], track.position[near], vehicle_colour(track.vehicle.id))
    reach = record.setup.scenario.safety_distance + 12.0
    marks = [*_forbidden(record, track, during), own]
    return chart(heading, TIME, POSITION, marks, x_range=during, y_range=(-reach, reach))


def _forbidden(record: Record, track: Track, during: Range) -> list[Trace]:
    """Where the vehicle would be within the safety distance of each crossing vehicle's true position."""
    marks = []
    for other in record.driven():
        if other.time[0] > during[1] or other.time[-1] < during[0]:
            continue
        for own_point, other_point in collision_points(track.vehicle.route, other.vehicle.route):
            time = TrackPair.of(track, other).instants()
            away = np.abs(np.interp(time, other.time, other.position) - other_point)
            half = record.setup.scenario.safety_distance - away
            inside = np.flatnonzero((half >= 0) & (time >= during[0]) & (time <= during[1]))
            if len(inside):
                time, half = time[inside[0] : inside[-1] + 1], half[inside[0] : inside[-1] + 1].clip(0)
                colour, label = vehicle_colour(other.vehicle.id), f"too near {other.vehicle.id}"
                marks.append(band(time, own_point - half, own_point + half, colour, label))
    if len(marks) > _MOST_NAMED:
        return [mark.model_copy(update={"colour": GREY, "label": "too near another"}) for mark in marks]
    return marks


def speed_chart(record: Record, track: Track) -> Chart:
    vehicle, colour = track.vehicle, vehicle_colour(track.vehicle.id)
    settings, time = record.setup.parameters.for_vehicle(vehicle.id), track.time[::_EVERY]
    advice = track.advice_at(time, settings)
    offsets = settings.driver.min_offset, settings.driver.max_offset
    set_speed = speed_profile(vehicle.route, vehicle.set_speed, settings.limits).speed(
        track.position[::_EVERY]
    )
    marks = [
        band(time, (advice + offsets[0]).clip(0), advice + offsets[1], colour, "tolerated offset"),
        line(span(track), settings.limits.speed_factor * vehicle.route.speed_limit, GREY, "upper bound"),
        line(time, set_speed, INK, "set speed", "dotted"),
        line(time, advice, colour, "advice", "dashed"),
        series(track, track.speed, colour, "speed"),
    ]
    return chart(f"{title(track)}: speed", TIME, SPEED, marks, x_range=span(track))


def acceleration_chart(record: Record, track: Track) -> Chart:
    """A bound is drawn only where the vehicle comes near it, or it would flatten the curve."""
    limits = record.setup.parameters.for_vehicle(track.vehicle.id).limits
    marks = [
        line(span(track), bound, GREY, "bound")
        for bound in (limits.min_acceleration, limits.max_acceleration)
        if (track.acceleration / bound).max() > 0.6
    ]
    marks.append(series(track, track.acceleration, vehicle_colour(track.vehicle.id)))
    heading = f"{title(track)}: acceleration"
    return chart(heading, TIME, ACCELERATION, marks, x_range=span(track), least_span=2.0)


def estimate_charts(track: Track) -> list[Chart]:
    decisions = [step.decision for step in track.steps if step.decision.diagnostics.estimate is not None]
    if not decisions:
        return []
    time, colour = np.array([d.advice.stamp for d in decisions]), vehicle_colour(track.vehicle.id)
    charts = []
    for name, label in (("gain", "Gain (1/s)"), ("delay", "Reaction time (s)"), ("offset", "Offset (m/s)")):
        mean, sigma = (
            np.array([getattr(d.diagnostics.estimate, field) for d in decisions])
            for field in (name, f"{name}_sigma")
        )
        marks = [
            band(time, mean - 2 * sigma, mean + 2 * sigma, colour, "± 2 σ"),
            line(time, mean, colour, "estimate"),
            line(time, _emulated(track.spec, name, time), INK, "emulated driver", "dotted"),
        ]
        charts.append(chart(f"{title(track)}: {name}", TIME, label, marks, x_range=span(track)))
    return charts


def _emulated(spec: AgentSpec, name: str, time: Array) -> Array:
    """The scenario's value of a driver's parameter. NaN where the scenario does not fix it."""
    driver = spec.driver
    unlike = spec.manual or spec.vehicle or driver.model != "paper" or driver.ignores_advice
    if unlike or (name == "offset" and driver.offset_drift):
        return np.full(len(time), np.nan)
    values = np.full(len(time), getattr(driver, name))
    if driver.change is not None:
        values[time >= driver.change.at] = getattr(driver.change, name)
    return values
