"""Turns advice into what the driver is shown."""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from math import inf, isfinite, nan

from drivermpc_ros.config.settings import Display
from drivermpc_ros.control.countdown import Countdown
from drivermpc_ros.messages import Action, Advice, Cue, Mode, ObjectKind, Reason, Shown, Side
from drivermpc_ros.units import SPEED_UNITS

_HYSTERESIS = 0.25
"""The number stays until the advice is this far from it, in m/s."""
_URGENT = 0.8
"""A change this large, in m/s, does not wait for the hold time."""

_CARS = {
    Side.LEFT: "the {} from the left",
    Side.RIGHT: "the {} from the right",
    Side.ONCOMING: "the oncoming {}",
    Side.SAME: "the {} in your lane",
    Side.UNKNOWN: "another {}",
}
_KINDS = {
    ObjectKind.UNKNOWN: "object",
    ObjectKind.CAR: "car",
    ObjectKind.LARGE: "large vehicle",
    ObjectKind.CYCLIST: "cyclist",
    ObjectKind.PEDESTRIAN: "pedestrian",
}
_VIEWS = {Side.LEFT: "to the left", Side.RIGHT: "to the right"}
_WORDS = {
    Reason.UNKNOWN: "",
    Reason.CLEAR: "the way is clear",
    Reason.YIELD: "yield to {car}",
    Reason.GO_FIRST: "go before {car}",
    Reason.FOLLOW: "keep your distance",
    Reason.CURVE: "curve ahead",
    Reason.NO_SAFE_WAY: "wait for {car}",
    Reason.NEIGHBOUR_SILENT: "no contact with {car}",
    Reason.RADIO_SILENT: "no radio contact",
    Reason.ADVICE_IGNORED: "please follow the advice",
    Reason.STATE_STALE: "no data from the car",
    Reason.OFF_ROUTE: "off the route",
    Reason.SOLVER_FAILED: "no plan found",
    Reason.CONTROLLER_SILENT: "the controller is silent",
    Reason.COLLISION_RISK: "risk of collision with {car}",
    Reason.WRONG_TURN: "wrong turn: look out",
    Reason.NOBODY_HEARD: "no other car heard: look out",
    Reason.NO_JUNCTION: "no junction ahead",
    Reason.BLOCKED: "way blocked by {car}",
    Reason.HELD: "held by the station",
    Reason.ABORTED: "lap aborted",
    Reason.STATION_LOST: "no contact with the station",
    Reason.VIEW_BLOCKED: "no view {view}",
    Reason.SENSOR_SILENT: "the sensors see nothing",
    Reason.STOP_SIGN: "stop sign",
    Reason.PEDESTRIAN_NEAR: "pedestrian near the crossing",
}
_AGAINST_THE_CUE = {
    (Cue.FASTER, Reason.YIELD): "you cross after {car}",
    (Cue.FASTER, Reason.FOLLOW): "there is room ahead",
    (Cue.FASTER, Reason.CURVE): "up to the speed for the curve",
    (Cue.FASTER, Reason.VIEW_BLOCKED): "but no more: no view {view}",
    (Cue.FASTER, Reason.PEDESTRIAN_NEAR): "but no more: pedestrian near",
    (Cue.SLOWER, Reason.GO_FIRST): "you still cross before {car}",
}
"""Where the plain words would seem to ask for the opposite."""
_BY_SIGHT = "follow the car ahead by sight"
_MINOR = (Reason.UNKNOWN, Reason.CLEAR, Reason.YIELD, Reason.GO_FIRST, Reason.FOLLOW, Reason.CURVE)
"""Those words replace these reasons."""
_CUES = {Action.STOP: Cue.STOP, Action.TAKE_OVER: Cue.TAKE_OVER}


@cache
def _words(cue: Cue, reason: Reason, side: Side, kind: ObjectKind) -> str:
    if kind == ObjectKind.PEDESTRIAN and reason in (Reason.FOLLOW, Reason.BLOCKED):
        return "but no more: pedestrian ahead" if cue == Cue.FASTER else "let the pedestrian cross"
    return _AGAINST_THE_CUE.get((cue, reason), _WORDS[reason]).format(
        car=_CARS[side].format(_KINDS[kind]), view=_VIEWS.get(side, "ahead")
    )


def _text(cue: Cue, advice: Advice, by_sight: bool) -> str:
    text = _words(cue, advice.reason, advice.side, advice.kind)
    if not by_sight:
        return text
    is_minor = advice.reason in _MINOR and advice.kind != ObjectKind.PEDESTRIAN
    return _BY_SIGHT if is_minor else f"{text}; {_BY_SIGHT}"


class Readout:
    """With `rounds`, the number is held and the driver aims at it; without, at the exact advice.

    Only a driver who is `briefed`, here or by the settings, is told to follow by sight.
    """

    def __init__(self, settings: Display, rounds: bool, briefed: bool = False) -> None:
        self.settings, self._rounds, self._briefed = settings, rounds, briefed
        self._held, self._since = nan, -inf
        self._cue = Cue.NONE
        self._countdown: Countdown | None = None
        self._alarm_at = inf

    def update(self, time: float, advice: Advice | None, speed: float) -> Shown:
        """Call on each advice and in between, since old advice must go. `speed` is the vehicle's, or NaN."""
        return self._show(time, self._in_force(time, advice, speed), speed)

    def _in_force(self, time: float, advice: Advice | None, speed: float) -> Advice:
        """The advice while it is fresh, and else what its fallback has made due. Old advice ends no alarm."""
        fresh = advice is not None and abs(time - advice.stamp) <= self.settings.advice_timeout
        if advice is not None and (fresh or self._countdown is None):
            self._renew(advice)
        if advice is None or not fresh:
            advice = Advice(time, Action.NONE, Mode.NO_ADVICE, Reason.CONTROLLER_SILENT)
        elif advice.action == Action.SPEED and not (isfinite(advice.speed) and advice.speed >= 0):
            advice = Advice(time, Action.NONE, Mode.NO_ADVICE, Reason.SOLVER_FAILED)
        due = self._countdown.advance(time, speed) if self._countdown else None
        if due is None or (due.action == advice.action and due.urgent <= advice.urgent):
            return advice
        return replace(due, reason=advice.reason) if advice.action == Action.NONE else due

    def _renew(self, advice: Advice) -> None:
        if advice.fallback is None:
            self._countdown = self._countdown if advice.action == Action.NONE else None
        elif self._countdown is None or self._is_news(advice, self._countdown):
            self._countdown = Countdown(advice.stamp, advice.fallback, advice.stop_position)
            self._alarm_at = advice.stamp + advice.fallback.alarm

    def _is_news(self, advice: Advice, countdown: Countdown) -> bool:
        """Advice from before the alarm was given without knowing of it, however fresh it is."""
        overtaken = countdown.left.alarm == 0.0 and countdown.stamp < advice.stamp < self._alarm_at - 1e-6
        return advice.stamp != countdown.stamp and not overtaken

    def _show(self, time: float, advice: Advice, speed: float) -> Shown:
        settings, unit = self.settings, SPEED_UNITS[self.settings.unit]
        left = self._countdown.left if self._countdown else None
        by_sight = advice.by_sight and (settings.by_sight or self._briefed) and not advice.urgent
        if advice.action != Action.SPEED:
            self._held, self._cue = nan, _CUES.get(advice.action, Cue.NONE)
            urgent = advice.urgent and advice.action == Action.STOP
            aim = 0.0 if advice.action == Action.STOP else nan
            return Shown(
                time,
                self._cue,
                aim,
                aim,
                nan,
                settings.unit,
                _text(self._cue, advice, by_sight),
                advice.stop_position,
                urgent,
                left,
                False,
                by_sight,
            )
        aim = self._hold(advice, unit) if self._rounds else advice.speed
        # The word changes at the band's edge, and goes back to HOLD only well inside it.
        error, band = aim - speed, settings.band
        if advice.band > 0:  # The plan needs more, but never a speed that the number cannot tell.
            band = min(band, max(advice.band, unit))
        faster = error > band * (0.7 if self._cue == Cue.FASTER else 1.0)
        slower = -error > band * (0.7 if self._cue == Cue.SLOWER else 1.0)
        self._cue = Cue.FASTER if faster else Cue.SLOWER if slower else Cue.HOLD
        number, text = float(round(aim / unit)), _text(self._cue, advice, by_sight)
        return Shown(
            time, self._cue, aim, number, band / unit, settings.unit, text, fallback=left, by_sight=by_sight
        )

    def _hold(self, advice: Advice, unit: float) -> float:
        change = abs(advice.speed - self._held)
        due = abs(advice.stamp - self._since) >= self.settings.hold_time - 1e-6
        if not change <= (max(_HYSTERESIS, 0.6 * unit) if due else _URGENT):
            self._held, self._since = advice.speed, advice.stamp
        self._held = round(self._held / unit) * unit
        return self._held
