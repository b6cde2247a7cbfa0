"""Takes in a car's own poses and states, and hands them to the step that they belong to."""

from __future__ import annotations

from collections import deque
from math import inf, nan

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.messages import Health, Pose, Scan, Shown, State
from drivermpc_ros.onboard.navigator import Navigator
from drivermpc_ros.onboard.stillness import Stillness

_SAME_INSTANT = 1e-6
"""Seconds. Stamps pass through nanoseconds on their way."""
_READ_WITHIN = 0.05
"""Seconds for which a message may lie in its queue before it is read."""
_MOST_STATES = 512
"""As many as one `Inputs` message holds."""
_MOST_SCANS = 16


class Intake:
    """Each call's `time` is what the car's clock reads then. It does no I/O and reads no clock itself.

    What is stamped more than `supervisor.clock_tolerance` ahead of its arrival is refused. It was measured
    earlier than it says, so it would pass for fresh when the clock gets there.

    Poses or states go to the `navigator`, if there is one. A `fused` source gives both: its poses only
    find the route, and its states only measure.
    """

    def __init__(self, settings: Settings, navigator: Navigator | None = None, fused: bool = False) -> None:
        self._limits, self._period = settings.supervisor, settings.mpc.period
        self._navigator, self._fused = navigator, fused
        self._waiting: deque[State] = deque(maxlen=_MOST_STATES)
        self._pose_fault = self._state_fault = self.scan_fault = ""
        self._scans: deque[Scan] = deque(maxlen=_MOST_SCANS)
        self._stepped, self._stillness = -inf, Stillness(settings.guard)

    @property
    def fault(self) -> str:
        """What is wrong with the last pose or state, in words. It is empty if nothing is."""
        return self._pose_fault or self._state_fault or self._stillness.fault

    @property
    def newest(self) -> float:
        """The stamp of the last state that waits for its step."""
        return self._waiting[-1].stamp if self._waiting else -inf

    def see_pose(self, time: float, pose: Pose) -> State | None:
        """Returns the pose as a state on the route, unless it is refused or the source is fused."""
        assert self._navigator is not None
        self._pose_fault = self._earliness(time, pose.stamp)
        if self._pose_fault:
            return None
        state = self._navigator.see(pose)
        self._pose_fault = self._navigator.fault
        if self._fused:
            return None
        self._pose_fault = self._pose_fault or self._lateness(time, pose.stamp)
        self._waiting.append(state)
        return state

    def see_state(self, time: float, state: State, origin: str | None = None) -> None:
        """`origin` is the arm on which the position is measured; by default the car's `from`."""
        self._state_fault = self._earliness(time, state.stamp)
        if self._state_fault:
            return
        self._state_fault = self._lateness(time, state.stamp)
        self._waiting.append(state)
        if self._navigator is not None and not self._fused:
            self._navigator.see_state(state, origin)
            if not (origin or self._navigator.car.origin):
                self._state_fault = "neither its frame nor `from` names an arm"

    def see_scan(self, time: float, scan: Scan) -> None:
        self.scan_fault = self._earliness(time, scan.stamp)
        if not self.scan_fault:
            self._scans.append(scan)

    def scan(self, time: float) -> Scan:
        """The last one for the step at `time`, however old. Without any, the sensors see nothing."""
        due = (scan for scan in reversed(self._scans) if scan.stamp <= time + self._limits.clock_tolerance)
        return next(due, Scan(time, (), 0.0))

    def due(self, time: float, shown: Shown | None = None) -> list[State]:
        """The states for the step at `time`, in order of arrival. Those of a later instant wait.

        When the clock has gone back, all that was measured before is ahead of it, and none may be used. A
        stale state then comes first, to take the place of the newest that the controller holds. On board,
        give what is `shown`, since a reading that stays the same is in doubt once the driver is sent on.
        """
        due = [State(time, nan, nan, health=Health.STALE)] if time < self._stepped else []
        self._stepped, arrived = time, list(self._waiting)
        self._waiting.clear()
        for state in arrived:
            if state.stamp < time + _SAME_INSTANT:
                due.append(state)
            elif state.stamp <= time + self._period + self._limits.clock_tolerance:
                self._waiting.append(state)
        if shown is not None:
            self._stillness.see(time, shown)
        return [self._stillness.allow_for(state) for state in due[-_MOST_STATES:]]

    def _earliness(self, time: float, stamp: float) -> str:
        limit = self._limits.clock_tolerance
        if stamp - time <= limit + _SAME_INSTANT:
            return ""
        return f"its stamp is over {limit:g} s in the future; compare the clocks"

    def _lateness(self, time: float, stamp: float) -> str:
        limit = self._limits.state_timeout
        if time - stamp <= limit + _READ_WITHIN:
            return ""
        return f"its stamp is over {limit:g} s old; compare the clocks"
