"""The vehicle: a first-order lag from demanded to real acceleration, then two integrators."""

from __future__ import annotations

from math import expm1

import numpy as np

from drivermpc_ros.messages import Array
from drivermpc_ros.model.compiled import kernel_part


@kernel_part
def lag_integrals(span: float, lag: float) -> tuple[float, float, float]:
    """Acceleration, speed and distance that a unit demand gives after `span` seconds from rest."""
    acceleration = -expm1(-span / lag)
    speed = span - lag * acceleration
    return acceleration, speed, 0.5 * span * span - lag * speed


@kernel_part
def transition(span: float, lag: float) -> Array:
    """[A | B], 3 × 4, which takes (acceleration, speed, position, held demand) `span` seconds on."""
    acceleration, speed, distance = lag_integrals(span, lag)
    matrix = np.zeros((3, 4))
    matrix[0, 0], matrix[0, 3] = 1.0 - acceleration, acceleration
    matrix[1, 0], matrix[1, 1], matrix[1, 3] = lag * acceleration, 1.0, speed
    matrix[2, 0], matrix[2, 1], matrix[2, 2], matrix[2, 3] = lag * speed, span, 1.0, distance
    return matrix
