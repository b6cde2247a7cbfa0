"""Shows at each step that going on is safe for every motion within the envelope, or warns.

A car's *reach* is the farthest that it comes to rest if the next check warns it. The guard keeps the reach
short of two things: the place where the car ahead may come to rest, and the car's *line*, where its first
conflict begins. Only a car that has *claimed* the junction may reach past its line.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import inf, sqrt

from drivermpc_ros.control.guard import envelope as bound
from drivermpc_ros.control.guard.envelope import Bounds, Envelope
from drivermpc_ros.control.guard.following import SPARE, Following, merging_first
from drivermpc_ros.control.guard.geometry import Car, is_out_first
from drivermpc_ros.control.guard.last_resort import last_resort
from drivermpc_ros.control.guard.verdict import GO, Level, Verdict, gravest
from drivermpc_ros.control.road_user import Encounter
from drivermpc_ros.messages import STANDING, Reason, State

NEXT_TICKET = 2.0**-10
"""Seconds between a ticket and the one behind it. It is exact beside a Unix time."""
_LONGEST_STEADY = 60.0
"""Seconds, longer than any crossing. A plan's `steady` must be finite."""
_BRIEFLY_BLIND = 1.0
"""Seconds without a state for which a car may still claim."""
_PICK_UP = 0.9
"""m/s². Most drivers pull away at least this hard."""
_LEEWAY = 1.0
"""Seconds that are left between the own car and a silent one that may not stop."""


class Guard:
    """Call `check` once a period. The plan of that step then carries `claimed`, `ticket` and `steady`.

    At `end` the car's tail is out of the junction. `coming` is the warning that is due first if nothing more
    is learnt, and `warned_at` is when the present one began. `room` is how far the reach may go behind
    the cars ahead. `bars` says whether a road user without the system forbids a claim.
    """

    def __init__(
        self,
        own_id: int,
        envelope: Envelope,
        line: float,
        ticket: float,
        end: float = inf,
        bars: Callable[[Car, Encounter], bool] = lambda car, other: True,
    ) -> None:
        self.ticket, self.claimed, self.steady = ticket, False, 0.0
        self.line, self.end, self.room = line, end, inf
        self.verdict, self.coming, self.warned_at = GO, GO, -inf
        self._id, self._following, self._bars = own_id, Following(envelope), bars
        self._braked_until = self._could_stop_at = -inf
        self._first, self._let_in = True, False
        """A claim that was only announced has not let the car in, so its line still holds."""

    @property
    def envelope(self) -> Envelope:
        return self._following.envelope

    def widen(self, envelope: Envelope) -> None:
        """The car has been found to do more than was assumed."""
        self._following.envelope = envelope

    def take_ticket(self, ticket: float) -> None:
        """Let other cars go first. Tickets only rise, and not at all during a claim."""
        if not self.claimed and ticket < inf:
            self.ticket = max(self.ticket, ticket)

    def take_junction(self, others: Sequence[Encounter]) -> None:
        """Tell the others that the car is going in, whether or not that was shown to be safe."""
        if not self.claimed:
            self.claimed, self._following.merged = True, merging_first(others)

    def adopt_alarm(self, since: float, foreseen: bool) -> None:
        """The display has raised the alarm by itself. The driver is braking, so it goes on as the guard's."""
        if not self.verdict.level and since >= self._braked_until:
            unknown = Verdict(Level.BRAKE, Reason.CONTROLLER_SILENT, 0, self.line)
            self.verdict, self.warned_at = self.coming if foreseen else unknown, since

    def check(
        self,
        time: float,
        own: Bounds,
        others: Sequence[Encounter],
        unheard: int,
        going: bool,
        by_sight: bool = False,
    ) -> Verdict:
        """`unheard` is a car that could be anywhere, or 0. A standing car needs a claim only if `going`.

        `by_sight` says that the driver keeps clear of the cars ahead in the lane.

        Without a state, `own` is the last one. Then only a car that was held is known to stand.
        """
        envelope, blind, last = self.envelope, time > own.stamp, self.verdict
        if last.level == Level.BRAKE:
            self._braked_until = time + envelope.reaction
        if blind and last.level:
            return last
        line = min([self.line, *(other.conflict.begins for other in others if not other.conflict.same_entry)])
        reach, stands = bound.reach(envelope, own, time), own.slow < STANDING and not blind
        can_stop = reach < line - SPARE and bound.rest(envelope, own, inf, envelope.hardest) < line - SPARE
        stays = stands and not going and own.front < line
        was_held = stays and last.level and time >= self.warned_at + envelope.reaction
        if self.claimed and (can_stop or was_held or (stands and self._stopped_in_time(own, others, line))):
            self.claimed, self._let_in, self._following.merged = False, False, set()
        if self._first and (own.front if stands else reach) >= line:
            self._resume_claim(own, others)
        verdict = self._standing_warning(time, own, stands)
        if not verdict.level and reach >= line and (stays or not self._let_in):
            verdict = self._claim(time, own, others, unheard, line, going or not stands)
        if verdict.level and not blind and self._overruns(time, own, line):
            self.take_junction(others)
        self._could_stop_at = time if reach < line else -inf

        if last.level == Level.BRAKE:
            self._following.end_leniency(others)
        gaps = self._following.gaps(time, own, (self.ticket, self._id), others, by_sight)
        near = reach + SPARE * (last.reason == Reason.FOLLOW and not (stands or by_sight))
        coming = GO if self._let_in else Verdict(Level.BRAKE, Reason.CONTROLLER_SILENT, 0, line)
        for leader, _, limit in gaps:
            warning = Verdict(Level.BRAKE, Reason.FOLLOW, leader.id, limit)
            coming = coming if leader.gone or (by_sight and leader.is_followed) else gravest(coming, warning)
            if near >= limit and not (blind and leader.gone):
                verdict = gravest(verdict, warning)
        if self.claimed and others and not verdict.level and time <= own.stamp + _BRIEFLY_BLIND:
            rivals = [other for other in others if not self._following.has_merged(other)]
            verdict = last_resort(envelope, time, self._id, own, rivals)
        if verdict.level and stands:
            verdict = verdict._replace(level=Level.HOLD)
        if not last.level:
            self.warned_at = time
        # A car that has not yet heard everybody may have a leader that it does not know of.
        unsure = self._first or unheard or verdict.level == Level.BRAKE
        room = min([inf if self._let_in else line, *(gap.room for gap in gaps)])
        self.room = min([inf, *(gap.room for gap in gaps if gap.leader.leads)])
        self.steady = 0.0 if unsure else self._steady(time, own, room)
        self.verdict, self.coming, self._first = verdict, coming, False
        return verdict

    def is_in_the_way(self, own: Bounds, other: Encounter) -> bool:
        """It may have the junction, and cannot be shown to be clear of the own car."""
        conflict, car = other.conflict, (self.envelope, own)
        if other.blocks:
            return True
        if other.right:
            return self._bars(car, other)
        if conflict.same_entry or other.gives_way:
            return False
        is_later = not other.claimed and (self.ticket, self._id) < (other.ticket, other.id)
        if is_later and ((other.heard and other.warnable) or self._is_likely_out(own, other)):
            return False
        if conflict.same_exit:  # It will be a leader.
            return not other.claimed
        return not (
            is_out_first(other.car, conflict.ends, car, conflict.begins)
            or is_out_first(car, conflict.clears, other.car, conflict.enters)
        )

    def _is_likely_out(self, own: Bounds, other: Encounter) -> bool:
        """Even if it does not stop. A silent car may have sped up unseen, and one that is heard has not."""
        way, theirs = max(other.conflict.own_stretch[1] - own.rear, 0.0), other.bounds
        pulling_away = self.envelope.reaction + sqrt(2 * way / _PICK_UP)
        out = own.stamp + min(way / max(own.slow, 1e-9), pulling_away)
        if not other.heard:
            return out + _LEEWAY < bound.earliest(other.envelope, theirs, other.conflict.enters)
        return bound.driven_on(theirs, out).front < other.conflict.enters

    def _resume_claim(self, own: Bounds, others: Sequence[Encounter]) -> None:
        """Before a restart it may have claimed, and followed any merging car that it can stop for."""
        stop = -inf if self.verdict.level else self._stops_at(own, self.envelope.reaction)
        merging = (other for other in others if other.merges and not other.gives_way)
        self.claimed = True
        self._following.merged = {other.id for other in merging if stop < self._following.room(own, other)}

    def _standing_warning(self, time: float, own: Bounds, stands: bool) -> Verdict:
        """A warning lasts until the car stands or is through. For a leader, until the driver reacts."""
        last = self.verdict
        if last.reason == Reason.FOLLOW:
            over = time >= self.warned_at + self.envelope.reaction
        else:
            over = own.rear >= self.end
        return last if last.level == Level.BRAKE and not (stands or over) else GO

    def _claim(
        self, time: float, own: Bounds, others: Sequence[Encounter], unheard: int, line: float, going: bool
    ) -> Verdict:
        if time > own.stamp + _BRIEFLY_BLIND:
            return Verdict(Level.BRAKE, Reason.STATE_STALE, 0, line)
        resumed = self._first and self.claimed
        merged = self._following.merged | (set() if resumed else merging_first(others))
        limit = min(
            [inf, *(self._following.room(own, o) for o in others if o.leads or (o.merges and o.id in merged))]
        )
        own = own._replace(steady=self._steady(time, own, limit))
        blocker = next((other for other in others if self.is_in_the_way(own, other)), None)
        could_stop = time < self._could_stop_at + 1.5 * self.envelope.period
        if going and not ((unheard or blocker) and (could_stop or not self._overruns(time, own, line))):
            self.claimed, self._let_in, self._following.merged = True, True, merged
            return GO
        if unheard or blocker is None:
            return Verdict(
                Level.BRAKE, Reason.NEIGHBOUR_SILENT if unheard else Reason.NO_SAFE_WAY, unheard, line
            )
        return Verdict(
            Level.BRAKE, Reason.BLOCKED if blocker.blocks else Reason.NO_SAFE_WAY, blocker.id, line
        )

    def _stops_at(self, own: Bounds, unaware: float) -> float:
        """Where the car comes to rest if it holds its speed for `unaware` seconds and then brakes."""
        return own.rear + own.slow * unaware + own.slow**2 / (2 * self.envelope.braking)

    def _overruns(self, time: float, own: Bounds, line: float) -> bool:
        """The driver has not braked as the envelope says."""
        since = self.warned_at if self.verdict.level else time
        return self._stops_at(own, max(since + self.envelope.reaction - time, 0.0)) > line

    def _stopped_in_time(self, own: Bounds, others: Sequence[Encounter], line: float) -> bool:
        """A warning has brought the car to rest before its line, and another car is in the way."""
        short = max(own.front, self._stops_at(own, self.envelope.reaction)) < line
        warned = self.verdict.level == Level.BRAKE
        return warned and short and any(self.is_in_the_way(own, other) for other in others)

    def _steady(self, time: float, own: Bounds, limit: float) -> float:
        """For how long the reach stays short of `limit`, even as a later measurement may put it."""
        if time < self._braked_until:
            return 0.0
        if limit == inf:
            return _LONGEST_STEADY
        worst = Bounds(own.stamp, own.rear, 2 * own.front - own.rear, own.slow, 2 * own.fast - own.slow)
        return min(bound.time_to_reach(self.envelope, worst, limit), _LONGEST_STEADY)


def own_bounds(state: State) -> Bounds:
    margin, speed_margin = state.position_margin, state.speed_margin
    slow, fast = max(state.speed - speed_margin, 0.0), max(state.speed + speed_margin, 0.0)
    return Bounds(state.stamp, state.position - margin, state.position + margin, slow, fast)
