"""What the stages of a step hand to each other, in their order. All of it is frozen.

A vehicle is named by its id, and 0 means none. The MPC's two types are in `mpc.planner`.
"""

from __future__ import annotations

from enum import IntEnum
from math import inf, nan
from typing import NamedTuple

from drivermpc_ros.control.guard.envelope import Envelope
from drivermpc_ros.control.guard.verdict import Verdict
from drivermpc_ros.control.road_user import Encounter, RoadUser
from drivermpc_ros.messages import (
    Action,
    Advice,
    DriverEstimate,
    Fallback,
    Mode,
    ObjectKind,
    Plan,
    Reason,
    Shown,
    Side,
    State,
)

STOPPED = (Mode.STOPPING, Mode.WAITING)


class Halt(NamedTuple):
    """An order from outside to stop, at `place` or before."""

    reason: Reason
    place: float = inf


class Ego(NamedTuple):
    """The own vehicle and its driver. With a `fault`, all but `time` and `shown` is as at the last state."""

    time: float
    fault: Reason | None
    shown: Shown
    state: State
    speed: float
    acceleration: float
    """These two are filtered."""
    estimate: DriverEstimate
    reaction: float
    """The longest likely time from a decision to the pedal."""
    ignores: bool = False
    """The driver does not follow the advice."""
    misses: tuple[float, float] = (0.0, 0.0)
    """Metres by which the vehicle has lately been behind its prediction, and ahead of it."""


class Absences(NamedTuple):
    """Who should be heard and is not."""

    deaf: bool = False
    """Someone should be heard, and nobody is."""
    unheard: int = 0
    """Missing, perhaps on a conflicting route: it could be anywhere."""
    awaited: int = 0
    """The same, but perhaps not yet overdue."""
    in_lane: int = 0
    """Silent, and perhaps ahead in the own lane."""
    in_exit: int = 0
    """Silent, and bound for the own exit."""
    by_sight: int = 0
    """On a conflicting route, and may start from its line unannounced."""


class Conditions(NamedTuple):
    """What the signs and the sensors add to the encounters."""

    blind: bool = False
    """The sensors for other road users have failed."""
    must_halt: bool = False
    """There is a stop sign, at which the vehicle has not yet stood."""
    top_speed: float = inf
    """For a crosswalk onto which somebody may step."""
    slowed_for: Reason = Reason.UNKNOWN
    busy_at: float = -inf
    """When somebody else last moved in the junction, or was about to."""


class World(NamedTuple):
    """The other road users, as the own vehicle knows them."""

    encounters: tuple[Encounter, ...] = ()
    heard: tuple[RoadUser, ...] = ()
    """All whose news is not overdue, also those that the own vehicle cannot meet."""
    absences: Absences = Absences()
    blocker: int = 0
    """The vehicle behind which the own one would come to rest in the junction."""
    stuck: frozenset[int] = frozenset()
    """Those that have stood for so long that only the driver's eyes can find a way."""
    unusual_before: float = -inf
    """News from before this time is older than is usual on this radio."""
    heard_of_us: Plan | None = None
    """For a deaf vehicle, its own plan from when the radio last worked."""
    conditions: Conditions = Conditions()


class Passing(NamedTuple):
    """A road user to avoid, and what it costs to go behind it and ahead of it. Infinity rules a side out."""

    other: Encounter
    costs: tuple[float, float]
    scheduled: bool = False
    """The schedule has put it first."""
    until: float | None = None
    """For a stranger that is waited for: all that binds is that the reach stays short of the line so long."""


class Order(NamedTuple):
    """The own place among the others."""

    priority: float
    ticket: float
    slot: float | None = None
    """The time at which the reach may get to the line, if the vehicle must wait for that."""
    waits_for: Encounter | None = None
    """The last of those that go before that slot."""
    passings: tuple[Passing, ...] = ()
    wait: float = 0.0
    """Seconds for which strangers or a stop sign keep the vehicle from its turn."""


class Sight(IntEnum):
    """Whether the driver follows the car ahead by sight."""

    NO = 0
    OFFERED = 1
    """The driver may be told to, but the guard's distance is still kept."""
    CLOSE = 2
    """The driver does, and the plan closes up to an ordinary distance."""


class Clearance(NamedTuple):
    """What the guard has found."""

    verdict: Verdict = Verdict()
    claimed: bool = False
    given_up: bool = False
    """The state or the controller has failed for so long that the display hands over, or has done so."""
    room: float = inf
    """How far the reach may go behind the leaders."""
    time_to_line: float = inf
    """Seconds until the reach is at the line, as it is moving now. It is not worked out during a claim."""
    silent: int = 0
    """A silent vehicle for which the claim will be refused unless it is heard again."""
    late: int = 0
    """The same, if any unusual gap between two plans counts as silence."""
    stop_due: bool = False
    """Without a state: the display's STOP has fallen due."""
    sight: Sight = Sight.NO
    closing_on: int = 0
    """A leader for which the guard will soon warn, since the vehicle is much faster."""
    hazard_room: float = inf
    """The part of `room` that following by sight does not relax."""


class Request(NamedTuple):
    """A wish to stop, with the centre at `place` or before. Until it is `due`, it only gives its reason."""

    reason: Reason
    other: int = 0
    place: float = inf
    urgent: bool = False
    due: bool = True


class Doubts(NamedTuple):
    """What speaks against going on, before the MPC is asked."""

    braking: float = 0.0
    """The deceleration that stopping at the line would take, after the driver's reaction."""
    requests: tuple[Request, ...] = ()
    """The most telling first."""
    by_sight: Request | None = None
    """Why only the driver's eyes can tell when to go on."""
    no_contact: Request | None = None
    """The request that is about lost contact."""
    halted: bool = False
    needs_plan: bool = True
    """A plan could change what the driver is told."""
    committed: bool = False
    """It is not through the junction, and can no longer stop for it in comfort."""


class Command(NamedTuple):
    """What the driver is told: the fields of `Advice`, and then what the plan and the next step need."""

    action: Action = Action.NONE
    mode: Mode = Mode.NO_ADVICE
    reason: Reason = Reason.UNKNOWN
    speed: float = nan
    place: float = nan
    other: int = 0
    side: Side = Side.UNKNOWN
    urgent: bool = False
    band: float = 0.0
    goes_on: bool = False
    """It drives on, or would if the guard let it."""
    waits: bool = False
    """It lets the others go first: for a gap after a handover, or for the way to clear."""
    watched: float = nan
    """The speed that the driver must be seen to move towards."""
    binds: bool = False
    """Another vehicle depends on that."""
    stopped_at: float = inf
    """When the present STOP began."""
    waiting_since: float = inf
    """When the vehicle came to rest for it."""
    sent_on_at: float = inf
    """When the standing vehicle was first told to go."""
    stalled: bool = False
    """It has not done so, and counts as broken down."""
    kind: ObjectKind = ObjectKind.CAR

    def advice(self, time: float, promise: Promise) -> Advice:
        return Advice(time, *self[:9], promise.fallback, promise.by_sight, self.kind)


class Promise(NamedTuple):
    """What the guard adds to the advice and the plan."""

    fallback: Fallback | None
    claimed: bool
    steady: float
    envelope: Envelope
    by_sight: bool = False
