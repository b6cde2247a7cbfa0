"""The encounters with strangers on the junction's routes, and who has the right of way in each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import inf, isnan

from drivermpc_ros.control.guard.envelope import Bounds, driven_on, reach
from drivermpc_ros.control.own import SLOW, Own
from drivermpc_ros.control.road_user import Encounter, Path, Right, RoadUser
from drivermpc_ros.control.steps import Ego
from drivermpc_ros.control.world.meetings import CLEAR_OF, Meeting, Meetings
from drivermpc_ros.control.world.reading import LEAVING
from drivermpc_ros.control.world.strangers.likely import likely_path, usual_profile
from drivermpc_ros.control.world.strangers.placing import Stranger
from drivermpc_ros.control.world.strangers.possible import speed_range
from drivermpc_ros.control.world.strangers.queues import Place, Queues
from drivermpc_ros.messages import LIKELY, Intent
from drivermpc_ros.road.lanes import lead
from drivermpc_ros.road.route import Route
from drivermpc_ros.road.rules import is_oncoming

LOST = 1.6
"""Seconds without a word, after which a stranger is not counted on. A slow car sends one CAM a second."""
_FIRST_FEW = 4
"""Of each lane, so many count. Those behind cannot overtake them, and count as they come up."""
_HESITATING = 3.0
"""Seconds for which one with the right of way must stand at a quiet junction, to have given it up."""
_SETTING_OFF = 1.0
"""m/s², more than a driver who holds a speed wavers by."""
_OVER_THE_LINE = 1.0
"""Metres by which a bumper may stick out, of one who still waits at the line."""
_CORNERING = 1.5
"""A curve cannot be taken at more than this multiple of the usual speed: about 7 m/s² sideways."""

Option = tuple[Route, Meeting, Bounds, float]
"""One route of a stranger on which it can still meet the own vehicle, with its lead there."""


def right_against(own: Own, route: Route) -> Right:
    rules = own.junction.rules
    if rules.kind == "all_way_stop" and not rules.guessed:
        return Right.AFTER_ITS_STOP
    return Right.OURS if rules.goes_first(own.vehicle.route, route) else Right.THEIRS


class Traffic:
    """Remembers who has given up the right of way. `waived` holds the lanes of those, after `encounters`."""

    def __init__(self, own: Own, meetings: Meetings) -> None:
        self._own, self._meetings = own, meetings
        self._rights = {route: right_against(own, route) for route in own.junction.routes.values()}
        self._gave_up: set[int] = set()
        self.waived: set[str] = set()

    def encounters(
        self, ego: Ego, strangers: Sequence[Stranger], queues: Queues, quiet_since: float, goes_on: bool
    ) -> list[Encounter]:
        """For a vehicle that `goes_on`, one who has given way and still stands does not take that back."""
        time, position = ego.time, ego.state.position
        gave_up, self._gave_up = self._gave_up if goes_on else set(), set()
        lanes: dict[str, list[Stranger]] = {}
        for stranger in sorted((s for s in strangers if s.places), key=lambda s: -s.places[0][1]):
            lanes.setdefault(stranger.places[0][0].entry, []).append(stranger)
        self.waived, leaders, found = set(), [], list[Encounter]()
        for lane, queue in lanes.items():
            count = 0
            for stranger in queue:
                if not (options := list(self._options(time, position, stranger))):
                    continue
                if all(self._leads(*option) for option in options):
                    leaders.append((options[0][3], stranger, options))
                    continue
                if _waives(time, stranger, -inf if stranger.track.id in gave_up else quiet_since):
                    self._gave_up.add(stranger.track.id)
                    self.waived.add(lane)
                found += self._meet(ego, stranger, options, lane in self.waived, queues.place_of(stranger))
                if (count := count + 1) == _FIRST_FEW:
                    break
        for _, stranger, options in sorted(leaders, key=lambda leader: leader[0])[:_FIRST_FEW]:
            found += self._meet(ego, stranger, options, False, Place.FREE)
        return found

    def _options(self, time: float, position: float, stranger: Stranger) -> Iterator[Option]:
        body, own = stranger.body, self._own.vehicle.route
        # Its size is rounded up about its centre, which only makes it longer at both ends.
        for route, there in stranger.places:
            meeting = self._meetings[route, stranger.size]
            if meeting is None or position > meeting.spaced.clears + CLEAR_OF:
                continue
            conflict, margin, (slow, fast) = meeting.bodies, LIKELY * body.sigma, speed_range(body, route)
            if there - margin > meeting.spaced.ends:
                continue
            ahead = lead(own, position, route, there + slow * (time - body.stamp), merging=inf)
            if ahead < 0 and (conflict.same_entry or position > conflict.own_stretch[1]):
                continue  # It follows.
            front = there + margin + fast * body.lateness
            yield route, meeting, Bounds(body.stamp, there - margin, front, slow, fast, inf), ahead

    def _leads(self, route: Route, meeting: Meeting, bounds: Bounds, ahead: float) -> bool:
        conflict = meeting.bodies
        return ahead > 0 and (conflict.same_entry or bounds.rear > conflict.opens)

    def _meet(
        self, ego: Ego, stranger: Stranger, options: list[Option], waives: bool, place: Place
    ) -> list[Encounter]:
        own, (track, body, size, _), rules = self._own, stranger, self._own.junction.rules
        waives, queued = waives or place == Place.HELD, place != Place.FREE
        time = ego.time
        age, stands = time - body.stamp, track.moved_at < body.stamp or body.speed == 0.0
        drives_on = not stands and all(
            bounds.rear > route.exit_line + LEAVING for route, _, bounds, _ in options
        )
        paths, leading = [], [self._leads(*option) for option in options]
        for (route, _, bounds, _), leads in zip(options, leading, strict=True):
            slows = rules.may_wait(route) or (leads and rules.kind == "unknown")
            # A leader may brake its hardest at once. A word that is missed is no sign that it has.
            bounds = (
                bounds._replace(steady=min(age - own.period, LOST) * (age > own.period)) if leads else bounds
            )
            paths.append(likely_path(body, route, bounds, leads, slows))
        stops = stands and (waives or all(leading))
        user = RoadUser(
            track.id, body.stamp, size, tuple(paths), None, Intent.NORMAL,
            stops=stops, stands=stands, drives_on=drives_on, gone=drives_on, kind=body.kind,
        )  # fmt: skip
        found, can_turn_off = [], self._can_turn_off(stranger, options)
        rising = body.acceleration if body.acceleration > _SETTING_OFF and not stands else 0.0
        for (route, (conflict, spaced, _), _, _), path, leads in zip(options, paths, leading, strict=True):
            bounds = driven_on(path.bounds, time - own.period) if drives_on else path.bounds
            right = Right.THEIRS if age > LOST else Right.OURS if waives else self._rights[route]
            has_entered = self._has_entered(stranger, path)
            if has_entered and not waives and (stands or ego.speed < SLOW):
                right = Right.THEIRS
            is_in = reach(own.others, bounds, body.stamp) >= conflict.enters
            claimed = leads or (is_in and not (right == Right.OURS and can_turn_off))
            if right == Right.AFTER_ITS_STOP and claimed:
                right = Right.THEIRS
            line = route.stop_line if leads else conflict.enters
            met = user, path, right, (own.others, bounds), (conflict, spaced), line
            found.append(
                Encounter.with_stranger(
                    *met,
                    claimed=claimed,
                    leads=leads,
                    speeding_up=rising * (right == Right.THEIRS or has_entered),
                    queued=queued,
                )
            )
        return found

    def _has_entered(self, stranger: Stranger, path: Path) -> bool:
        """A driver who is past the line expects to clear the junction, but for one who turns across us."""
        is_past = path.position + stranger.body.length / 2 > path.route.stop_line + _OVER_THE_LINE
        return is_past and not is_oncoming(self._own.vehicle.route, path.route)

    def _can_turn_off(self, stranger: Stranger, options: list[Option]) -> bool:
        """It can still take a route on which it takes nothing from the own vehicle."""
        taking = {route for route, *_ in options if self._rights[route] == Right.OURS}
        speed = 0.0 if isnan(stranger.body.speed) else stranger.body.speed
        for route, position in stranger.places:
            if route not in taking:
                bend = (route.stop_line + route.exit_line) / 2
                fastest = _CORNERING * usual_profile(route, round(speed)).speed(bend).item()
                if speed**2 <= fastest**2 + 2 * self._own.others.braking * max(
                    route.stop_line - position, 0.0
                ):
                    return True
        return False


def _waives(time: float, stranger: Stranger, quiet_since: float) -> bool:
    """Four cars that each wait for the one on their right would wait for ever. So would we for a wreck."""
    track, body = stranger.track, stranger.body
    stood = body.stamp - track.moved_at
    return time - body.stamp <= LOST and min(stood, time - quiet_since) >= _HESITATING
