"""Figures as plain data. The page draws them at any width, and Matplotlib draws the same data for print."""

from __future__ import annotations

from collections.abc import Sequence
from math import isfinite
from typing import Annotated, Literal
from zlib import crc32

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, Field

INK = "currentColor"
"""The colour of text, which follows the page's theme."""
GREY = "#8b95a3"
ALARM = "#d6293a"
_PRESET_COLOURS = {"baseline": "#b07a52", "paper": "#8c7ae6", "adaptive": "#00a67d"}
_PLUGIN_COLOURS = ("#2f8fdd", "#e0702a", "#d0509a", "#9a9a1e", "#1ea7b5", "#c9455a", "#5f7fa8")

Range = tuple[float, float]
Style = Literal["solid", "dashed", "dotted", "band", "dots"]

_MOST_POINTS = 1200


def controller_colour(name: str) -> str:
    """The same in every chart of a run or a campaign."""
    return _PRESET_COLOURS.get(name) or _PLUGIN_COLOURS[crc32(name.encode()) % len(_PLUGIN_COLOURS)]


class Trace(BaseModel):
    """A line, dots, or the band between `y` and `top`. None leaves a gap."""

    style: Style
    x: list[float]
    y: list[float | None]
    top: list[float | None] = []
    colour: str = Field(pattern=rf"^(#[0-9a-f]{{6}}|{INK})$")
    label: str = ""


class Chart(BaseModel):
    """One pair of axes. `rows` names the whole numbers on the vertical axis."""

    title: str
    x_label: str
    y_label: str
    x_range: Range
    y_range: Range
    marks: list[Trace]
    rows: list[str] = []


class Figure(BaseModel):
    """Charts in a grid. `name` is the exported file's."""

    name: str = Field(pattern=r"^[a-z_]+$")
    title: str
    note: str = ""
    columns: Annotated[int, Field(ge=1, le=4)] = 3
    charts: Annotated[list[Chart], Field(min_length=1)]


TIME = "Time (s)"
"""Charts over this axis show the replay's cursor."""


def line(x: ArrayLike, y: ArrayLike, colour: str, label: str = "", style: Style = "solid") -> Trace:
    xs, ys = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
    kept = _extremes(ys)
    return Trace(style=style, x=xs[kept].round(3).tolist(), y=_values(ys[kept]), colour=colour, label=label)


def band(x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str, label: str = "") -> Trace:
    xs, lows, highs = np.broadcast_arrays(*(np.asarray(values, dtype=float) for values in (x, low, high)))
    kept = np.union1d(_extremes(lows), _extremes(highs))
    y, top = _values(lows[kept]), _values(highs[kept])
    return Trace(style="band", x=xs[kept].round(3).tolist(), y=y, top=top, colour=colour, label=label)


def cumulative(values: ArrayLike, colour: str, label: str) -> Trace:
    """The share of the values, in per cent, that are at or below each one."""
    ordered = np.sort(np.asarray(values, dtype=float))
    shares = np.linspace(0.0, 100.0, len(ordered) + 1)
    return line(np.repeat(ordered, 2), np.repeat(shares, 2)[1:-1], colour, label)


def chart(
    title: str,
    x_label: str,
    y_label: str,
    marks: Sequence[Trace],
    *,
    x_range: Range | None = None,
    y_range: Range | None = None,
    least_span: float = 0.0,
    rows: Sequence[str] = (),
) -> Chart:
    """A chart whose ranges, where not given, hold all its marks. Empty marks are dropped."""
    drawn = [mark for mark in marks if any(y is not None for y in mark.y)]
    return Chart(
        title=title,
        x_label=x_label,
        y_label=y_label,
        x_range=x_range or _around([x for mark in drawn for x in mark.x], 0.0),
        y_range=y_range or _around([y for m in drawn for y in m.y + m.top if y is not None], least_span),
        marks=drawn,
        rows=list(rows),
    )


def _around(values: list[float], least_span: float) -> Range:
    low, high = min(values, default=0.0), max(values, default=0.0)
    half = 0.55 * max(high - low, least_span) or 0.5
    return (low + high) / 2 - half, (low + high) / 2 + half


def _extremes(y: np.ndarray) -> np.ndarray:
    """Thin a long series to each stretch's lowest and highest point, so that no peak and no gap is lost."""
    if len(y) <= _MOST_POINTS:
        return np.arange(len(y))
    width = -(-2 * len(y) // _MOST_POINTS)
    stretches = np.pad(y, (0, -len(y) % width), mode="edge").reshape(-1, width)
    gaps = np.isnan(stretches)
    picks = np.where(gaps, np.inf, stretches).argmin(1), np.where(gaps, -np.inf, stretches).argmax(1)
    kept = (np.array([*picks, gaps.argmax(1)]) + width * np.arange(len(stretches))).ravel()
    return np.unique([0, *np.minimum(kept, len(y) - 1), len(y) - 1])


def _values(y: np.ndarray) -> list[float | None]:
    return [value if isfinite(value) else None for value in y.round(3).tolist()]
