"""A report's figures as PNG and PDF, drawn by Matplotlib."""

from __future__ import annotations

import io
import warnings
from typing import Any

import matplotlib
import matplotlib.figure
import numpy as np
from matplotlib.axes import Axes

from drivermpc_ros.report.charts import INK, Chart, Figure

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e3e7ec",
    "legend.fontsize": 7.5,
    "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
    "text.parse_math": False,  # A name may hold dollar signs.
    "text.usetex": False,
}


def export(figure: Figure, kind: str) -> bytes:
    """The content of a `png` or `pdf` file."""
    columns = min(figure.columns, len(figure.charts))
    rows = -(-len(figure.charts) // columns)
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        size = max(4.0 * columns, 6.0), 3.0 * rows + 0.3
        canvas = matplotlib.figure.Figure(figsize=size, layout="constrained")
        canvas.suptitle(figure.title, fontweight="bold")
        for place, chart in enumerate(figure.charts, 1):
            _draw(canvas.add_subplot(rows, columns, place), chart)
        content = io.BytesIO()
        canvas.savefig(content, format=kind, dpi=160)
    return content.getvalue()


def _draw(axes: Axes, chart: Chart) -> None:
    for mark in chart.marks:
        colour, y = "#10151c" if mark.colour == INK else mark.colour, np.array(mark.y, dtype=float)
        if mark.style == "band":
            top = np.array(mark.top, dtype=float)
            axes.fill_between(mark.x, y, top, color=colour, alpha=0.25, linewidth=0, label=mark.label)
        elif mark.style == "dots":
            axes.plot(mark.x, y, "o", color=colour, markersize=2 if len(y) > 50 else 5, label=mark.label)
        else:
            width = 1.6 if mark.style == "solid" else 1.0
            axes.plot(mark.x, y, color=colour, linestyle=mark.style, linewidth=width, label=mark.label)
    axes.set(xlim=chart.x_range, ylim=chart.y_range, xlabel=chart.x_label, ylabel=chart.y_label)
    axes.set_title(chart.title if len(chart.title) < 50 else chart.title[:48] + "…", loc="left", fontsize=9)
    if chart.rows:
        axes.set_yticks(range(len(chart.rows)), chart.rows)
    handles, labels = axes.get_legend_handles_labels()
    if legend := dict(zip(labels, handles, strict=True)):
        axes.legend(
            legend.values(), legend, loc="upper center", bbox_to_anchor=(0.5, -0.22), ncol=3, frameon=False
        )
