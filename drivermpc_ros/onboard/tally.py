"""One crossing in a few figures, for the log and for the day's report."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

from drivermpc_ros.messages import Action, Crossing

_LONGEST_STEP = 1.0
"""Seconds. In a longer step, nothing is known of the car."""


@dataclass
class Tally:
    """`began` is Unix time. `heard` is the most cars at once.

    Of its `seconds`, `unadvised` had no advice, and `missing` had no step. A clock that goes back adds none.
    """

    number: int
    began: float
    route: str = ""
    seconds: float = 0.0
    unadvised: float = 0.0
    missing: float = 0.0
    slowest: float = inf
    heard: int = 0
    stopped: bool = False
    urgent: bool = False
    handed_over: bool = False
    wrong_turn: bool = False
    _stamp: float = -inf

    def add(self, crossing: Crossing) -> None:
        advice, step = crossing.advice, crossing.stamp - self._stamp
        if 0 < step < inf:
            self.seconds += step
            self.missing += step * (step > _LONGEST_STEP)
            self.unadvised += step * (advice.action == Action.NONE and step <= _LONGEST_STEP)
        self._stamp, self.route, self.heard = crossing.stamp, crossing.route, max(self.heard, crossing.heard)
        self.slowest = min(self.slowest, crossing.speed)  # In this order, NaN is passed over.
        self.stopped |= advice.action == Action.STOP
        self.urgent |= advice.urgent
        self.handed_over |= advice.action == Action.TAKE_OVER
        self.wrong_turn |= crossing.wrong_turn

    @property
    def events(self) -> list[str]:
        happened = {
            "urgent STOP": self.urgent,
            "STOP": self.stopped and not self.urgent,
            "take over": self.handed_over,
            "wrong turn": self.wrong_turn,
            "nobody heard": not self.heard,
        }
        return [name for name, did in happened.items() if did]

    def __str__(self) -> str:
        return ", ".join([f"crossing {self.number}: {self.route} in {self.seconds:.0f} s", *self.events])
