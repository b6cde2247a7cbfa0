"""The one type for whoever else is on the road, and what follows from it for the own vehicle."""

from __future__ import annotations

from enum import IntEnum
from math import inf
from typing import NamedTuple

from drivermpc_ros.control.guard.envelope import Bounds, Envelope
from drivermpc_ros.messages import Claim, Intent, MotionEnvelope, ObjectKind, Plan
from drivermpc_ros.model.compiled import Singles
from drivermpc_ros.road.conflicts import Conflict, Size
from drivermpc_ros.road.route import Route


class Path(NamedTuple):
    """One way that a road user may take. Its `route` need not be one of the junction's.

    At `bounds.stamp` its centre is at `position`, and moves at `speed`. `centre` and `spread` predict its
    interval every `step` seconds from then. After their end it goes on at `final_speed`.
    """

    route: Route
    position: float
    speed: float
    bounds: Bounds
    centre: Singles
    spread: Singles
    step: float
    final_speed: float

    @property
    def pace(self) -> float:
        """The speed that the prediction begins with."""
        return float(self.centre[1] - self.centre[0]) / self.step


class RoadUser(NamedTuple):
    """A car that sends plans, one that should be heard and is not, or a *stranger*: one without the system.

    `stamp` is the time of the last news, or from which news is missed. Without `paths`, it could be anywhere.
    The defaults are those of a road user that does not cooperate.
    """

    id: int
    stamp: float
    size: Size
    paths: tuple[Path, ...]
    news: Plan | None = None
    """What it was read from. No stage after `world` looks into it."""
    intent: Intent = Intent.UNGUIDED
    priority: float = 0.0
    claim: Claim = Claim.UNKNOWN
    ticket: float = inf
    """Without a guard, it comes after all."""
    stops: bool = False
    """It is shown STOP, or is otherwise expected to stay where its prediction ends."""
    stands: bool = False
    drives_on: bool = False
    """It is so far along its exit that it may stop sending, and is then taken to hold its speed."""
    gone: bool = False
    """Its silence is no fault. One that stands in an exit has not gone."""
    envelope: MotionEnvelope | None = None
    waits_until: float = -inf
    """It cannot take its turn before this time."""
    kind: ObjectKind = ObjectKind.CAR

    def __eq__(self, other: object) -> bool:
        """Only the same piece of news is equal, so that caches need not compare arrays."""
        return self is other

    def __hash__(self) -> int:
        return id(self)

    @property
    def is_past(self) -> bool:
        """It has passed the junction."""
        return bool(self.paths) and self.paths[0].position > self.paths[0].route.exit_line


class Right(IntEnum):
    """How the own vehicle and another road user share the way."""

    AGREED = 0
    """By their plans."""
    OURS = 1
    """It is a stranger that must give way, has done so, or is held by a vehicle whose turn comes later."""
    THEIRS = 2
    """It is a stranger that has the right of way, or may have it."""
    AFTER_ITS_STOP = 3
    """At an all-way stop: it is a stranger that may go once it has stopped, unless the own vehicle is in."""
    HAZARD = 4
    """It is on no route, as a pedestrian is. It counts as a leader that stands where it crosses ours."""


class Encounter(NamedTuple):
    """A path of a road user on which its body can still meet the own one, at one step.

    The guard reads the fields down to `blocks`, and no prediction.
    """

    id: int
    conflict: Conflict
    line: float
    """Where its own first conflict begins."""
    envelope: Envelope
    bounds: Bounds
    ticket: float
    claimed: bool
    """Without a guard or an alarm, it counts as having claimed once it could not stop."""
    leads: bool
    """It is ahead in a lane that both use."""
    gives_way: bool
    """Its driver has taken over before the line, and waits for a gap."""
    stops: bool
    heard: bool
    """Its news is not overdue."""
    warnable: bool
    """It promises a guard, and a driver who would heed its alarm."""
    gone: bool
    blocks: bool
    """Behind it, the own vehicle would come to rest in the junction."""
    follows: bool
    position: float
    """Where it was last heard, or in its exit where it is likely to be now."""
    spaced: Conflict
    """The conflict with the safety distance, which the MPC keeps."""
    user: RoadUser
    path: Path
    right: Right = Right.AGREED
    """The guard reads this too."""
    unseen: bool = False
    """Nobody is known to be there: it is what could come out of road that cannot be seen."""
    speeding_up: float = 0.0
    """m/s² at which a stranger is seen to pull away, if it has priority or has entered the junction."""
    queued: bool = False
    """It is a stranger behind a vehicle with the system, which has yet to claim."""

    @classmethod
    def with_stranger(
        cls,
        user: RoadUser,
        path: Path,
        right: Right,
        car: tuple[Envelope, Bounds],
        conflicts: tuple[Conflict, Conflict],
        line: float,
        *,
        claimed: bool = False,
        leads: bool = False,
        unseen: bool = False,
        speeding_up: float = 0.0,
        queued: bool = False,
    ) -> Encounter:
        """`conflicts` are the bodies' and the spaced one. It has no ticket, and no alarm reaches it."""
        return cls(
            user.id,
            conflicts[0],
            line,
            *car,
            ticket=inf,
            claimed=claimed,
            leads=leads,
            gives_way=False,
            stops=user.stops,
            heard=True,
            warnable=False,
            gone=user.gone,
            blocks=False,
            follows=False,
            position=path.position,
            spaced=conflicts[1],
            user=user,
            path=path,
            right=right,
            unseen=unseen,
            speeding_up=speeding_up,
            queued=queued,
        )

    @property
    def car(self) -> tuple[Envelope, Bounds]:
        return self.envelope, self.bounds

    @property
    def is_followed(self) -> bool:
        """It is a vehicle ahead in the lane, which a driver can follow by sight."""
        return self.leads and self.right != Right.HAZARD

    @property
    def merges(self) -> bool:
        return self.conflict.same_exit and not self.conflict.same_entry
