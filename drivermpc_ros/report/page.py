"""A report as one HTML file that loads nothing from outside."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import jinja2
from pydantic import BaseModel, ValidationError

from drivermpc_ros.display.scene import TOP_VIEW_SCRIPT
from drivermpc_ros.errors import InputError
from drivermpc_ros.report.charts import Figure

Table = tuple[str, str, Sequence[str], Sequence[Sequence[str]]]
"""Title, note, header and rows."""

_ASSETS = Path(__file__).parent / "assets"
_FIGURES = re.compile(r'<script type="application/json" id="figures">(.*?)</script>', re.DOTALL)


@dataclass(frozen=True)
class Page:
    """What a report shows, in this order. All strings are text, never markup."""

    title: str
    subtitle: str
    passed: bool | None
    """None for a page that gives no verdict."""
    headline: str
    findings: Mapping[str, str] = field(default_factory=dict)
    tables: Sequence[Table] = ()
    replay: Mapping[str, Any] | None = None
    """As `assets/replay.js` reads it."""
    figures: Sequence[Figure] = ()
    links_title: str = ""
    links: Sequence[tuple[str, str]] = ()
    """Paths relative to the page, each with its text."""


class _Embedded(BaseModel):
    format: Literal[1]
    figures: list[Figure]


def render(page: Page) -> str:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    scripts = [_ASSETS / "charts.js", *([TOP_VIEW_SCRIPT, _ASSETS / "replay.js"] if page.replay else [])]
    return environment.from_string((_ASSETS / "report.html").read_text("utf-8")).render(
        page=page,
        figures=_Embedded(format=1, figures=list(page.figures)).model_dump(),
        style=(_ASSETS / "report.css").read_text("utf-8"),
        scripts=[script.read_text("utf-8") for script in scripts],
    )


def read_figures(path: Path) -> list[Figure]:
    """The figures that a report holds."""
    try:
        found = _FIGURES.search(path.read_text("utf-8", errors="replace"))
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from error
    if found is None:
        raise InputError(f"{path}: this is not a report of drivermpc, or it is cut short")
    try:
        return _Embedded.model_validate_json(found[1]).figures
    except ValidationError as error:
        raise InputError(f"{path}: its figures are damaged, or of a newer format than 1") from error
