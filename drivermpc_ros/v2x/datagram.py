"""A plan as a signed datagram. Version 2 is, in network byte order:

    bytes  type     field
    2               "DP"
    1      uint8    version
    4      uint32   junction, from `junction_code`
    4      uint32   sender
    8      int64    stamp, in nanoseconds of Unix time
    4      uint32   sequence
    1, 1   uint8    intent, claim
    8 × 4  float64  priority, ticket, set_speed, step
    2 × 2  uint16   length, width, in millimetres, rounded up
    4 × 3  float32  speed; speed_margin, rounded up and covering the rounding of speed; steady, rounded down
    1      uint8    P, the number of points: 2 to 41
    1      uint8    R, the bytes of the route's name: at most 64
    1      uint8    H, the number of ids heard
    1      uint8    1 if those are all, 0 if they are a stretch of them (see `hearing.Heard`)
    4 × P  float32  centre
    2 × P  float16  spread, rounded up: by at most 0.1 %
    R      UTF-8    route
    4 × H  uint32   the ids that the sender has heard lately
    5      uint8    the envelope's five figures, in tenths, each rounded to its safe side
    1      uint8    wait, in quarters of a second, rounded up
    64              Ed25519 signature of all the above
    8               tag of all the above (see `keys.PublicKey`)

Version 1 lacks the envelope and the wait, and a plan that has none is still sent in it.
Every version keeps the first 19 bytes and the last 72, so that a car of another release is known to be there.

`msg/Plan.msg` gives the fields' meanings. Those that have no safe side are sent exactly. All cars must agree
on the order of priorities and tickets. A receiver takes speeds from the centres, and at times counts only a
share of the spread around them, so a wider spread could not make up for a centre that has moved.
"""

from __future__ import annotations

from hashlib import sha256
from math import ceil, isfinite
from struct import Struct
from struct import error as StructError
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from drivermpc_ros.messages import MAX_PLAN_POINTS, MAX_ROUTE_NAME, Claim, Intent, MotionEnvelope, Plan
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.v2x.framing import BTP_HEADER, PLAN_MAGIC, Unreadable
from drivermpc_ros.v2x.hearing import Heard
from drivermpc_ros.v2x.keys import SEAL_SIZE, PrivateKey

VERSION = 2
MAX_SIZE = 499 - BTP_HEADER.size

HEAD = Struct("!2sBIIq")
_FIELDS = Struct("!IBBddddHHfffBBB?")
_ARRAYS_AT = HEAD.size + _FIELDS.size
_ENVELOPE = Struct("!6B")
_CENTRE, _SPREAD, _ID = np.dtype(">f4"), np.dtype(">f2"), np.dtype(">u4")
_POINT_SIZE = _CENTRE.itemsize + _SPREAD.itemsize


class Head(NamedTuple):
    """What a receiver needs in order to refuse a datagram. `stamp` is in nanoseconds of Unix time."""

    junction: int
    sender: int
    stamp: int


def junction_code(junction: Junction, name: str = "") -> int:
    """The first four bytes of a SHA-256 of the routes' names and of `name`, or else of the junction's place.

    Two junctions of one shape need names if neither has a place on the globe.
    """
    if not name and (place := junction.georeference):
        name = f"{place.crs} {round(place.centre[0])} {round(place.centre[1])} {round(place.rotation * 1e3)}"
    return int.from_bytes(sha256("\n".join([name, *sorted(junction.routes)]).encode()).digest()[:4], "big")


def encode(plan: Plan, key: PrivateKey, junction: int, start: int, heard: Heard) -> bytes:
    """`start` is the Unix time, in nanoseconds, from which the plan's stamp counts.

    Raises ValueError for a plan that cannot be sent as it is, which no controller would accept either.
    """
    if plan.sender != key.id:
        raise ValueError(f"the key of car {key.id} cannot sign a plan of car {plan.sender}")
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            version = VERSION if plan.envelope else 1
            head = HEAD.pack(PLAN_MAGIC, version, junction, plan.sender, start + round(plan.stamp * 1e9))
            return key.seal(head + _body(plan, heard))
    except (StructError, OverflowError, ValueError) as error:
        raise ValueError(f"the plan of car {plan.sender} cannot be sent: {error}") from None


def _body(plan: Plan, heard: Heard) -> bytes:
    centre, spread = np.asarray(plan.centre, _CENTRE), _rounded_up(plan.spread, np.float16).astype(_SPREAD)
    route = plan.route.encode()
    if centre.ndim != 1 or centre.shape != spread.shape or not _fits(len(centre), len(route)):
        raise ValueError(
            f"it needs 2 to {MAX_PLAN_POINTS} points and a route of {MAX_ROUTE_NAME} bytes at most"
        )
    exact = plan.priority, plan.ticket, plan.set_speed, plan.step
    speed = float(np.float32(plan.speed))
    margin = float(_rounded_up(plan.speed_margin + abs(speed - plan.speed), np.float32))
    motion = speed, margin, -float(_rounded_up(-plan.steady, np.float32))
    if not (isfinite(sum(exact + motion)) and np.isfinite(centre).all() and np.isfinite(spread).all()):
        raise ValueError("a number is not finite, or too large")
    arrays = centre.tobytes() + spread.tobytes() + route
    tail = _ENVELOPE.pack(*plan.envelope.tenths(), ceil(4 * plan.wait)) if plan.envelope else b""
    room = MAX_SIZE - _ARRAYS_AT - len(arrays) - len(tail) - SEAL_SIZE
    heard = heard.within(room // _ID.itemsize, plan.sequence)
    words = plan.sequence % 2**32, plan.intent, plan.claim
    size = _millimetres(plan.length), _millimetres(plan.width)
    counts = len(centre), len(route), len(heard.ids), heard.whole
    arrays += np.array(heard.ids, _ID).tobytes()
    return _FIELDS.pack(*words, *exact, *size, *motion, *counts) + arrays + tail


def _fits(points: int, route_size: int) -> bool:
    return 2 <= points <= MAX_PLAN_POINTS and route_size <= MAX_ROUTE_NAME


def _rounded_up(values: ArrayLike, kind: Any) -> np.ndarray:
    exact = np.asarray(values, np.float64)
    nearest = exact.astype(kind)
    return np.where(nearest < exact, np.nextafter(nearest, kind(np.inf)), nearest)


def _millimetres(metres: float) -> int:
    """The fewest that read back as no less."""
    below = ceil(metres * 1000) - 1
    return next(count for count in range(below, below + 3) if count / 1000 >= metres)


def peek(datagram: bytes) -> Head | None:
    """The head of a plan of any version, however damaged the rest is."""
    if not datagram.startswith(PLAN_MAGIC) or len(datagram) < HEAD.size + SEAL_SIZE:
        return None
    return Head(*HEAD.unpack_from(datagram)[2:])


def read_head(datagram: bytes) -> Head:
    """Checks the version and the length, and nothing of the signature."""
    if len(datagram) <= len(PLAN_MAGIC) or not datagram.startswith(PLAN_MAGIC):
        raise Unreadable("malformed", "not a plan")
    if (version := datagram[len(PLAN_MAGIC)]) not in (1, VERSION):
        raise Unreadable("other_version", f"a plan of version {version}; this program reads 1 and {VERSION}")
    if not _ARRAYS_AT <= len(datagram) <= MAX_SIZE:
        raise Unreadable("malformed", f"a plan of {len(datagram)} bytes")
    points, route_size, ids, _ = datagram[_ARRAYS_AT - 4 : _ARRAYS_AT]
    size = _ARRAYS_AT + points * _POINT_SIZE + route_size + ids * _ID.itemsize + SEAL_SIZE
    size += _ENVELOPE.size * (version > 1)
    if len(datagram) != size or not _fits(points, route_size):
        raise Unreadable("malformed", f"a plan whose counts do not fit its {len(datagram)} bytes")
    return Head(*HEAD.unpack_from(datagram)[2:])


def decode(datagram: bytes, start: int = 0) -> tuple[Plan, Heard]:
    """The plan, stamped in seconds from `start`. Whether it is genuine is for the gate to say."""
    head = read_head(datagram)
    sequence, intent, claim, priority, ticket, set_speed, step, length, width, *rest = _FIELDS.unpack_from(
        datagram, HEAD.size
    )
    speed, speed_margin, steady, points, route_size, ids, whole = rest
    route_at = _ARRAYS_AT + points * _POINT_SIZE
    try:
        route = datagram[route_at : route_at + route_size].decode()
    except UnicodeDecodeError:
        raise Unreadable("malformed", "a plan whose route is not UTF-8") from None
    envelope, quarters = None, 0
    if datagram[len(PLAN_MAGIC)] > 1:
        *tenths, quarters = _ENVELOPE.unpack_from(datagram, len(datagram) - SEAL_SIZE - _ENVELOPE.size)
        envelope = MotionEnvelope(*(count / 10 for count in tenths))
    plan = Plan(
        stamp=(head.stamp - start) / 1e9,
        sender=head.sender,
        sequence=sequence,
        route=route,
        priority=priority,
        length=length / 1000,
        width=width / 1000,
        intent=Intent(intent) if intent <= max(Intent) else Intent.UNKNOWN,
        set_speed=set_speed,
        step=step,
        centre=np.frombuffer(datagram, _CENTRE, points, _ARRAYS_AT).astype(np.float32),
        spread=np.frombuffer(datagram, _SPREAD, points, _ARRAYS_AT + points * _CENTRE.itemsize).astype(
            np.float32
        ),
        claim=Claim(claim) if claim <= max(Claim) else Claim.UNKNOWN,
        ticket=ticket,
        speed=speed,
        speed_margin=speed_margin,
        steady=steady,
        envelope=envelope,
        wait=quarters / 4,
    )
    return plan, Heard(tuple(np.frombuffer(datagram, _ID, ids, route_at + route_size).tolist()), whole)
