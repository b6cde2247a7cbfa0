"""Notices a car that leaves its envelope."""

from __future__ import annotations

from math import ceil

from drivermpc_ros.control.guard.envelope import Envelope

_UNSURE = 0.25
"""m/s² by which a filtered acceleration may be wrong."""
_STEP = 0.5
"""m/s². An envelope widens to whole steps of this, and so does not follow each reading."""


def widened(envelope: Envelope, acceleration: float, warned: bool) -> Envelope:
    """So that it holds the `acceleration` that was measured. A `warned` car may brake up to its hardest."""
    beyond = ceil((abs(acceleration) + _UNSURE) / _STEP) * _STEP
    if acceleration > envelope.acceleration + _UNSURE:
        return envelope._replace(acceleration=beyond)
    if -acceleration > (envelope.hardest if warned else envelope.easing) + _UNSURE:
        easing = envelope.easing if warned else beyond
        return envelope._replace(easing=easing, hardest=max(envelope.hardest, beyond))
    return envelope
