"""From the table of road users to `World`: whom the vehicle can still meet, who leads, who is missing."""

from __future__ import annotations

from collections.abc import Iterable
from math import inf

from drivermpc_ros.control.guard.envelope import driven_on, envelope_of, reach
from drivermpc_ros.control.own import Own
from drivermpc_ros.control.road_user import Encounter, Path, RoadUser
from drivermpc_ros.control.steps import Command, Ego, World
from drivermpc_ros.control.world.absences import Missing, absences
from drivermpc_ros.control.world.blockages import Standstill, blocker, is_stuck, standstills
from drivermpc_ros.control.world.contacts import Contacts, is_equipped
from drivermpc_ros.control.world.lane_order import LaneOrder
from drivermpc_ros.control.world.meetings import CLEAR_OF, Meeting, Meetings
from drivermpc_ros.control.world.strangers.stage import Strangers
from drivermpc_ros.messages import Claim, Intent, Mode, Plan
from drivermpc_ros.road.lanes import lead
from drivermpc_ros.road.route import Route

_OUT_OF_REACH = 60.0
"""Metres beyond the horizon's end, more than any reach. A car that has gone that far ahead binds nothing."""
_GUARDED = (Claim.NONE, Claim.MADE)


class Neighbourhood:
    """The encounters, which every preset needs. It remembers the order in the own lane."""

    def __init__(self, own: Own, lane_order: LaneOrder) -> None:
        self._own, self._lane_order = own, lane_order
        self._sight = own.top_speed * own.period * own.settings.mpc.horizon + _OUT_OF_REACH
        self.meetings = Meetings(own)

    def see(
        self, time: float, known_at: float, position: float, contacts: Contacts, more: Iterable[RoadUser] = ()
    ) -> tuple[tuple[Encounter, ...], tuple[RoadUser, ...]]:
        """The first two fields of `World`. The own vehicle was at `position` at the time `known_at`."""
        self._lane_order.begin(known_at, position)
        encounters, heard, overdue = [], [], contacts.overdue(time)
        for user in (*contacts.users.values(), *more):
            if is_heard := user.stamp >= overdue:
                heard.append(user)
            if user.gone and (not is_heard or user.claim == Claim.UNKNOWN):  # It is taken to drive on.
                path = user.paths[0]
                if path.position + path.speed * (time - user.stamp) > position + self._sight:
                    continue
            for path in user.paths:
                meeting = self.meetings[path.route, user.size]
                if (
                    meeting
                    and path.bounds.rear <= meeting.spaced.ends
                    and position <= meeting.spaced.clears + CLEAR_OF
                ):
                    encounters.append(self._encounter(time, position, user, path, meeting, is_heard))
        return tuple(encounters), tuple(heard)

    def _encounter(
        self, time: float, position: float, user: RoadUser, path: Path, meeting: Meeting, heard: bool
    ) -> Encounter:
        own, (conflict, spaced, line), there, bounds = self._own, meeting, path.position, path.bounds
        if there > path.route.exit_line and (heard or user.drives_on):
            there += path.pace * (time - user.stamp)
        ahead = lead(own.vehicle.route, position, path.route, there)
        if conflict.same_entry:
            ahead = self._lane_order.lead(user, path, ahead)
        by_sight, guarded = user.intent == Intent.BY_SIGHT, user.claim in _GUARDED
        envelope = envelope_of(user.envelope, own.envelope)
        if guarded:
            claimed = user.claim == Claim.MADE
        else:
            claimed = not by_sight and reach(envelope, bounds, user.stamp + own.period) >= line
        return Encounter(
            user.id,
            conflict,
            line,
            envelope,
            driven_on(bounds, time - own.period) if user.drives_on else bounds,
            user.ticket,
            claimed,
            ahead > 0.0,
            heard and by_sight and not claimed,
            user.stops,
            heard,
            guarded and user.intent != Intent.UNGUIDED,
            user.drives_on and user.gone,
            False,
            ahead < 0.0,
            there,
            spaced,
            user,
            path,
        )


class WorldStage:
    """Remembers the order in the lane, who has stood since when, and the last step's encounters."""

    def __init__(self, own: Own) -> None:
        self._own, self._neighbourhood = own, Neighbourhood(own, LaneOrder(own))
        self._strangers = Strangers(own, self._neighbourhood.meetings)
        self._standstills: dict[int, Standstill] = {}
        self._last: tuple[Encounter, ...] = ()

    def see(
        self, ego: Ego, contacts: Contacts, missing: Missing, told: Command, claimed: bool, halted: bool
    ) -> World:
        """`told` and `claimed` are the last step's. While all are `halted`, their standing says nothing."""
        own, time, overdue = self._own, ego.time, contacts.overdue(ego.time)
        encounters, heard = self._neighbourhood.see(time, ego.state.stamp, ego.state.position, contacts)
        seen, conditions = self._strangers.see(ego, contacts, heard, told, claimed)
        encounters = self._without_new_leaders((*encounters, *seen), blind=ego.fault is not None)
        anywhere = missing.users(time, contacts.users, committed=claimed or told.urgent)
        deaf = not any(map(is_equipped, heard)) and (
            any(user.stamp < overdue for user, _ in anywhere)
            or not all(user.is_past for user in contacts.equipped())
        )
        conflicts = [
            (user, meeting.bodies)
            for user, known in anywhere
            for route in ([known] if known else own.junction.routes.values())
            if (meeting := self._neighbourhood.meetings[route, user.size])
        ]
        absent = absences(encounters, conflicts, overdue, deaf, told.mode == Mode.HANDED_OVER)
        if blocked_by := blocker(own, encounters, contacts.earlier):
            encounters = tuple(o._replace(blocks=True) if o.id == blocked_by else o for o in encounters)
        still = self._standstills = standstills(encounters, {} if halted else self._standstills)
        stuck = frozenset([o.id for o in encounters if o.id in still and is_stuck(time, o.user, still[o.id])])
        heard_of_us = _heard_of_us(contacts, own.vehicle.route) if deaf else None
        return World(
            encounters,
            heard,
            absent,
            blocked_by,
            stuck,
            contacts.unusual_before(time),
            heard_of_us,
            conditions,
        )

    def _without_new_leaders(self, encounters: tuple[Encounter, ...], blind: bool) -> tuple[Encounter, ...]:
        """Without a state, a follower that passes the last known position has not become a leader."""
        behind, self._last = self._last, encounters
        if blind:
            ids = {other.id for other in behind if not other.leads}
            self._last = tuple(o._replace(leads=False) if o.id in ids else o for o in encounters)
        return self._last


def _heard_of_us(contacts: Contacts, route: Route) -> Plan | None:
    heard = max((user.stamp for user in contacts.equipped()), default=-inf)
    guided = (plan for plan in contacts.sent if plan.route == route.name and plan.claim != Claim.UNKNOWN)
    return next((plan for plan in guided if plan.stamp >= heard), None)
