"""Turns advice into what the driver is shown. It runs apart from the controller, so it outlives that."""

from __future__ import annotations

from dataclasses import replace
from math import inf, nan
from time import monotonic
from typing import Any

from rclpy.parameter import Parameter
from std_msgs.msg import String

from drivermpc_ros.display.readout import Readout
from drivermpc_ros.messages import Advice, Cue, Health, Reason, Shown, State
from drivermpc_ros.ros.common import topics
from drivermpc_ros.ros.common.base import OK, SAME_INSTANT, WARN, Status, VehicleNode
from drivermpc_ros.ros.common.ports import Inbox, Outlet

UNIT = topics.Topic("unit", "vehicle", String, "kept", 1)
"""The driver's choice of km/h or mph. It applies here, so the controller knows the number that is read."""

_REFRESH = 0.05
_LAG = 0.002
"""Seconds. Refreshing just after round instants takes advice down as soon as it has timed out."""
_REPEAT = 0.14
"""An unchanged display is published again after this long, as the page's sign of life."""


class HmiNode(VehicleNode):
    sections = ("display",)
    boards = runs_alone = True
    stand_in_id = 1

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self._readout = Readout(self.settings.display, rounds=self.setup.rounds)
        self._advice: Advice | None = None
        self._state: State | None = None
        self._shown: Shown | None = None
        self._outlet = Outlet(self, topics.SHOWN)
        self._advices = Inbox(self, topics.ADVICE, notify=self._update)
        self._states = Inbox(self, topics.STATE, notify=self._update if self.lockstep else None, depth=1)
        self._units = Inbox(self, UNIT)
        self._published = -inf

    def waiting_for(self) -> str:
        return "" if self._advices.has_publisher else f"its controller on {self._advices.name}"

    def on_enter(self, time: float) -> None:
        if not self.lockstep:
            self.at_instants(_REFRESH, lambda _: self._update(), lag=_LAG)
        self._update()

    def on_settings(self) -> None:
        self._readout.settings = self.settings.display

    def diagnose(self) -> Status | None:
        if self._shown is None or self.departed:
            return None
        advice = self._advice
        rests = (
            advice and advice.reason == Reason.NO_JUNCTION and self.time() - advice.stamp < 2 * self.period
        )
        return Status(WARN if self._shown.cue == Cue.NONE and not rests else OK, self._shown.cue.name, {})

    def close(self) -> None:
        if self._shown is not None and not self.departed:
            stamp = max(self.time(), self._shown.stamp) + 2 * SAME_INSTANT
            self._outlet.publish(Shown(stamp, Cue.NONE, unit=self._shown.unit))

    def _update(self) -> None:
        if self.entered is None or self.departed:
            return
        for unit in self._units.messages():
            (result,) = self.set_parameters([Parameter("display.unit", value=unit.data)])
            if not result.successful:
                self.get_logger().warning(result.reason)
        new = self._advices.take()
        *_, self._advice = self._advice, *new
        *_, self._state = self._state, *self._states.take()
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
        speed = state.speed if state is not None and state.health == Health.OK else nan
        self._shown = self._readout.update(time, advice, speed)
        # NaN equals nothing, so the two are compared as text.
        changed = before is None or repr(replace(before, stamp=time)) != repr(self._shown)
        if new or changed or self.lockstep or abs(time - self._published) > _REPEAT:
            self._published = time
            self._outlet.publish(self._shown)
