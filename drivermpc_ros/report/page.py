"""A report as one HTML file that loads nothing from outside."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, Literal

import jinja2
from pydantic import BaseModel, ValidationError

from drivermpc_ros.display.scene import TOP_VIEW_SCRIPT
from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.hints import command
from drivermpc_ros.report.charts import Figure
from drivermpc_ros.report.terms import terms_for

Table = tuple[str, str, Sequence[str], Sequence[Sequence[str]]]
"""Title, note, header and rows."""

_ASSETS = Path(__file__).parent / "assets"
_BEFORE_A_UNIT = re.compile(r"(?<=\d) (?=%|(?:s|ms|m|m/s²|km/h|mph)\b)")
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
    replays: Sequence[tuple[str, str]] = ()
    """The same for the reports of single runs, which come before the tables."""
    closing_tables: Sequence[Table] = ()
    """They come after the figures."""

    def labels(self) -> Iterator[str]:
        """All that names a figure."""
        yield from (*self.findings, *(figure.title for figure in self.figures))
        for _, _, header, rows in (*self.tables, *self.closing_tables):
            yield from (*header, *(row[0] for row in rows))


class _Embedded(BaseModel):
    format: Literal[1]
    figures: list[Figure]


def render(page: Page) -> str:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    environment.filters["with_units"] = partial(_BEFORE_A_UNIT.sub, "\N{NO-BREAK SPACE}")
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    scripts = [_ASSETS / "charts.js", *([TOP_VIEW_SCRIPT, _ASSETS / "replay.js"] if page.replay else [])]
    return environment.from_string((_ASSETS / "report.html").read_text("utf-8")).render(
        page=page,
        written=f"{datetime.now().astimezone():%Y-%m-%d %H:%M %Z}",
        terms=terms_for(page.labels()),
        export=command("report report.html --figures png pdf"),
        figures=_Embedded(format=1, figures=list(page.figures)).model_dump(),
        style=(_ASSETS / "report.css").read_text("utf-8"),
        scripts=[script.read_text("utf-8") for script in scripts],
    )


def write_page(page: Page, path: Path) -> None:
    """In place of an earlier one."""
    try:
        path.parent.mkdir(exist_ok=True)
        path.write_text(render(page), "utf-8", errors="replace")
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror or error}") from error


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
