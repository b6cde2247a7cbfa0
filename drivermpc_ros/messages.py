"""Plain data that flows between the parts, offline and behind the ROS messages alike.

Units are SI. A position is the path coordinate of the vehicle's centre on its route: negative on the
approach and zero abeam the junction's centre. An unknown number is NaN, and 0 is "unknown" in every enum.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import astuple, dataclass, field
from enum import IntEnum
from math import ceil, cos, floor, hypot, inf, nan, sin, sqrt

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

MAX_PLAN_POINTS = 41
"""Longer horizons are thinned to this many points, which keeps a plan under 500 bytes."""

MAX_ROUTE_NAME = 64

MARGIN = 4.5
"""Standard deviations within which the own state is taken to lie. One reading in 150,000 lies outside, so
that holds for the thousand readings of a crossing 99 times in 100."""

LIKELY = 2.5
"""Standard deviations within which a single reading is likely to lie, where nothing is proved from it."""

STANDING = 0.3
"""m/s. A slower vehicle counts as standing."""

MAX_POSITION_SIGMA = 10.0
"""Metres. Neither a fix nor a position that is more doubtful than this is used."""

AWAY = 1000.0
"""The position in the plan of a car that is on no arm. The plan says only that it is alive."""

FIRST_SIGHTED, IDS_A_SIGHTING = 2**31, 256
"""From this id on there are no vehicles of ours, but road users without the system. Each has a block of
so many ids, since a plug-in is given it as one plan for each route that it may take."""

MAX_ID = FIRST_SIGHTED - 1


class Health(IntEnum):
    """Whether a state may be used."""

    UNKNOWN = 0
    OK = 1
    STALE = 2
    OFF_ROUTE = 3


@dataclass(frozen=True, slots=True)
class State:
    """What a vehicle measures of itself. The sigmas are standard deviations."""

    stamp: float
    position: float
    speed: float
    acceleration: float = nan
    position_sigma: float = 0.0
    speed_sigma: float = 0.0
    acceleration_sigma: float = 0.0
    health: Health = Health.OK

    @property
    def position_margin(self) -> float:
        """How far the true position may be from `position`, at about 99 %."""
        return MARGIN * self.position_sigma

    @property
    def speed_margin(self) -> float:
        return MARGIN * self.speed_sigma


@dataclass(frozen=True, slots=True)
class Pose:
    """Where a vehicle measures its centre to be, east and north of the junction's. `heading` may be NaN."""

    stamp: float
    x: float
    y: float
    heading: float
    speed: float
    covariance: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """Of the position: xx, xy and yy."""
    heading_sigma: float = 0.0
    speed_sigma: float = 0.0

    @property
    def sigma(self) -> float:
        """The standard deviation in the most doubtful direction."""
        xx, xy, yy = self.covariance
        return sqrt((xx + yy) / 2 + hypot((xx - yy) / 2, xy))

    def sigma_along(self, direction: float) -> float:
        (xx, xy, yy), east, north = self.covariance, cos(direction), sin(direction)
        return sqrt(max(xx * east**2 + 2 * xy * east * north + yy * north**2, 0.0))


@dataclass(frozen=True, slots=True)
class Truth:
    """Where an emulated vehicle really is. For the referee and for drivers' eyes, never for a controller."""

    stamp: float
    vehicle: int
    route: str
    length: float
    width: float
    position: float
    speed: float
    acceleration: float
    waiting: bool = False
    """Its driver stands at the line and looks for a gap."""


class Intent(IntEnum):
    """What a plan's sender asks of the others."""

    UNKNOWN = 0
    NORMAL = 1
    """Priorities apply."""
    CANNOT_YIELD = 2
    """Too close to stop at the line: avoid it whatever the priorities."""
    UNGUIDED = 3
    """Its driver ignores the advice, or has none: avoid it whatever the priorities."""
    STOPPING = 4
    """It stops, or stands, and keeps its turn."""
    BY_SIGHT = 5
    """Its driver has taken over before the line and waits for a gap."""
    LEFT = 6
    """It is done with the junction, so its silence from now on is no fault."""
    BLOCKED = 7
    """It cannot get across for now, and lets the others go first."""


class Claim(IntEnum):
    """Whether a plan's sender has taken the junction. UNKNOWN is a sender without a guard."""

    UNKNOWN = 0
    NONE = 1
    MADE = 2
    UNWARNED = 3
    """An alarm would not reach its driver, so it may go in whatever its guard says."""


@dataclass(frozen=True, slots=True)
class MotionEnvelope:
    """What a car's guard assumes of it. Rates are positive, in m/s².

    Unwarned, it speeds up by at most `acceleration` and brakes by at most `easing`. From `reaction` seconds
    after the check that warns it, it brakes by at least `braking`. It never brakes by more than `hardest`.
    """

    acceleration: float
    easing: float
    reaction: float
    braking: float
    hardest: float

    def tenths(self) -> tuple[int, ...]:
        """The figures as a plan carries them, each rounded to its safe side. Single precision is undone."""
        acceleration, easing, reaction, braking, hardest = (round(10 * value, 3) for value in astuple(self))
        return ceil(acceleration), ceil(easing), ceil(reaction), floor(braking), ceil(hardest)


@dataclass(frozen=True, slots=True, eq=False)
class Plan:
    """The V2V message: the sender's position interval at `stamp + j * step`, from j = 0."""

    stamp: float
    sender: int
    sequence: int
    route: str
    priority: float
    """Lower goes first, and the lower id on a tie."""
    length: float
    width: float
    intent: Intent
    set_speed: float
    """The speed at which the sender goes on after the plan's end."""
    step: float
    centre: NDArray[np.float32]
    spread: NDArray[np.float32]
    """The whole length of the interval, the paper's ΔL."""
    claim: Claim = Claim.UNKNOWN
    """The sender's guard fills this and the fields below."""
    ticket: float = 0.0
    """The place in the queue for the junction: lower goes first. It never falls."""
    speed: float = 0.0
    speed_margin: float = 0.0
    """The speed at `stamp`, and how far the true one may be from it."""
    steady: float = 0.0
    """Seconds from `stamp` in which the sender will not be told to brake hard."""
    envelope: MotionEnvelope | None = None
    """It widens if the sender is found to leave it. Without one, the sender counts as an ordinary car."""
    wait: float = 0.0
    """Seconds from `stamp` before which it cannot take its turn, for road users without the system."""


class ObjectKind(IntEnum):
    """What a tracked object is. A motorcycle counts as a car, and LARGE is a bus or a lorry."""

    UNKNOWN = 0
    CAR = 1
    LARGE = 2
    CYCLIST = 3
    PEDESTRIAN = 4


@dataclass(frozen=True, slots=True)
class TrackedObject:
    """A road user or an obstacle, with its centre east and north of the junction's. Unknown is NaN.

    `id` stays the same for as long as its source follows it. `heading` is in radians anticlockwise from east.
    """

    stamp: float
    id: int
    x: float
    y: float
    heading: float = nan
    speed: float = nan
    """Negative while it reverses."""
    length: float = nan
    width: float = nan
    kind: ObjectKind = ObjectKind.UNKNOWN
    acceleration: float = nan
    position_sigma: float = 0.0
    speed_sigma: float = 0.0
    heard: bool = False
    """It is what a CAM or a VAM says: `id` is the station's, and a vehicle gives its front bumper's place."""
    lateness: float = 0.0
    """Seconds by which it may have been there before `stamp`, if its clock is not credible."""


@dataclass(frozen=True, slots=True)
class Scan:
    """All that the own sensors found within `range` metres at `stamp`. It iterates over its objects.

    Unlike the objects alone, it shows which road is free. A range of 0 is a sensor that sees nothing.
    """

    stamp: float
    objects: tuple[TrackedObject, ...]
    range: float
    overhead: bool = False
    """The sensors see over vehicles. The junction's buildings always hide."""

    def __iter__(self) -> Iterator[TrackedObject]:
        return iter(self.objects)


News = Plan | TrackedObject
"""What a radio passes on to a controller."""


class Action(IntEnum):
    """What the driver is asked to do."""

    NONE = 0
    SPEED = 1
    STOP = 2
    TAKE_OVER = 3


class Mode(IntEnum):
    """The supervisor's state."""

    UNKNOWN = 0
    ADVISING = 1
    COMMITTED = 2
    STOPPING = 3
    WAITING = 4
    KEEPING_PLAN = 5
    HANDED_OVER = 6
    IGNORED = 7
    NO_ADVICE = 8


class Reason(IntEnum):
    """Why the supervisor is in its state. `Advice.other` names the vehicle that it is about."""

    UNKNOWN = 0
    CLEAR = 1
    YIELD = 2
    GO_FIRST = 3
    FOLLOW = 4
    CURVE = 5
    NO_SAFE_WAY = 6
    NEIGHBOUR_SILENT = 7
    RADIO_SILENT = 8
    ADVICE_IGNORED = 9
    STATE_STALE = 10
    OFF_ROUTE = 11
    SOLVER_FAILED = 12
    CONTROLLER_SILENT = 13
    COLLISION_RISK = 14
    """No safe action is left, and the advice is what hurts least."""
    WRONG_TURN = 15
    """On board: the vehicle has left the route that it had announced."""
    NOBODY_HEARD = 16
    """On board: no other vehicle is heard, so nothing is known of the way."""
    NO_JUNCTION = 17
    """On board: the vehicle is on no approach."""
    BLOCKED = 18
    """A vehicle stands, or is about to, where it leaves no way through."""
    HELD = 19
    """On board: the station holds all cars."""
    ABORTED = 20
    """On board: the station has aborted the lap."""
    STATION_LOST = 21
    """On board: the station that the car file names is not heard."""
    VIEW_BLOCKED = 22
    """Somebody may be coming on road that the sensors cannot see."""
    SENSOR_SILENT = 23
    """The tracked objects are missing, stale or malformed."""
    STOP_SIGN = 24
    PEDESTRIAN_NEAR = 25
    """Somebody on the pavement may turn onto a crosswalk ahead."""


class Side(IntEnum):
    """Where another vehicle comes from, seen from the driver's seat."""

    UNKNOWN = 0
    LEFT = 1
    RIGHT = 2
    ONCOMING = 3
    SAME = 4


@dataclass(frozen=True, slots=True)
class Fallback:
    """What a display does by itself if nothing newer comes. Times are seconds from the stamp; inf is never.

    It shows STOP from `stop`, and sounds the alarm from `alarm`. By `take_over` a warned car stands, and its
    driver goes on by sight. `distance` metres on, the junction is behind and there is nothing to warn of.
    """

    stop: float = inf
    alarm: float = inf
    take_over: float = inf
    distance: float = inf


@dataclass(frozen=True, slots=True)
class Advice:
    """The controller's word to its driver."""

    stamp: float
    action: Action
    mode: Mode
    reason: Reason
    speed: float = nan
    """The speed to hold: 0 with STOP, NaN without advice."""
    stop_position: float = nan
    """With STOP and TAKE_OVER: where the vehicle's centre is to come to rest."""
    other: int = 0
    side: Side = Side.UNKNOWN
    urgent: bool = False
    """With STOP: brake hard now."""
    band: float = 0.0
    """How far the speed may be from `speed` for the plan to hold. 0 leaves it to the display."""
    fallback: Fallback | None = None
    """Advice that has neither an action nor this leaves the last one in force."""
    by_sight: bool = False
    """A driver who has been briefed on it may be told to keep clear of the car ahead by sight."""
    kind: ObjectKind = ObjectKind.CAR
    """What `other` is."""


@dataclass(frozen=True, slots=True)
class Crossing:
    """Where a car on board is in its laps. Between crossings, `number` is 0 and `route` is empty."""

    stamp: float
    number: int
    route: str
    turn: str
    """The driver's choice: a turn, or the arm to leave by."""
    wrong_turn: bool
    position: float
    speed: float
    heard: int
    """Other cars whose plans are fresh."""
    advice: Advice
    driver: str = ""
    x: float = nan
    y: float = nan
    heading: float = nan
    position_sigma: float = nan
    """In the most doubtful direction."""


class Cue(IntEnum):
    """The display's one word."""

    NONE = 0
    FASTER = 1
    HOLD = 2
    SLOWER = 3
    STOP = 4
    TAKE_OVER = 5


SPEED_CUES = (Cue.FASTER, Cue.HOLD, Cue.SLOWER)
"""Those that come with a number."""


@dataclass(frozen=True, slots=True)
class Shown:
    """What the driver really sees from `stamp` on."""

    stamp: float
    cue: Cue
    speed: float = nan
    """The speed that an obedient driver aims at, in m/s. NaN without advice."""
    number: float = nan
    """That speed as a whole number of `unit`."""
    band: float = nan
    """Half the width of the band to stay in, in `unit`."""
    unit: str = "km/h"
    text: str = ""
    stop_position: float = nan
    urgent: bool = False
    """With STOP: brake hard now."""
    fallback: Fallback | None = None
    """For a page or a dashboard that is cut off."""
    inaudible: bool = False
    """An alarm would not reach the driver, as when the page is closed or has no sound."""
    by_sight: bool = False
    """Whatever the cue, the driver keeps clear of the car ahead by sight."""


@dataclass(frozen=True, slots=True)
class DriverEstimate:
    """Mean and standard deviation of a driver's gain (1/s), delay (s) and lasting offset (m/s)."""

    gain: float
    gain_sigma: float
    delay: float
    delay_sigma: float
    offset: float
    offset_sigma: float


@dataclass(frozen=True, slots=True)
class Diagnostics:
    """How a control step went."""

    solves: int = 0
    """Convex QPs solved."""
    violation: float = 0.0
    """The farthest that a sample enters a forbidden region, in metres."""
    constrained: bool = False
    """A safety constraint shapes the plan."""
    neighbours: int = 0
    silent: int = 0
    dropped: dict[str, int] = field(default_factory=dict)
    """Plans refused since the start, by cause."""
    estimate: DriverEstimate | None = None


@dataclass(frozen=True, slots=True)
class Decision:
    """The result of one control step. There is no plan when the vehicle does not know where it is."""

    advice: Advice
    plan: Plan | None
    diagnostics: Diagnostics
