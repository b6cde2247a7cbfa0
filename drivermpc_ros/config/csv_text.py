"""Rows as CSV text, in which users' text stays text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"-?(\d+(\.\d+)?|inf)")


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """A spreadsheet would run a cell that begins like a formula, so such a cell gets an apostrophe."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_as_text, row) for row in rows)
    return text.getvalue()


def _as_text(cell: object) -> str:
    text = str(cell).replace("\r", " ")
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
