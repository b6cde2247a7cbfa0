"""Gives the guard its inputs, and says what it has found and what it promises."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from math import inf

from drivermpc_ros.control.guard.envelope import Bounds, driven_on, reach
from drivermpc_ros.control.guard.fallback import HANDED_OVER, fallback
from drivermpc_ros.control.guard.following import SPARE, room_behind
from drivermpc_ros.control.guard.give_way import bars
from drivermpc_ros.control.guard.guard import Guard, own_bounds
from drivermpc_ros.control.guard.sight import BySight
from drivermpc_ros.control.guard.verdict import GO, Level
from drivermpc_ros.control.guard.watch import widened
from drivermpc_ros.control.own import NEAR, Own
from drivermpc_ros.control.road_user import Encounter, Right
from drivermpc_ros.control.steps import Clearance, Command, Ego, Promise, Sight, World
from drivermpc_ros.messages import Action, Cue, Fallback, Mode

_RELEASE = 1.5
"""Seconds that a driver and a filter take to come off the brake, once a warning has been seen to end."""
_MUCH_FASTER = 2.0
"""m/s. A follower that is faster than its leader by less is only a little close, and a number will do."""
_SOON = 3.5
"""Seconds before the guard would warn of a leader: time to read STOP and begin to brake."""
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
        envelope = before.guard.envelope if before else own.envelope
        end = vehicle.route.exit_line + vehicle.length / 2
        self.guard: Guard = Guard(vehicle.id, envelope, own.line, -inf, end, partial(bars, own))
        self._by_sight: BySight = before._by_sight if before else BySight(own.settings.guard.by_sight_below)
        self._warned_until = -inf
        self._alarm_at = self._take_over_at = inf
        self._handed_over_at: float = before._handed_over_at if before else -inf
        if before and before.guard.verdict.level == Level.BRAKE:
            self.guard.adopt_alarm(before.guard.warned_at, foreseen=False)

    def check(self, ego: Ego, world: World, ticket: float, told: Command) -> Clearance:
        """`told` is the last step's. The guard is silent once the driver has taken over."""
        guard, time, own, others = self.guard, ego.time, own_bounds(ego.state), world.encounters
        guard.take_ticket(ticket)
        if told.mode == Mode.HANDED_OVER or (given_up := self._catch_up(ego)) and ego.fault:
            room = min([inf, *(room_behind(self.guard.envelope, other) for other in others if other.leads)])
            return Clearance(GO, guard.claimed, told.mode != Mode.HANDED_OVER, room)
        self._watch(ego, told)
        by_sight = self._by_sight
        by_sight.look(ego)
        # A car that has broken down must not keep the junction from the others.
        going = told.goes_on and not (
            told.stalled and any(not (o.conflict.same_entry or o.unseen) for o in others)
        )
        verdict = guard.check(time, own, others, world.absences.awaited, going, by_sight.trusted)
        by_sight.settle(ego, world, reach(guard.envelope, own, time) + SPARE > guard.room)
        sight = by_sight.sight
        verdict = verdict if self._enabled else GO
        hazards = [room_behind(guard.envelope, other) for other in others if other.right == Right.HAZARD]
        found = Clearance(
            verdict, guard.claimed, given_up, guard.room, sight=sight, hazard_room=min([inf, *hazards])
        )
        if ego.fault:
            left = self._fallback(ego, told.action == Action.STOP)
            return found._replace(stop_due=bool(left and not left.stop))
        if closing_on := self._closing_on(own, others, found.hazard_room if by_sight.trusted else guard.room):
            found = found._replace(closing_on=closing_on)
        if guard.claimed:
            return found
        time_to_line, silent, late = self._time_to_line(own, ego.acceleration), 0, 0
        for other in others:
            if other.bounds.stamp < world.unusual_before and not other.right:
                # It must be in the way both if it is heard as the own car claims, and if it never is.
                claims = driven_on(own, time + time_to_line), own._replace(stamp=inf)
                if all(guard.is_in_the_way(bounds, other) for bounds in claims):
                    late, silent = late or other.id, silent or (0 if other.heard else other.id)
        return found._replace(time_to_line=time_to_line, silent=silent, late=late)

    def promise(self, ego: Ego, world: World, command: Command) -> Promise:
        """Once it is known what the driver is told. One who goes in by sight is announced by a claim."""
        guard = self.guard
        if command.mode == Mode.HANDED_OVER:
            guard.verdict, self._handed_over_at = GO, ego.time
            self._alarm_at = self._take_over_at = inf
            if not (command.waits or ego.fault) and ego.state.position > self._own.stop_place - NEAR:
                guard.take_junction(world.encounters)
            return Promise(HANDED_OVER, guard.claimed, 0.0, guard.envelope)
        left = self._fallback(ego, command.action == Action.STOP)
        steady = 0.0 if ego.shown.inaudible else guard.steady
        return Promise(left, guard.claimed, steady, guard.envelope, self._by_sight.sight != Sight.NO)

    def _closing_on(self, own: Bounds, others: Sequence[Encounter], room: float) -> int:
        if room == inf:
            return 0
        envelope = self.guard.envelope
        leader = min((o for o in others if o.leads), key=lambda o: abs(room_behind(envelope, o) - room))
        faster, left = own.slow - leader.path.speed, room - reach(envelope, own, own.stamp)
        if leader.right == Right.HAZARD and left <= 0.0:
            return leader.id
        return leader.id if faster > _MUCH_FASTER and 0.0 < left < _SOON * faster else 0

    def _watch(self, ego: Ego, told: Command) -> None:
        """A car that has promised nothing may brake as it likes."""
        guard = self.guard
        if told.urgent or ego.shown.urgent or self._by_sight.sight == Sight.CLOSE:
            self._warned_until = ego.time + guard.envelope.reaction + _RELEASE
        guard.widen(widened(guard.envelope, ego.acceleration, ego.time <= self._warned_until))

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
        guard, time, own = self.guard, ego.time, own_bounds(ego.state)
        grace = self._own.settings.supervisor.plan_timeout
        left = fallback(guard, time, own, stopping, grace, self._by_sight.trusted)
        self._alarm_at, self._take_over_at = time + left.alarm, time + left.take_over
        return left

    def _time_to_line(self, own: Bounds, acceleration: float) -> float:
        """By how far the reach moves in the next second."""
        envelope, (stamp, rear, front, slow, fast, _) = self.guard.envelope, own
        soon = Bounds(stamp, rear, front + fast + acceleration / 2, slow, max(fast + acceleration, 0.0))
        now = reach(envelope, own, stamp)
        return (self._own.line - now) / max(reach(envelope, soon, stamp) - now, _CREEPING)
