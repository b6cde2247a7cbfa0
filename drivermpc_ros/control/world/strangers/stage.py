"""All that follows from the tracked objects, and from the road that they leave unseen."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf, sqrt

from drivermpc_ros.config.body import CAR_LENGTH, CAR_WIDTH
from drivermpc_ros.control.guard.envelope import Bounds
from drivermpc_ros.control.own import Own
from drivermpc_ros.control.road_user import Encounter, Right, RoadUser
from drivermpc_ros.control.steps import Command, Conditions, Ego
from drivermpc_ros.control.world.contacts import Contacts
from drivermpc_ros.control.world.meetings import Meetings
from drivermpc_ros.control.world.strangers.hazards import Hazards, Passage
from drivermpc_ros.control.world.strangers.likely import likely_path
from drivermpc_ros.control.world.strangers.motion import Body
from drivermpc_ros.control.world.strangers.placing import Known, Stranger, strangers_of
from drivermpc_ros.control.world.strangers.queues import Queues
from drivermpc_ros.control.world.strangers.tracks import SLOW_ENOUGH
from drivermpc_ros.control.world.strangers.traffic import LOST, Traffic, right_against
from drivermpc_ros.control.world.strangers.view import View
from drivermpc_ros.messages import FIRST_SIGHTED, STANDING, Intent, ObjectKind, Reason
from drivermpc_ros.road.route import Route

_CAR = CAR_LENGTH, CAR_WIDTH
_COMING = 6.0
"""Seconds from its line within which a vehicle keeps the junction from being quiet: a usual critical gap."""
_STEPPING_OUT = 5.0
"""Metres from the own path. One who is hidden any nearer could step out before a fast car has stopped."""
_CRAWL, _SLOWING, _SHORT = 4.0, 1.0, 25.0
"""m/s at which such a place is passed, the m/s² of slowing for it, and the metres before it by when."""


class Strangers:
    """Remembers since when the junction is quiet, whether the stop sign was obeyed, and its parts."""

    def __init__(self, own: Own, meetings: Meetings) -> None:
        self._own, self._meetings, junction = own, meetings, own.junction
        self._traffic: Traffic | None = None
        self._view: View | None = None
        self._busy_at = -inf
        self._must_halt = own.vehicle.route.origin in junction.rules.stop_signs and not junction.rolling_stops

    def see(
        self, ego: Ego, contacts: Contacts, heard: Sequence[RoadUser], told: Command, claimed: bool
    ) -> tuple[list[Encounter], Conditions]:
        """`heard` are the vehicles with the system."""
        own, time, state, tracks = self._own, ego.time, ego.state, contacts.tracks
        self._must_halt &= not (claimed or (own.has_arrived(state) and ego.speed < STANDING))
        if not (tracks.all or tracks.scan or tracks.blind):
            return [], Conditions(must_halt=self._must_halt)
        if self._traffic is None:
            self._traffic, self._hazards = Traffic(own, self._meetings), Hazards(own, self._meetings)
            self._lanes = self._lanes_to_watch()
        route = own.vehicle.route
        me = Known(own.vehicle.id, route, state.stamp, state.position, state.speed, state.position_margin)
        strangers = strangers_of(time, tracks.all, own.junction, [me, *map(Known.of, heard)])
        if self._is_busy(strangers, heard):
            self._busy_at = time
        queues = Queues(own, self._meetings, heard, contacts.sent[-1].ticket if contacts.sent else inf)
        found = self._traffic.encounters(ego, strangers, queues, self._busy_at, told.goes_on)
        limit = self._top_speed(state.position, self._hazards.approached(strangers)), Reason.PEDESTRIAN_NEAR
        edges, stamp = [routes[0].stop_line for routes in self._lanes], time
        if tracks.scan is not None and not tracks.blind:
            passages = self._hazards.passages
            view = self._view = self._view or View(own, [routes[0] for routes in self._lanes], passages)
            eye = route.point_at(state.position + state.speed * (tracks.scan.stamp - state.stamp))
            view.look(tracks.scan, eye, tracks.all)
            (edges, sides), stamp = view.edges(), view.stamp
            hidden = [passage for passage, side in zip(passages, sides, strict=True) if side < _STEPPING_OUT]
            limit = min(limit, (self._top_speed(state.position, hidden), Reason.VIEW_BLOCKED))
        if (tracks.scan is not None or tracks.blind) and not claimed and state.position < route.exit_line:
            screens = self._screens(time, found, heard)
            for number, (routes, edge) in enumerate(zip(self._lanes, edges, strict=True), FIRST_SIGHTED):
                lane = routes[0].entry
                if tracks.blind or not (lane in self._traffic.waived or screens.get(lane, -inf) > edge):
                    found += (self._unseen(number, each, stamp, edge) for each in routes)
        found += self._hazards.encounters(ego, strangers, claimed)
        return found, Conditions(tracks.blind, self._must_halt, *limit, self._busy_at)

    def _screens(self, time: float, met: Sequence[Encounter], heard: Sequence[RoadUser]) -> dict[str, float]:
        """By lane, the foremost vehicle before its line that must be kept clear of anyway.

        Whoever is hidden behind it cannot come sooner than it does.
        """
        paths = [o.path for o in met if (o.right != Right.OURS or o.queued) and time - o.bounds.stamp <= LOST]
        paths += (user.paths[0] for user in heard if self._meetings[user.paths[0].route, user.size])
        screens: dict[str, float] = {}
        for path in paths:
            if path.bounds.front < path.route.stop_line:
                screens[path.route.entry] = max(screens.get(path.route.entry, -inf), path.bounds.rear)
        return screens

    def _lanes_to_watch(self) -> list[list[Route]]:
        """The routes of each lane on which somebody may come who need not give way."""
        lanes: dict[str, list[Route]] = {}
        for route in self._own.junction.routes.values():
            meeting = self._meetings[route, _CAR]
            if meeting and not meeting.bodies.same_entry and right_against(self._own, route) != Right.OURS:
                lanes.setdefault(route.entry, []).append(route)
        return list(lanes.values())

    def _is_busy(self, strangers: Sequence[Stranger], heard: Sequence[RoadUser]) -> bool:
        """Somebody else moves in the junction, or soon will, whom a standing vehicle may be waiting for."""
        moving = [(user.paths[0].route, user.paths[0].position, user.paths[0].speed) for user in heard]
        for track, body, _, places in strangers:
            if places and track.moved_at == body.stamp:
                moving.append((*places[0], body.speed))
            elif not places and track.moved_at == body.stamp:
                for crosswalk in self._own.junction.crosswalks:
                    point = crosswalk.local(body.centre)
                    if 0 < point.real < crosswalk.length and abs(point.imag) < crosswalk.width:
                        return True
        return any(
            speed > SLOW_ENOUGH
            and route.stop_line - _COMING * speed < position + CAR_LENGTH
            and position < route.exit_line
            for route, position, speed in moving
            if route.entry != self._own.vehicle.route.entry or position > route.stop_line
        )

    def _top_speed(self, position: float, passages: Sequence[Passage]) -> float:
        """For crosswalks onto which somebody may step."""
        top, front = inf, position + self._own.vehicle.length / 2
        for passage in passages:
            if front < passage.position:
                top = min(top, sqrt(_CRAWL**2 + 2 * _SLOWING * max(passage.position - front - _SHORT, 0.0)))
        return top if top < self._own.vehicle.set_speed else inf

    def _unseen(self, number: int, route: Route, stamp: float, edge: float) -> Encounter:
        """A car at the foremost place where one may be, as fast as one may be."""
        own, meeting = self._own, self._meetings[route, _CAR]
        assert meeting is not None
        top = own.settings.others.speed_factor * route.speed_limit
        bounds = Bounds(stamp, edge, edge, 0.0, top)
        path = likely_path(
            Body(stamp, 0j, 0.0, top, 0.0, *_CAR, ObjectKind.CAR, 0, 0, 0), route, bounds, False, False
        )
        user = RoadUser(number, stamp, _CAR, (path,), None, Intent.NORMAL)
        met = user, path, right_against(own, route), (own.others, bounds), (meeting.bodies, meeting.spaced)
        return Encounter.with_stranger(*met, meeting.bodies.enters, unseen=True)
