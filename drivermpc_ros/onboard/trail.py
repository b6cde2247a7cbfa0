"""Whether a source's speed and heading agree with the trail that its positions leave.

The speeds are added up along the headings, and compared with the way between two positions. A jump of the
position spoils one stretch of the trail. A wrong speed or heading spoils the next one too, in the same way.
"""

from __future__ import annotations

from bisect import bisect_right
from cmath import phase, rect
from math import degrees, hypot, inf, isnan, nan, pi, radians
from operator import attrgetter
from typing import NamedTuple

from drivermpc_ros.messages import Pose

STANDING = 0.5
"""m/s. The speed of a car at rest may show this much, with either sign."""
SLOW = 1.0
"""m/s. A car that says it is slower is taken to stand, so its positions must bear that out."""

_SPACING = 0.2
"""Seconds between two marks of the trail, at least. It bounds the work for a fast source."""
_STRETCHES = (0.2, 0.4, 1.0, 2.0, 4.0)
"""Seconds. Short stretches show a large error soon, and long ones show a small error through the noise."""
_KEPT = 48
"""Marks, which is enough for two of the longest stretches."""
_SIGMAS = 4.0
"""Standard deviations of a way's error that count as noise."""
_UNSTATED = 0.5
"""Metres of error beyond that, since covariances are often too hopeful."""
_JITTER = 0.1
"""Seconds by which the time between two stamps may be wrong."""
_SPEED_OFFSET = 0.3
"""m/s by which an honest speed may be wrong."""
_SPEED_SCALE = 0.15
"""The share by which it may be wrong beyond that, from worn tyres or slip."""
_UNSEEN_ACCELERATION = 4.0
"""m/s² with which a car may brake and speed up again between two poses."""
_SLIP = radians(25)
"""In a tight turn, the centre of a long body moves this far off its heading."""
_CORRECTION = 5.0
"""Metres by which a localization may correct itself, at once or gradually."""
_FASTEST = 100.0
"""m/s. A position that moves faster than this has been set anew, and begins a new trail."""
_CLOCK_SET_BACK = 0.5
"""Seconds. A stamp that falls further is not merely out of order, and begins a new trail."""
_HARDEST_BRAKING = 15.0
"""m/s². No tyre gives more."""
_SPEED_STEP = 2.0
"""m/s by which noise may change the speed from one pose to the next."""


class _Mark(NamedTuple):
    """A place on the trail. The last four fields are sums since the trail began, in metres."""

    stamp: float
    point: complex
    sigma: float
    speed: float
    reckoned: complex
    """The way by the speeds and headings."""
    driven: float
    """The length of the way by the speeds."""
    blind: float
    """The part of that length for which there was no heading."""
    slack: float
    """The error that honest speeds may have added."""


class _Stretch(NamedTuple):
    """The trail between two marks. `error` is what the speeds and headings leave unexplained of `moved`."""

    seconds: float
    moved: complex
    reckoned: complex
    driven: float
    error: complex
    tolerance: float

    @property
    def agrees(self) -> bool:
        return abs(self.error) <= self.tolerance


class Trail:
    """Give it each pose whose position and speed are finite."""

    def __init__(self) -> None:
        self.fault = ""
        """How the source contradicts itself, in words. That holds until the trail agrees with it again."""
        self.is_confirmed = False
        """The positions bear out the speed and the heading."""
        self.direction = nan
        """Radians. Where the car moves to, which is against its heading if it reverses. NaN if not known."""
        self._marks: list[_Mark] = []
        self._last: _Mark | None = None
        self._heading = self._chord = nan
        self._is_proven = False
        """The source has been right while it moved. One that always says zero is right at rest, too."""
        self._speed_is_dead = False
        """It said zero while the car moved, and has said nothing else since."""
        self._halted_at = -inf
        """When the speed last fell to nothing faster than a car can brake."""
        self._driven_in_place = 0.0
        """Metres by the speeds since the position last changed."""

    @property
    def may_stand(self) -> bool:
        """Whether a speed below `SLOW` can be believed."""
        last = self._last
        return last is not None and self.is_confirmed and last.stamp - self._halted_at >= _patience(last)

    def add(self, pose: Pose) -> None:
        mark = self._last = self._reckon(pose)
        self._heading = pose.heading
        self._speed_is_dead &= abs(pose.speed) < SLOW
        if not self._marks or mark.stamp - self._marks[-1].stamp >= _SPACING:
            self._marks.append(mark)
            del self._marks[:-_KEPT]
            self._judge(mark, _SLIP + 2 * min(pose.heading_sigma, _SLIP))
        if self._driven_in_place > _CORRECTION:
            self._refuse("its position is frozen, although by its speed the car must have moved")
        self.direction = self._chord if isnan(pose.heading) else phase(rect(pose.speed, pose.heading))

    def _reckon(self, pose: Pose) -> _Mark:
        last, point = self._last, complex(pose.x, pose.y)
        step = pose.stamp - last.stamp if last else 0.0
        if (
            last is None
            or not step > -_CLOCK_SET_BACK
            or abs(point - last.point) > _FASTEST * (abs(step) + _SPACING)
        ):
            self._marks, self._halted_at, self._driven_in_place = [], -inf, 0.0
            return _Mark(pose.stamp, point, pose.sigma, pose.speed, 0j, 0.0, 0.0, 0.0)
        if abs(pose.speed) < SLOW and abs(last.speed) > SLOW + _SPEED_STEP + _HARDEST_BRAKING * abs(step):
            self._halted_at = pose.stamp
        driven = (abs(last.speed) + abs(pose.speed)) / 2 * step
        if point != last.point:
            self._driven_in_place = 0.0
        elif self._halted_at in (last.stamp, pose.stamp):  # A source that is lost may repeat its last place.
            self._driven_in_place = inf
        elif abs(pose.speed) > STANDING:
            self._driven_in_place += driven
        reckoned, blind = last.reckoned, last.blind
        if isnan(self._heading + pose.heading):
            blind += driven
        else:
            reckoned += (rect(last.speed, self._heading) + rect(pose.speed, pose.heading)) / 2 * step
        slack = last.slack + _SPEED_OFFSET * step + _SPEED_SCALE * driven + _UNSEEN_ACCELERATION * step**2 / 4
        return _Mark(pose.stamp, point, pose.sigma, pose.speed, reckoned, last.driven + driven, blind, slack)

    def _judge(self, now: _Mark, slip: float) -> None:
        for seconds in _STRETCHES:
            middle = self._before(now, seconds)
            if middle is None or (start := self._before(middle, seconds)) is None:
                break
            if (second := _stretch(middle, now, slip)).agrees:
                continue
            first = _stretch(start, middle, slip)
            is_alike = (first.error * second.error.conjugate()).real > 0
            if not first.agrees and is_alike and abs(first.error + second.error) > _CORRECTION:
                self._speed_is_dead |= second.driven < STANDING * second.seconds
                self._refuse(_in_words(second))
                return
        start = self._before(now, _patience(now))
        recent = _stretch(start or self._marks[0], now, slip)
        has_moved = min(abs(recent.moved), recent.driven) > recent.tolerance
        self._chord = phase(recent.moved) if abs(recent.moved) > _noise(now, now) else nan
        agrees = start is not None and recent.agrees and not self._speed_is_dead
        self._is_proven |= agrees and has_moved
        self.is_confirmed = self._is_proven or agrees
        if self.is_confirmed:
            self.fault = ""

    def _refuse(self, fault: str) -> None:
        self.fault, self.is_confirmed, self._is_proven = fault, False, False

    def _before(self, mark: _Mark, seconds: float) -> _Mark | None:
        """The latest mark that is at least that much older."""
        index = bisect_right(self._marks, mark.stamp - seconds, key=attrgetter("stamp"))
        return self._marks[index - 1] if index else None


def _noise(start: _Mark, end: _Mark) -> float:
    return _UNSTATED + _SIGMAS * hypot(start.sigma, end.sigma)


def _patience(mark: _Mark) -> float:
    """Seconds after which a car that is not `SLOW` has left the noise of its position."""
    return min(_noise(mark, mark) / SLOW, _STRETCHES[-1])


def _stretch(start: _Mark, end: _Mark, slip: float) -> _Stretch:
    """The way by the headings may be turned by up to `slip`, to meet the way by the positions."""
    moved, reckoned = end.point - start.point, end.reckoned - start.reckoned
    turn = min(max(phase(moved * reckoned.conjugate()), -slip), slip)
    jitter = _JITTER * max(abs(start.speed), abs(end.speed))
    tolerance = _noise(start, end) + jitter + end.slack - start.slack
    error, blind = moved - reckoned * rect(1.0, turn), end.blind - start.blind
    # Without a heading the car may have gone in any direction, and round half a circle at most.
    error -= rect(min(max(abs(error), blind * 2 / pi), blind), phase(error))
    return _Stretch(end.stamp - start.stamp, moved, reckoned, end.driven - start.driven, error, tolerance)


def _in_words(stretch: _Stretch) -> str:
    turned = abs(phase(stretch.moved * stretch.reckoned.conjugate()))
    if turned > _SLIP and min(abs(stretch.moved), abs(stretch.reckoned)) > stretch.tolerance / 2:
        return f"its positions move {degrees(turned):.0f}° off the way that its heading and speed give"
    by_positions, by_speeds = abs(stretch.moved) / stretch.seconds, stretch.driven / stretch.seconds
    return f"its positions move at {by_positions:.1f} m/s, while its speed is {by_speeds:.1f} m/s"
