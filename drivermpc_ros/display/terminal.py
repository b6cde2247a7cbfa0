"""A run in the terminal: a live table, or a line a second where the output is a file or a pipe."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import inf, isfinite
from time import monotonic

from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from drivermpc_ros.messages import Cue, Shown, Truth
from drivermpc_ros.record import Setup
from drivermpc_ros.units import SPEED_UNITS

_MOST_ROWS = 16
_CUES = {
    Cue.NONE: ("no advice", "dim"),
    Cue.FASTER: ("▲ faster", "green"),
    Cue.HOLD: ("● hold", ""),
    Cue.SLOWER: ("▼ slower", "yellow"),
    Cue.STOP: ("■ STOP", "bold red"),
    Cue.TAKE_OVER: ("TAKE OVER", "bold magenta"),
}
_URGENT = "■ BRAKE NOW", "bold white on red"


class Terminal:
    """It writes to standard error, which leaves standard output to the verdict."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._console = Console(stderr=True, markup=False, highlight=False, emoji=False)
        self._live = Live(
            console=self._console, auto_refresh=False, redirect_stdout=False, redirect_stderr=False
        )
        self._printed, self._began, self._waiting = -inf, monotonic(), ""

    def __enter__(self) -> Terminal:
        if self._console.is_terminal:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def log(self, line: str) -> None:
        self._console.print(line, soft_wrap=True)

    def waiting(self, text: str) -> None:
        if self._console.is_terminal:
            self._live.update(Text(f"{monotonic() - self._began:.0f} s: waiting for {text}"), refresh=True)
        elif text != self._waiting and monotonic() > max(self._printed, self._began) + 3.0:
            self._waiting, self._printed = text, monotonic()
            self.log(f"waiting for {text}")

    def running(self, time: float, truths: Sequence[Truth], shown: Mapping[int, Shown]) -> None:
        nearest = sorted(truths, key=lambda truth: abs(truth.position))[:_MOST_ROWS]
        rows = [
            self._row(truth, shown.get(truth.vehicle)) for truth in sorted(nearest, key=lambda t: t.vehicle)
        ]
        if self._console.is_terminal:
            setup = self._setup
            title = f"{setup.scenario.name}, {setup.controller}: {time:.1f} s, {len(truths)} on the road"
            table = Table(title=Text(title), title_justify="left", box=None)
            for heading in ("Vehicle", "Route", "Position", "Speed", "Advice", "", "Why"):
                numeric = heading in ("Vehicle", "Position", "Speed", "Advice")
                table.add_column(
                    heading,
                    justify="right" if numeric else "left",
                    no_wrap=heading != "Why",
                    min_width=0 if heading else len(_URGENT[0]),
                )
            for row in rows:
                table.add_row(*row)
            self._live.update(table, refresh=True)
        elif monotonic() > self._printed + 1.0 or self._waiting:
            self._printed, self._waiting = monotonic(), ""
            cells = (f"{row[0]}: {row[3]} {row[5]} {row[4]}".rstrip() for row in rows)
            self.log(f"{time:6.1f} s  " + " | ".join(cells))

    def _row(self, truth: Truth, shown: Shown | None) -> list[Text]:
        unit = shown.unit if shown else self._setup.parameters.for_vehicle(truth.vehicle).display.unit
        advised = shown is not None and shown.cue != Cue.STOP and isfinite(shown.number)
        return [
            Text(str(truth.vehicle)),
            Text(truth.route),
            Text(f"{round(truth.position):+d} m"),
            Text(f"{truth.speed / SPEED_UNITS[unit]:.0f} {unit}"),
            Text(f"{shown.number:.0f} {unit}" if shown and advised else "", "bold"),
            Text(*(_URGENT if shown.urgent else _CUES[shown.cue])) if shown else Text(),
            Text(shown.text if shown else ""),
        ]
