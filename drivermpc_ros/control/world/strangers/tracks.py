"""Follows each object from one word of it to the next, through a change of its id and a short silence."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import count
from math import inf, isfinite

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.control.world.strangers.motion import FASTEST, Body, Motion
from drivermpc_ros.messages import FIRST_SIGHTED, IDS_A_SIGHTING, ObjectKind, Scan, TrackedObject

MOST_HEARD = 64
"""The nearest so many stations are followed, which bounds what forged CAMs cost."""
SLOW_ENOUGH = 0.5
"""m/s, below which an object stands. Its speed is coarser than a plan's."""
_KEPT_HEARD = 20.0
"""Seconds for which a station that falls silent still counts."""
_KEPT_SEEN = 0.75, 5.0
"""The same for an object that the sensors have lost: the first, and as long again as it was seen, up to the
second. So a ghost soon goes."""
_JUMP = 30.0
"""Metres from where an id could be, beyond which it is another object's. Station ids can collide."""
_SAME_PLACE = 1.5
"""Metres, beyond its doubt, within which a new id is that of an object that has just fallen silent."""
_SWERVE, _RECENT = 2.0, 3.0
"""m/s² by which that object may have changed its motion since, and the most seconds that it may be silent."""
_FARTHEST = 1e5


@dataclass(eq=False, slots=True)
class Track:
    """`id` is our own. `entry` is the lane by which it came, if that was seen.

    It `is_twin` if it is a vehicle with the system, or one that another track follows.
    """

    id: int
    said: TrackedObject
    body: Body
    motion: Motion
    since: float
    moved_at: float
    entry: str = ""
    is_twin: bool = False
    equipped_at: float = -inf
    """The stamp of its last word that was of a vehicle with the system."""
    former_ids: set[int] = field(default_factory=set)

    @property
    def kept_until(self) -> float:
        stamp, (least, most) = self.body.stamp, _KEPT_SEEN
        return stamp + (_KEPT_HEARD if self.said.heard else min(least + stamp - self.since, most))


class Tracks:
    """`scan` is the last one, if the sensors give scans. They are `blind` while their word is of no use."""

    def __init__(self, settings: Settings) -> None:
        self.all: list[Track] = []
        self.scan: Scan | None = None
        self.blind = False
        self._numbers = count()
        self._timeout, self._tolerance = settings.others.timeout, settings.supervisor.clock_tolerance

    def hear(self, time: float, heard: Iterable[TrackedObject]) -> None:
        """Anyone can write a CAM, so one that makes no sense is no fault of ours."""
        self._follow([said for said in heard if self._is_sound(time, said)])
        stations = [track for track in self.all if track.said.heard]
        ended = {track for track in stations if time > track.kept_until}
        if len(stations) > MOST_HEARD:
            ended.update(sorted(stations, key=lambda track: abs(track.body.centre))[MOST_HEARD:])
        if ended:
            self.all = [track for track in self.all if track not in ended]

    def see(self, time: float, objects: Iterable[TrackedObject]) -> None:
        """Once a scan has come, each step without a new one counts towards the timeout."""
        self.scan = scan = objects if isinstance(objects, Scan) else self.scan
        found = list(objects)
        if not (found or self.all or scan):
            self.blind = False
            return
        sound = [said for said in found if self._is_sound(time, said)]
        self._follow(sound)
        newest = scan.stamp if scan else max((said.stamp for said in sound if not said.heard), default=time)
        is_fresh = -self._tolerance <= time - newest <= self._timeout and (scan is None or scan.range > 0)
        self.blind = len(sound) < len(found) or not is_fresh
        if not self.blind:
            self.all = [track for track in self.all if track.said.heard or newest <= track.kept_until]

    def _is_sound(self, time: float, said: TrackedObject) -> bool:
        is_timely = isfinite(said.stamp) and said.stamp <= time + self._tolerance
        return is_timely and abs(said.x) + abs(said.y) < _FARTHEST

    def _follow(self, objects: list[TrackedObject]) -> None:
        by_id: dict[tuple[bool, int], list[Track]] = {}
        for track in self.all if objects else ():
            by_id.setdefault((track.said.heard, track.said.id), []).append(track)
        unknown = [said for said in objects if not _renew(by_id.get((said.heard, said.id), ()), said)]
        for said in unknown:
            if not _renew(namesakes := by_id.setdefault((said.heard, said.id), []), said):
                namesakes.append(self._renamed(said) or self._begin(said))

    def _renamed(self, said: TrackedObject) -> Track | None:
        """A station changes its pseudonym, and a sensor gives a new id to what it had lost."""
        nearest, least = None, inf
        for track in self.all:
            old, age = track.said, said.stamp - track.said.stamp
            if old.heard != said.heard or not 0 < age <= _RECENT or said.id in track.former_ids:
                continue
            away = abs(complex(said.x - old.x, said.y - old.y) - track.body.velocity * age)
            is_alike = (old.kind == ObjectKind.PEDESTRIAN) == (said.kind == ObjectKind.PEDESTRIAN)
            if is_alike and away < min(
                least, _SAME_PLACE + min(3 * track.body.sigma, 2.0) + _SWERVE * age**2
            ):
                nearest, least = track, away
        if nearest is not None:
            nearest.former_ids = {nearest.said.id}
            _update(nearest, said)
        return nearest

    def _begin(self, said: TrackedObject) -> Track:
        """The first block of ids is left for road that cannot be seen."""
        block, motion = 1 + next(self._numbers) % (FIRST_SIGHTED // IDS_A_SIGHTING - 2), Motion()
        track = Track(
            FIRST_SIGHTED + block * IDS_A_SIGHTING, said, motion.body(said), motion, said.stamp, said.stamp
        )
        self.all.append(track)
        return track


def _renew(namesakes: Iterable[Track], said: TrackedObject) -> bool:
    """False if none of them is this object."""
    for track in namesakes:
        old = track.said
        way = abs(complex(said.x - old.x, said.y - old.y))
        if old.id == said.id and way <= _JUMP + FASTEST * abs(said.stamp - old.stamp):
            if said.stamp > old.stamp:
                _update(track, said)
            return True
    return False


def _update(track: Track, said: TrackedObject) -> None:
    track.said, track.body = said, (body := track.motion.body(said))
    if not body.speed < SLOW_ENOUGH + 2 * min(body.speed_sigma, SLOW_ENOUGH):
        track.moved_at = said.stamp
