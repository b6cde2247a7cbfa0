"""Gives the guard its inputs, and says what it has found and what it promises."""

from __future__ import annotations

from math import inf

from drivermpc_ros.control.guard.envelope import Bounds, driven_on, reach
from drivermpc_ros.control.guard.fallback import HANDED_OVER, fallback
from drivermpc_ros.control.guard.following import room_behind
from drivermpc_ros.control.guard.guard import Guard, own_bounds
from drivermpc_ros.control.guard.verdict import GO, Level
from drivermpc_ros.control.own import NEAR, Own
from drivermpc_ros.control.steps import Clearance, Command, Ego, Promise, World
from drivermpc_ros.messages import Action, Cue, Fallback, Mode

_BEYOND_ENVELOPE = 0.5
"""m/s². A vehicle that brakes this much harder than the envelope says promises nothing."""
_ECHO = 1.0
"""Seconds for which the display may still report a TAKE OVER that the controller has ended."""
_ROUNDING = 1e-6
"""Seconds. Stamps pass through nanoseconds on their way."""
_CREEPING = 0.1
"""m/s at which a reach is taken to move at least, so that the time to the line is finite."""


class GuardStage:
    """Remembers the `guard`, and when the display acts by itself."""

    def __init__(self, own: Own, before: GuardStage | None = None) -> None:
        """After a change of route it starts as after a restart, and takes over the alarm from `before`."""
        self._own, self._enabled, vehicle = own, own.settings.guard.enabled, own.vehicle
        self.guard = Guard(
            vehicle.id, own.envelope, own.line, -inf, vehicle.route.exit_line + vehicle.length / 2
        )
        self._alarm_at = self._take_over_at = inf
        self._handed_over_at: float = before._handed_over_at if before else -inf
        if before and before.guard.verdict.level == Level.BRAKE:
            self.guard.adopt_alarm(before.guard.warned_at, foreseen=False)

    def check(self, ego: Ego, world: World, ticket: float, told: Command) -> Clearance:
        """`told` is the last step's. The guard is silent while the driver goes by sight."""
        guard, time, own, others = self.guard, ego.time, own_bounds(ego.state), world.encounters
        guard.take_ticket(ticket)
        if told.mode == Mode.HANDED_OVER or (given_up := self._catch_up(ego)) and ego.fault:
            room = min([inf, *(room_behind(self._own.envelope, other) for other in others if other.leads)])
            return Clearance(GO, guard.claimed, told.mode != Mode.HANDED_OVER, room)
        verdict = guard.check(time, own, others, world.absences.awaited, told.goes_on)
        verdict = verdict if self._enabled else GO
        if ego.fault:
            left = self._fallback(ego, told.action == Action.STOP)
            return Clearance(verdict, guard.claimed, False, guard.room, stop_due=bool(left and not left.stop))
        if guard.claimed:
            return Clearance(verdict, True, given_up, guard.room)
        time_to_line, silent, late = self._time_to_line(own, ego.acceleration), 0, 0
        for other in others:
            if other.bounds.stamp < world.unusual_before:
                # It must be in the way both if it is heard as the own car claims, and if it never is.
                claims = driven_on(own, time + time_to_line), own._replace(stamp=inf)
                if all(guard.is_in_the_way(bounds, other) for bounds in claims):
                    late, silent = late or other.id, silent or (0 if other.heard else other.id)
        return Clearance(verdict, guard.claimed, given_up, guard.room, time_to_line, silent, late)

    def promise(self, ego: Ego, world: World, command: Command) -> Promise:
        """Once it is known what the driver is told. One who goes in by sight is announced by a claim."""
        guard = self.guard
        if command.mode == Mode.HANDED_OVER:
            guard.verdict, self._handed_over_at = GO, ego.time
            self._alarm_at = self._take_over_at = inf
            if not (command.waits or ego.fault) and ego.state.position > self._own.stop_place - NEAR:
                guard.take_junction(world.encounters)
            return Promise(HANDED_OVER, guard.claimed, 0.0)
        within = ego.acceleration > -self._own.envelope.easing - _BEYOND_ENVELOPE
        steady = guard.steady if within and not ego.shown.inaudible else 0.0
        return Promise(self._fallback(ego, command.action == Action.STOP), guard.claimed, steady)

    def _catch_up(self, ego: Ego) -> bool:
        """Adopt what the display has done by itself. True if it has told the driver to take over."""
        time, shown = ego.time + _ROUNDING, ego.shown
        if time >= self._alarm_at:
            self.guard.adopt_alarm(self._alarm_at, foreseen=True)
        if shown.urgent:
            self.guard.adopt_alarm(shown.stamp, foreseen=False)
        return time >= self._take_over_at or (
            shown.cue == Cue.TAKE_OVER and shown.stamp > self._handed_over_at + _ECHO
        )

    def _fallback(self, ego: Ego, stopping: bool) -> Fallback | None:
        """What the display is to do if this step is the last. `stopping` says that it shows STOP."""
        if not self._enabled:
            return None
        own, time, grace = self._own, ego.time, self._own.settings.supervisor.plan_timeout
        left = fallback(own.envelope, self.guard, time, own_bounds(ego.state), stopping, grace)
        self._alarm_at, self._take_over_at = time + left.alarm, time + left.take_over
        return left

    def _time_to_line(self, own: Bounds, acceleration: float) -> float:
        """By how far the reach moves in the next second."""
        envelope, (stamp, rear, front, slow, fast, _) = self._own.envelope, own
        soon = Bounds(stamp, rear, front + fast + acceleration / 2, slow, max(fast + acceleration, 0.0))
        now = reach(envelope, own, stamp)
        return (self._own.line - now) / max(reach(envelope, soon, stamp) - now, _CREEPING)
