"""Passes on what is shown, and keeps to its fallback when the `hmi` node falls silent."""

from __future__ import annotations

from dataclasses import replace
from math import inf, nan

from drivermpc_ros.control.countdown import Countdown
from drivermpc_ros.messages import Action, Cue, Fallback, Health, Shown, State

_ON_ITS_WAY = 0.15
"""Seconds that newer word may take from the node to the page. An alarm that is due waits no longer for it."""


def known_speed(state: State | None) -> float:
    """The speed of a fresh state, or NaN. Off its route, a car still measures it."""
    return state.speed if state is not None and state.health in (Health.OK, Health.OFF_ROUTE) else nan


def later(fallback: Fallback, seconds: float) -> Fallback:
    """What remains of its times after `seconds`. One that is not a number is due."""
    times = (fallback.stop, fallback.alarm, fallback.take_over)
    stop, alarm, take_over = (due - seconds if due > seconds else 0.0 for due in times)
    return Fallback(stop, alarm, take_over, fallback.distance)


class Relay:
    """For the web server and the dashboard's frame. All times are on the caller's clock.

    What is shown is fresh for `life` seconds, or until its alarm is overdue. A blank without a fallback ends
    no countdown, since it comes from a node that knows nothing.
    """

    def __init__(self, life: float) -> None:
        self._life = life
        self._shown: Shown | None = None
        self._made = -inf
        self._countdown: Countdown | None = None

    def hear(self, made: float, shown: Shown) -> None:
        self._shown, self._made = shown, made
        if shown.fallback is not None:
            self._countdown = Countdown(made, later(shown.fallback, 0.0), shown.stop_position)
        elif shown.cue != Cue.NONE:
            self._countdown = None

    def show(self, now: float, speed: float) -> tuple[Shown | None, float]:
        """What to show, and for how many seconds. Its fallback counts from `now`. `speed` may be NaN."""
        last, countdown, age = self._shown, self._countdown, abs(now - self._made)
        if last is None:
            return None, 0.0
        left = self._life - age
        if countdown is None:
            return (last, left) if left > 0.0 else (None, 0.0)
        if last.fallback is not None:
            if last.fallback.alarm > 0.0:
                left = min(left, last.fallback.alarm + _ON_ITS_WAY - age)
            if left > 0.0:
                return replace(last, fallback=later(last.fallback, age)), left
        due = countdown.advance(now, speed)
        blank = Shown(last.stamp, Cue.NONE, unit=last.unit, text="no signal", fallback=countdown.left)
        if due is None:
            return replace(blank, text=last.text if left > 0.0 else "no signal: drive by sight"), self._life
        if due.action == Action.TAKE_OVER:
            return replace(blank, cue=Cue.TAKE_OVER), self._life
        stop = replace(blank, cue=Cue.STOP, speed=0.0, number=0.0)
        return replace(stop, stop_position=due.stop_position, urgent=due.urgent), self._life
