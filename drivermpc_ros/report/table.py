"""A table of text for the terminal."""

from __future__ import annotations

from typing import NamedTuple


class Table(NamedTuple):
    title: str
    note: str
    header: list[str]
    rows: list[list[str]]


def print_table(table: Table) -> None:
    """Plain columns, never wrapped or cut, so that a log keeps every digit."""
    widths = [max(map(len, column)) for column in zip(table.header, *table.rows, strict=True)]
    print(f"\n{table.title}")
    for row in (table.header, ["-" * width for width in widths], *table.rows):
        print("  " + "   ".join(map(str.ljust, row, widths)).rstrip())
    if table.note:
        print(f"  {table.note}")
