"""Whether the times in a log are those of a clock.

A clock gets somewhere: its steps add up. Gaps between frames go up and down, whatever their jitter, and
their steps cancel. So steps are weighed by their size, not counted.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from statistics import median

Stamp = tuple[Hashable, float]
"""A frame's source, and its time. Only times of one source are compared, since merged buses may disagree."""

SAMPLE = 2000
"""So many frames show what the times mean."""

_ONE_WAY = 0.5
"""A clock's progress is at least this. Frames that are slightly out of order keep it below 1."""
_RARE = 20
"""One step in so many may be a pause, a wild time or a setting of the clock."""
_FEW = 8
"""Up to so many steps may all go one way by chance."""
_LONGEST_USUAL_GAP = 5.0
"""Seconds. A bus that carries a speed is never that slow."""


def why_no_clock(stamps: Sequence[Stamp]) -> str:
    """In words. It is empty if the times advance, or are too few to tell."""
    steps = _steps(stamps)
    if len(steps) <= _FEW or (progress := _progress(steps)) >= _ONE_WAY:
        return ""
    if progress <= -_ONE_WAY:
        return "its times run backwards; put the oldest frame first"
    if not any(steps):
        return "its times stand still; record it again with time stamps"
    return "its times go up and down, as relative times do; export it with absolute times, in their order"


def are_gaps(stamps: Sequence[Stamp]) -> bool:
    """Whether each time is that since the frame before. Such a log begins at zero, as a clock may too."""
    times = sorted(time for _, time in stamps[1:])
    if len(times) < 2 or not 0 < median(times) <= _LONGEST_USUAL_GAP:
        return False
    steps = _steps(stamps[1:])
    if not steps or abs(progress := _progress(steps)) < _ONE_WAY:
        return bool(steps)
    if abs(sum((step > 0) - (step < 0) for step in steps)) > _FEW:
        return False
    # A clock that starts at zero is three times as far at its third quartile as at its first.
    quarter = len(times) // 4
    return progress < 0 or (stamps[0][1] == 0 and times[-1 - quarter] < 1.9 * times[quarter])


def _steps(stamps: Iterable[Stamp]) -> list[float]:
    last: dict[Hashable, float] = {}
    steps = []
    for source, time in stamps:
        if source in last:
            steps.append(time - last[source])
        last[source] = time
    return steps


def _progress(steps: Sequence[float]) -> float:
    """The steps' sum over the sum of their sizes: 1 if all rise, and -1 if all fall.

    The rare largest ones, and at least the two around one wild time, count only as much as the next.
    """
    sizes = sorted((abs(step) for step in steps if step), reverse=True)
    if not sizes:
        return 0.0
    most = sizes[min(max(len(sizes) // _RARE, 2), len(sizes) - 1)]
    return sum(max(min(step, most), -most) for step in steps) / sum(min(size, most) for size in sizes)
