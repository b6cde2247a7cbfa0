"""The map of largest eigenvalues over driver gain and delay."""

from __future__ import annotations

from io import BytesIO

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from drivermpc_ros.evaluation.design import SETTLING_BANDS, Design

_LEAST_SPAN = 0.02
"""Bounds that are equal still get an axis."""


def eigenvalue_map(design: Design) -> bytes:
    """A PNG, with the limit of stability and the drivers who settle too late marked."""
    bounds, mpc = design.settings.driver, design.settings.mpc
    gains = np.linspace(
        bounds.min_gain, max(bounds.max_gain, bounds.min_gain + _LEAST_SPAN), len(design.gains) + 1
    )
    delays = np.linspace(
        bounds.min_delay, max(bounds.max_delay, bounds.min_delay + _LEAST_SPAN), len(design.delays) + 1
    )
    centres = (gains[1:] + gains[:-1]) / 2, (delays[1:] + delays[:-1]) / 2
    figure = Figure(figsize=(7.0, 5.2), layout="constrained")
    axes = figure.subplots()
    figure.colorbar(
        axes.pcolormesh(gains, delays, design.radii, cmap="YlGnBu_r"), label="Largest |eigenvalue|"
    )
    preview = mpc.horizon * mpc.period
    late = design.settling_times[-1] > preview + 1e-9
    edges = [
        (late, "darkorange", f"Settles to {100 * SETTLING_BANDS[-1]:g} % in just {preview:g} s"),
        (design.radii >= 1.0, "crimson", "Limit of stability"),
    ]
    legend = []
    for region, colour, label in edges:
        if region.any() and not region.all():
            axes.contour(*centres, region.astype(float), [0.5], colors=colour, linewidths=2)
            legend.append(Line2D([], [], color=colour, linewidth=2, label=label))
    if legend:
        figure.legend(handles=legend, loc="outside lower center", ncols=2, frameon=False)
    verdict = "every driver is stable" if design.stable else "some drivers are unstable"
    title = f"$K_v$ = {mpc.feedback_gain:g}: {verdict} (largest {design.largest_radius:.3f})"
    axes.set(xlabel="Driver gain (1/s)", ylabel="Driver delay (s)", title=title)
    image = BytesIO()
    figure.savefig(image, format="png", dpi=130)
    return image.getvalue()
