"""One guard from the south, and other cars for it that a test places."""

from drivermpc_ros.control.guard.envelope import Bounds, Envelope
from drivermpc_ros.control.guard.guard import Guard
from drivermpc_ros.control.guard.verdict import Verdict
from drivermpc_ros.control.road_user import Encounter
from drivermpc_ros.road.conflicts import find_conflict
from drivermpc_ros.road.junction import built_in_junction

ENVELOPE = Envelope(acceleration=1.5, easing=2.0, reaction=1.25, braking=6.0, hardest=9.0, period=0.25)
ROUTES, SIZE, LINE, END = built_in_junction().routes, (4.5, 1.8), -7.25, 12.0
OWN, CROSSING, MERGING = "south>north", "west>east", "east>north"


def at(position, speed, time=0.0, steady=0.0):
    return Bounds(time, position, position, speed, speed, steady)


def for_guard(*fields):
    """An encounter, given down to `leads`, that is heard and can be warned. The guard must read no more."""
    flags = {
        "gives_way": False,
        "stops": False,
        "heard": True,
        "warnable": True,
        "gone": False,
        "blocks": False,
    }
    return Encounter(*fields, **flags, **dict.fromkeys(["follows", "position", "spaced", "user", "path"]))


def other(route, bounds, number=2, ticket=0.0, claimed=False, seen_from=OWN):
    conflict = find_conflict(ROUTES[seen_from], SIZE, ROUTES[route], SIZE, 0.0)
    return for_guard(number, conflict, LINE, ENVELOPE, bounds, ticket, claimed, route == seen_from)


def check(guard, own, *others, unheard=0, going=True):
    return guard.check(own.stamp, own, others, unheard, going)


def restarted_guard(number=1):
    """Its first check is still to come. Its ticket is 1."""
    return Guard(number, ENVELOPE, LINE, 1.0, END)


def new_guard(number=1):
    """One that began far from the junction."""
    guard = restarted_guard(number)
    check(guard, at(-900.0, 10.0, -60.0))
    return guard


def arrive(guard, *others, unheard=0):
    """Two checks at 10 m/s, between which the reach passes the line."""
    assert check(guard, at(-38.0, 10.0), *others, unheard=unheard) == Verdict()
    assert not guard.claimed
    return check(guard, at(-35.5, 10.0, 0.25), *others, unheard=unheard)


def claimed_guard():
    guard = new_guard()
    arrive(guard)
    return guard
