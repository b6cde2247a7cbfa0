"""The forbidden regions of `adaptive`: the safety distance, the time gap, and what the guard allows."""

from __future__ import annotations

from math import ceil, inf

import numpy as np

from drivermpc_ros.control.context import Context
from drivermpc_ros.control.guard.envelope import Envelope, stopping_distance
from drivermpc_ros.control.mpc.problem import AHEAD, BEHIND
from drivermpc_ros.control.neighbours.encounters import MERGE_LENGTH, Neighbour, Surroundings
from drivermpc_ros.control.neighbours.guard_regions import (
    Extents,
    Own,
    Theirs,
    crossing_bounds,
    lane_bounds,
    lead_time,
    line_bounds,
)
from drivermpc_ros.control.neighbours.intervals import align
from drivermpc_ros.control.neighbours.regions import Outlook, Tables, ease, swept_region
from drivermpc_ros.control.neighbours.situation import Situation
from drivermpc_ros.messages import Array, Claim, Intent
from drivermpc_ros.model.compiled import kernel
from drivermpc_ros.road.speeds import speed_profile

_LATENESS_MEMORY = 10.0
"""Seconds over which a late plan is forgotten."""
_LEAST_ROOM = 1.5
"""Metres that a follower who is too close keeps beyond what the guard asks."""


class Clearance:
    def __init__(self, context: Context, surroundings: Surroundings) -> None:
        self._context, self._surroundings = context, surroundings
        settings, vehicle = context.settings, context.vehicle
        self._envelope = Envelope.of(settings)
        self.lead = lead_time(self._envelope, vehicle.route.speed_limit)
        self._profile = speed_profile(vehicle.route, vehicle.set_speed, settings.limits)
        self._beyond = round(settings.adaptive.look_ahead / settings.mpc.period)
        self._lateness = 0.0
        self._unbounded = np.tile([[inf], [-inf]], (2, settings.mpc.horizon))

    def prepare(self, now: Situation, speeds: Array) -> None:
        """`speeds` are the own that are expected at each stage. A radio that was late may be late again."""
        settings, period = self._context.settings, self._envelope.period
        ages = (now.time - neighbour.plan.stamp for neighbour in now.neighbours)
        late = max((age - period for age in ages if age <= settings.supervisor.plan_timeout), default=0.0)
        self._lateness = max(self._lateness * (1 - period / _LATENESS_MEMORY), late)
        age, margin = period + self._lateness, settings.adaptive.guard_margin
        self._own = Own(self._envelope, self.lead, now.line, now.claimed, speeds, age, margin)

    def region(self, now: Situation, neighbour: Neighbour) -> Array:
        """(4, N), as `Problem.regions` has it."""
        settings, own, plan = self._context.settings, self._own, neighbour.plan
        mpc, position = settings.mpc, float(now.state.position)
        delay = now.reaction - 2 * mpc.period
        region = self._unbounded.copy()
        scheduled = plan.sender in now.place.before
        if scheduled and plan.set_speed == 0 and not neighbour.leads and plan.claim != Claim.MADE:
            # It stands only until its turn, which the own slot allows for.
            stages = ceil(max(now.place.slot - now.time, 0.0) / mpc.period)
            region[2 + BEHIND, :stages] = line_bounds(own)[:stages]
            return region
        beyond = 0 if scheduled else self._beyond
        region[:2] = self._surroundings.by_bodies(neighbour, now.time, position, now.speed, delay, beyond)
        if (other := now.others.get(plan.sender)) is None:
            return region
        conflict, late = other.conflict, float(max(now.time - plan.stamp - mpc.period, 0.0))
        tables, until = (
            Tables(conflict.other, conflict.behind, conflict.ahead),
            neighbour.route.exit_line + MERGE_LENGTH,
        )
        theirs = Theirs(*self._surroundings.sent(neighbour, late), float(now.time + mpc.period), late)
        if conflict.same_entry or conflict.same_exit:
            merges = not (conflict.same_entry or neighbour.leads or neighbour.follows)
            # In a lane, taking the leader to be about to brake its hardest is margin enough.
            region[2:] = lane_bounds(
                own if merges else own._replace(margin=0.0), tables, theirs, merges, until
            )
            if neighbour.leads:
                self._regain(now, region[2 + BEHIND], delay)
            return region
        extents = conflict.begins, conflict.clears, conflict.enters, conflict.ends
        # Before its claim, a guided vehicle's `steady` ends at its line, where it is not going to be warned.
        unsteady = other.claimed or (other.bounds.steady == 0 and plan.intent == Intent.UNGUIDED)
        steady = float(other.bounds.steady) if unsteady else inf
        region[2:] = crossing_bounds(own, Extents(*extents, other.line, other.claimed, steady), theirs)
        outlook = Outlook(position, mpc.horizon, mpc.period, self._profile.positions, self._profile.times)
        count = mpc.horizon + beyond * (plan.set_speed > 0)
        _keep_time_gap(region, theirs, tables, outlook, settings.adaptive.time_gap, count, until)
        return region

    def _regain(self, now: Situation, bound: Array, reaction: float) -> None:
        """A follower who is too close falls back gently, but not from beyond what the guard allows."""
        period, reach = self._envelope.period, now.state.position + self.lead * now.speed
        shift = self.lead * self._own.speeds[0] - stopping_distance(self._envelope, self._own.speeds[0])
        allowed = now.room + shift + now.speed * period * np.arange(1.0, len(bound) + 1) - _LEAST_ROOM
        ease(bound, np.maximum(allowed, bound), reach, now.speed, reaction, period)


@kernel
def _keep_time_gap(
    region: Array, theirs: Theirs, tables: Tables, own: Outlook, gap: float, count: int, until: float
) -> None:
    """Stay behind where the other was `gap` seconds earlier, or ahead of where it will be that much later."""
    rear = align(theirs.sent, theirs.first - gap, own.period, count, theirs.late, theirs.shares)[0]
    front = align(theirs.sent, theirs.first + gap, own.period, count, theirs.late, theirs.shares)[1]
    timed = swept_region(rear, front, tables, own, 0.0, until)
    for n in range(own.horizon):
        region[BEHIND, n] = min(region[BEHIND, n], timed[BEHIND, n])
        region[AHEAD, n] = max(region[AHEAD, n], timed[AHEAD, n])
