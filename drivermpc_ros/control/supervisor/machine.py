"""The supervisor's state machine. docs/safety.md shows the same table."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

from drivermpc_ros.messages import Mode


class Facts(NamedTuple):
    """What one step has found. The machine remembers nothing but its state."""

    warned: bool = False
    """The guard has raised an urgent STOP, or holds the standing vehicle."""
    blind: bool = False
    """The own state is of no use."""
    given_up: bool = False
    """The state or the controller has failed for so long that the display hands over, or has done so."""
    halted: bool = False
    """The station has ordered a stop, and the vehicle can stop before the junction."""
    standing: bool = False
    on_their_own: bool = False
    """Only the driver's eyes can tell when to go on."""
    through: bool = False
    """The junction is behind, and every vehicle in the exit is heard."""
    must_stop: bool = False
    """There is no safe way at a speed that a person can hold, and STOP can wait no longer."""
    may_go: bool = False
    """The driver has had time to act on STOP, and there is a safe way again."""
    unsolved: bool = False
    ignored: bool = False
    committed: bool = False
    """Stopping at the line would take more than comfortable braking."""
    deaf: bool = False


class Transition(NamedTuple):
    """From any of `sources` to `target`, if all facts in `when` hold. A `target` of None keeps the state."""

    sources: frozenset[Mode]
    when: str
    target: Mode | None


_STOPPED = frozenset({Mode.STOPPING, Mode.WAITING})
_HANDED_OVER = frozenset({Mode.HANDED_OVER})
_DRIVING = frozenset(Mode) - _STOPPED - _HANDED_OVER
_GUIDED = _STOPPED | _DRIVING

TRANSITIONS = (
    Transition(_HANDED_OVER, "halted", Mode.STOPPING),
    Transition(_HANDED_OVER, "through", Mode.ADVISING),
    Transition(_HANDED_OVER, "", None),
    Transition(_GUIDED, "given_up", Mode.HANDED_OVER),
    Transition(_GUIDED, "on_their_own standing", Mode.HANDED_OVER),
    Transition(_GUIDED, "warned standing", Mode.WAITING),
    Transition(_GUIDED, "warned", Mode.STOPPING),
    Transition(_STOPPED, "blind", None),
    Transition(_DRIVING, "blind must_stop", Mode.STOPPING),
    Transition(_DRIVING, "blind", Mode.NO_ADVICE),
    Transition(_GUIDED, "on_their_own", Mode.HANDED_OVER),
    Transition(_STOPPED, "may_go", Mode.ADVISING),
    Transition(_STOPPED, "standing", Mode.WAITING),
    Transition(_STOPPED, "", Mode.STOPPING),
    Transition(_DRIVING, "must_stop standing", Mode.WAITING),
    Transition(_DRIVING, "must_stop", Mode.STOPPING),
    Transition(_DRIVING, "unsolved", Mode.NO_ADVICE),
    Transition(_DRIVING, "ignored", Mode.IGNORED),
    Transition(_DRIVING, "committed deaf", Mode.KEEPING_PLAN),
    Transition(_DRIVING, "committed", Mode.COMMITTED),
    Transition(_DRIVING, "", Mode.ADVISING),
)
"""The first that fits is taken."""


@cache
def next_mode(mode: Mode, facts: Facts) -> Mode:
    fitting = (t for t in TRANSITIONS if mode in t.sources and all(getattr(facts, f) for f in t.when.split()))
    return next(fitting).target or mode


def is_stopped(mode: Mode) -> bool:
    return mode in _STOPPED
