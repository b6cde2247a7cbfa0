"""From traces to a map, and how well they fit it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from drivermpc_ros.config.surveyed import SurveyedMap
from drivermpc_ros.errors import InputError
from drivermpc_ros.hints import counted
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.maps.surveyed import surveyed_junction
from drivermpc_ros.survey.drawing import Drawing, draw
from drivermpc_ros.survey.passes import RIM, Pass, centred, likely_centres, passes_through, tidied
from drivermpc_ros.survey.traces import Traces

WHAT_TO_DRIVE = (
    f"drive from each road into each other road, in the middle of the lane, from at least {2 * RIM:g} m "
    f"before the junction to {2 * RIM:g} m after it"
)


class Fit(NamedTuple):
    """Metres between a route and its passes, as far out as both of its lanes were surveyed."""

    route: str
    passes: list[Pass]
    reach: float
    rms: float
    largest: float


@dataclass(frozen=True)
class Survey:
    """`centre` is a latitude and a longitude, or for odometry x and y."""

    map: SurveyedMap
    junction: Junction
    centre: tuple[float, float]
    fits: list[Fit]


def survey(traces: Traces, near: tuple[float, float] | None = None, is_partial: bool = False) -> Survey:
    """Nothing is made up: unless `is_partial`, a way that was not driven is an error."""
    traces = Traces([piece for line in traces.lines for piece in tidied(line)], traces.projection)
    centres = [centred(traces.lines, traces.to_plane(*near))] if near else likely_centres(traces.lines)
    if len(centres) > 1:
        places = "; ".join("{:.6f} {:.6f}".format(*traces.from_plane(centre)) for centre in centres[:5])
        raise InputError(f"no junction stands out; {WHAT_TO_DRIVE}, or choose one with --near: {places}")
    lines, origin = traces.centred_on(centres[0]) if centres else ([], None)
    passes = passes_through(lines)
    drawing = draw(passes, origin) if passes else None
    if drawing is None or len({lane.road for lane in drawing.map.lanes}) < 3:
        raise InputError(f"the traces show no place where three roads meet; {WHAT_TO_DRIVE}")
    if drawing.missing and not is_partial:
        ways = ", ".join(f"from the {a} to the {b}" for a, b in drawing.missing)
        raise InputError(
            f"no trace for {counted(len(drawing.missing), 'way')}. Drive {ways}; "
            f"each from {2 * RIM:g} m before the "
            "junction to as far after it. If no car may take them, give --partial"
        )
    try:
        junction = surveyed_junction(drawing.map)
    except InputError as error:
        raise InputError(f"{error}; the traces must tell the lanes apart, as RTK does") from None
    fits = [_fit(name, drawing, junction) for name in junction.routes]
    return Survey(drawing.map, junction, traces.from_plane(centres[0]), fits)


def _fit(name: str, drawing: Drawing, junction: Junction) -> Fit:
    route, passes = junction.routes[name], drawing.driven[name]
    ends = {lane.name: abs(complex(*lane.points[-1])) for lane in drawing.map.lanes}
    sides = [(p.approach, route.entry) for p in passes] + [(p.departure, route.exit) for p in passes]
    points = np.concatenate([side[np.abs(side) <= ends[lane]] for side, lane in sides])
    errors = shapely.distance(shapely.points(points.real, points.imag), shapely.LineString(route.points))
    reach = min(ends[route.entry], ends[route.exit])
    return Fit(name, passes, reach, float(np.sqrt(np.mean(errors**2))), float(errors.max()))
