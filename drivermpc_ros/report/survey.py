"""How well a surveyed map fits its traces, as a table and a picture."""

from __future__ import annotations

import io

import matplotlib.figure

from drivermpc_ros.report.table import Table
from drivermpc_ros.survey.fitting import Survey
from drivermpc_ros.survey.passes import RIM


def fit_table(survey: Survey) -> Table:
    rows = [
        [
            *(fit.route, survey.junction.routes[fit.route].turn, str(len(fit.passes))),
            *(f"{fit.reach:.0f}", f"{fit.rms:.2f}", f"{fit.largest:.2f}"),
        ]
        for fit in survey.fits
    ]
    header = ["Route", "Turn", "Passes", "Surveyed to (m)", "RMS (m)", "Largest (m)"]
    return Table(
        "The traces' distance from the map", "An offset that all passes share does not show.", header, rows
    )


def fit_picture(survey: Survey) -> bytes:
    """A PNG."""
    canvas = matplotlib.figure.Figure(figsize=(11.0, 5.8), layout="constrained")
    sides = [side for fit in survey.fits for p in fit.passes for side in (p.approach, p.departure)]
    views = {"The junction": RIM, "Its roads": 1.1 * max(abs(side[-1]) for side in sides)}
    for axes, (title, reach) in zip(canvas.subplots(1, 2), views.items(), strict=True):
        for side in sides:
            (driven,) = axes.plot(side.real, side.imag, color="#f0a35e", linewidth=3, label="driven")
        for route in survey.junction.routes.values():
            (mapped,) = axes.plot(*route.points.T, color="#10151c", linewidth=0.7, label="map")
            (stop,) = axes.plot(
                *route.point(route.stop_line), "s", color="#c62828", markersize=4, label="stop line"
            )
        for road, route in {route.origin: route for route in survey.junction.routes.values()}.items():
            place = route.point_at(-0.8 * reach) * (1 + 0.25j)
            axes.text(place.real, place.imag, road, ha="center", va="center")
        axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", title=title)
        axes.set(xlabel="East (m)", ylabel="North (m)")
    canvas.legend(handles=[driven, mapped, stop], loc="outside lower center", ncol=3, frameon=False)
    canvas.savefig(content := io.BytesIO(), format="png", dpi=130)
    return content.getvalue()
