"""One control step's optimal control problem, and its solution."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivermpc_ros.config.settings import Weights
from drivermpc_ros.control.prediction import POSITION, Prediction
from drivermpc_ros.messages import Array

BEHIND, AHEAD = 0, 1
"""The two ways past another vehicle."""


@dataclass(frozen=True, slots=True)
class Problem:
    """Minimise the mean scenario cost over δu, plus the price of every bound that is exceeded.

    `lower` and `upper` are [signal, stage] and bind every scenario. Each side of each has one slack per
    stage, which costs `prices[signal]` times its square; an infinite price makes the bound hard.

    For each conflict c, all positions stay either at or below `corridors[c, BEHIND]` or at or above
    `corridors[c, AHEAD]`, through the same slacks. That choice is what makes the problem non-convex.
    It costs `penalties[c, side]`, and infinity rules a side out.
    """

    prediction: Prediction
    weights: Weights
    set_speeds: Array
    last_advice: float
    lower: Array
    upper: Array
    prices: Array
    corridors: Array
    penalties: Array

    def bounds_for(self, sides: NDArray[np.int64]) -> tuple[Array, Array]:
        """`lower` and `upper` of the convex problem that one crossing order leaves."""
        lower, upper = self.lower.copy(), self.upper.copy()
        for corridor, side in zip(self.corridors, sides, strict=True):
            if side == BEHIND:
                np.minimum(upper[POSITION], corridor[BEHIND], out=upper[POSITION])
            else:
                np.maximum(lower[POSITION], corridor[AHEAD], out=lower[POSITION])
        return lower, upper


@dataclass(frozen=True, slots=True)
class Solution:
    """The best δu found.

    `least` and `most` are each signal's extremes over the scenarios, [signal, stage]. `shortfalls` is how
    far the worst scenario passes each conflict's bound on its chosen side; it is negative with room left.
    `active` marks the bounds with a multiplier, [upper or lower, signal, stage].
    """

    corrections: Array
    cost: float
    sides: NDArray[np.int64]
    shortfalls: Array
    least: Array
    most: Array
    active: NDArray[np.bool_]
    solves: int
