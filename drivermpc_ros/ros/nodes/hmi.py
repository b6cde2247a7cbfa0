"""Turns advice into what the driver is shown. It runs apart from the controller, so it outlives that."""

from __future__ import annotations

from dataclasses import replace
from math import inf, nan
from time import monotonic
from typing import Any

from rclpy.parameter import Parameter
from std_msgs.msg import Bool, String

from drivermpc_ros.control.relay import known_speed
from drivermpc_ros.display.memo import Memo
from drivermpc_ros.display.readout import Readout
from drivermpc_ros.messages import Advice, Cue, Reason, Shown, State
from drivermpc_ros.ros.common import topics
from drivermpc_ros.ros.common.base import OK, SAME_INSTANT, WARN, Status, VehicleNode
from drivermpc_ros.ros.common.ports import Inbox, Outlet
from drivermpc_ros.ros.common.runtime import runtime_folder

UNIT = topics.Topic("unit", "vehicle", String, "kept", 1)
"""The driver's choice of km/h or mph. It applies here, so the controller knows the number that is read."""
AUDIBLE = topics.Topic("audible", "vehicle", Bool, "lossy", 1)
"""Whether the driver's page can sound the alarm. From the first message on, silence means that it cannot."""

_REFRESH = 0.05
_LAG = 0.002
"""Seconds. Refreshing just after round instants takes advice down as soon as it has timed out."""
_REPEAT = 0.14
"""An unchanged display is published again after this long, as the page's sign of life."""
_AUDIBLE_FOR = 0.5
"""Seconds for which a word on `audible` holds."""


class HmiNode(VehicleNode):
    sections = ("display",)
    boards = runs_alone = True
    stand_in_id = 1

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self._readout = Readout(self.settings.display, self.setup.rounds, self.setup.is_briefed(self.spec))
        self._advice: Advice | None = None
        self._state: State | None = None
        self._shown: Shown | None = None
        self._outlet = Outlet(self, topics.SHOWN)
        self._advices = Inbox(self, topics.ADVICE, notify=self._update)
        self._states = Inbox(self, topics.STATE, notify=self._update if self.lockstep else None, depth=1)
        self._units = Inbox(self, UNIT)
        self._audible = Inbox(self, AUDIBLE)
        self._published = self._audible_until = -inf
        self._has_page = False
        self._memo = Memo(runtime_folder(self.get_namespace()) / "display") if self.car else None

    def waiting_for(self) -> str:
        return "" if self._advices.has_publisher else f"its controller on {self._advices.name}"

    def on_enter(self, time: float) -> None:
        if self._memo is not None:
            resumed, self._has_page = self._memo.recall(self.time())
            self._readout.update(self.time(), resumed, nan)
        if not self.lockstep:
            self.at_instants(_REFRESH, lambda _: self._update(), lag=_LAG)
        self._update()

    def on_settings(self) -> None:
        self._readout.settings = self.settings.display

    def diagnose(self) -> Status | None:
        if self._shown is None or self.departed:
            return None
        if self._shown.inaudible:
            return Status(WARN, f"{self._shown.cue.name}; the driver's page cannot sound the alarm", {})
        advice = self._advice
        rests = (
            advice and advice.reason == Reason.NO_JUNCTION and self.time() - advice.stamp < 2 * self.period
        )
        return Status(WARN if self._shown.cue == Cue.NONE and not rests else OK, self._shown.cue.name, {})

    def close(self) -> None:
        """The advice goes. A real car drives on, so its STOP, its alarm and its countdown stay."""
        if self._shown is not None and not self.departed:
            stamp = max(self.time(), self._shown.stamp) + 2 * SAME_INSTANT
            last = Shown(stamp, Cue.NONE, unit=self._shown.unit)
            if self.car or self.spec.vehicle:
                last = replace(self._readout.update(stamp, None, self._speed(stamp)), inaudible=True)
            self._outlet.publish(last)

    def _update(self) -> None:
        if self.entered is None or self.departed:
            return
        for unit in self._units.messages():
            (result,) = self.set_parameters([Parameter("display.unit", value=unit.data)])
            if not result.successful:
                self.get_logger().warning(result.reason)
        new = self._advices.take()
        *_, self._advice = self._advice, *new
        states = self._states.take()
        # One that is stamped ahead would pass for fresh when the clock gets there.
        latest = inf if self.lockstep else self.time() + self.settings.supervisor.clock_tolerance
        *_, self._state = self._state, *(state for state in states if state.stamp <= latest)
        advice, state, before = self._advice, self._state, self._shown
        if advice is None and self.car is None:  # On board, a blank display says why it is blank.
            return
        time = self.time()
        if self.lockstep and advice is not None:  # Once for each advice, with the speed at its instant.
            if state is None or state.stamp < advice.stamp - SAME_INSTANT:
                return
            if before is not None and before.stamp > advice.stamp - SAME_INSTANT:
                return
            time, self.acted = advice.stamp, monotonic()
        shown = self._readout.update(time, advice, self._speed(time))
        self._shown = shown = replace(shown, inaudible=self._is_inaudible())
        # NaN equals nothing, so the two are compared as text. The fallback runs down all the time.
        changed = before is None or repr(replace(before, stamp=time, fallback=shown.fallback)) != repr(shown)
        if new or changed or self.lockstep or abs(time - self._published) > _REPEAT:
            self._published = time
            self._outlet.publish(shown)
            if self._memo is not None:
                self._memo.keep(shown, self._has_page)

    def _speed(self, time: float) -> float:
        """A state counts for as long as the advice that it may have led to: its timeout, and one period."""
        state, life = self._state, self.settings.supervisor.state_timeout + self.period
        return known_speed(state) if state and (self.lockstep or abs(time - state.stamp) <= life) else nan

    def _is_inaudible(self) -> bool:
        for word in self._audible.messages():
            self._has_page, self._audible_until = True, monotonic() + _AUDIBLE_FOR if word.data else -inf
        return self._has_page and monotonic() > self._audible_until
